"""What every method shares: the box that it searches and the result that it returns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import SeedSequence
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]


@dataclass(frozen=True)
class ConstraintCheck:
    """A constraint's mean on fresh samples, and half the width of its 95% confidence interval."""

    mean: float
    margin: float
    holds: bool
    """False if the mean is above 0 by more than chance and the search's precision explain."""


@dataclass(frozen=True)
class Result:
    x: Vector
    fun: float
    """The objective at `x`: on fresh samples where `margin` is given, else the search's own."""
    spent: int
    """How much of the budget was used."""
    margin: float | None = None
    """Half the width of the 95% confidence interval of `fun`."""
    constraints: tuple[ConstraintCheck, ...] = ()
    stopped_by: str = "budget"
    """"budget", "tolerance" (more work would not change the answer) or "user"."""


class Box:
    """Bounds on the variables. Methods search the unit cube, so that units do not matter.

    A variable with a step takes only its lower bound plus a whole number of steps.
    """

    def __init__(
        self, bounds: Sequence[tuple[float, float]], steps: Sequence[float | None] | None = None
    ) -> None:
        self.low, self.high = np.array(bounds, dtype=float).reshape(-1, 2).T
        for index, width in enumerate(self.high - self.low):
            if not 0 <= width < np.inf:
                raise ValueError(f"bounds[{index}] must be a finite (low, high) with low <= high")
        self.steps = np.array([step or 0.0 for step in steps or [None] * self.low.size])
        if self.steps.shape != self.low.shape or (self.steps < 0).any():
            raise ValueError("steps must hold a positive number or None for each variable")
        self._discrete = self.steps > 0
        self._divisors = np.where(self._discrete, self.steps, 1)
        top_step = self.low + np.floor((self.high - self.low) / self._divisors + 1e-9) * self.steps
        self.high = np.where(self._discrete, np.minimum(top_step, self.high), self.high)
        self.width = self.high - self.low
        self.unit_steps = self.steps / np.where(self.width > 0, self.width, 1)

    def to_unit(self, x: ArrayLike) -> Vector:
        shifted = np.asarray(x, dtype=float) - self.low
        return np.clip(shifted / np.where(self.width > 0, self.width, 1), 0, 1)

    def from_unit(self, unit: Vector) -> Vector:
        offset = unit * self.width
        if self._discrete.any():
            offset = np.where(self._discrete, np.rint(offset / self._divisors) * self.steps, offset)
        return np.minimum(np.maximum(self.low + offset, self.low), self.high)

    def snapped(self, unit: Vector) -> Vector:
        """The nearest points of the unit cube at which every discrete variable is on a step."""
        return self.to_unit(self.from_unit(unit)) if self._discrete.any() else unit


def child_seed(seed: SeedSequence, *path: int) -> SeedSequence:
    """An independent seed. Unlike `spawn`, the same path always gives the same one."""
    return SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, *path))


def as_seed(seed: int | SeedSequence | None) -> SeedSequence:
    return seed if isinstance(seed, SeedSequence) else SeedSequence(seed)


def latin_hypercube(count: int, size: int, rng: np.random.Generator) -> Vector:
    """Points in the unit cube, with one in each of `count` equal slices of every axis."""
    slices = rng.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T
    return (slices + rng.random((count, size))) / max(count, 1)
