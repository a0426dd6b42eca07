"""The dialog that edits where the colours of the map change."""

from collections.abc import MutableMapping, Sequence

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from waterapp.errors import InputError
from waterapp.gui.data.dialog import Dialog, column, note
from waterapp.gui.numbers import parse_number, show_number
from waterapp.gui.text import plain_label
from waterapp.results.layers import Classes

_MOST_EDGES = 9
_ABOUT = (
    "The values at which the colour changes, parted by spaces or semicolons. A limit is always one"
    " of them. Empty a line to have them chosen for you."
)


class LegendDialog(Dialog):
    """OK writes to `chosen` the edges that differ from those of `classes`, by their title."""

    def __init__(
        self, parent: QWidget, classes: Sequence[Classes], chosen: MutableMapping[str, list[float]]
    ) -> None:
        super().__init__(parent, "Legend", 480, 130 + 36 * len(classes))
        self._chosen, self._usual = chosen, {each.title: _text(each.edges) for each in classes}
        self.boxes: dict[str, QLineEdit] = {}
        form, fields = QFormLayout(), QWidget()
        form.setContentsMargins(0, 0, 0, 0)
        fields.setLayout(form)
        for title, usual in self._usual.items():
            box = self.boxes[title] = QLineEdit(_text(chosen[title]) if title in chosen else usual)
            box.setPlaceholderText("Automatic")
            box.setAccessibleName(title)
            form.addRow(plain_label(title), box)
        self.lay_out(column(note(_ABOUT), fields, None))

    def finish(self) -> None:
        typed = {title: _edges(title, box.text()) for title, box in self.boxes.items()}
        for title, edges in typed.items():
            if edges and _text(edges) != self._usual[title]:
                self._chosen[title] = edges
            else:
                self._chosen.pop(title, None)


def _text(edges: Sequence[float]) -> str:
    return "; ".join(show_number(float(f"{edge:.4g}")) for edge in edges)


def _edges(title: str, text: str) -> list[float]:
    words = text.replace(";", " ").replace(", ", " ").split()
    try:
        edges = sorted({parse_number(word) for word in words})
    except InputError as error:
        raise InputError(f"{title}: {error}") from error
    if len(edges) > _MOST_EDGES:
        raise InputError(f"{title}: give at most {_MOST_EDGES} values.")
    return edges
