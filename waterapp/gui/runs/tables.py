"""A result's table on screen: sortable, and copied with Ctrl+C."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QTableView

from waterapp.formats.table import Table, shown
from waterapp.formats.tables.write import as_text

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_NO_PARENT = QModelIndex()


class _Cells(QAbstractTableModel):
    def __init__(self, table: Table, parent: QTableView) -> None:
        super().__init__(parent)
        self.table, self.rows = table, list(table.rows)
        self._sides = [
            Qt.AlignmentFlag.AlignVCenter
            | (Qt.AlignmentFlag.AlignRight if table.is_numeric(at) else Qt.AlignmentFlag.AlignLeft)
            for at in range(len(table.header))
        ]

    def rowCount(self, parent: Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.table.header)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.DisplayRole:
            return shown(self.rows[index.row()][index.column()])
        return self._sides[index.column()] if role == Role.TextAlignmentRole else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Role.DisplayRole:
            return self.table.header[section]
        return self._sides[section] if role == Role.TextAlignmentRole else None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        def key(row: Any) -> tuple[bool, bool, Any]:
            cell = row[column]
            return cell is None, isinstance(cell, str), 0 if cell is None else cell

        self.beginResetModel()
        self.rows = list(self.table.rows)
        if column >= 0:
            self.rows.sort(key=key, reverse=order == Qt.SortOrder.DescendingOrder)
        self.endResetModel()


class TableView(QTableView):
    def __init__(self, table: Table) -> None:
        super().__init__()
        self.cells = _Cells(table, self)
        self.setModel(self.cells)
        self.setAccessibleName(table.title)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().setResizeContentsPrecision(50)
        self.setSortingEnabled(True)
        self.setWordWrap(False)
        self.resizeColumnsToContents()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not event.matches(QKeySequence.StandardKey.Copy):
            super().keyPressEvent(event)
            return
        chosen = self.selectedIndexes()
        rows, columns = sorted({i.row() for i in chosen}), sorted({i.column() for i in chosen})
        lines = ["\t".join(_copied(self.cells.rows[r][c]) for c in columns) for r in rows]
        QApplication.clipboard().setText("\n".join(lines))


def _copied(cell: Any) -> str:
    return (
        as_text(" ".join(cell.split()))
        if isinstance(cell, str)
        else ""
        if cell is None
        else str(cell)
    )
