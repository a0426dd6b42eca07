"""The books of a catalogue search: what has been tried, what is left to spend, and the best."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from waterapp.optim.problem import Vector

Choice = NDArray[np.intp]
"""The index of one option for each variable."""
Rank = tuple[float, float]
"""The total excess over the limits, then the cost. The lower, the better."""

TOLERANCE = 1e-6
"""An excess below this is rounding."""
_MOST_REMEMBERED = 20_000


class Assessment(NamedTuple):
    extra_cost: float
    """What the simulation adds to the known cost. Never negative."""
    excesses: Vector
    """At most 0 where a limit is met."""


class Exhausted(Exception):
    """The budget is spent, or the search was told to stop."""


class Ledger:
    """`costs[option, variable]` is known beforehand. `assess` gives None for a hopeless choice.

    `carry_on` is called after each batch, and ends the search by returning False.
    """

    def __init__(
        self, costs: Vector, counts: Choice,
        assess: Callable[[Sequence[Choice]], list[Assessment | None]], assessments: int,
        carry_on: Callable[["Ledger"], bool] = lambda _: True, batch: int = 256,
    ) -> None:  # fmt: skip
        self.costs, self.counts = costs, counts
        self.assessments_left = assessments
        self.best = self.latest = counts - 1
        self.best_rank: Rank = (math.inf, math.inf)
        self._assess, self._carry_on, self._batch = assess, carry_on, batch
        self._ranks: dict[bytes, Rank] = {}

    def known_cost(self, choices: Choice) -> Vector:
        return self.costs[choices, np.arange(len(self.counts))].sum(axis=-1)

    def rank(self, choice: Choice, assessment: Assessment | None) -> Rank:
        if assessment is None:
            return math.inf, float(self.known_cost(choice))
        excesses = assessment.excesses
        excess = float(excesses[excesses > TOLERANCE].sum())
        return excess, float(self.known_cost(choice)) + assessment.extra_cost

    def assessed(self, choices: Sequence[Choice]) -> list[Assessment | None]:
        results: list[Assessment | None] = []
        while len(results) < len(choices):
            batch = choices[len(results) : len(results) + min(self._batch, self.assessments_left)]
            if not batch:
                raise Exhausted
            self.assessments_left -= len(batch)
            for choice, assessment in zip(batch, self._assess(batch), strict=True):
                results.append(assessment)
                if (rank := self.rank(choice, assessment)) < self.best_rank:
                    self.best, self.best_rank = choice.copy(), rank
            self.latest = batch[-1]
            self.check_in()
        return results

    def ranks(self, choices: Sequence[Choice]) -> list[Rank]:
        """As `assessed`, but a choice that was ranked lately is not paid for again."""
        if len(self._ranks) > _MOST_REMEMBERED:
            self._ranks.clear()
        keys = [choice.astype(np.uint16).tobytes() for choice in choices]
        new = {
            key: choice for key, choice in zip(keys, choices, strict=True) if key not in self._ranks
        }
        for (key, choice), result in zip(new.items(), self.assessed([*new.values()]), strict=True):
            self._ranks[key] = self.rank(choice, result)
        return [self._ranks[key] for key in keys]

    def check_in(self) -> None:
        """Report, and raise Exhausted if the search is to end."""
        if not self._carry_on(self):
            raise Exhausted
