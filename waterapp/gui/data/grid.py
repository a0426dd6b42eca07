"""A table that behaves as a spreadsheet does: copy, paste, and one value typed into many cells."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QItemSelectionModel, QItemSelectionRange, QPoint, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QApplication,
    QCompleter,
    QLineEdit,
    QMenu,
    QStyledItemDelegate,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from waterapp.errors import InputError
from waterapp.formats.tables.numbers import decimal_mark, is_number, to_number
from waterapp.formats.tables.reading import Row, Unsettled
from waterapp.formats.tables.write import as_text, from_text
from waterapp.gui.data.columns import Column
from waterapp.gui.data.rows import Entry, Index, Rows
from waterapp.gui.text import plain_label
from waterapp.wording import counted

Keys = QKeySequence.StandardKey
_Flags = QItemSelectionModel.SelectionFlag


class Grid(QWidget):
    """The view, and a line under it that says why an edit was refused."""

    def __init__(
        self,
        rows: Iterable[Any] = (),
        columns: Sequence[Column] = (),
        *,
        blank: Callable[[list[Any]], Any] | None = None,
        model: Rows | None = None,
    ) -> None:
        super().__init__()
        self.model = model or Rows()
        self.model.setParent(self)
        self.model.blank = blank
        self.model.show(rows, columns)
        self.view = _View(self)
        self.message = plain_label(role="error", wrap=True)
        self.message.hide()
        self.unheeded = False
        """An edit was refused, and a dialog has not yet stopped to point that out."""
        self.skips_heading = False
        """Whether pasted lines that hold no number, above the first that does, are left out."""
        self.delete_elsewhere: Callable[[], object] | None = None
        """Deletes the selected rows of a table that does not own them."""
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.view, 1)
        layout.addWidget(self.message)
        self.fit_columns()

    @property
    def rows(self) -> list[Any]:
        return self.model.rows

    def fit_columns(self) -> None:
        metrics, count = self.fontMetrics(), min(len(self.rows), 40)
        for at, column in enumerate(self.model.columns):
            texts = [column.title, *(self.model.text(row, at)[:26] for row in range(count))]
            self.view.setColumnWidth(at, max(70, *map(metrics.horizontalAdvance, texts)) + 28)

    def attempt(self, edit: Callable[[], object]) -> bool:
        try:
            edit()
        except InputError as error:
            self.complain(f"{error} Nothing was changed.")
            return False
        self.complain("")
        return True

    def complain(self, text: str) -> None:
        self.message.setText(text)
        self.message.setVisible(bool(text))
        self.unheeded = bool(text)

    def _spans(self) -> list[QItemSelectionRange]:
        selection = self.view.selectionModel().selection()
        return [selection.at(n) for n in range(selection.count())]

    def selected_rows(self) -> list[int]:
        spans = (range(s.top(), s.bottom() + 1) for s in self._spans())
        return sorted({row for span in spans for row in span if row < len(self.rows)})

    def selected_cells(self) -> list[tuple[int, int]]:
        return sorted({
            (row, column)
            for span in self._spans()
            for row in range(span.top(), span.bottom() + 1)
            for column in range(span.left(), span.right() + 1)
        })  # fmt: skip

    def type_into(self, row: int, column: int, text: str) -> None:
        """Typed text goes to the cell, and to every other selected row of its column."""
        rows = self.selected_rows()
        targets = rows if row in rows else [row]
        self.attempt(lambda: self.model.enter((each, column, text) for each in targets))

    def copy(self, *, headings: bool = False) -> None:
        columns = sorted({column for _, column in self.selected_cells()})
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        if headings:
            writer.writerow(as_text(self.model.columns[at].title) for at in columns)
        for row in self.selected_rows():
            cells = (self.model.text(row, at) for at in columns)
            writer.writerow(cell if is_number(cell) else as_text(cell) for cell in cells)
        QApplication.clipboard().setText(text.getvalue())

    def paste(self) -> None:
        self.attempt(lambda: self.model.enter(self._pasted(QApplication.clipboard().text())))

    def _pasted(self, text: str) -> list[Entry]:
        try:
            lines = csv.reader(io.StringIO(text.rstrip("\r\n"), newline=None), delimiter="\t")
            block = [[from_text(cell.strip()) for cell in line or [""]] for line in lines]
        except csv.Error as error:
            raise InputError("The clipboard does not hold a table.") from error
        columns, cells = self.model.columns, self.selected_cells() or [(0, 0)]
        top, left = cells[0]
        if block[1:] and block[0] == [c.title for c in columns[left : left + len(block[0])]]:
            del block[0]
        while self.skips_heading and block[1:] and not any(map(is_number, block[0])):
            del block[0]
        if len(block) == len(columns) == 1:
            block = [[cell] for cell in block[0]]  # a row of twelve months, say
        if len(block) == 1 and len(block[0]) == 1:
            return [(row, column, block[0][0]) for row, column in cells]
        width = max(map(len, block), default=0)
        if left + width > len(columns):
            room = counted(len(columns) - left, "column")
            raise InputError(f"The clipboard has {width} columns, and there is room for {room}.")
        if top + len(block) > len(self.rows) and not self.model.blank:
            room = counted(len(self.rows) - top, "row")
            raise InputError(
                f"The clipboard has {len(block):,} rows, and there is room for {room}."
            )
        _settle_commas(block, [at for at in range(width) if columns[left + at].numeric])
        return [
            (top + down, left + across, cell)
            for down, line in enumerate(block)
            for across, cell in enumerate(line)
        ]

    def fill_down(self) -> None:
        firsts: dict[int, str] = {}
        entries = [
            (row, column, firsts.setdefault(column, self.model.text(row, column)))
            for row, column in self.selected_cells()
        ]
        self.attempt(lambda: self.model.enter(entries))

    def delete(self) -> None:
        """Whole rows go, where rows can come and go. Otherwise the cells are emptied."""
        cells = [cell for cell in self.selected_cells() if cell[0] < len(self.rows)]
        whole = len(cells) == len(self.selected_rows()) * len(self.model.columns)
        if whole and self.model.blank:
            self.remove_rows()
        elif whole and cells and self.delete_elsewhere:
            self.delete_elsewhere()
        else:
            self.attempt(lambda: self.model.enter((row, column, "") for row, column in cells))

    def remove_rows(self) -> None:
        gone = set(self.selected_rows())
        kept = [row for at, row in enumerate(self.rows) if at not in gone]
        self.attempt(lambda: self.model.take(kept, set()))

    def show_menu(self, at: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("&Copy\tCtrl+C", self.copy)
        menu.addAction("Copy with &Headings", lambda: self.copy(headings=True))
        menu.addAction("&Paste\tCtrl+V", self.paste)
        menu.addAction("&Fill Down", self.fill_down)
        menu.addAction("&Select Column\tCtrl+Space", lambda: self.select_whole(_Flags.Columns))
        if self.model.blank:
            menu.addAction("&Remove Rows", self.remove_rows)
        menu.popup(self.view.viewport().mapToGlobal(at))

    def select_whole(self, what: _Flags) -> None:
        """Widen the selection to its rows or its columns."""
        chosen = self.view.selectionModel()
        chosen.select(chosen.selection(), _Flags.ClearAndSelect | what)


def _settle_commas(block: list[list[str]], numeric: list[int]) -> None:
    """A block may show what a single cell cannot: whether 1,234 and 1.234 are thousands."""
    rows = [Row(number, list(line)) for number, line in enumerate(block, 1)]
    with suppress(Unsettled):
        mark = decimal_mark(rows, numeric, ",", [])
        for line in block:
            for at in numeric:
                if at < len(line) and not math.isnan(number := to_number(line[at], mark)):
                    line[at] = f"{number:.15g}"


class _View(QTableView):
    def __init__(self, grid: Grid) -> None:
        super().__init__()
        self._grid = grid
        self.setModel(grid.model)
        self.setItemDelegate(_Typing(grid))
        self.setWordWrap(False)
        self.setCornerButtonEnabled(False)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setStretchLastSection(True)
        # To paint itself, a header asks the model about every selected cell. Let it see none.
        self.horizontalHeader().setSelectionModel(QItemSelectionModel(grid.model, self))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(grid.show_menu)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, control = event.key(), event.modifiers() == Qt.KeyboardModifier.ControlModifier
        if event.matches(Keys.Copy):
            self._grid.copy()
        elif event.matches(Keys.Paste):
            self._grid.paste()
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._grid.delete()
        elif key == Qt.Key.Key_Space and control:
            self._grid.select_whole(_Flags.Columns)
        elif key == Qt.Key.Key_Space and event.modifiers() == Qt.KeyboardModifier.ShiftModifier:
            self._grid.select_whole(_Flags.Rows)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self.state() != self.State.EditingState:
                self.edit(self.currentIndex(), self.EditTrigger.EditKeyPressed, event)
        else:
            super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        entered = hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache
        if entered and not self._grid.unheeded and len(self._grid.selected_rows()) <= 1:
            here = self.currentIndex()
            if (below := here.siblingAtRow(here.row() + 1)).isValid():
                self.setCurrentIndex(below)


def _drop_down(box: QLineEdit) -> None:
    box.completer().setCompletionPrefix(box.text())  # so that Enter keeps what is there
    box.completer().complete()


class _Typing(QStyledItemDelegate):
    def __init__(self, grid: Grid) -> None:
        super().__init__(grid)
        self._grid = grid

    def createEditor(self, parent: QWidget, option: Any, index: Index) -> QWidget:
        box = QLineEdit(parent)
        box.setMaxLength(1_000_000)
        offer = self._grid.model.columns[index.column()].choices
        if choices := list(offer()) if offer else None:
            completer = QCompleter(choices, box)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            if len(choices) <= 12:
                completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
                QTimer.singleShot(0, box, lambda: _drop_down(box))
            box.setCompleter(completer)
            completer.activated.connect(lambda _: self._take_choice(box))
        return box

    def _take_choice(self, box: QLineEdit) -> None:
        box.setModified(True)
        self.commitData.emit(box)
        self.closeEditor.emit(box, self.EndEditHint.NoHint)

    def setModelData(self, editor: QWidget, model: Any, index: Index) -> None:
        assert isinstance(editor, QLineEdit)
        # Opening a cell and leaving it must not copy its value over the other selected rows.
        if editor.isModified() or editor.text() != index.data():
            editor.setModified(False)
            self._grid.type_into(index.row(), index.column(), editor.text())
