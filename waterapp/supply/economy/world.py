"""What the study needs of an economy, wherever its water comes from."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator, SeedSequence
from numpy.typing import NDArray

from waterapp.optim.problem import Vector, child_seed
from waterapp.project.network import Ref
from waterapp.project.supply.economy import Economy
from waterapp.project.supply.schema import SupplyProject, Variable
from waterapp.supply.economy.market import Industry, Trade
from waterapp.supply.inputs import Inputs
from waterapp.supply.kernel.compiling import inner

_YEARS_DRAWN, _PERIODS_DRAWN, _FEWEST_DRAWN = 15_000, 600_000, 20


class Futures(NamedTuple):
    hydrology: NDArray[np.intp]
    """Which of the world's drawn inflow sequences each meets."""
    shocks: Vector
    """Futures × years × 2 × markets, standard normal: for price levels, and for renewables."""

    def some(self, which: slice) -> "Futures":
        return Futures(self.hydrology[which], self.shocks[which])


class Books(NamedTuple):
    """Futures × years × producers, and then × markets, × users and × months. Nothing is
    discounted."""

    built: Vector
    """The expansions in service."""
    output: Vector
    profit: Vector
    """After the interest on those expansions."""
    price: Vector
    surplus: Vector
    wanted: Vector
    received: Vector
    network_cost: Vector
    """Futures × years: the money that the network spends, and its other users lose."""
    generation: Vector
    power_price: Vector
    """Futures × producers × months: sums over the years."""

    def supplied(self) -> Vector:
        """The share of its need that each user got."""
        whole = np.ones_like(self.wanted)
        return np.divide(self.received, self.wanted, out=whole, where=self.wanted > 0)


class User(NamedTuple):
    """Of water."""

    name: str
    place: Ref | None
    passes_on: bool = False


@dataclass(frozen=True, eq=False)
class World(ABC):
    project: SupplyProject
    industry: Industry
    hydrology: Vector
    """A row for each of many drawn sequences, all from the same start."""

    @property
    def economy(self) -> Economy:
        assert self.project.economy
        return self.project.economy

    @property
    def random(self) -> bool:
        industry = self.industry
        prices = industry.volatility.any() or (industry.renewables * industry.renewables_cv).any()
        return bool(prices or len(self.hydrology) > 1)

    @property
    @abstractmethod
    def levers(self) -> dict[str, Variable]:
        """What a leading authority sets. Their values, in order, are a policy."""

    @property
    @abstractmethod
    def users(self) -> list[User]: ...

    @property
    @abstractmethod
    def work(self) -> float:
        """Roughly the microseconds that one future takes."""

    @abstractmethod
    def under(self, policy: Vector) -> Self:
        """With a policy written into the project, and all that the producers expect made anew."""

    @abstractmethod
    def run(self, thresholds: Vector, policies: Vector, futures: Futures, books: Books) -> Vector:
        """Futures × rows of thresholds and policies × present values: each profit, then welfare.

        Books that have rows are filled in, for the first row of thresholds.
        """

    @property
    def policy(self) -> Vector:
        return np.array([lever.value for lever in self.levers.values()])

    def with_volatility_times(self, factor: float) -> Self:
        industry = self.industry._replace(volatility=factor * self.industry.volatility)
        return replace(self, industry=industry)

    def draw(self, rng: Generator, count: int) -> Futures:
        shape = count, self.economy.years, 2, self.industry.slope.size
        return Futures(rng.integers(len(self.hydrology), size=count), rng.standard_normal(shape))

    def books(self, thresholds: Vector, futures: Futures) -> Books:
        books = self.empty_books(len(futures.shocks))
        self.run(np.array([thresholds], float), np.array([self.policy]), futures, books)
        return books

    def empty_books(self, count: int) -> Books:
        years, industry = self.economy.years, self.industry
        widths = [industry.market.size] * 3 + [industry.slope.size] * 2 + [len(self.users)] * 2
        built, output, profit, price, surplus, wanted, received = (
            np.zeros((count, years, width)) for width in widths
        )
        generation, power_price = np.zeros((2, count, industry.market.size, 12))
        return Books(
            built, output, profit, price, surplus, wanted, received, np.zeros((count, years)),
            generation, power_price,
        )  # fmt: skip


def drawn_inputs(inputs: Inputs, years: int, seed: SeedSequence) -> Vector:
    """Sequences × periods × inputs, in years of equal length."""
    count = max(_FEWEST_DRAWN, min(_YEARS_DRAWN, _PERIODS_DRAWN // inputs.year) // years)
    seeds = (child_seed(seed, at) for at in range(count if inputs.random else 1))
    streams = (inputs.stream(each, even_years=True) for each in seeds)
    # Copied, or each would keep alive the long block that it was cut from.
    return np.array([stream.take(years * inputs.year).copy() for stream in streams])


@inner
def write_trade(trade: Trade, books: Books, future: int, year: int) -> None:
    for i in range(trade.output.size):
        books.output[future, year, i] = trade.output[i]
        books.profit[future, year, i] = trade.profit[i]
    for market in range(trade.price.size):
        books.price[future, year, market] = trade.price[market]
        books.surplus[future, year, market] = trade.surplus[market]
