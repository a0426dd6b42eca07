"""The evaluations of a catalogue search, whose costs are mostly known without simulating."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from waterapp.optim.discrete.cache import EvaluationCache, Rank
from waterapp.optim.problem import Vector

Choice = NDArray[np.intp]
"""The index of one option for each variable."""
TOLERANCE = 1e-6
"""An excess below this is rounding."""


class Assessment(NamedTuple):
    extra_cost: float
    """What the simulation adds to the known cost. Never negative."""
    excesses: Vector
    """At most 0 where a limit is met."""


class CatalogueCache(EvaluationCache[Choice]):
    """`costs[option, variable]` is known beforehand. `assess` gives None for a hopeless choice.

    `carry_on` is called after each batch, and ends the search by returning False.
    """

    most_remembered = 20_000

    def __init__(
        self, costs: Vector, counts: Choice,
        assess: Callable[[Sequence[Choice]], list[Assessment | None]], assessments: int,
        carry_on: Callable[["CatalogueCache"], bool] = lambda _: True, batch: int = 256,
    ) -> None:  # fmt: skip
        super().__init__(counts - 1, assessments, batch)
        self.costs, self.counts, self._assess, self._carry_on = costs, counts, assess, carry_on

    def known_cost(self, choices: Choice) -> Vector:
        return self.costs[choices, np.arange(len(self.counts))].sum(axis=-1)

    def rank(self, choice: Choice, assessment: Assessment | None) -> Rank:
        if assessment is None:
            return math.inf, float(self.known_cost(choice))
        excesses = assessment.excesses
        excess = float(excesses[excesses > TOLERANCE].sum())
        return excess, float(self.known_cost(choice)) + assessment.extra_cost

    def assessed(self, choices: Sequence[Choice]) -> list[Assessment | None]:
        """As `ranks`, with the excess over each limit, which is too large to remember."""
        results: list[Assessment | None] = []
        for batch in self.batches(choices):
            for choice, assessment in zip(batch, self._assess(batch), strict=True):
                results.append(assessment)
                self.offer(choice, self.rank(choice, assessment))
        return results

    def evaluate(self, batch: Sequence[Choice]) -> list[Rank]:
        return list(map(self.rank, batch, self._assess(batch)))

    def offer(self, candidate: Choice, rank: Rank) -> None:
        super().offer(candidate.copy() if rank < self.best_rank else candidate, rank)

    def key(self, candidate: Choice) -> bytes:
        return candidate.astype(np.uint16).tobytes()

    def carry_on(self) -> bool:
        return self._carry_on(self)
