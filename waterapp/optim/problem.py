"""What every method shares: the box that it searches and the result that it returns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]


@dataclass(frozen=True)
class Result:
    x: Vector
    fun: float
    """The search's own estimate of the objective. Score `x` afresh for an unbiased one."""
    spent: int
    """How much of the budget was used."""


class Box:
    """Bounds on the variables. Methods search the unit cube, so that units do not matter."""

    def __init__(self, bounds: Sequence[tuple[float, float]]) -> None:
        self.low, self.high = np.array(bounds, dtype=float).reshape(-1, 2).T
        self.width = self.high - self.low
        for index, width in enumerate(self.width):
            if not 0 <= width < np.inf:
                raise ValueError(f"bounds[{index}] must be a finite (low, high) with low <= high")

    def to_unit(self, x: ArrayLike) -> Vector:
        shifted = np.asarray(x, dtype=float) - self.low
        return np.clip(shifted / np.where(self.width > 0, self.width, 1), 0, 1)

    def from_unit(self, unit: Vector) -> Vector:
        return np.clip(self.low + unit * self.width, self.low, self.high)
