"""Estimates of gradients from copies of a model at nearby points."""

from typing import Protocol

import numpy as np

from waterapp.optim.problem import Box, Vector


class Estimator(Protocol):
    copies: int

    def probes(self, point: Vector, spread: float) -> Vector:
        """Where each copy is to run, about `spread` from `point`."""

    def read(self, rows: Vector) -> tuple[Vector, Vector]:
        """From the copies' results: the value of each function, and a row of slopes for each."""


class CentralDifferences:
    """Two copies for each variable, one on either side of the point.

    Where a variable shows no effect, or none does on a violated constraint, the copies move
    further apart, so that a start on a plateau is no trap. With `centred`, a further copy runs at
    the point itself.
    """

    _PATIENCE = 50

    def __init__(self, box: Box, centred: bool = False) -> None:
        self._box, self._centred = box, centred
        self._size = size = box.low.size
        self.copies = 2 * size + centred
        self._diagonal = np.arange(size)
        self._silence = np.zeros(size)
        self._heard = np.zeros(size)
        self._spans = np.ones(size)

    def probes(self, point: Vector, spread: float) -> Vector:
        # Narrower near a bound, where one side would be cut short and bias the slope.
        half = np.clip(np.minimum(point, 1 - point), spread / 2, spread)
        # A variable that has been heard from now and then may just answer to rare events.
        patience = self._PATIENCE * (1 + self._heard)
        half = half * 2 ** np.minimum(self._silence // patience, 8)
        half = np.maximum(half, 0.501 * self._box.unit_steps)
        probes = np.tile(point, (self.copies, 1))
        index, size = self._diagonal, self._size
        probes[index, index] = np.minimum(point + half, 1)
        probes[size + index, index] = np.maximum(point - half, 0)
        probes = self._box.snapped(probes)
        self._spans = np.maximum(probes[index, index] - probes[size + index, index], 1e-12)
        return probes

    def read(self, rows: Vector) -> tuple[Vector, Vector]:
        above, below = rows[: self._size], rows[self._size : 2 * self._size]
        change = above - below
        change[np.abs(change) <= 1e-12 * np.abs(above)] = 0  # rounding is not a slope
        values = rows[-1] if self._centred else rows.mean(axis=0)
        no_way_out = ((values[1:] > 0) & ~change[:, 1:].any(axis=0)).any()
        silent = ~change.any(axis=1) | no_way_out
        self._heard += ~silent & (self._silence > 0)
        self._silence = (self._silence + 1) * silent
        return values, change.T / self._spans


class GivenGradient:
    """One copy, whose model observes its own gradient."""

    copies = 1

    def __init__(self, box: Box) -> None:
        self._width = box.width

    def probes(self, point: Vector, spread: float) -> Vector:
        return point[np.newaxis]

    def read(self, rows: Vector) -> tuple[Vector, Vector]:
        functions, spare = divmod(rows.size, self._width.size + 1)
        if spare:
            raise ValueError("the gradient needs a value for each variable, for each function")
        return rows[0, :functions], rows[0, functions:].reshape(functions, -1) * self._width
