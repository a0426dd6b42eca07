"""A reservoir's water values as a table: a row for each price, and a column for each month."""

import calendar
from itertools import pairwise

from PySide6.QtWidgets import QWidget

from waterapp.errors import InputError
from waterapp.gui.data.columns import entry_column, titled
from waterapp.gui.data.dialog import Dialog, button, column, note, row
from waterapp.gui.data.grid import Grid
from waterapp.project.network import Project
from waterapp.project.supply.policy_parts import WaterValues


class WaterValuesDialog(Dialog):
    def __init__(self, parent: QWidget, project: Project, values: WaterValues) -> None:
        super().__init__(parent, "Water Values", 980, 460)
        self.values = values
        columns = [entry_column(titled("Price", project.unit("water_value").symbol), 0, low=0)]
        columns += [entry_column(calendar.month_abbr[m], m, low=0, high=1) for m in range(1, 13)]
        rows = [(p, *levels) for p, levels in zip(values.prices, values.levels, strict=False)]
        self.grid = Grid(rows, columns, blank=lambda rows: rows[-1] if rows else (0.0,) * 13)
        self.grid.skips_heading = True
        for month in range(1, 13):
            self.grid.view.setColumnWidth(month, 62)
        hint = note(
            "Water that is kept below a row's share of capacity is worth at least its price. It is"
            " released only for a use that is worth more."
        )
        remove = row(button("&Remove", self.grid.remove_rows), None)
        self.lay_out(column(hint, self.grid, remove, grow=self.grid))

    def finish(self) -> None:
        rows = sorted(self.grid.rows, reverse=True)
        if not rows:
            raise InputError("Give at least one price.")
        for dearer, cheaper in pairwise(rows):
            if dearer[0] == cheaper[0]:
                raise InputError(f"Two rows have the price {dearer[0]:g}.")
        prices, levels = zip(*((each[0], each[1:]) for each in rows), strict=True)
        self.values = WaterValues(prices=prices, levels=levels)
