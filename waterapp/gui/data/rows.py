"""The model behind every table: rows of anything, edited a block at a time."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from pydantic import ValidationError
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal

from waterapp.errors import InputError
from waterapp.gui import theme
from waterapp.gui.data.columns import Column
from waterapp.gui.forms.editor import sentence
from waterapp.gui.text import plain_tip
from waterapp.project.faults import cause

Index = QModelIndex | QPersistentModelIndex
Entry = tuple[int, int, str]
"""A row, a column and the text for that cell."""

Role = Qt.ItemDataRole
_NO_PARENT = QModelIndex()
_READ_ONLY = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDITABLE = _READ_ONLY | Qt.ItemFlag.ItemIsEditable
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class Rows(QAbstractTableModel):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Any] = []
        self.columns: Sequence[Column] = ()
        self.label: Callable[[int], str] = lambda row: str(row + 1)
        self.blank: Callable[[list[Any]], Any] | None = None
        """Makes a row to follow these. With it, the table ends in an empty row to type in."""
        self.check: Callable[[list[Any]], object] = lambda rows: None
        """Raises InputError to refuse an edit for what it does to the table as a whole."""

    def show(self, rows: Iterable[Any], columns: Sequence[Column] | None = None) -> None:
        rows, columns = list(rows), self.columns if columns is None else columns
        if len(rows) != len(self.rows) or len(columns) != len(self.columns):
            self.beginResetModel()
            self.rows, self.columns = rows, columns
            self.endResetModel()
        else:
            self.rows, self.columns = rows, columns
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, max(len(columns) - 1, 0))
            self.dataChanged.emit(self.index(0, 0), self.index(len(rows) - 1, len(columns) - 1))

    def enter(self, entries: Iterable[Entry]) -> None:
        """Take every entry, or raise InputError and take none."""
        rows, changed = list(self.rows), set()
        for row, at, text in sorted(entries):
            column, text = self.columns[at], text.strip()
            while row >= len(rows) and self.blank and text:
                changed.add(len(rows))
                rows.append(self.blank(rows))
            # Text that is as it was shown leaves the stored number to its last digit.
            if column.put is None or row >= len(rows) or text == column.text(rows[row]):
                continue
            try:
                rows[row] = column.put(rows[row], text)
            except (InputError, ValidationError) as error:
                why = str(error) if isinstance(error, InputError) else cause(error.errors()[0])
                raise InputError(f"{self.place(row)}, {column.title}: {sentence(why)}") from error
            changed.add(row)
        if changed:
            self.take(rows, changed)

    def place(self, row: int) -> str:
        label = self.label(row)
        return f"Row {label}" if label.isdigit() else label

    def take(self, rows: list[Any], changed: set[int]) -> None:
        self.check(rows)
        if len(rows) > len(self.rows):  # unlike a reset, this keeps the cursor where it is
            self.beginInsertRows(_NO_PARENT, len(self.rows) + 1, len(rows))
            self.rows = rows
            self.endInsertRows()
        self.show(rows)
        self.edited.emit()

    def text(self, row: int, column: int) -> str:
        return self.columns[column].text(self.rows[row]) if row < len(self.rows) else ""

    def rowCount(self, parent: Index = _NO_PARENT) -> int:
        return len(self.rows) + bool(self.blank)

    def columnCount(self, parent: Index = _NO_PARENT) -> int:
        return len(self.columns)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _EDITABLE if index.isValid() and self.columns[index.column()].put else _READ_ONLY

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role in (Role.DisplayRole, Role.EditRole):
            return self.text(index.row(), index.column())
        if role == Role.TextAlignmentRole and self.columns[index.column()].numeric:
            return _RIGHT
        if role == Role.ForegroundRole and not self.columns[index.column()].put:
            return theme.colours().muted
        if role == Role.ToolTipRole and len(text := self.text(index.row(), index.column())) > 16:
            return plain_tip(text[:1000])
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if orientation == Qt.Orientation.Vertical:
            if role == Role.DisplayRole:
                return self.label(section) if section < len(self.rows) else "+"
        elif section < len(self.columns) and role in (Role.DisplayRole, Role.ToolTipRole):
            column = self.columns[section]
            return column.title if role == Role.DisplayRole else plain_tip(column.tip)
        return None
