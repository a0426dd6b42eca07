"""Constraints beyond the bounds, for SPSA: a linear model of them, and three ways to obey it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from waterapp.optim.problem import Box, Vector

_DIFFERENCE = 0.01
_SHARE_FOR_SLOPES = 0.25
_RESTORATIONS = 12
_NOISY_OBSERVATIONS = 20_000
_LONGEST_CORRECTION = 0.2


@dataclass(frozen=True)
class Constraints:
    excesses: Callable[[Vector, list[int]], Vector]
    """A row for each point and seed, at most 0 where met. NaN where the point has no answer."""
    noisy: bool = False
    """If so, only the mean need be at most 0."""
    cost: int = 0
    """What each row takes from the budget."""


class Linearised:
    """The constraints near the iterate, in the unit cube: level + slopes · (z - centre) ≤ 0."""

    def __init__(
        self, constraints: Constraints, box: Box, budget: int, rng: np.random.Generator
    ) -> None:
        self._constraints, self._box, self._rng = constraints, box, rng
        self.spent = 0
        self.cost_of_a_visit = constraints.cost
        self._cost_of_slopes = constraints.cost * len(box.low)
        self._allowance = int(_SHARE_FOR_SLOPES * budget) if constraints.cost else 0
        self.reserved = self._allowance + _RESTORATIONS * constraints.cost
        self._interval, self._repeats = 1, 1
        self._centre = self._level = self._multipliers = np.zeros(0)
        self._slopes = np.zeros((0, len(box.low)))
        self._feasible: Vector | None = None

    def plan(self, updates: int) -> None:
        """Spread the measuring of slopes, and of noisy levels, over this many updates."""
        if self._cost_of_slopes:
            self._interval = updates // max(self._allowance // self._cost_of_slopes - 1, 1) + 1
        if self._constraints.noisy:
            self._repeats = int(np.clip(_NOISY_OBSERVATIONS // max(updates, 1), 2, 50))

    def visit(self, x: Vector, update: int) -> Vector:
        """Centre the model on the iterate. Gives the point from which the search goes on.

        That is the last centre if the step ran into a wall that the slopes did not foretell.
        """
        inside = np.clip(x, 0, 1)
        level = self._measure(inside)
        if self._centre.size and (np.isnan(level).any() or self._hit_a_wall(inside, level)):
            x, inside, level = self._centre, self._centre, self._level
        elif np.isnan(level).any():
            return x
        weight = 1.0
        if self._constraints.noisy and self._centre.size:
            weight = min(1.0, 10 / (update + 10))
            expected = self._level + self._slopes @ (inside - self._centre)
            level = expected + weight * (level - expected)
        if not self._centre.size:
            self._slopes = np.zeros((len(level), len(x)))
            self._multipliers = np.zeros(len(level))
        if update % self._interval == 0 or not self._centre.size:
            self._measure_slopes(inside, level, min(1.0, 3 * weight))
        self._centre, self._level = inside, level
        if (level <= 0).all():
            self._feasible = inside
        return x

    def _measure(self, x: Vector) -> Vector:
        return self._rows(np.tile(x, (self._repeats, 1)), self._seeds(self._repeats)).mean(axis=0)

    def _rows(self, points: Vector, seeds: list[int]) -> Vector:
        self.spent += self._constraints.cost * len(points)
        return self._constraints.excesses(self._box.from_unit(points), seeds)

    def _seeds(self, count: int) -> list[int]:
        return self._rng.integers(2**63, size=count).tolist()

    def _measure_slopes(self, x: Vector, level: Vector, weight: float) -> None:
        if self._cost_of_slopes > self._allowance:
            return
        self._allowance -= self._cost_of_slopes
        shifts = _DIFFERENCE * self._rng.choice((-1, 1), len(x))
        shifts = np.where(np.abs(x + shifts - 0.5) > 0.5, -shifts, shifts)
        seeds = self._seeds(1)
        if self._constraints.noisy:
            level = self._rows(x[None], seeds)[0]
        slopes = (self._rows(x + np.diag(shifts), seeds * len(x)) - level).T / shifts
        self._slopes = self._slopes + weight * np.nan_to_num(slopes - self._slopes)

    def _hit_a_wall(self, x: Vector, level: Vector) -> bool:
        if self._constraints.noisy:
            return False
        foreseeable = np.linalg.norm(self._slopes, axis=1) * np.linalg.norm(x - self._centre)
        return bool(level.max() > max(self._level.max(), 0) + 10 * self._near(foreseeable))

    def _near(self, foreseeable: Vector) -> float:
        """The most that any constraint could have come to, by the slopes."""
        return max(float((self._level + foreseeable).max()), float(np.median(foreseeable)))

    def _normalised(self) -> tuple[Vector, Vector]:
        """Unit normals, and how far the centre lies beyond each constraint."""
        norms = np.linalg.norm(self._slopes, axis=1)
        moves = norms > 1e-9
        distances = np.minimum(self._level / np.where(moves, norms, 1), _LONGEST_CORRECTION)
        return self._slopes / np.where(moves, norms, np.inf)[:, None], np.where(
            moves, distances, -1
        )

    def nearest(self, target: Vector, margin: float = 0.0) -> Vector:
        """SQP's step: the point nearest the target that meets the bounds and the model.

        This quadratic programme is solved through its dual. Bounded multipliers make it give way
        where the model cannot be met.
        """
        clipped = np.clip(target, 0, 1)
        if not self._centre.size:
            return clipped
        normals, distances = self._normalised()
        offsets = distances + margin - normals @ self._centre
        beyond = normals @ clipped + offsets
        if (beyond <= 0).all():
            return clipped
        close = beyond > -2 * _LONGEST_CORRECTION
        normals, offsets = normals[close], offsets[close]

        def point(multipliers: Vector) -> Vector:
            return np.clip(target - multipliers @ normals, 0, 1)

        def negative_dual(multipliers: Vector) -> tuple[float, Vector]:
            z = point(multipliers)
            excess = normals @ z + offsets
            return -(0.5 * np.sum((z - target) ** 2) + multipliers @ excess), -excess

        solution = minimize(
            negative_dual, np.zeros(len(offsets)), jac=True, method="L-BFGS-B",
            bounds=[(0, 2 * _LONGEST_CORRECTION)] * len(offsets),
            options={"ftol": 1e-13, "gtol": 1e-6, "maxiter": 60},
        )  # fmt: skip
        return point(solution.x)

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
        strength = 0.5 / max(np.count_nonzero(distances > 0), 1)
        pull = np.maximum(gain * self._multipliers + strength * distances, 0)
        self._multipliers = np.maximum(self._multipliers + 0.1 * strength * distances / gain, 0)
        return pull @ normals

    def restored(self, x: Vector) -> Vector:
        """A point near x that meets exact constraints, or failing that the last that did."""
        if self._constraints.noisy or not self._centre.size:
            return x
        for attempt in range(_RESTORATIONS):
            level = self._measure(x)
            if (level <= 0).all():
                return x
            if np.isnan(level).any() or attempt >= _RESTORATIONS // 2:
                if self._feasible is not None:
                    x = (x + self._feasible) / 2
                    continue
                if np.isnan(level).any():
                    return self._centre
            self._measure_slopes(x, level, 1.0)
            self._centre, self._level = x, level
            x = self.nearest(x, margin=2e-4 * 2**attempt)
        return x if self._feasible is None else self._feasible
