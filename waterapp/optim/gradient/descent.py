"""Stochastic gradient descent that needs no tuning.

Steps are scaled by RMSProp and shrink by a fixed schedule. The answer is the Polyak average: the
mean of the later iterates, which is far steadier than the last one.
"""

from bisect import bisect_left
from itertools import pairwise
from typing import Literal, get_args

import numpy as np

from waterapp.optim.gradient.constraints import Linearisation, LinearModel, Treatment
from waterapp.optim.gradient.projection import project
from waterapp.optim.problem import Vector

Penalty = Literal["linear", "quadratic"]

_NO_LIMIT = 1e9


class Schedule:
    """Step sizes, differences and block lengths as functions of time, counted in seasons.

    It does not depend on the budget, unless that is very short, so a run can stop at any time.
    """

    _FIRST_STEP, _DECAY = 0.05, 0.75
    _SETTLING, _UPDATES_A_DOUBLING = 20, 200
    _WIDEST = 0.25

    def __init__(
        self, seasons: int, narrowest: float, step: float = 1.0, widest: float | None = None,
        block: int | None = None,
    ) -> None:  # fmt: skip
        """`step` multiplies every step. `widest` and `narrowest` bound the differences."""
        self._settling = min(self._SETTLING, max(1.0, seasons / 8))
        self._first_step = step * self._FIRST_STEP * (self._SETTLING / self._settling) ** 0.5
        self._narrowest, self._widest, self._block = narrowest, widest or self._WIDEST, block
        self.time = 0

    @property
    def block(self) -> int:
        """Blocks grow as steps shrink, so a long run takes only a few thousand updates."""
        return self._block or max(1, self.time // self._UPDATES_A_DOUBLING)

    @property
    def step(self) -> float:
        """For one season. The noise of a block of n seasons grows as √n, and so does its step."""
        return self._first_step / (1 + self.time / self._settling) ** self._DECAY

    @property
    def spread(self) -> float:
        """Wide at first, which smooths away the lesser dips of the cost."""
        widest = max(self._widest, self._narrowest)
        return max(self._narrowest, widest / (1 + self.time / self._settling) ** 0.65)


class RmsProp:
    """Divides each slope by the root mean square of its recent estimates, or if `shared` of all."""

    _RECENT, _SHARED_WINDOW = 0.2, 20

    def __init__(self, size: int, shared: bool = False) -> None:
        self._shared = shared
        self._mean_square, self._count = np.zeros(size), 0

    def metric(self, slopes: Vector, block: int, step: float) -> Vector:
        """What to multiply the slopes by to get the move. They are means over `block` seasons."""
        squares, window = block * slopes**2, 1 + self._RECENT * self._count
        if self._shared:
            squares, window = squares.mean(), min(1 + self._count, self._SHARED_WINDOW)
        self._mean_square += (squares - self._mean_square) / window
        self._count += 1
        size = np.sqrt(self._mean_square)
        return step * block / np.where(size > 0, size, size.max() or 1.0)


class RunningMeans:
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


class Observations:
    """Where a search has been, and the values and slopes that it saw there."""

    def __init__(self) -> None:
        self.points, self.values, self.slopes = RunningMeans(), RunningMeans(), RunningMeans()
        self.on_bounds = RunningMeans()
        """1 for a variable on its upper bound, and -1 on its lower."""
        self.backoff: Vector | float = 0.0
        """How far inside each constraint to aim."""

    def add(self, point: Vector, values: Vector, slopes: Vector, weight: int) -> None:
        self.points.add(point, weight)
        self.on_bounds.add((point >= 1) * 1.0 - (point <= 0), weight)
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
    _LATELY, _LARGEST_GAIN = 0.5, 10

    def __init__(
        self,
        start: Vector,
        linear: tuple[Vector, Vector],
        penalty: Penalty = "linear",
        penalty_weight: float | None = None,
        answer_from: float = AVERAGED_FROM,
        *,
        treatment: Treatment = "sqp",
        exact: Linearisation | None = None,
        uniform: bool = False,
    ) -> None:
        """With `uniform`, all variables share one step size, and no gain adapts."""
        if treatment not in get_args(Treatment):
            raise ValueError(
                f"treatment must be 'sqp', 'projection' or 'penalty', not {treatment!r}"
            )
        # Only the step of sqp can allow for a step size of each variable's own.
        uniform = uniform or exact is not None or treatment != "sqp"
        self._treatment, self._exact, self._uniform = treatment, exact, uniform
        self._expected = LinearModel()
        if penalty not in ("linear", "quadratic"):
            raise ValueError(f"penalty must be 'linear' or 'quadratic', not {penalty!r}")
        self.point, self.observations, self._answer_from = start, Observations(), answer_from
        self._linear, self._penalty, self._weight = linear, penalty, penalty_weight
        self._rms_prop, self._gains = RmsProp(start.size, uniform), np.ones(start.size)

    @property
    def answer(self) -> Vector:
        return self.observations.points.mean(self._answer_from)

    @property
    def estimate(self) -> float:
        return float(self.observations.values.mean(self.AVERAGED_FROM)[0])

    def update(self, values: Vector, slopes: Vector, block: int, step: float) -> None:
        self.observations.add(self.point, values, slopes, block)
        metric = self._gains * self._rms_prop.metric(slopes[0], block, step)
        target = self.point - metric * slopes[0]
        reach = step * np.sqrt(block)
        if self._exact:
            target = self._exact.treated(target, self._treatment, reach)
        if values.size == 1:
            self.point = project(target, *self._linear, metric)
        elif self._treatment == "sqp":
            self.point = self._penalised(target, metric, 2 * reach)
        else:
            rows, limits = self.observations.constraints(self.point, 2 * reach)
            self._expected.recentre(self.point, rows @ self.point - limits, rows)
            target = self._expected.treated(target, self._treatment, reach)
            self.point = project(target, *self._linear, metric)

    def adapt_gains(self) -> None:
        """Raise the gain of each variable whose slope keeps one sign, as delta-bar-delta does.

        Steps shrink with time, so a variable on a gentle slope with much noise would never
        arrive. Under constraints a slope persists at the optimum too, so no gain changes.
        """
        slopes, recent = self.observations.slopes, self.observations.points.mean(self._LATELY)
        if len(slopes.mean(0)) == 1 and not (len(self._linear[0]) or self._uniform):
            lasting = np.abs(slopes.mean(self._LATELY)[0]) > 2 * slopes.error(self._LATELY)[0]
            lasting &= np.abs(recent - 0.5) < 0.49
            raised = np.minimum(1.3 * self._gains, self._LARGEST_GAIN)
            self._gains = np.where(lasting, raised, self._gains**0.85)

    def _penalised(self, target: Vector, metric: Vector, reach: float) -> Vector:
        rows, limits = self.observations.constraints(
            self.point, _NO_LIMIT if self._weight else reach
        )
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
        rows, limits = self.observations.constraints(self.answer, 0.05, self.AVERAGED_FROM)
        if self._weight or not len(rows):
            return self.answer
        hard_rows, hard_limits = self._linear
        return project(self.answer, np.vstack([rows, hard_rows]), np.append(limits, hard_limits))

    def remaining_gain(self) -> float:
        """A rough figure for what more work could still save.

        Near an optimum the loss is half the slope's error times the point's, so it can be judged
        with no knowledge of curvature; any steady drift downhill is added.
        """
        points, slopes, since = (
            self.observations.points,
            self.observations.slopes,
            self.AVERAGED_FROM,
        )
        drift = points.mean(0.7) - points.mean(since, 0.7)
        point_error = np.maximum(np.abs(drift), points.error(since))
        return float(slopes.error(since)[0] @ point_error / 2 + abs(slopes.mean(since)[0] @ drift))
