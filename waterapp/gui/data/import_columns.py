"""What becomes of each column of a table: its unit, its series and the node that takes it."""

from dataclasses import dataclass

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from waterapp.editing.import_series import FED_FIELDS, alike, is_wanted, series_name
from waterapp.editing.new_nodes import NEW_TYPES, likely_type
from waterapp.formats.tables.columns import Column
from waterapp.formats.tables.record import Record
from waterapp.formats.tables.spacing import DAY
from waterapp.formats.tables.units import AS_THEY_ARE, UNITS
from waterapp.gui.forms.editor import Choices
from waterapp.project.network import label
from waterapp.project.supply.schema import SupplyProject

_NAME, _UNIT, _NODE, _SERIES = range(4)
_NEW_TYPE = Qt.ItemDataRole.UserRole + 1
_MOST_NEW = 50
"""More columns than this are more likely an ensemble than a system."""


@dataclass(frozen=True)
class Match:
    column: str
    series: str
    unit: str | None
    node: str | None
    new: str | None = None
    """The type of a node to make for it."""


def likely_node(project: SupplyProject, column: Column) -> str | None:
    """The node that uses the column's series already, or else the only one of its name."""
    series, name = series_name(project, column), alike(column.name)
    nodes = [node for node in project.nodes if node.type in FED_FIELDS]
    for node in nodes:
        if getattr(getattr(node, FED_FIELDS[node.type]), "series", None) == series:
            return node.id
    if column.unit == AS_THEY_ARE or series in project.series:
        return None
    exact = [node for node in nodes if alike(node.id) == name]
    # "inflow_figari" is Lake Figari's, and "demand_figari" is not.
    for word in ("inflows", "inflow", "flow", "demand"):
        name = name.replace(word, "")
    near = [
        node
        for node in nodes
        if (node.type == "demand") == ("demand" in alike(column.name))
        and name
        == alike(node.id).removeprefix("lake").removesuffix("reservoir").removesuffix("lake")
    ]
    return next((found[0].id for found in (exact, near) if len(found) == 1), None)


class ColumnMatcher(QTableWidget):
    edited = Signal()

    def __init__(self, project: SupplyProject) -> None:
        super().__init__(0, 4)
        self._project = project
        self._shown: list[tuple[str, str | None]] = []
        self.setHorizontalHeaderLabels(["Column", "Unit", "Inflow or demand of", "Series"])
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().hide()
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.itemChanged.connect(self.edited)

    def show_record(self, record: Record | None, node: str | None) -> None:
        """The user's choices stand for as long as the columns are the same."""
        columns = record.columns if record else []
        shown = [(column.name, column.unit) for column in columns]
        if shown == self._shown:
            return
        self._shown = shown
        nodes = [likely_node(self._project, column) for column in columns]
        reservoirs = [each for each in self._project.nodes if each.type == "reservoir"]
        wanted = [at for at, column in enumerate(columns) if is_wanted(self._project, column)]
        nodes = [each if at in wanted else None for at, each in enumerate(nodes)]
        free = [at for at in wanted if nodes[at] is None]
        if node is None and len(free) == len(wanted) == 1 and len(reservoirs) == 1:
            # One river and one lake that has none yet: each can only be meant for the other.
            node = None if hasattr(reservoirs[0].inflow, "series") else reservoirs[0].id
        if node and columns and node not in nodes:
            nodes[(free or wanted or [0])[0]] = node
        daily = bool(record and record.dated and 0 < record.spacing.minutes <= DAY)
        self.blockSignals(True)
        self.setRowCount(len(columns))
        for at, column in enumerate(columns):
            self._add(at, column, None if nodes[at] in nodes[:at] else nodes[at], daily)
            if (
                not self._project.nodes
                and len(wanted) <= _MOST_NEW
                and (new := likely_type(column))
            ):
                box = self.box(at, _NODE)
                box.setCurrentIndex(box.findData(new, _NEW_TYPE))
        self.setCurrentCell(min(wanted, default=0), _NAME)
        self.blockSignals(False)

    def _add(self, at: int, column: Column, node: str | None, daily: bool) -> None:
        name = QTableWidgetItem(column.name)
        name.setFlags(name.flags() & ~Qt.ItemFlag.ItemIsEditable)
        wanted = is_wanted(self._project, column)
        name.setCheckState(Qt.CheckState.Checked if wanted else Qt.CheckState.Unchecked)
        self.setItem(at, _NAME, name)
        self.setItem(at, _SERIES, QTableWidgetItem(series_name(self._project, column)))
        units, nodes = Choices(), Choices()
        usual = "Choose a unit" if daily else f"{self._project.unit('volume').symbol} (assumed)"
        found = "As they are" if column.unit == AS_THEY_ARE else f"{column.unit} (in the table)"
        units.addItem(found if column.unit else usual, None)
        for unit in UNITS:
            units.addItem(unit.replace("3", "³"), unit)
        units.addItem("A price or a share", AS_THEY_ARE)
        nodes.addItem("None", None)
        for each in self._project.nodes:
            if each.type in FED_FIELDS:
                nodes.addItem(label(each), each.id)
        for type in NEW_TYPES:
            nodes.addItem(f"A new {type}", None)
            nodes.setItemData(nodes.count() - 1, type, _NEW_TYPE)
        nodes.setCurrentIndex(max(0, nodes.findData(node)) if node else 0)
        for place, box in ((_UNIT, units), (_NODE, nodes)):
            box.activated.connect(self.edited)
            self.setCellWidget(at, place, box)
        units.activated.connect(self._spread_unit)

    def _spread_unit(self, index: int) -> None:
        """Columns with no unit of their own most likely share the first one that is chosen."""
        boxes = [self.box(at, _UNIT) for at in range(self.rowCount())]
        if sum(box.currentIndex() > 0 for box in boxes) == 1 and index <= len(UNITS):
            for box, (_, unit) in zip(boxes, self._shown, strict=True):
                if unit is None:
                    box.setCurrentIndex(index)
            self.edited.emit()

    def give_unit(self, unit: str) -> None:
        """To each column that has none."""
        for at, (_, own) in enumerate(self._shown):
            if own is None and (box := self.box(at, _UNIT)).currentIndex() == 0:
                box.setCurrentIndex(box.findData(unit))

    def box(self, at: int, place: int) -> Choices:
        box = self.cellWidget(at, place)
        assert isinstance(box, Choices)
        return box

    def matches(self) -> list[Match]:
        """The columns that are ticked."""
        return [
            Match(
                name.text(),
                series.text(),
                self.box(at, _UNIT).currentData(),
                self.box(at, _NODE).currentData(),
                new=self.box(at, _NODE).currentData(_NEW_TYPE),
            )
            for at in range(self.rowCount())
            if (name := self.item(at, _NAME))
            and (series := self.item(at, _SERIES))
            and name.checkState() == Qt.CheckState.Checked
        ]
