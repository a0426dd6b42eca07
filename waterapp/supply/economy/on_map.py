"""Producers who belong to demands and turbines, with the network simulated as they grow."""

import threading
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.random import SeedSequence

from waterapp import optim
from waterapp.errors import RunError
from waterapp.optim.model import Run
from waterapp.optim.problem import Box, Vector, child_seed
from waterapp.project.supply.elements import Demand
from waterapp.project.supply.schema import SupplyProject, Variable
from waterapp.running.monitor import Monitor, Progress
from waterapp.running.tasks import TaskRunner
from waterapp.running.workers import Workers
from waterapp.supply.economy.coupling import CoupledNetwork, Store
from waterapp.supply.economy.market import empty_trade, industry_of
from waterapp.supply.economy.world import Books, Futures, User, World, drawn_inputs
from waterapp.supply.economy.years import Expectations, Scratch, run_futures, scratch_for
from waterapp.supply.kernel import period
from waterapp.supply.kernel.compiling import by_address

_PERIODS_TO_EXPECT = 30_000
"""For each capacity at which a producer's water is simulated. At least two futures are run."""
_EXPANSIONS_TRIED = (1, 2, 3, 4, 6, 9, 14, 30, 60)
_PERIODS_TO_VALUE, _FEWEST_RUNS_TO_VALUE, _MOST_RUNS_TO_VALUE = 500_000, 400, 2400
_WATER_VALUE_BOUNDS = ((0.0, 1.5), (-0.5, 0.5), (-0.5, 0.5), (0.0, 1.5))
_FIRST_WATER_VALUE = (0.8, 0.0, 0.0, 0.6)
"""As shares of what a unit earns: its value when half full, the two seasonal terms, and the fall
from empty to full."""
_LEAST_STEERING = 0.05
"""As a share of the price level, for a company that at first has no margin."""


