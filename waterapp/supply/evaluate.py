"""The mean cost of a supply network, with its confidence interval, by the method of batch means.

Costs in neighbouring periods are strongly correlated, but the means over stretches of decades are
nearly independent, and so give a Student interval. `outcomes` takes independent runs as batches.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from waterapp.optim.problem import Vector
from waterapp.optim.statistics import Estimate, margin
from waterapp.running.monitor import Monitor, Progress
from waterapp.supply.model import Model
from waterapp.supply.objective import LongRunCost

PRECISION = 0.05
"""Scoring goes on until each cost's 95% confidence interval is within this share of it."""

_BATCHES, _BATCHES_OF_A_RUN, _SHORTEST_BATCH_YEARS = 40, 32, 20
_MOST_SPANS = 1000
_LEAST_YEARS, _LEAST_PERIODS = 2000, 240_000
_MOST_WORK = 1e8
"""Periods times nodes. It bounds the wait where a cost is near 0, or lies in very rare events."""
_CYCLES = 20
_CLEAR_MARGINS = 1.5
"""More than one, since looking after every batch gives chance many tries."""


class BatchMeans:
    """Collects the totals of one run into batches of `length` periods.

    Pairs of batches are merged as a run grows, so that they also outlast any longer memory.
    """

    def __init__(self, model: Model, length: int) -> None:
        self._inputs, self.length = model.inputs, length
        self.rows: list[Vector] = []
        self.periods = 0
        self._total: Any = 0.0
        self._open: Any = 0.0

    @classmethod
    def over(cls, model: Model, periods: int) -> "BatchMeans":
        """For a run whose length is known."""
        return cls(model, -(-periods // _BATCHES_OF_A_RUN))

    @property
    def room(self) -> int:
        """The periods that the open batch still takes."""
        return self.length - self.periods % self.length

    def add(self, totals: Vector, periods: int) -> None:
        """Add the totals over at most `room` periods."""
        self._total, self._open = self._total + totals, self._open + totals
        self.periods += periods
        if self.room == self.length:
            self.rows, self._open = [*self.rows, self._open / self.length], 0.0
        if len(self.rows) == 2 * _BATCHES:
            pairs = zip(self.rows[::2], self.rows[1::2], strict=True)
            self.rows, self.length = [(a + b) / 2 for a, b in pairs], 2 * self.length

    def estimates(self) -> list[Estimate]:
        """For each value. There is no interval with nothing random, or with too short a run."""
        long_enough = self.length >= _SHORTEST_BATCH_YEARS * self._inputs.year
        known = self._inputs.random and long_enough and len(self.rows) > 1
        return [
            Estimate(
                total / self.periods, margin([row[at] for row in self.rows]) if known else None
            )
            for at, total in enumerate(self._total.tolist())
        ]


def score(
    model: Model,
    advance: Callable[[int], Vector],
    monitor: Monitor,
    stage: str = "Checking on fresh droughts",
) -> tuple[Vector, int]:
    """Batch means (batches × copies × values) from `advance(periods)`, and their periods in all.

    The first value of each copy is its cost. Any others are excesses over targets, and scoring
    goes on until their signs are clear for the last copy. Where nothing is random there is one
    batch, of whole cycles of the record. A run that its user stopped is scored more briefly.
    """
    year, nodes = model.inputs.year, len(model.project.nodes)
    if not model.inputs.random:
        cycle = model.inputs.cycle
        periods = cycle * max(1, min(_CYCLES, _LEAST_PERIODS // cycle), 200 * year // cycle)
        monitor.report(Progress(stage))
        return advance(periods)[np.newaxis], periods
    least = max(_LEAST_YEARS * year, _LEAST_PERIODS)
    most = max(least, _MOST_WORK / nodes)
    if monitor.stopping:
        least = min(least, max(20 * _BATCHES * year, int(_MOST_WORK / 25 / nodes)))
    batches = BatchMeans(model, least // (_BATCHES * year) * year)
    advance(min(batches.length, 100 * year))  # forget the initial volumes
    needed = float(least)
    while len(batches.rows) < _BATCHES or (batches.periods < needed and not monitor.stopping):
        monitor.report(Progress(stage, batches.periods, int(needed)))
        batches.add(advance(batches.length) * batches.length, batches.length)
        if len(batches.rows) >= _BATCHES:
            rows = np.array(batches.rows)
            too_wide = max(relative_margin(rows) / PRECISION, _doubt(rows[:, -1, 1:]))
            needed = min(most, batches.periods * too_wide**2)
    return np.array(batches.rows), batches.periods


def score_spans(
    model: Model, advance: Callable[[int], Vector], monitor: Monitor
) -> tuple[Vector, int]:
    """As `score`, with a batch for each simulation of the record's span."""
    span = model.project.time.periods
    count = max(40, min(_MOST_SPANS, 1_000_000 // span)) if model.inputs.random else 1
    rows: list[Vector] = []
    while len(rows) < count and not (monitor.stopping and len(rows) >= 40):
        monitor.report(Progress("Checking the rules", len(rows), count))
        rows.append(advance(span))
    return np.array(rows), span * len(rows)


def relative_margin(batches: Vector) -> float:
    """The widest of the copies' confidence intervals, as a share of its cost."""
    return max(margin(costs) / max(abs(costs.mean()), 1e-150) for costs in batches[:, :, 0].T)


def _doubt(excesses: Vector) -> float:
    """Above 1 while it is unclear on which side of its limit some target lies."""
    ratios = (margin(each) / max(abs(each.mean()), 1e-30) for each in excesses.T)
    return _CLEAR_MARGINS * max(ratios, default=0.0)


def without_effect(
    model: Model,
    objective: LongRunCost,
    point: Vector,
    bounds: Vector,
    seed: SeedSequence,
    monitor: Monitor,
) -> list[int]:
    """The variables that change nothing when moved to either bound, in up to 2,000 years."""
    suspects = list(range(point.size))
    for years in (20, 200, 2000):
        if not suspects:
            break
        monitor.report(Progress("Checking each variable"))
        points = np.tile(point, (1 + 2 * len(suspects), 1))
        for row, index in enumerate(suspects):
            points[1 + 2 * row : 3 + 2 * row, index] = bounds[index]
        values = objective.begin(len(points), seed)(points, years * model.inputs.year)
        same = np.isclose(values[1:], values[0], rtol=1e-10, atol=0).all(axis=1)
        suspects = [i for i, ends in zip(suspects, same.reshape(-1, 2), strict=True) if ends.all()]
    return suspects
