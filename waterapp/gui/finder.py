"""The box that finds an element by its id."""

from PySide6.QtCore import QModelIndex, QStringListModel, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCompleter, QLineEdit

from waterapp.gui import theme
from waterapp.gui.canvas.widget import Canvas
from waterapp.project.network import Element

_MOST_OFFERED = 30


class Finder(QLineEdit):
    def __init__(self, canvas: Canvas) -> None:
        super().__init__()
        self._canvas = canvas
        self._found: list[Element] = []
        self._rows = QStringListModel(self)
        self._offers = QCompleter(self._rows, self)
        self._offers.setWidget(self)
        self._offers.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self._offers.activated[QModelIndex].connect(self._take)  # type: ignore[index]
        self.textEdited.connect(self._search)
        self.addAction(theme.icon("find"), self.ActionPosition.LeadingPosition)
        self.setPlaceholderText("Find by id")
        self.setAccessibleName("Find by id")
        self.setFixedWidth(200)

    def start(self) -> None:
        self.setFocus()
        self.selectAll()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        popup = self._offers.popup()
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and popup:
            row = popup.currentIndex().row() if popup.isVisible() else 0
            self._search(self.text())
            popup.hide()
            self._go_to(max(row, 0))
        elif event.key() == Qt.Key.Key_Escape:
            self.clear()
            self._canvas.setFocus()
        else:
            super().keyPressEvent(event)

    def _search(self, text: str) -> None:
        project, typed = self._canvas.document.project, text.strip()
        wanted = typed.casefold()
        elements: tuple[Element, ...] = (*project.nodes, *project.links) if wanted else ()
        found = [element for element in elements if wanted in element.id.casefold()]
        found.sort(key=lambda e: (e.id != typed, e.id.casefold().index(wanted), len(e.id)))
        self._found = found[:_MOST_OFFERED]
        self._rows.setStringList([f"{element.id}  ({element.type})" for element in self._found])
        self._offers.complete()

    def _take(self, index: QModelIndex) -> None:
        self._go_to(index.row())

    def _go_to(self, row: int) -> None:
        if row < len(self._found):
            refs = [self._found[row].ref]
            self._canvas.document.select(refs)
            self._canvas.reveal(refs)
            self._canvas.setFocus()
            self.clear()
            self._found = []
        elif self.text():
            self._canvas.said.emit(f"No id contains '{self.text().strip()}'.")
