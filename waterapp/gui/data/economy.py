"""The dialog on a supply project's water economy."""

from typing import Any

from PySide6.QtWidgets import QBoxLayout

from waterapp.errors import InputError
from waterapp.gui.data.columns import part_columns
from waterapp.gui.data.dialog import ProjectDialog, button, column, halves, heading, note, row
from waterapp.gui.data.grid import Grid
from waterapp.gui.workspace import Workspace
from waterapp.project.edits import unused_name
from waterapp.project.supply.economy import Economy, Market, Producer, economy_problems
from waterapp.project.supply.ranges import over_time

_MARKET = Market(id="Market1", level=10, slope=0.05, growth=0.02)


class EconomyDialog(ProjectDialog):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Water Economy", 1120, 560)
        self._demands = {node.id: node for node in self.draft.nodes if node.type == "demand"}
        if not self._demands:
            raise InputError("Draw a demand first: the economy shares out the water that it gets.")
        economy = self.draft.economy or self._starting_economy()
        self.draft = self.draft.changed(economy=economy)
        self.markets, self.producers = (
            Grid(parts, part_columns(kind, self.draft))
            for parts, kind in ((economy.markets, Market), (economy.producers, Producer))
        )
        about = note(
            "An authority shares out the water that one demand gets. Producers sell in markets"
            " whose prices move at random, and each expands when its forecast return passes its"
            " threshold. Run ▸ Water Economy finds the thresholds at which none would change."
        )
        markets = self._section("Markets", self.markets, "Market", _MARKET)
        producers = self._section("Producers", self.producers, "Producer", self._producer(0.1))
        self._removed = False
        remove = button("Remove the Economy", self._remove)
        top = halves(column(about, self.form("economy"), row(remove, None), None), markets)
        top.setStretch(0, 2)
        top.setStretch(1, 3)
        self.lay_out(column(top, producers, grow=producers))

    def _section(self, title: str, grid: Grid, stem: str, first: Any) -> QBoxLayout:
        def add() -> None:
            like = grid.rows[-1] if grid.rows else first
            id = unused_name(stem, (part.id for part in grid.rows))
            grid.model.take([*grid.rows, like.changed(id=id)], set())

        tools = row(heading(title), None, button("Add", add), button("Remove", grid.remove_rows))
        return column(tools, grid, grow=grid)

    def _starting_economy(self) -> Economy:
        """Two rivals who together need most of the water of the selected demand, or the first."""
        chosen = [ref.id for ref in self.workspace.document.selection if ref.id in self._demands]
        demand, time = self._demands[next(iter(chosen or self._demands))], self.draft.time
        try:
            yearly = over_time(self.draft, demand.demand, time.periods).mean() * time.periods_a_year
        except KeyError:  # it names a series or a variable that is missing
            yearly = 100.0
        first = self._producer(float(f"{yearly / 50:.2g}"))
        producers = (first, first.changed(id="Producer2"))
        return Economy(demand=demand.id, markets=(_MARKET,), producers=producers)

    def _producer(self, water_use: float) -> Producer:
        return Producer(
            id="Producer1", market=_MARKET.id, capacity=20, water_use=water_use, unit_cost=2,
            expansion=5, investment=150,
        )  # fmt: skip

    def _remove(self) -> None:
        self._removed = True
        self.accept()

    def finish(self) -> None:
        parts = {"markets": tuple(self.markets.rows), "producers": tuple(self.producers.rows)}
        economy = None if self._removed else self.draft.economy.changed(**parts)
        for problem in economy_problems(economy, self._demands) if economy else ():
            raise InputError(problem.message)
        self.draft = self.draft.changed(economy=economy)
        super().finish()
