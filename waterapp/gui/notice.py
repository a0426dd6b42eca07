"""A strip above the map, for news that should not be missed but needs no answer."""

from collections.abc import Callable, Mapping

from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton

from waterapp.gui.forms.editor import link_button, small_button
from waterapp.gui.text import plain_label


class Notice(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "notice")
        self.label = plain_label(wrap=True)
        self.buttons: dict[str, QPushButton] = {}
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(12, 4, 6, 4)
        self._row.addWidget(self.label, 1)
        self._row.addWidget(small_button("close", "Dismiss", self.hide))
        self.hide()

    def tell(self, text: str, choices: Mapping[str, Callable[[], object]] | None = None) -> None:
        self.label.setText(text)
        for button in self.buttons.values():
            button.hide()
            button.deleteLater()
        self.buttons = {name: link_button(name, slot) for name, slot in (choices or {}).items()}
        for button in self.buttons.values():
            self._row.insertWidget(self._row.count() - 1, button)
        self.show()
