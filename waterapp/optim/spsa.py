"""Simultaneous perturbation stochastic approximation (Spall), with gains that need no tuning.

The search runs in the unit cube. Each update averages a few two-sided gradient estimates and
divides by their running size, so neither the scale of the objective nor its noise sets the gains.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from waterapp.optim.monitor import Monitor, Progress
from waterapp.optim.problem import Box, Result, Vector
from waterapp.optim.spsa_constraints import Constraints, Linearised

Observe = Callable[[Vector, list[int]], Vector]
"""One noisy value for each row of points, drawn with the seed of that row."""
Treatment = Literal["sqp", "projection", "penalty"]

_STEP_DECAY = 0.602
_PERTURBATION_DECAY = 0.101
_UPDATES = 400
_AVERAGED_SHARE = 0.3
_RESTING_SHARE = 0.3
_MEMORY = 10
"""How many estimates for each variable the expected gradient is a mean of."""


@dataclass(frozen=True)
class Tuning:
    treatment: Treatment = "sqp"
    averaging: int | None = None
    """Gradient estimates for each update. None spreads the budget over a few hundred updates."""
    common_random_numbers: bool = True
    step: float = 1.0
    """Multiplies the automatic step."""
    perturbation: float = 0.06
    """At the start, as a share of each range."""


def spsa(
    observe: Observe, x0: ArrayLike, box: Box, *, budget: int, rng: np.random.Generator,
    tuning: Tuning | None = None, known: Callable[[Vector], Vector] | None = None,
    constraints: Constraints | None = None, monitor: Monitor | None = None,
) -> Result:  # fmt: skip
    """Minimise E[observe] + Σ known, within the box and the constraints.

    `known(x)` gives one exact term for each variable, which depends on that variable alone. Its
    slopes are taken directly, and so add nothing to the noise.
    """
    tuning, monitor = tuning or Tuning(), monitor or Monitor()
    x = answer = box.to_unit(x0)
    limits = Linearised(constraints, box, budget, rng) if constraints else None
    averaging, updates = _schedule(budget, tuning, limits)
    resting, expected = np.zeros((2, len(x)))
    observed, size, estimate, count = 0, 0.0, np.nan, 0
    for update in range(updates):
        if monitor.stopping:
            break
        if limits:
            x = limits.visit(x, update)
        reach = tuning.perturbation / (update + 1) ** _PERTURBATION_DECAY
        gradient, value = _estimate(observe, box, x, reach, averaging, expected, tuning, rng)
        expected += (gradient - expected) * averaging / (averaging + _MEMORY * len(x))
        if known:
            above, below = np.clip(x + reach, reach, 1), np.clip(x - reach, 0, 1 - reach)
            gradient += (known(box.from_unit(above)) - known(box.from_unit(below))) / (
                above - below
            )
            value += float(known(box.from_unit(x)).sum())
        observed += 2 * averaging
        estimate = (
            value if np.isnan(estimate) else estimate + (value - estimate) / min(update + 1, 20)
        )

        square = float(np.mean(gradient**2))
        size += (square - size) / min(update + 1, 20)
        direction = gradient / np.sqrt(size) if size > 0 else gradient
        stability = 0.1 * updates
        gain = min(0.1, 1.5 / np.sqrt(updates)) * tuning.step
        gain *= ((1 + stability) / (update + 1 + stability)) ** _STEP_DECAY
        x = _stepped(x, direction, gain, tuning.treatment, limits)

        count = count + 1 if update >= (1 - _AVERAGED_SHARE) * updates else 0
        answer = answer + (x - answer) / max(count, 1)
        resting += (np.greater_equal(x, 1) * 1.0 - np.less_equal(x, 0) - resting) / max(count, 1)
        spent = observed + (limits.spent if limits else 0)
        monitor.report(
            Progress("Searching", spent, budget, box.from_unit(x), box.from_unit(answer), estimate)
        )
    # Noise can push a variable only one way from a bound, so its average never quite gets there.
    answer = np.where(np.abs(resting) > _RESTING_SHARE, resting > 0, np.clip(answer, 0, 1))
    if limits:
        answer = limits.restored(answer)
    return Result(
        box.from_unit(answer), float(estimate), observed + (limits.spent if limits else 0)
    )


def _schedule(budget: int, tuning: Tuning, limits: Linearised | None) -> tuple[int, int]:
    """How many estimates make an update, and how many updates the budget allows."""
    if limits is None:
        averaging = min(tuning.averaging or max(1, budget // (2 * _UPDATES)), max(budget // 2, 1))
        return averaging, budget // (2 * averaging)
    left, each = budget - limits.reserved, limits.cost_of_a_visit
    averaging = tuning.averaging or max(1, each, left // (2 * _UPDATES) - each // 2)
    updates = max(left, 0) // (2 * averaging + each)
    limits.plan(updates)
    return averaging, updates


def _estimate(
    observe: Observe, box: Box, x: Vector, reach: float, count: int, expected: Vector,
    tuning: Tuning, rng: np.random.Generator,
) -> tuple[Vector, float]:  # fmt: skip
    """The mean of `count` estimates of the gradient in the unit cube, and of the objective.

    In SPSA each variable's slope is noise to the others, even at an optimum on a bound. So only
    the difference from the `expected` gradient is estimated, which leaves the mean as it is.
    """
    x = np.clip(x, 0, 1)
    shifts = reach * rng.choice((-1.0, 1.0), (count, len(x)))
    ahead, behind = np.clip(x + shifts, 0, 1), np.clip(x - shifts, 0, 1)
    seeds = rng.integers(2**63, size=(2, count)).tolist()
    seeds = seeds[0] + seeds[0 if tuning.common_random_numbers else 1]
    values = observe(box.from_unit(np.vstack([ahead, behind])), seeds)
    surprises = values[:count] - values[count:] - (ahead - behind) @ expected
    gradient = expected + (surprises[:, None] / (ahead - behind)).mean(axis=0)
    return gradient * (box.width > 0), float(values.mean())


def _stepped(
    x: Vector, direction: Vector, gain: float, treatment: Treatment, limits: Linearised | None
) -> Vector:
    if treatment == "penalty":
        # The iterate may leave the cube and is drawn back; it is only observed inside.
        moved = x - gain * direction - 0.5 * (x - np.clip(x, 0, 1))
        return moved - limits.penalty_step(gain) if limits else moved
    moved = x - gain * direction
    if limits is None:
        return np.clip(moved, 0, 1)  # for bounds alone, this is also what SQP arrives at
    return limits.nearest(moved) if treatment == "sqp" else limits.projected(moved)
