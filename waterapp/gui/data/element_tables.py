"""A table for each type of element. Its selection is the map's."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import groupby
from operator import eq, ge, gt, le, lt
from typing import Any

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QSize, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QTabBar, QVBoxLayout, QWidget

from waterapp.errors import InputError
from waterapp.gui import clipboard
from waterapp.gui.data.columns import Column
from waterapp.gui.data.grid import Grid
from waterapp.gui.data.inner_columns import element_columns
from waterapp.gui.data.rows import Rows
from waterapp.gui.document import Document
from waterapp.gui.numbers import parse_number
from waterapp.gui.step_names import step_name
from waterapp.gui.text import plain_label, plain_tip
from waterapp.gui.workspace import Workspace
from waterapp.project import edits
from waterapp.project.distribution import elements as distribution
from waterapp.project.network import Element, Link, Project, label
from waterapp.project.supply import elements as supply

_TYPES: dict[str, dict[str, type[Element]]] = {
    "supply": {**supply.NODE_TYPES, **supply.LINK_TYPES},
    "distribution": {**distribution.NODE_TYPES, **distribution.LINK_TYPES},
}
_COMPARISONS = {"<=": le, ">=": ge, "<": lt, ">": gt, "=": eq}


def _columns(part: type[Element], elements: list[Element], project: Project) -> list[Column]:
    def place(axis: str) -> Column:
        return Column(
            axis.upper(),
            lambda node: getattr(node, axis),
            lambda node, text: node.changed(**{axis: parse_number(text)}),
            numeric=True,
        )

    id = Column("Id", lambda row: row.id, lambda row, text: row.changed(id=text))
    if issubclass(part, Link):
        ends = [Column("From", lambda k: k.from_node), Column("To", lambda k: k.to_node)]
        return [id, *ends, *element_columns(part, elements, project)]
    return [id, *element_columns(part, elements, project), place("x"), place("y")]


def _sort_key(value: float | str | None) -> tuple[Any, ...]:
    """Numbers, then text with P2 before P10, then empty cells."""
    if isinstance(value, str):
        return 1, re.sub(r"\d+", lambda digits: digits[0].zfill(20), value.casefold())
    return (2,) if value is None else (0, value)


def _matcher(wanted: str, columns: list[Column]) -> Callable[[Element], bool]:
    """For "diameter > 200", "status = closed", or text to find in any column of words."""
    found = re.fullmatch(r"(.+?)\s*(<=|>=|<|>|=)\s*(.+)", wanted)
    titled = [c for c in columns if found and c.title.casefold().startswith(found[1])]
    titled += [c for c in columns if found and found[1] in c.title.casefold()]
    if not (found and titled):
        return lambda row: any(
            isinstance(value := column.value(row), str) and wanted in value.casefold()
            for column in columns
        )
    column, holds = titled[0], _COMPARISONS[found[2]]
    if not column.numeric:
        return lambda row: holds(_sort_key(column.text(row)), _sort_key(found[3]))
    limit = parse_number(found[3])
    return lambda row: (
        isinstance(column.value(row), float) and holds(float(column.text(row)), limit)
    )


class _ElementRows(Rows):
    """Rows keep their order through an edit, so that none moves from under the cursor."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.elements: list[Element] = []
        self._places: list[int] = []
        self._wanted = ""
        self._order = (-1, False)

    def follow(self, part: type[Element], *, afresh: bool) -> None:
        project = self._document.project
        every = project.links if issubclass(part, Link) else project.nodes
        elements: list[Element] = [each for each in every if each.__class__ is part]
        columns = _columns(part, elements, project)
        if afresh or len(elements) != len(self.elements):
            self._arrange(elements, columns)
        self.elements = elements
        self.show([elements[at] for at in self._places], columns)

    def set_view(self, wanted: str, column: int, descending: bool) -> None:
        self._wanted, self._order = wanted.strip().casefold(), (column, descending)

    def _arrange(self, elements: list[Element], columns: list[Column]) -> None:
        self._places = list(range(len(elements)))
        if self._wanted:
            try:
                matches = _matcher(self._wanted, columns)
                self._places = [at for at in self._places if matches(elements[at])]
            except InputError:  # a number that is still being typed
                self._places = []
        by, descending = self._order
        if 0 <= by < len(columns):
            value = columns[by].value
            self._places.sort(key=lambda at: _sort_key(value(elements[at])), reverse=descending)

    def place(self, row: int) -> str:
        return label(self.rows[row])

    def take(self, rows: list[Any], changed: set[int]) -> None:
        pairs = [(self.rows[at], rows[at]) for at in sorted(changed)]
        renames = {old.ref: new.ref for old, new in pairs if old.id != new.id}
        project = edits.replace(
            self._document.project,
            {old.ref: new if old.id == new.id else new.changed(id=old.id) for old, new in pairs},
        )
        for old, new in renames.items():
            project = edits.rename(project, old, new.id)
        self._document.apply(step_name("Edit", [old.ref for old, _ in pairs]), project, renames)


