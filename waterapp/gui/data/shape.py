"""Small tables of an element, pasted from a spreadsheet and seen beside their plots."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from PySide6.QtWidgets import QFormLayout, QWidget

from waterapp.errors import InputError
from waterapp.gui.data.columns import entry_column, titled
from waterapp.gui.data.dialog import Dialog, button, column, note, row
from waterapp.gui.data.grid import Grid
from waterapp.gui.data.preview import Preview
from waterapp.gui.forms.editor import Choices
from waterapp.project.supply.amounts import FOOT
from waterapp.project.supply.profiles import tidy
from waterapp.project.supply.schema import CUBIC_METRES

_NAMES = ("Volume", "Level", "Area")
_ORDERS = ((0, 1, 2), (1, 0, 2), (1, 2, 0), (0, 2, 1))
_METRES = {"m": 1.0, "ft": FOOT}
_SQUARE_KM = {"km²": 1.0, "ha": 0.01, "m²": 1e-6, "acres": 0.0040468564224}


def _table(rows: Sequence[Any], width: int) -> Grid:
    grid = Grid(rows, blank=lambda _: (0.0,) * width)
    grid.skips_heading = True
    grid.setFixedWidth(130 * width + 40)
    return grid


class ShapeDialog(Dialog):
    """After OK, `rows` holds volumes in the project's unit, levels in m and areas in km²."""

    def __init__(self, parent: QWidget, project: Any, rows: Sequence[Any]) -> None:
        super().__init__(parent, "Levels and Areas", 900, 560)
        self.rows, own = tuple(rows), project.units.volume
        volumes = {
            n.replace("3", "³"): CUBIC_METRES[n] / CUBIC_METRES[own] for n in (own, *CUBIC_METRES)
        }
        self._sizes = (volumes, _METRES, _SQUARE_KM)
        self.order, self.units, form = Choices(), [Choices() for _ in _NAMES], QFormLayout()
        self.order.addItems([", ".join(_NAMES[at] for at in each).capitalize() for each in _ORDERS])
        form.addRow("The &columns are", self.order)
        for name, box, sizes in zip(_NAMES, self.units, self._sizes, strict=True):
            box.addItems(list(sizes))
            form.addRow(f"&{name}s are in", box)
        self.grid, self.plots = _table(rows, 3), [Preview(), Preview()]
        left = column(self.grid, row(button("Remove A&ll", self._clear), None), grow=self.grid)
        left.insertLayout(0, form)
        hint = note(
            "Say how your table is laid out, and paste it. Without areas, leave that column at 0."
            " Levels are kept in m and areas in km²."
        )
        body = row(left, plots := column(*self.plots), grow=plots)
        self.lay_out(column(hint, body, grow=body))
        for box in (self.order, *self.units):
            box.currentIndexChanged.connect(self._name_columns)
        self.grid.model.edited.connect(self._draw)
        self._name_columns()
        self.grid.view.setCurrentIndex(self.grid.model.index(0, 0))
        self.grid.view.setFocus()

    def _clear(self) -> None:
        self.grid.model.take([], set())

    def _name_columns(self) -> None:
        order = _ORDERS[self.order.currentIndex()]
        titles = [titled(_NAMES[what], self.units[what].currentText()) for what in order]
        columns = [entry_column(title, at) for at, title in enumerate(titles)]
        self.grid.model.show(self.grid.rows, columns)
        for at in range(2):
            self.grid.view.setColumnWidth(at, 130)
        self._draw()

    def _converted(self) -> list[tuple[float, ...]]:
        order = _ORDERS[self.order.currentIndex()]
        sizes = [each[box.currentText()] for each, box in zip(self._sizes, self.units, strict=True)]
        return sorted(
            tuple(tidy(size * cells[order.index(what)]) for what, size in enumerate(sizes))
            for cells in self.grid.rows
        )

    def _draw(self) -> None:
        table = np.array(self._converted()).reshape(-1, 3)
        volume = titled("Volume", self.units[0].itemText(0))
        for plot, what, title in zip(self.plots, (1, 2), ("Level (m)", "Area (km²)"), strict=True):
            plot.show_curve(table[:, [0, what]], table[:, [0, what]], (volume, title))

    def finish(self) -> None:
        rows = self._converted()
        if len(rows) == 1:
            raise InputError("Give at least two rows.")
        if any(volume < 0 or area < 0 for volume, _, area in rows):
            raise InputError("A volume or an area cannot be negative.")
        for lower, upper in pairwise(rows):
            if lower[0] == upper[0]:
                raise InputError(f"Two rows have the volume {lower[0]:g}.")
            if upper[1] < lower[1]:
                raise InputError(f"The level falls as the volume rises to {upper[0]:g}.")
        self.rows = tuple(rows)


class ForecastDialog(Dialog):
    def __init__(self, parent: QWidget, project: Any, rows: Sequence[Any]) -> None:
        super().__init__(parent, "Demand Forecast", 720, 420)
        self.rows = tuple(rows)
        self.grid, self.plot = _table(rows, 2), Preview()
        self.grid.model.blank = lambda rows: rows[-1] if rows else (0.0, 1.0)
        self.grid.model.show(
            rows, [entry_column("Year", 0, low=1), entry_column("Factor", 1, low=0)]
        )
        hint = note(
            "In a plan, the demand is times this factor, with straight lines between years."
        )
        body = row(self.grid, self.plot, grow=self.plot)
        self.lay_out(column(hint, body, grow=body))
        self.grid.model.edited.connect(self._draw)
        self.grid.view.setCurrentIndex(self.grid.model.index(0, 0))
        self.grid.view.setFocus()
        self._draw()

    def _draw(self) -> None:
        points = sorted(self.grid.rows)
        self.plot.show_curve(points, points, ("Year", "Factor"))

    def finish(self) -> None:
        rows = sorted(self.grid.rows)
        years = [year for year, _ in rows]
        if len(set(years)) < len(years) or any(year != round(year) or year < 1 for year in years):
            raise InputError("Each row needs a calendar year of its own.")
        self.rows = tuple((int(year), factor) for year, factor in rows)
