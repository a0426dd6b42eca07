"""Editors for the series and the monthly profiles of a supply project."""

import calendar
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtWidgets import QApplication, QWidget

from waterapp.editing.convert import dimensions
from waterapp.editing.rename import users_of, with_uses_renamed
from waterapp.formats.tables.spacing import edges_of
from waterapp.formats.tables.write import write_csv
from waterapp.gui import dialogs
from waterapp.gui.data.columns import number_column, titled
from waterapp.gui.data.dialog import TABLE_FILES, Dialog, button, column, note, row
from waterapp.gui.data.grid import Grid
from waterapp.gui.data.importing import ImportDialog
from waterapp.gui.data.library import LibraryDialog
from waterapp.gui.data.preview import Preview, as_dates
from waterapp.gui.workspace import Workspace
from waterapp.project.distribution.units import stored
from waterapp.project.supply.amounts import series_factors, unit_shown
from waterapp.project.supply.timeline import MOST_PERIODS
from waterapp.wording import counted, listed, rounded


class SeriesDialog(LibraryDialog):
    what = "series"
    hint = (
        "A series has one value for each period of the project. Type or paste values here, or"
        " import a table to have its dates and units matched."
    )

    def __init__(self, workspace: Workspace, name: str | None) -> None:
        super().__init__(workspace, "Series")
        self.side.addLayout(
            row(button("&Import…", self._choose_file), button("&Paste…", self._paste))
        )
        self.side.addWidget(button("&Export All…", lambda: self.attempt(self._export)))
        self.list_names(name)

    def fresh(self) -> Any:
        return (0.0,) * self.draft.time.periods

    def stored(self, name: str, table: Any) -> Any:
        return self.draft.model_copy(update={"series": {**self.draft.series, name: table}})

    def renamed(self, name: str | None) -> Any:
        names = {old: name if old == self.name else old for old in self.draft.series}
        series = {new: self.draft.series[old] for old, new in names.items() if new}
        draft = with_uses_renamed(self.draft, "series", {self.name: name})
        return draft.model_copy(update={"series": series})

    def users(self) -> list[str]:
        return users_of(self.draft, "series").get(self.name, [])

    def may_delete(self) -> bool:
        question = f"'{self.name}' is used by {listed(self.users())}. Each will keep its mean."
        return not self.users() or dialogs.ask(self, question, ["Delete", "Cancel"]) == "Delete"

    def with_rows(self, rows: list[Any]) -> Any:
        """A value that was not touched keeps its last digit."""
        factors = self._factors(len(rows))
        kept = dict(enumerate(self.table))
        return tuple(
            kept[at] if at in kept and kept[at] * factor == shown else stored(shown, factor)
            for at, (shown, factor) in enumerate(zip(rows, factors, strict=True))
        )

    def _factors(self, count: int) -> list[float]:
        dimension = self._dimension(self.name) if self.users() else None
        return series_factors(self.draft, dimension, count).tolist()

    def _shown(self) -> list[float]:
        return (np.array(self.table) * self._factors(len(self.table))).tolist()

    def _dimension(self, name: str) -> str | None:
        first, *others = dimensions(self.draft).get(name, {"flow"})
        return None if others else first

    def _unit(self, name: str) -> str:
        """One that nothing uses may yet become a price, so its numbers stay as they are typed."""
        dimension = self._dimension(name)
        unit = unit_shown(self.draft, dimension) if self.users() else self.draft.unit(dimension)
        return unit.symbol

    def show_rows(self) -> None:
        time = self.draft.time
        starts = time.starts(max(time.periods, len(self.table)) + 1)
        model = self.grid.model
        model.label = lambda at: str(starts[at]) if at < len(starts) else str(at + 1)
        # Only a series of the wrong length may gain or lose rows.
        model.beginResetModel()
        model.blank = None if len(self.table) == time.periods else lambda _: 0.0
        model.endResetModel()
        model.show(self._shown(), [number_column(titled("Value", self._unit(self.name)))])

    def draw(self) -> str:
        values, time = np.array(self._shown()[:MOST_PERIODS]), self.draft.time
        edges = edges_of(time.changed(periods=max(1, len(values))))[: len(values) + 1]
        self.plot.show_steps(as_dates(edges), values, ("", self._unit(self.name)))
        if len(values) != time.periods:
            return (
                f"It has {counted(len(values), 'value')}, but the project needs {time.periods:,}."
            )
        return (
            f"Mean {rounded(values.mean())}, from {rounded(values.min())} to"
            f" {rounded(values.max())}."
        )

    def _choose_file(self) -> None:
        if path := dialogs.file_to_open(self, "Import a Table", TABLE_FILES):
            self._import(path)

    def _paste(self) -> None:
        self._import(QApplication.clipboard().text())

    def _import(self, source: Path | str) -> None:
        dialog = ImportDialog(self.workspace, source, None, within=self)
        if dialog.run() and dialog.imported:
            self.draft = dialog.imported.project
            self.list_names(dialog.imported.names[0])

    def _export(self) -> None:
        if path := dialogs.file_to_save(self, "Export Series", "CSV (*.csv)", Path("series.csv")):
            series, time = self.draft.series, self.draft.time
            # With no step in the unit, a file of volumes reads back to the last digit.
            units = {
                name: self.draft.unit(self._dimension(name)).symbol.removesuffix(f"/{time.step}")
                for name in series
            }
            rows = (
                [start, *(values[at] if at < len(values) else None for values in series.values())]
                for at, start in enumerate(time.starts())
            )
            names = (titled(name, unit if unit != "0–1" else "") for name, unit in units.items())
            write_csv(path, ["date", *names], rows)


class MonthlyDialog(Dialog):
    def __init__(self, parent: QWidget, title: str, unit: str, values: Sequence[float]) -> None:
        super().__init__(parent, f"{title} by Month", 720, 440)
        self._unit = unit
        self.grid = Grid(values, [number_column(titled("Value", unit))])
        self.grid.model.label = lambda at: calendar.month_name[at + 1]
        self.grid.setFixedWidth(250)
        self.plot, self.summary = Preview(), note()
        beside = column(self.plot, self.summary, grow=self.plot)
        body = row(self.grid, beside, grow=beside)
        hint = (
            "The value for each period that starts in that month. Paste twelve from a spreadsheet."
        )
        self.lay_out(column(note(hint), body, grow=body))
        self.grid.model.edited.connect(self._draw)
        self.grid.view.setCurrentIndex(self.grid.model.index(0, 0))
        self.grid.view.setFocus()
        self._draw()

    def _draw(self) -> None:
        values = self.grid.rows
        self.plot.show_steps(np.arange(13) - 0.5, values, ("", self._unit), calendar.month_abbr[1:])
        self.summary.setText(f"Mean {rounded(sum(values) / 12)}; sum {rounded(sum(values))}.")