@dataclass(frozen=True, eq=False)
class OnMap(World):
    """Its hydrology is the network's inputs, period by period."""

    network: CoupledNetwork
    variables: Vector
    expected: Expectations
    seed: SeedSequence
    runner: TaskRunner
    _threads: threading.local = field(default_factory=threading.local)

    @classmethod
    def of(cls, project: SupplyProject, seed: SeedSequence, runner: TaskRunner) -> Self:
        """The kernel must have been loaded."""
        assert project.economy
        industry, years = industry_of(project.economy), project.economy.years
        network, count = CoupledNetwork(project, industry), industry.market.size
        industry = industry._replace(capacity=network.capacity)
        hydrology = drawn_inputs(network.model.inputs, years, child_seed(seed, 0))
        nothing = Expectations(
            np.zeros((count, years + 2, 3)), np.zeros(industry.slope.size),
            industry.level[industry.market], np.zeros(count),
        )  # fmt: skip
        world = cls(project, industry, hydrology, network, network.variables, nothing, seed, runner)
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
        self.runner.monitor.report(Progress("Simulating the network"))
        policy = self._on_steps(policy)
        world = replace(
            self,
            project=self.project.with_values(dict(zip(self.levers, policy.tolist(), strict=True))),
            variables=self._with_policies(policy[np.newaxis])[0],
        )
        world = world._steered()
        for store in self.network.stores:
            world = world._with_water_valued(store)
        return world._with_table()

    def run(self, thresholds: Vector, policies: Vector, futures: Futures, books: Books) -> Vector:
        return self.run_with(thresholds, self._with_policies(policies), futures, books)

    def run_with(
        self, thresholds: Vector, variables: Vector, futures: Futures, books: Books
    ) -> Vector:
        """As `run`, with all the network's variables in place of a policy."""
        values = np.empty((len(futures.shocks), len(thresholds), self.industry.market.size + 1))
        if not run_futures(
            self._advance, self.industry, self.network.coupling, self.expected, self.hydrology,
            thresholds, variables, futures, self._scratch(len(thresholds)),
            empty_trade(self.industry), values, books,
        ):  # fmt: skip
            raise RunError("The built-in solver could not solve a period of the economy.")
        return values

    @cached_property
    def _advance(self) -> Any:
        return by_address(period.advance)

    @cached_property
    def _steps(self) -> Box:
        levers = self.levers.values()
        return Box([(each.min, each.max) for each in levers], [each.step for each in levers])

    def _on_steps(self, policies: Vector) -> Vector:
        if not any(lever.step for lever in self.levers.values()) or (policies == self.policy).all():
            return policies
        return self._steps.from_unit(self._steps.to_unit(policies))

    def _with_policies(self, policies: Vector) -> Vector:
        variables, names = np.tile(self.variables, (len(policies), 1)), [*self.project.variables]
        variables[:, [names.index(name) for name in self.levers]] = self._on_steps(policies)
        return variables

    def _scratch(self, rows: int) -> Scratch:
        held: Scratch | None = getattr(self._threads, "scratch", None)
        if held is None or len(held.state) <= rows:
            held = self._threads.scratch = scratch_for(self.network.model, self.industry, rows)
        return held

    def _steered(self) -> Self:
        """With the margin of the first year's market, at the usual output, on each turbine."""
        industry, market = self.industry, self.industry.market
        made = self._usual(np.zeros(market.size))[:, 0]
        usual = np.bincount(market, made, industry.slope.size)
        price = industry.level - industry.slope * (usual + industry.renewables)
        margin = np.maximum(
            price[market] - industry.unit_cost, _LEAST_STEERING * industry.level[market]
        )
        return replace(self, expected=self.expected._replace(usual_output=usual, steering=margin))

    def _with_water_valued(self, store: Store) -> Self:
        """For the most profit of the reservoir's owner, with the works that stand today."""
        model = _Storing(self.with_volatility_times(0), store)
        quiet = Monitor(lambda _: self.runner.monitor.report(Progress("Valuing stored water")))
        budget = min(_PERIODS_TO_VALUE // self.hydrology.shape[1], _MOST_RUNS_TO_VALUE)
        budget = max(budget, _FEWEST_RUNS_TO_VALUE)
        found = optim.minimize(
            model, _FIRST_WATER_VALUE, _WATER_VALUE_BOUNDS, budget=budget, check_share=0,
            seed=child_seed(self.seed, 1), monitor=quiet,
        )  # fmt: skip
        both = np.array([found.x, np.zeros(4)])
        losses = model.losses(both, np.random.default_rng(child_seed(self.seed, 2)), budget // 20)
        return replace(self, variables=model.variables(both)[losses.argmin()])

    def _with_table(self) -> Self:
        """Each producer's water as it alone expands, with straight lines between those tried."""
        count, years = self.industry.market.size, self.economy.years
        tried = [built for built in _EXPANSIONS_TRIED if built < years] + [years]
        cases = [np.zeros(count), *(built * own for own in np.eye(count) for built in tried)]
        done = self.runner.run("Simulating the network", self._usual, cases, least=len(cases))
        today, *others = done.values()
        table = np.empty_like(self.expected.table)
        for at, rows in enumerate(np.reshape(others, (count, len(tried), count, 3))):
            for column, known in enumerate(np.vstack([today[at], rows[:, at]]).T):
                table[at, :, column] = np.interp(range(years + 2), [0, *tried], known)
        return replace(self, expected=self.expected._replace(table=table))

    def _usual(self, built: Vector) -> Vector:
        """A row of the table for each producer, with just these expansions from the start."""
        count = min(len(self.hydrology), max(2, _PERIODS_TO_EXPECT // self.hydrology.shape[1]))
        shocks = np.zeros((count, self.economy.years, 2, self.industry.slope.size))
        world = replace(
            self.with_volatility_times(0), expected=self.expected._replace(already=built)
        )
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


class _Storing(optim.Model):
    """Minus a company's present value, by the terms of its water value."""

    def __init__(self, world: OnMap, store: Store) -> None:
        self._world, self._store = world, store

    def variables(self, points: Vector) -> Vector:
        world, store = self._world, self._store
        half_full, cosine, sine, fall = (
            points.T * world.expected.steering[store.owner] * store.energy
        )
        variables = np.tile(world.variables, (len(points), 1))
        terms = half_full + fall / 2, cosine, sine, -fall / store.capacity
        variables[:, store.terms] = np.column_stack(terms)
        return variables

    def losses(self, points: Vector, rng: np.random.Generator, runs: int) -> Vector:
        world = self._world
        never = np.full((len(points), world.industry.market.size), np.inf)
        futures, books = world.draw(rng, runs), world.empty_books(0)
        values = world.run_with(never, self.variables(points), futures, books)
        return -values[:, :, self._store.owner].mean(axis=0)

    def begin(self, copies: int, seed: SeedSequence, workers: Workers) -> Run:
        rng = np.random.default_rng(seed)
        return lambda points, steps: self.losses(points, rng, steps)[:, np.newaxis]
