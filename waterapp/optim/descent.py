"""Steps along noisy gradients that need no tuning, and the averages of where they lead."""

from bisect import bisect_left
from itertools import pairwise
from typing import Literal

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.optim.projection import project

Penalty = Literal["linear", "quadratic"]

_NO_LIMIT = 1e9


class Schedule:
    """Step sizes, differences and block lengths as functions of time, counted in seasons.

    It does not depend on the budget, unless that is very short, so a run can stop at any time.
    """

    _FIRST_STEP, _DECAY = 0.05, 0.75
    _SETTLING, _UPDATES_A_DOUBLING = 20, 200
    _WIDEST = 0.25

    def __init__(self, seasons: int, narrowest: float) -> None:
        self._settling = min(self._SETTLING, max(1.0, seasons / 8))
        self._first_step = self._FIRST_STEP * (self._SETTLING / self._settling) ** 0.5
        self._narrowest = narrowest
        self.time = 0

    @property
    def block(self) -> int:
        """Blocks grow as steps shrink, so a long run takes only a few thousand updates."""
        return max(1, self.time // self._UPDATES_A_DOUBLING)

    @property
    def step(self) -> float:
        """For one season. The noise of a block of n seasons grows as √n, and so does its step."""
        return self._first_step / (1 + self.time / self._settling) ** self._DECAY

    @property
    def spread(self) -> float:
        """Wide at first, which smooths away the lesser dips of the cost."""
        widest = max(self._WIDEST, self._narrowest)
        return max(self._narrowest, widest / (1 + self.time / self._settling) ** 0.65)


class Normaliser:
    """Divides each component of a gradient by the root mean square of its own recent estimates."""

    _RECENT = 0.2

    def __init__(self, size: int) -> None:
        self._mean_square, self._count = np.zeros(size), 0

    def metric(self, slopes: Vector, block: int, step: float) -> Vector:
        """What to multiply the slopes by to get the move. They are means over `block` seasons."""
        self._mean_square += (block * slopes**2 - self._mean_square) / (
            1 + self._RECENT * self._count
        )
        self._count += 1
        size = np.sqrt(self._mean_square)
        return step * block / np.where(size > 0, size, size.max() or 1.0)


class History:
    """Running totals of everything observed, from which any recent stretch can be averaged."""

    def __init__(self) -> None:
        self._times = [0]
        self._totals: list[Vector] = []

    def add(self, values: Vector, weight: int) -> None:
        if not self._totals:
            self._totals.append(np.zeros_like(values))
        self._times.append(self._times[-1] + weight)
        self._totals.append(self._totals[-1] + weight * values)

    def mean(self, start: float, end: float = 1.0) -> Vector:
        """Between two shares of the time so far."""
        last = max(1, bisect_left(self._times, end * self._times[-1]))
        first = min(last - 1, bisect_left(self._times, start * self._times[-1]))
        span = self._times[last] - self._times[first]
        return (self._totals[last] - self._totals[first]) / span

    def error(self, start: float, batches: int = 12) -> Vector:
        """The standard error of `mean(start)`, by batch means."""
        edges = np.linspace(start, 1, batches + 1)
        means = np.array([self.mean(*ends) for ends in pairwise(edges)])
        return means.std(axis=0, ddof=1) / np.sqrt(batches)


class Evidence:
    """Where a search has been, and the values and slopes that it saw there."""

    def __init__(self) -> None:
        self.points, self.values, self.slopes = History(), History(), History()
        self.backoff: Vector | float = 0.0
        """How far inside each constraint to aim."""

    def add(self, point: Vector, values: Vector, slopes: Vector, weight: int) -> None:
        self.points.add(point, weight)
        self.values.add(values, weight)
        self.slopes.add(slopes, weight)

    def constraints(self, point: Vector, reach: float, since: float = 0.6) -> tuple[Vector, Vector]:
        """A linear model of the constraints, rows·y <= limits, from the recent past.

        One observation of a constraint on an expectation is too noisy to act on. The model is only
        local, so it asks for no more than a move of `reach` from `point` could give.
        """
        rows = self.slopes.mean(since)[1:]
        limits = rows @ self.points.mean(since) - self.values.mean(since)[1:] - self.backoff
        return rows, np.maximum(limits, rows @ point - reach * np.abs(rows).sum(axis=1))


class Descent:
    """The iterate of one minimisation in the unit cube.

    A constraint's penalty is applied implicitly: the step lands where the penalised model is
    least, so no weight, however large, makes it unstable.
    """

    AVERAGED_FROM = 0.4
    _LATELY, _MOST_HASTE = 0.5, 10

    def __init__(
        self,
        start: Vector,
        linear: tuple[Vector, Vector],
        penalty: Penalty = "linear",
        penalty_weight: float | None = None,
        answer_from: float = AVERAGED_FROM,
    ) -> None:
        if penalty not in ("linear", "quadratic"):
            raise ValueError(f"penalty must be 'linear' or 'quadratic', not {penalty!r}")
        self.point, self.evidence, self._answer_from = start, Evidence(), answer_from
        self._linear, self._penalty, self._weight = linear, penalty, penalty_weight
        self._normaliser, self._haste = Normaliser(start.size), np.ones(start.size)

    @property
    def answer(self) -> Vector:
        return self.evidence.points.mean(self._answer_from)

    @property
    def estimate(self) -> float:
        return float(self.evidence.values.mean(self.AVERAGED_FROM)[0])

    def update(self, values: Vector, slopes: Vector, block: int, step: float) -> None:
        self.evidence.add(self.point, values, slopes, block)
        metric = self._haste * self._normaliser.metric(slopes[0], block, step)
        target = self.point - metric * slopes[0]
        if values.size == 1:
            self.point = project(target, *self._linear, metric)
        else:
            self.point = self._penalised(target, metric, 2 * step * np.sqrt(block))

    def review_pace(self) -> None:
        """Hasten each variable whose slope keeps one sign, and let the others slow down again.

        Steps shrink with time, so one on a gentle slope under loud noise would never arrive. Under
        constraints a lasting slope is no such sign.
        """
        slopes, recent = self.evidence.slopes, self.evidence.points.mean(self._LATELY)
        if len(slopes.mean(0)) == 1 and not len(self._linear[0]):
            lasting = np.abs(slopes.mean(self._LATELY)[0]) > 2 * slopes.error(self._LATELY)[0]
            lasting &= np.abs(recent - 0.5) < 0.49
            hastened = np.minimum(1.3 * self._haste, self._MOST_HASTE)
            self._haste = np.where(lasting, hastened, self._haste**0.85)

    def _penalised(self, target: Vector, metric: Vector, reach: float) -> Vector:
        rows, limits = self.evidence.constraints(self.point, _NO_LIMIT if self._weight else reach)
        ceilings, softness = np.full(len(rows), np.inf), np.zeros(len(rows))
        if self._penalty == "linear":
            ceilings[:] = self._weight or np.inf
        else:
            # Unless given, the weight grows as the steps shrink, so the violation fades.
            softness[:] = 1 / self._weight if self._weight else rows**2 @ metric / 2
        hard_rows, hard_limits = self._linear
        return project(
            target,
            np.vstack([rows, hard_rows]),
            np.append(limits, hard_limits),
            metric,
            np.append(ceilings, np.full(len(hard_rows), np.inf)),
            np.append(softness, np.zeros(len(hard_rows))),
        )

    def final(self) -> Vector:
        """The answer, moved onto any constraint that all the evidence says it just misses."""
        rows, limits = self.evidence.constraints(self.answer, 0.05, self.AVERAGED_FROM)
        if self._weight or not len(rows):
            return self.answer
        hard_rows, hard_limits = self._linear
        return project(self.answer, np.vstack([rows, hard_rows]), np.append(limits, hard_limits))

    def remaining_gain(self) -> float:
        """A rough figure for what more work could still save.

        Near an optimum the loss is half the slope's error times the point's, so it can be judged
        with no knowledge of curvature; any steady drift downhill is added.
        """
        points, slopes, since = self.evidence.points, self.evidence.slopes, self.AVERAGED_FROM
        drift = points.mean(0.7) - points.mean(since, 0.7)
        point_error = np.maximum(np.abs(drift), points.error(since))
        return float(slopes.error(since)[0] @ point_error / 2 + abs(slopes.mean(since)[0] @ drift))