class ElementTables(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._document = workspace, workspace.document
        self._types: dict[str, type[Element]] = {}
        self._following = False
        self.model = _ElementRows(workspace.document)
        self.grid = Grid(model=self.model)
        self.grid.delete_elsewhere = lambda: clipboard.delete(workspace)
        self.tabs = QTabBar()
        self.tabs.setExpanding(False)
        self.filter = QLineEdit(placeholderText="Filter", clearButtonEnabled=True)
        self.filter.setFixedWidth(170)
        self.filter.setToolTip(plain_tip("Text to find, or a test such as: diameter > 200"))
        self.count = plain_label(role="muted")
        self._header = self.grid.view.horizontalHeader()
        self._header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self._header.setSortIndicatorClearable(True)
        self._header.setStretchLastSection(False)
        self.grid.view.setSortingEnabled(True)
        self.grid.view.verticalHeader().hide()
        top = QHBoxLayout()
        top.addWidget(self.tabs, 1)
        top.addWidget(self.count)
        top.addWidget(self.filter)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 0, 6, 4)
        layout.setSpacing(4)
        layout.addLayout(top)
        layout.addWidget(self.grid)
        self.tabs.currentChanged.connect(self._turn_page)
        self.filter.textChanged.connect(self._arrange)
        self._header.sortIndicatorChanged.connect(self._arrange)
        self.grid.view.selectionModel().selectionChanged.connect(self._select_on_map)
        self._document.replaced.connect(self._forget)
        self._document.changed.connect(self._refresh)
        self._document.selection_changed.connect(self._select_as_map)

    def sizeHint(self) -> QSize:
        return QSize(800, 240)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh(afresh=True)
        self._select_as_map()

    def _forget(self) -> None:
        self._types = {}

    def _turn_page(self) -> None:
        for widget in (self._header, self.filter):
            widget.blockSignals(True)
        self._header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.filter.clear()
        for widget in (self._header, self.filter):
            widget.blockSignals(False)
        self._arrange()
        self.grid.complain("")
        self.grid.fit_columns()

    def _arrange(self) -> None:
        descending = self._header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        self.model.set_view(self.filter.text(), self._header.sortIndicatorSection(), descending)
        self._refresh(afresh=True)

    def _refresh(self, *, afresh: bool = False) -> None:
        if not self.isVisible():
            return
        project = self._document.project
        if self._types is not _TYPES[project.kind]:
            self._types = _TYPES[project.kind]
            self.tabs.blockSignals(True)
            while self.tabs.count():
                self.tabs.removeTab(0)
            for name in self._types:
                self.tabs.addTab(name)
            self.tabs.blockSignals(False)
            self._turn_page()
            return
        counts = Counter([node.type for node in project.nodes] + [k.type for k in project.links])
        for at, name in enumerate(self._types):
            self.tabs.setTabText(
                at, f"{name.capitalize()}s" + f"  {counts[name]:,}" * (name in counts)
            )
        cursor, width = self.grid.view.currentIndex(), len(self.model.columns)
        self.model.follow(list(self._types.values())[self.tabs.currentIndex()], afresh=afresh)
        if not afresh and len(self.model.columns) != width:  # a tier brought new columns
            self.grid.view.selectionModel().setCurrentIndex(
                self.model.index(cursor.row(), cursor.column()),
                QItemSelectionModel.SelectionFlag.NoUpdate,
            )
            self.grid.fit_columns()
        shown, every = len(self.model.rows), len(self.model.elements)
        self.count.setText(f"{shown:,} of {every:,}" if shown < every else "")
        self._select_rows()

    def _select_on_map(self) -> None:
        if not self._following:
            self._following = True
            refs = [self.model.rows[at].ref for at in self.grid.selected_rows()]
            self._document.select(refs)
            if len(refs) == 1:
                self._workspace.canvas.reveal(refs)
            self._following = False

    def _select_as_map(self) -> None:
        if self._following or not self.isVisible():
            return
        chosen = edits.elements(self._document.project, self._document.selection)
        names = list(self._types)
        if chosen and names[self.tabs.currentIndex()] not in {each.type for each in chosen}:
            self.tabs.setCurrentIndex(names.index(chosen[0].type))
        self._select_rows()

    def _select_rows(self) -> None:
        model, view = self.model, self.grid.view
        kind = model.rows[0].ref.kind if model.rows else None
        ids = {ref.id for ref in self._document.selection if ref.kind == kind}
        rows = [at for at, row in enumerate(model.rows) if row.id in ids] if ids else []
        if rows == self.grid.selected_rows():
            return
        selection = QItemSelection()
        for _, pairs in groupby(enumerate(rows), key=lambda pair: pair[1] - pair[0]):
            run = [row for _, row in pairs]
            selection.select(model.index(run[0], 0), model.index(run[-1], len(model.columns) - 1))
        flags = QItemSelectionModel.SelectionFlag
        following, self._following = self._following, True
        view.selectionModel().select(selection, flags.ClearAndSelect)
        if rows:
            first = model.index(rows[0], max(view.currentIndex().column(), 0))
            view.selectionModel().setCurrentIndex(first, flags.NoUpdate)
        self._following = following
