"""The dialog on a supply project's water economy."""

from collections.abc import Callable, Container
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QBoxLayout

from waterapp.errors import InputError
from waterapp.gui.data.columns import Column, known_name, part_columns
from waterapp.gui.data.dialog import ProjectDialog, button, column, halves, heading, note, row
from waterapp.gui.data.grid import Grid
from waterapp.gui.workspace import Workspace
from waterapp.project.economy_edits import can_have_producer, producers_at, with_producer
from waterapp.project.edits import every_element, unused_name
from waterapp.project.fields import specs
from waterapp.project.network import Ref
from waterapp.project.supply.economy import Market, Producer
from waterapp.project.supply.economy_checks import economy_problems

_ONLY_ON_THE_MAP = (
    "demand", "turbine", "season", "renewables", "renewables_season", "renewables_growth",
    "renewables_cv",
)  # fmt: skip
_ON_THE_MAP = (
    "A farm or a factory belongs to a demand, and a power company to a turbine, which grows with"
    " it. The network's own priorities and rules decide who gets the water."
)
_OF_A_POOL = "The producers share what the pool's demand gets, and do not change the network."
_OF_ANY = (
    " Each sells in a market whose price moves at random, and expands when its forecast return"
    " passes its threshold. Run ▸ Water Economy finds the thresholds at which none would change."
)
_SEASON_TIP = "\nPart them by semicolons, from January."


class EconomyDialog(ProjectDialog):
    def __init__(self, workspace: Workspace, place: Ref | None = None) -> None:
        """It opens at the producer of `place`, which is given one if it has none."""
        super().__init__(workspace, "Water Economy", 1250, 640)
        self._places = [each.ref for each in every_element(self.draft) if can_have_producer(each)]
        if not self._places:
            raise InputError("Draw a demand or a turbine first: each producer belongs to one.")
        if not (place or self.draft.economy):
            selected = [ref for ref in workspace.document.selection if ref in self._places]
            place = (selected or self._places)[0]
        if place and not producers_at(self.draft, place):
            self.draft = with_producer(self.draft, place)
        economy = self.draft.economy
        self.markets = Grid(economy.markets)
        self.producers = Grid(economy.producers)
        self._removed, self._warned = False, ""
        self.about = note()
        remove = button("Remove the Economy", self._remove)
        top = halves(
            column(self.about, row(remove, None), None), column(self.form("economy"), None)
        )
        producers = self._section("Producers", self.producers, self._add_producer)
        body = column(top, producers, self._section("Markets", self.markets, self._add_market))
        body.setStretch(1, 3)
        body.setStretch(2, 2)
        self.lay_out(body)
        self.draft_changed()
        for at, producer in enumerate(economy.producers):
            if place and producer.place == place:
                self.producers.view.selectRow(at)

    def _columns(self, part: type[Market | Producer], unused: Container[str]) -> list[Column]:
        columns = dict(zip(specs(part), part_columns(part, self.draft), strict=True))
        for name in columns.keys() & {"season", "renewables_season"}:
            columns[name] = replace(columns[name], tip=specs(part)[name].help + _SEASON_TIP)
        if part is Producer:
            columns["demand"] = self._place_column(columns["demand"], "demand", "node")
            columns["turbine"] = self._place_column(columns["turbine"], "turbine", "link")
            columns["market"] = replace(
                columns["market"], choices=lambda: [market.id for market in self.markets.rows]
            )
        return [each for name, each in columns.items() if name not in unused]

    def _place_column(self, plain: Column, name: str, kind: str) -> Column:
        """To name a demand empties the turbine, and the other way round."""
        ids = [ref.id for ref in self._places if ref.kind == kind]

        def put(producer: Producer, text: str) -> Producer:
            if not text:
                return producer.changed(**{name: None})
            place = {"demand": None, "turbine": None, name: known_name(text, ids, name)}
            return producer.changed(**place)

        return replace(plain, put=put, choices=lambda: ids)

    def _section(self, title: str, grid: Grid, add: Callable[[], None]) -> QBoxLayout:
        tools = row(heading(title), None, button("Add", add), button("Remove", grid.remove_rows))
        return column(tools, grid, grow=grid)

    def draft_changed(self) -> None:
        """A pool has priorities of its own, and no places or seasons."""
        economy = self._typed().economy
        placed = any(producer.place for producer in economy.producers)
        unused = _ONLY_ON_THE_MAP if economy.demand and not placed else ("priority",)
        for grid, part in ((self.markets, Market), (self.producers, Producer)):
            grid.model.show(list(grid.rows), self._columns(part, unused))
            grid.fit_columns()
        self.about.setText((_OF_A_POOL if economy.demand else _ON_THE_MAP) + _OF_ANY)

    def _typed(self) -> Any:
        parts = {"markets": tuple(self.markets.rows), "producers": tuple(self.producers.rows)}
        return self.draft.changed(economy=self.draft.economy.changed(**parts))

    def _add_producer(self) -> None:
        """At an element that has none, or else as a rival of the last."""
        project, rows = self._typed(), self.producers.rows
        free = [ref for ref in self._places if not producers_at(project, ref)]
        if rows and (project.economy.demand or not free):
            rows = [*rows, rows[-1].changed(id=unused_name("Producer", (p.id for p in rows)))]
        else:
            economy = with_producer(project, (free or self._places)[0]).economy
            assert economy
            rows = list(economy.producers)
            self.markets.model.take(list(economy.markets), set())
        self.producers.model.take(rows, set())

    def _add_market(self) -> None:
        rows = self.markets.rows
        like = rows[-1] if rows else Market(id="Market1", level=10, slope=0.05)
        id = unused_name("Market", (market.id for market in rows))
        self.markets.model.take([*rows, like.changed(id=id)], set())

    def _remove(self) -> None:
        self._removed = True
        self.accept()

    def finish(self) -> None:
        """A fault may lie in the network, so the economy can be kept with it."""
        project = self.draft.changed(economy=None) if self._removed else self._typed()
        for problem in economy_problems(project):
            if problem.message != self._warned:
                self._warned = problem.message
                raise InputError(f"{problem.message} Press OK again to mend that later.")
            break
        self.draft = project
        super().finish()
