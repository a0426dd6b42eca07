"""Scoring rules on fresh random numbers, for long enough to know their costs."""

from collections.abc import Callable

import numpy as np
from numpy.random import SeedSequence

from waterapp.optim.monitor import Monitor, Progress
from waterapp.optim.problem import Vector
from waterapp.optim.statistics import margin
from waterapp.supply.model import Model
from waterapp.supply.objective import LongRunCost

PRECISION = 0.05
"""Scoring goes on until each cost's 95% confidence interval is within this share of it."""

_BATCHES = 40
_LEAST_YEARS, _LEAST_PERIODS = 2000, 240_000
_MOST_WORK = 1e8
"""Periods times nodes. It bounds the wait where a cost is near 0, or lies in very rare events."""
_CYCLES = 20
_CLEAR_MARGINS = 1.5
"""More than one, since looking after every batch gives chance many tries."""


class Batches:
    """Means over consecutive stretches of one long run.

    Costs in neighbouring periods are strongly correlated, but stretches of decades are nearly
    independent. Pairs of them are merged as the run grows, so they also outlast any longer memory.
    """

    def __init__(self, length: int) -> None:
        self.length = length
        self.rows: list[Vector] = []

    @property
    def periods(self) -> int:
        return self.length * len(self.rows)

    def add(self, means: Vector) -> None:
        """Add the means of a stretch of `length` periods."""
        self.rows.append(means)
        if len(self.rows) == 2 * _BATCHES:
            pairs = zip(self.rows[::2], self.rows[1::2], strict=True)
            self.rows, self.length = [(a + b) / 2 for a, b in pairs], 2 * self.length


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
    batches = Batches(least // (_BATCHES * year) * year)
    advance(min(batches.length, 100 * year))  # forget the initial volumes
    needed = float(least)
    while len(batches.rows) < _BATCHES or (batches.periods < needed and not monitor.stopping):
        monitor.report(Progress(stage, batches.periods, int(needed)))
        batches.add(advance(batches.length))
        if len(batches.rows) >= _BATCHES:
            rows = np.array(batches.rows)
            too_wide = max(roughness(rows) / PRECISION, _doubt(rows[:, -1, 1:]))
            needed = min(most, batches.periods * too_wide**2)
    return np.array(batches.rows), batches.periods


def roughness(batches: Vector) -> float:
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
