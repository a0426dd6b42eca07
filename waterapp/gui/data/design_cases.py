"""The page of loading cases: a table of them, and what the chosen one sets at single elements."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QBoxLayout, QWidget

from waterapp.gui.data.columns import Column, field_column, part_columns
from waterapp.gui.data.dialog import column, halves, heading, note
from waterapp.gui.data.grid import Grid
from waterapp.project.distribution.design_cases import CaseDemand, CaseLimit, Loading, TankLevel
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.fields import Part, specs

_DETAILS: dict[str, tuple[type[Part], Callable[[list[Any]], Part]]] = {
    "tank_levels": (TankLevel, lambda _: TankLevel(tank="?")),
    "demands": (CaseDemand, lambda _: CaseDemand(junction="?")),
    "junction_pressures": (CaseLimit, lambda _: CaseLimit(junction="?")),
}


def case_columns(project: DistributionProject) -> list[Column]:
    fields = specs(Loading)
    return [field_column(field, project) for name, field in fields.items() if name not in _DETAILS]


class CaseDetails(QWidget):
    """Follows the current row of the table of cases, and edits that row."""

    def __init__(self, cases: Grid, project: DistributionProject) -> None:
        super().__init__()
        self._cases, self._row = cases, 0
        self.title = heading("")
        self.grids: dict[str, Grid] = {}
        sides: list[QBoxLayout] = []
        for name, (part, blank) in _DETAILS.items():
            grid = self.grids[name] = Grid((), part_columns(part, project), blank=blank)
            grid.model.edited.connect(lambda name=name: self._take(name))
            sides.append(column(note(specs(Loading)[name].title), grid, grow=grid))
        tables = halves(*sides)
        tables.setSpacing(12)
        layout = column(self.title, tables, grow=tables)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        cases.view.selectionModel().currentRowChanged.connect(lambda *_: self._follow())
        cases.model.edited.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        cases, current = self._cases.rows, self._cases.view.currentIndex().row()
        self._row = min(self._row if current < 0 else current, max(len(cases) - 1, 0))
        case = cases[self._row] if cases else Loading()
        name = f"'{case.name}'" if case.name else f"case {self._row + 1}"
        self.title.setText(f"Set in {name} only" if cases else "Set in one case only")
        self.setEnabled(bool(cases))
        for key, grid in self.grids.items():
            if tuple(grid.rows) != getattr(case, key):
                grid.model.show(getattr(case, key))

    def _take(self, name: str) -> None:
        cases = list(self._cases.rows)
        cases[self._row] = cases[self._row].changed(**{name: tuple(self.grids[name].rows)})
        self._cases.model.take(cases, {self._row})
