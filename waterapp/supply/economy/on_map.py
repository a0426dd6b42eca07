"""Producers who belong to demands and turbines, with the network simulated as they grow."""

import threading
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.random import SeedSequence

from waterapp.errors import RunError
from waterapp.optim.problem import Vector, child_seed
from waterapp.project.supply.elements import Demand
from waterapp.project.supply.schema import SupplyProject, Variable
from waterapp.running.workers import check_in
from waterapp.supply.economy.coupling import CoupledNetwork
from waterapp.supply.economy.market import empty_trade, industry_of
from waterapp.supply.economy.rows import Expectations, Scratch, scratch_for
from waterapp.supply.economy.storing import with_water_valued
from waterapp.supply.economy.world import Books, Futures, User, World, drawn_inputs
from waterapp.supply.economy.years import run_futures
from waterapp.supply.kernel import period
from waterapp.supply.kernel.compiling import by_address

_PERIODS_TO_EXPECT = 14_000
"""For each capacity at which a producer's water is simulated. At least two futures are run."""
_EXPANSIONS_TRIED = (1, 2, 3, 4, 6, 10, 30, 60)
_LEAST_STEERING = 0.05
"""As a share of the price level, for a company that at first has no margin."""


@dataclass(frozen=True, eq=False)
class OnMap(World):
    """Its hydrology is the network's inputs, period by period."""

    network: CoupledNetwork
    settings: Vector
    """For the slots that `Coupling.settings` names."""
    expected: Expectations
    seed: SeedSequence
    _threads: threading.local = field(default_factory=threading.local)

    @classmethod
    def of(cls, project: SupplyProject, seed: SeedSequence) -> Self:
        """The kernel must have been loaded. It takes a while, so it is for a task to call."""
        assert project.economy
        industry, years = industry_of(project.economy), project.economy.years
        network, count = CoupledNetwork(project, industry), industry.market.size
        industry = industry._replace(capacity=network.capacity)
        hydrology = drawn_inputs(network.model.inputs, years, child_seed(seed, 0))
        nothing = Expectations(
            np.zeros((count, years + 4, 3)), np.zeros(industry.slope.size),
            industry.level[industry.market], np.zeros(count),
        )  # fmt: skip
        world = cls(project, industry, hydrology, network, network.settings, nothing, seed)
        return world.under(world.policy)

    @cached_property
    def levers(self) -> dict[str, Variable]:
        return {name: self.project.variables[name] for name in self.project.used_variables()}

    @cached_property
    def users(self) -> list[User]:
        demands = [User(each.id, each.ref) for each in self.network.model.layout.elements(Demand)]
        return demands + [User(p.id, p.place, True) for p in self.economy.producers if p.turbine]

    @property
    def work(self) -> float:
        return 0.025 * self.hydrology.shape[1] * len(self.network.model.start.graph.arcs)

    def under(self, policy: Vector) -> Self:
        world = replace(
            self,
            project=self.project.with_values(dict(zip(self.levers, policy.tolist(), strict=True))),
            settings=self._with_policies(policy[np.newaxis])[0],
        )
        world = world._steered()
        for store in self.network.stores:
            world = replace(world, settings=with_water_valued(world, store))
        return world._with_table()

    def starting_with(self, built: Vector) -> Self:
        return replace(self, expected=self.expected._replace(already=built))

    def run(self, thresholds: Vector, policies: Vector, futures: Futures, books: Books) -> Vector:
        return self.run_with(thresholds, self._with_policies(policies), futures, books)

    def run_with(
        self, thresholds: Vector, settings: Vector, futures: Futures, books: Books
    ) -> Vector:
        """As `run`, with all the settings in place of a policy."""
        values = np.empty((len(futures.shocks), len(thresholds), self.industry.market.size + 1))
        if not run_futures(
            self._advance, self.industry, self.network.coupling, self.expected, self.hydrology,
            thresholds, settings, futures, self._scratch(len(thresholds)),
            empty_trade(self.industry), values, books,
        ):  # fmt: skip
            raise RunError("The built-in solver could not solve a period of the economy.")
        return values

    @cached_property
    def _advance(self) -> Any:
        return by_address(period.advance)

    def _with_policies(self, policies: Vector) -> Vector:
        settings, names = np.tile(self.settings, (len(policies), 1)), [*self.project.variables]
        settings[:, [names.index(name) for name in self.levers]] = policies
        return settings

    def _scratch(self, rows: int) -> Scratch:
        held: Scratch | None = getattr(self._threads, "scratch", None)
        if held is None or len(held.state) <= rows:
            held = self._threads.scratch = scratch_for(self.network.model, self.industry, rows)
        return held

    def _steered(self) -> Self:
        """With the margin of the first year's market, at the usual output, on each turbine."""
        industry, market = self.industry, self.industry.market
        made = self._usual(np.zeros(market.size))[:, 0]
        usual = np.bincount(market, made, industry.slope.size).astype(float)
        price = industry.level - industry.slope * (usual + industry.renewables)
        margin = np.maximum(
            price[market] - industry.unit_cost, _LEAST_STEERING * industry.level[market]
        )
        return replace(self, expected=self.expected._replace(usual_output=usual, steering=margin))

    def _with_table(self) -> Self:
        """Each producer's water as it alone expands, with straight lines between those tried."""
        count, years = self.industry.market.size, self.economy.years
        tried = [built for built in _EXPANSIONS_TRIED if built < years] + [years]
        cases = [np.zeros(count), *(built * own for own in np.eye(count) for built in tried)]
        today, *others = map(self._usual, cases)
        table = np.empty_like(self.expected.table)
        for at, rows in enumerate(np.reshape(others, (count, len(tried), count, 3))):
            for column, known in enumerate(np.vstack([today[at], rows[:, at]]).T):
                table[at, :, column] = np.interp(range(table.shape[1]), [0, *tried], known)
        return replace(self, expected=self.expected._replace(table=table))

    def _usual(self, built: Vector) -> Vector:
        """A row of the table for each producer, with just these expansions from the start."""
        check_in()
        count = min(len(self.hydrology), max(2, _PERIODS_TO_EXPECT // self.hydrology.shape[1]))
        shocks = np.zeros((count, self.economy.years, 2, self.industry.slope.size))
        world = self.with_volatility_times(0).starting_with(built)
        books = world.books(np.full(built.size, np.inf), Futures(np.arange(count), shocks))
        industry, columns = self.industry, self.network.coupling.demand
        months = books.generation.mean(axis=0) / self.economy.years
        made = months.sum(axis=1)
        weights = months / np.where(made > 0, made, 1)[:, np.newaxis]
        leanings = [
            (weights * (season[industry.market] - 1)).sum(axis=1)
            for season in (industry.season, industry.renewables_season)
        ]
        capacity = industry.capacity + built * industry.expansion
        watered = capacity * books.supplied().mean(axis=(0, 1))[columns]
        return np.column_stack([np.where(columns < 0, made, watered), *leanings])
