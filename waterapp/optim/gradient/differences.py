"""Estimates of gradients from copies of a model at nearby points."""

from abc import ABC, abstractmethod

import numpy as np

from waterapp.optim.gradient.search import Problem
from waterapp.optim.model import Run
from waterapp.optim.problem import Box, Vector


class Estimator(ABC):
    copies: int

    def begin(self, problem: Problem) -> Run:
        return problem.begin(self.copies)

    def successor(self) -> "Estimator":
        """The estimator to go on with."""
        return self

    @abstractmethod
    def probes(self, point: Vector, spread: float) -> Vector:
        """Where each copy is to run, about `spread` from `point`."""

    @abstractmethod
    def read(self, rows: Vector) -> tuple[Vector, Vector]:
        """From the copies' results: the value of each function, and a row of slopes for each."""

    def observe(
        self, run: Run, point: Vector, spread: float, seasons: int, season: int
    ) -> tuple[Vector, Vector]:
        return self.read(run(self.probes(point, spread), seasons * season))


class Differences(Estimator):
    """Copies on either side of the point. With `centred`, the last runs at the point itself.

    A difference of exactly 0 gives no direction. After `patience` such readings in a row, for a
    variable or for a violated constraint, the difference is doubled, to reach off the plateau.
    """

    def __init__(self, box: Box, pairs: int, centred: bool, patience: int = 50) -> None:
        self._box, self._pairs, self._centred, self._patience = box, pairs, centred, patience
        self.copies = 2 * pairs + centred
        self._flat_readings, self._recoveries = np.zeros(pairs), np.zeros(pairs)
        self._spans = np.ones(box.low.size)

    def read(self, rows: Vector) -> tuple[Vector, Vector]:
        above, below = rows[: self._pairs], rows[self._pairs : 2 * self._pairs]
        change = above - below
        change[np.abs(change) <= 1e-12 * np.abs(above)] = 0  # rounding is not a slope
        values = rows[-1] if self._centred else rows.mean(axis=0)
        no_way_out = ((values[1:] > 0) & ~change[:, 1:].any(axis=0)).any()
        flat = ~change.any(axis=1) | no_way_out
        self._recoveries += ~flat & (self._flat_readings > 0)
        self._flat_readings = (self._flat_readings + 1) * flat
        return values, change.T / self._spans

    def _ends(self, point: Vector, spread: float, signs: Vector | float = 1.0) -> Vector:
        """The point with every variable shifted one way, and with every one shifted the other."""
        # Narrower near a bound, where one side would be cut short and bias the slope.
        half = np.clip(np.minimum(point, 1 - point), spread / 2, spread)
        # A variable that has shown an effect before may matter only in rare events: wait longer.
        half = half * 2 ** np.minimum(
            self._flat_readings // (self._patience * (1 + self._recoveries)), 8
        )
        shift = signs * np.maximum(half, 0.501 * self._box.unit_steps)
        ends = self._box.snapped(np.clip([point + shift, point - shift], 0, 1))
        self._spans = np.where(ends[0] == ends[1], np.inf, ends[0] - ends[1])
        return ends


class CentralDifferences(Differences):
    """Two copies for each variable."""

    def __init__(self, box: Box, centred: bool = False, patience: int = 50) -> None:
        super().__init__(box, box.low.size, centred, patience)

    def probes(self, point: Vector, spread: float) -> Vector:
        probes, index = np.tile(point, (self.copies, 1)), np.arange(point.size)
        probes[index, index], probes[point.size + index, index] = self._ends(point, spread)
        return probes

    def curvature(self, rows: Vector) -> Vector:
        """The cost's second derivative along each variable. Needs `centred`."""
        above, below = rows[:-1, 0].reshape(2, -1)
        return (above + below - 2 * rows[-1, 0]) / (self._spans / 2) ** 2


class SharedCorner(Differences):
    """A copy at a corner of a small box around the point, and one along each edge from there.

    That takes about half the copies of central differences, for slopes that are just as steady.
    They are not quite the slopes at the point, so the corner changes after every `stay` seasons:
    to the opposite one, which cancels most of the error, and then at random. What error is left
    matters only to a long run, so after `_STAYS` corners central differences take over.
    """

    _STAYS = 50

    def __init__(self, box: Box, rng: np.random.Generator, stay: int) -> None:
        super().__init__(box, box.low.size, centred=False)
        self.copies = box.low.size + 1
        drawn = rng.choice([-1.0, 1.0], (self._STAYS // 2, box.low.size))
        self._corners = [sign * corner for corner in drawn for sign in (1, -1)]
        self._stay, self._seasons = stay, 0

    def successor(self) -> Estimator:
        return self if self._seasons < self._STAYS * self._stay else CentralDifferences(self._box)

    def probes(self, point: Vector, spread: float) -> Vector:
        far, corner = self._ends(point, spread, self._corners[self._seasons // self._stay])
        probes = np.tile(corner, (self.copies, 1))
        np.fill_diagonal(probes, far)
        return probes

    def read(self, rows: Vector) -> tuple[Vector, Vector]:
        return super().read(np.vstack([rows[:-1], np.tile(rows[-1], (self._pairs, 1))]))

    def observe(
        self, run: Run, point: Vector, spread: float, seasons: int, season: int
    ) -> tuple[Vector, Vector]:
        reading = super().observe(run, point, spread, seasons, season)
        self._seasons += seasons
        return reading


class GivenGradient(Estimator):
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
