"""What an equilibrium comes to, on fresh futures: who gets water, who builds, and who gains."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from waterapp.optim.problem import Vector
from waterapp.optim.statistics import Estimate
from waterapp.running.tasks import TaskRunner
from waterapp.supply.economy.world import Books, Futures, User, World

_MOST_FUTURES, _FEWEST_FUTURES, _MICROSECONDS = 1000, 100, 150_000
_FEW_FUTURES, _STAIRS = 20, 161
_ROUNDING = 1e-9


class Gain(NamedTuple):
    who: str
    value: Estimate
    change: Estimate
    """Against the same futures with nothing built, under the rules as they were given."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    users: list[User]
    capacity: Vector
    """Of each producer, at the start."""
    books: Books
    unchanged: Books
    """With nothing built, under the rules as they were given."""
    effects: Vector
    """Builders × users: the change in the water of a year that the builder's expansions make."""
    gains: list[Gain]
    """Of the producers, the consumers of each market, any other users, and then all together."""
    staircase: tuple[Vector, Vector, int]
    """Thresholds of the first producer, its mean profit at each, and over how many futures."""

    @property
    def last_years(self) -> int:
        """The span at the end over which water is compared: a fifth of the years."""
        return max(1, self.books.built.shape[1] // 5)

    @property
    def span(self) -> str:
        return f"the last {self.last_years} years" if self.last_years > 1 else "the last year"

    def water(self, books: Books) -> tuple[Vector, Vector, Vector]:
        """What each user asks for and gets in one of those years, and the share that is met."""
        wanted, received = (
            each[:, -self.last_years :].mean(axis=(0, 1)) for each in (books.wanted, books.received)
        )
        return wanted, received, np.divide(received, wanted, np.ones_like(wanted), where=wanted > 0)

    def first_years(self) -> list[int | None]:
        """The year, from 1, by which each producer's first expansion serves in half the futures."""
        likely = (self.books.built > 0).mean(axis=0) >= 0.5
        return [int(years.argmax()) + 1 if years.any() else None for years in likely.T]


def outcomes_of(
    given: World, world: World, thresholds: Vector, seed: SeedSequence, runner: TaskRunner
) -> Outcomes:
    count = int(np.clip(_MICROSECONDS / world.work, _FEWEST_FUTURES, _MOST_FUTURES))
    futures = world.draw(np.random.default_rng(seed), count if world.random else 1)
    never = np.full_like(thresholds, np.inf)
    without = np.where(np.eye(never.size, dtype=bool), never, thresholds)
    cases = [(world, thresholds), (given, never), *((world, each) for each in without)]
    done = runner.run(
        "Drawing the findings",
        lambda case: case[0].books(case[1], futures),
        cases,
        least=len(cases),
    )
    books, unchanged, *others = done.values()
    effects = [(books.received - other.received).mean(axis=(0, 1)) for other in others]
    return Outcomes(
        world.users, world.industry.capacity, books, unchanged, np.array(effects),
        _gains(world, books, unchanged), _staircase(world, thresholds, futures),
    )  # fmt: skip


def _gains(world: World, books: Books, unchanged: Books) -> list[Gain]:
    economy = world.economy
    discount = (1 + economy.interest) ** -np.arange(economy.years, dtype=float)
    names = [producer.id for producer in economy.producers]
    names += [f"{market.id} buyers" for market in economy.markets]
    names += ["Other users", "All together"]

    def present(of: Books) -> Vector:
        parts = np.dstack([of.profit, of.surplus, -of.network_cost])
        return np.dstack([parts, parts.sum(axis=2)]).transpose(2, 0, 1) @ discount

    rows = zip(names, present(books), present(unchanged), strict=True)
    gains = [Gain(who, Estimate.of(now), Estimate.of(now - was)) for who, now, was in rows]
    costs = np.abs([books.network_cost, unchanged.network_cost]).max()
    if costs <= _ROUNDING * np.abs(books.profit).max():
        del gains[-2]
    return gains


def _staircase(world: World, thresholds: Vector, futures: Futures) -> tuple[Vector, Vector, int]:
    few = futures.some(slice(_FEW_FUTURES))
    rows = np.tile(thresholds, (_STAIRS, 1))
    rows[:, 0] = np.linspace(max(thresholds[0] - 0.04, 0), thresholds[0] + 0.04, _STAIRS)
    values = world.run(rows, np.tile(world.policy, (_STAIRS, 1)), few, world.empty_books(0))
    return rows[:, 0], values[:, :, 0].mean(axis=0), len(few.shocks)
