"""A linear model of the constraints, and the three treatments of Dalsimer's thesis that obey it.

sqp takes the nearest point within all the linearised constraints, projection projects on one at a
time, and penalty is an augmented Lagrangian, which lets a step cross and draws it back.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from waterapp.optim.problem import Box, Vector

Treatment = Literal["sqp", "projection", "penalty"]

_DIFFERENCE = 0.01
_SHARE_FOR_SLOPES = 0.25
_RESTORATIONS = 12
_LONGEST_CORRECTION = 0.2
_MOST_WATCHED, _ASCENTS = 100, 150
_WALL = 10
"""A breach this many times what the slopes could explain is a jump, and no slope."""


@dataclass(frozen=True)
class ExactConstraints:
    """Constraints that have no noise, and cost a simulation or more to check."""

    excesses: Callable[[Vector], Vector]
    """A row for each point, at most 0 where met. NaN where the point has no answer."""
    cost: int = 1
    """What each row takes from the budget."""


class LinearModel:
    """The constraints near the iterate, in the unit cube: level + slopes · (z - centre) ≤ 0."""

    def __init__(self) -> None:
        self._centre = self._level = self._multipliers = np.zeros(0)
        self._slopes = np.zeros((0, 0))

    def recentre(self, centre: Vector, level: Vector, slopes: Vector) -> None:
        self._centre, self._level, self._slopes = centre, level, slopes
        if not self._multipliers.size:
            self._multipliers = np.zeros(len(level))

    def treated(self, target: Vector, treatment: Treatment, gain: float) -> Vector:
        """Where a step towards `target`, of about the length `gain`, ends."""
        if treatment == "penalty":
            return np.clip(target - self.penalty_step(gain), 0, 1)
        return self.nearest(target) if treatment == "sqp" else self.projected(target)

    def _normalised(self) -> tuple[Vector, Vector]:
        """Unit normals, and how far the centre lies beyond each constraint."""
        norms = np.linalg.norm(self._slopes, axis=1)
        moves = norms > 1e-9
        distances = np.minimum(self._level / np.where(moves, norms, 1), _LONGEST_CORRECTION)
        normals = self._slopes / np.where(moves, norms, np.inf)[:, None]
        return normals, np.where(moves, distances, -1)

    def nearest(self, target: Vector, margin: float = 0.0) -> Vector:
        """SQP's step: the point nearest the target that meets the bounds and the model.

        This quadratic programme is solved by accelerated ascent of its dual. Bounded multipliers
        make it give way where the model cannot be met.
        """
        clipped = np.clip(target, 0, 1)
        if not self._centre.size:
            return clipped
        normals, distances = self._normalised()
        offsets = distances + margin - normals @ self._centre
        beyond = normals @ clipped + offsets
        if (beyond <= 0).all():
            return clipped
        close = np.argsort(-beyond)[: min((beyond > -_LONGEST_CORRECTION).sum(), _MOST_WATCHED)]
        normals, offsets = normals[close], offsets[close]
        rates = 1 / np.maximum(np.abs(normals @ normals.T).sum(axis=1), 1)
        multipliers = ahead = np.zeros(len(close))
        for ascent in range(_ASCENTS):
            excess = normals @ (target - ahead @ normals).clip(0, 1) + offsets
            raised = (ahead + rates * excess).clip(0, 2 * _LONGEST_CORRECTION)
            multipliers, change = raised, raised - multipliers
            ahead = multipliers + ascent / (ascent + 3) * change
            if excess.max() < 1e-5 and np.abs(change).max() < 1e-6:
                break
        return np.clip(target - multipliers @ normals, 0, 1)

    def projected(self, target: Vector) -> Vector:
        """Project in turn on the bounds and on the constraint that is broken most."""
        z = np.clip(target, 0, 1)
        if self._centre.size:
            normals, distances = self._normalised()
            for _ in range(20):
                beyond = distances + normals @ (z - self._centre)
                if beyond[worst := beyond.argmax()] <= 1e-6:
                    break
                z = np.clip(z - beyond[worst] * normals[worst], 0, 1)
        return z

    def penalty_step(self, gain: float) -> Vector | float:
        """The pull of an augmented Lagrangian, whose multipliers grow while a limit is broken."""
        if not self._centre.size:
            return 0.0
        normals, distances = self._normalised()
        # Constraints that are broken together often pull the same way, and share the pull.
        strength = 0.5 / max(int((distances > 0).sum()), 1)
        pull = np.maximum(gain * self._multipliers + strength * distances, 0)
        self._multipliers = np.maximum(self._multipliers + 0.1 * strength * distances / gain, 0)
        return pull @ normals


class Linearisation(LinearModel):
    """Of exact constraints: their values at each iterate, and now and then their slopes."""

    def __init__(
        self, constraints: ExactConstraints, box: Box, budget: int, rng: np.random.Generator
    ) -> None:
        super().__init__()
        self._constraints, self._box, self._rng = constraints, box, rng
        self.spent = self.visits = 0
        self.cost_of_a_visit = constraints.cost
        self._cost_of_slopes = constraints.cost * len(box.low)
        self._allowance = int(_SHARE_FOR_SLOPES * budget)
        self.reserved = self._allowance + _RESTORATIONS * constraints.cost
        self._interval = 1
        self._feasible: Vector | None = None

    def plan(self, updates: int) -> None:
        """Spread the measuring of slopes over this many updates, and keep one for the end."""
        self._interval = updates // max(self._allowance // self._cost_of_slopes - 1, 1) + 1

    def visit(self, x: Vector, update: int) -> Vector:
        """Centre the model on the iterate. Gives the point from which the search goes on.

        That is the last centre if the step ran into a wall that the slopes did not foretell.
        """
        inside, first = np.clip(x, 0, 1), not self._centre.size
        [level], self.visits = self._rows(inside[None]), self.visits + 1
        if not first and (np.isnan(level).any() or self._hit_a_wall(inside, level)):
            x, inside, level = self._centre, self._centre, self._level
        elif np.isnan(level).any():
            return x
        if first:
            self._slopes, self._multipliers = np.zeros((len(level), len(x))), np.zeros(len(level))
        if first or update % self._interval == 0:
            self._measure_slopes(inside, level)
        self._centre, self._level = inside, level
        if (level <= 0).all():
            self._feasible = inside
        return x

    def _rows(self, points: Vector) -> Vector:
        self.spent += self._constraints.cost * len(points)
        return self._constraints.excesses(self._box.from_unit(points))

    def _measure_slopes(self, x: Vector, level: Vector) -> None:
        """By one-sided differences. A slope that cannot be measured stays as it was."""
        if self._cost_of_slopes > self._allowance:
            return
        self._allowance -= self._cost_of_slopes
        shifts = _DIFFERENCE * self._rng.choice((-1, 1), len(x))
        shifts = np.where(np.abs(x + shifts - 0.5) > 0.5, -shifts, shifts)
        slopes = (self._rows(x + np.diag(shifts)) - level).T / shifts
        self._slopes = np.where(np.isnan(slopes), self._slopes, slopes)

    def _hit_a_wall(self, x: Vector, level: Vector) -> bool:
        reach = np.linalg.norm(self._slopes, axis=1) * np.linalg.norm(x - self._centre)
        foreseeable = max(float((self._level + reach).max()), float(np.median(reach)))
        return bool(level.max() > max(self._level.max(), 0) + _WALL * foreseeable)

    def restored(self, x: Vector) -> Vector:
        """A point near x that meets the constraints, or failing that the last that did."""
        if not self._centre.size:
            return x
        for attempt in range(_RESTORATIONS):
            [level] = self._rows(x[None])
            if (level <= 0).all():
                return x
            if np.isnan(level).any() or attempt >= _RESTORATIONS // 2:
                if self._feasible is not None:
                    x = (x + self._feasible) / 2
                    continue
                if np.isnan(level).any():
                    return self._centre
            self._measure_slopes(x, level)
            self._centre, self._level = x, level
            x = self.nearest(x, margin=2e-4 * 2**attempt)
        return x if self._feasible is None else self._feasible
