"""The dialog that shows what was understood of a table before any of it is taken."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtWidgets import QPlainTextEdit, QTabWidget

from waterapp.editing.convert import dimensions, span_text
from waterapp.editing.import_series import ImportChoices, Imported, merge
from waterapp.errors import InputError
from waterapp.formats.tables.files import Source, read_sheet
from waterapp.formats.tables.reading import Sheet, Unsettled, spelt
from waterapp.formats.tables.record import Record, read_record
from waterapp.formats.tables.spacing import edges_of
from waterapp.formats.tables.workbook import SeveralSheets
from waterapp.gui.data.columns import Column, titled
from waterapp.gui.data.dialog import Dialog, ProjectDialog, button, column, note, row
from waterapp.gui.data.grid import Grid
from waterapp.gui.data.import_columns import ColumnMatcher
from waterapp.gui.data.import_guesses import Guesses
from waterapp.gui.data.preview import Preview, as_dates
from waterapp.gui.text import plain_label
from waterapp.gui.workspace import Workspace
from waterapp.project.supply.amounts import series_factors, unit_shown
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import counted

# For each thing that the reader can be in doubt about: the words of a button, and what it sets.
_OFFERS: dict[str, list[tuple[str, str, str]]] = {
    "span": [
        ("Take the Record's Dates", "span", "record"),
        ("Take the Shared Dates", "span", "common"),
    ],
    "other_series": [
        ("Take the Shared Dates", "span", "common"),
        ("Lengthen with Monthly Means", "fill", "seasonal"),
    ],
    "fill": [
        ("Fill by a Straight Line", "fill", "interpolate"),
        ("Fill with Monthly Means", "fill", "seasonal"),
    ],
    "span_record": [("Take the Record's Dates", "span", "record")],
    "fill_long": [("Fill with Monthly Means", "fill", "seasonal")],
    "rate": [("They Are m³/s", "unit", "m3/s"), ("They Are cfs", "unit", "cfs")],
    "repeats": [("Keep the First", "repeats", "first"), ("Keep the Last", "repeats", "last")],
    "dates": [("Day First", "dates", "day-first"), ("Month First", "dates", "month-first")],
    "decimal": [("Decimal Point", "decimal", "point"), ("Decimal Comma", "decimal", "comma")],
    "water_year": [
        ("Named for Its End", "water_year", "end"),
        ("Named for Its Start", "water_year", "start"),
    ],
}


class ImportDialog(Dialog):
    """With `within`, it imports into that dialog's draft and leaves the result in `imported`."""

    def __init__(
        self,
        workspace: Workspace,
        source: Source,
        node: str | None,
        within: ProjectDialog | None = None,
    ) -> None:
        self._name = "pasted table" if isinstance(source, str) else getattr(source, "name", "")
        super().__init__(within or workspace.parent, f"Import {self._name}", 1060, 640)
        self._workspace, self._source, self._node, self._within = workspace, source, node, within
        project = within.draft if within else workspace.document.project
        assert isinstance(project, SupplyProject)
        self._project = project
        self._record: Record | None = None
        self._sheets: dict[tuple[Any, ...], Sheet] = {}
        self._offered: list[tuple[str, str, str]] = []
        self.imported: Imported | None = None
        self.guesses = Guesses()
        self.guesses.setFixedWidth(320)
        self.matcher = ColumnMatcher(self._project)
        self.plot, self.values, self.cells = Preview(), Grid(), Grid()
        self.views = QTabWidget()
        for view, title in (
            (self.plot, "Plot"),
            (self.values, "Values"),
            (self.cells, "As in the table"),
        ):
            self.views.addTab(view, title)
        self.summary = plain_label(role="heading", wrap=True)
        self.notes = QPlainTextEdit(readOnly=True)
        self.offers = [button("", partial(self._take_offer, at)) for at in range(2)]
        self._lay_out()
        self.guesses.changed.connect(self._read)
        self.matcher.edited.connect(self._merge)
        self.matcher.currentCellChanged.connect(self._draw)
        # A project with no series yet has only the dates that every new project starts with.
        if not self._project.series:
            self.guesses.choose("span", "record")
        self._read()

    def _lay_out(self) -> None:
        self.ok.setText("Import")
        side = column(self.guesses, plain_label("Notes", "heading"), self.notes, grow=self.notes)
        self.notes.setFixedWidth(320)
        self.matcher.setFixedHeight(190)
        time = self._project.time
        now = f"The project has {counted(time.periods, time.step)}, {span_text(edges_of(time))}."
        main = column(self.summary, note(now), self.matcher, self.views, grow=self.views)
        body = row(main, side, grow=main)
        body.setSpacing(16)
        foot = row(self.message, *self.offers, self.buttons, grow=self.message)
        self.setLayout(column(body, foot, grow=body))
        self.ok.setDefault(True)

    def _read(self) -> None:
        self._record = None
        try:
            reading = self.guesses.reading()
            key = (reading.sheet, reading.encoding, reading.separator)
            if key not in self._sheets:
                self._sheets = {key: read_sheet(self._source, reading)}
                self._show_cells(self._sheets[key])
            self._record = record = read_record(self._sheets[key], reading, self._project.time)
        except InputError as error:
            if isinstance(error, SeveralSheets):
                self.guesses.list_sheets(error.names)
            self.summary.setText("The table is not understood yet.")
            self.matcher.show_record(None, None)
            self.views.setCurrentWidget(self.cells)
            self._show_outcome(None, error)
            return
        self.guesses.show_found(decimal=record.decimal, dates=record.order)
        self.summary.setText(
            f"{counted(len(record.columns), 'column')} of {len(record.edges) - 1:,}"
            f" {record.spacing} values, {span_text(record.edges)}"
        )
        if not self.matcher.rowCount():
            self.views.setCurrentWidget(self.plot)
        self.matcher.show_record(record, self._node)
        self._merge()

    def _choices(self) -> ImportChoices:
        matches = self.matcher.matches()
        units = {match.column: match.unit for match in matches if match.unit}
        return ImportChoices(
            replace(self.guesses.reading(), units=units),
            {match.column: match.series for match in matches},
            {match.column: match.node for match in matches if match.node},
            self.guesses["fill"],
            self.guesses["span"],
            ask_units=True,
            new_nodes={match.column: match.new for match in matches if match.new},
        )

    def _merge(self) -> None:
        if self._record and not self.guesses.take_typing():
            try:
                self._show_outcome(merge(self._project, self._record, self._choices()), None)
            except InputError as error:
                self._show_outcome(None, error)

    def _show_outcome(self, imported: Imported | None, error: InputError | None) -> None:
        self.imported = imported
        self.ok.setEnabled(imported is not None)
        text = str(error or " ".join(imported.warnings[:1] if imported else []))
        self.message.setText(text[:1].upper() + text[1:])
        notes = imported.notes if imported else self._record.notes if self._record else []
        self.notes.setPlainText("\n\n".join(notes))
        self._offered = _OFFERS.get(error.remedies[0], []) if isinstance(error, Unsettled) else []
        if imported and self._record_is_longer(imported):
            self._offered = _OFFERS["span"][:1]
        self._offered = [
            each for each in self._offered if each[1] == "unit" or self.guesses[each[1]] != each[2]
        ]
        for at, offer in enumerate(self.offers):
            offer.setVisible(at < len(self._offered))
            with suppress(IndexError):
                offer.setText(self._offered[at][0])
        self._show_values()
        self._draw()

    def _record_is_longer(self, imported: Imported) -> bool:
        edges = edges_of(imported.project.time)
        return self._record is not None and bool(np.ptp(self._record.edges) > np.ptp(edges))

    def _take_offer(self, at: int) -> None:
        _, setting, value = self._offered[at]
        if setting == "unit":
            self.matcher.give_unit(value)
        else:
            self.guesses.choose(setting, value)
        self._read()

    def _shown(self, imported: Imported, name: str) -> tuple[str, list[float]]:
        """A series' heading and its values, as the project shows them."""
        match = self.matcher.matches()[imported.names.index(name)]
        columns = self._record.columns if self._record else []
        unit = match.unit or next(each.unit for each in columns if each.name == match.column)
        stands_for = dimensions(imported.project).get(name, {None if unit == "none" else "flow"})
        project, dimension = imported.project, min(stands_for, key=str)
        values = project.series[name] * series_factors(project, dimension, project.time.periods)
        return titled(name, unit_shown(project, dimension).symbol), values.tolist()

    def _show_cells(self, sheet: Sheet) -> None:
        def place(at: int) -> Column:
            return Column(str(at + 1), lambda line: spelt(sheet.rows[line].at(at)))

        self.guesses.show_sheet(sheet)
        self.cells.model.label = lambda at: str(sheet.rows[at].number)
        self.cells.model.show([], [])
        self.cells.model.show(range(len(sheet.rows)), [place(at) for at in range(sheet.rows.width)])
        self.cells.fit_columns()

    def _show_values(self) -> None:
        self.values.model.show([], [])
        if imported := self.imported:
            starts = imported.project.time.starts()
            shown = (self._shown(imported, name) for name in imported.names)
            columns = [Column(title, values.__getitem__, numeric=True) for title, values in shown]
            self.values.model.label = lambda at: str(starts[at])
            self.values.model.show(range(len(starts)), columns)
            self.values.fit_columns()

    def _draw(self) -> None:
        """The series as it would be stored; or, until it can be, the column as it was read."""
        if self._record is None:
            self.plot.show_nothing()
            return
        chosen = self._record.columns[max(0, self.matcher.currentRow())]
        ticked = [match.column for match in self.matcher.matches()]
        if self.imported and chosen.name in ticked:
            project, name = self.imported.project, self.imported.names[ticked.index(chosen.name)]
            title, values = self._shown(self.imported, name)
            self.plot.show_steps(as_dates(edges_of(project.time)), values, ("", title))
        else:
            title = titled(chosen.name, chosen.unit or "as read")
            self.plot.show_steps(as_dates(self._record.edges), chosen.values, ("", title))
        self.plot.mark(as_dates(self._record.edges[:-1][np.isnan(chosen.values)]))

    def finish(self) -> None:
        if self.guesses.take_typing():
            raise InputError(self.message.text() or "The table was read again. Check it first.")
        if self.imported is None:
            raise InputError("Nothing can be imported yet.")
        if self._within is None:
            self._workspace.document.apply(f"Import {self._name}", self.imported.project)
            said = f"Imported {len(self.imported.names)} series."
            if made := self.imported.project.nodes[len(self._project.nodes) :]:
                self._workspace.canvas.zoom_to()
                self._workspace.document.select([made[0].ref])
                said += " The new nodes have stand-in values: click each to give it its own."
            self._workspace.say(said)
