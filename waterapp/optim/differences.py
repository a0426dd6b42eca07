"""Estimates of gradients from copies of a model at nearby points."""

from abc import ABC, abstractmethod

import numpy as np

from waterapp.optim.model import Run
from waterapp.optim.problem import Box, Vector


class Estimator(ABC):
    copies: int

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


class _Differences(Estimator):
    """Copies on either side of the point. With `centred`, the last runs at the point itself.

    Where a variable shows no effect, or none does on a violated constraint, the copies move
    further apart after `patience` readings, so that a start on a plateau is no trap.
    """

    def __init__(self, box: Box, pairs: int, centred: bool, patience: int = 50) -> None:
        self._box, self._pairs, self._centred, self._patience = box, pairs, centred, patience
        self.copies = 2 * pairs + centred
        self._silence, self._heard = np.zeros(pairs), np.zeros(pairs)
        self._spans = np.ones(box.low.size)

    def read(self, rows: Vector) -> tuple[Vector, Vector]:
        above, below = rows[: self._pairs], rows[self._pairs : 2 * self._pairs]
        change = above - below
        change[np.abs(change) <= 1e-12 * np.abs(above)] = 0  # rounding is not a slope
        values = rows[-1] if self._centred else rows.mean(axis=0)
        no_way_out = ((values[1:] > 0) & ~change[:, 1:].any(axis=0)).any()
        silent = ~change.any(axis=1) | no_way_out
        self._heard += ~silent & (self._silence > 0)
        self._silence = (self._silence + 1) * silent
        return values, change.T / self._spans

    def _ends(self, point: Vector, spread: float, signs: Vector | float = 1.0) -> Vector:
        """The point with every variable shifted one way, and with every one shifted the other."""
        # Narrower near a bound, where one side would be cut short and bias the slope.
        half = np.clip(np.minimum(point, 1 - point), spread / 2, spread)
        # A variable that has been heard from now and then may just answer to rare events.
        half = half * 2 ** np.minimum(self._silence // (self._patience * (1 + self._heard)), 8)
        shift = signs * np.maximum(half, 0.501 * self._box.unit_steps)
        ends = self._box.snapped(np.clip([point + shift, point - shift], 0, 1))
        self._spans = np.where(ends[0] == ends[1], np.inf, ends[0] - ends[1])
        return ends


class CentralDifferences(_Differences):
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


class SharedCorner(_Differences):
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


class Simultaneous(_Differences):
    """Two copies, with every variable shifted up in one and down in the other, at random."""

    def __init__(self, box: Box, rng: np.random.Generator, centred: bool = False) -> None:
        super().__init__(box, 1, centred)
        self._rng = rng

    def probes(self, point: Vector, spread: float) -> Vector:
        signs = np.where(self._rng.random(point.size) < 0.5, 1.0, -1.0)
        return np.vstack([self._ends(point, spread, signs), point])[: self.copies]

    def observe(
        self, run: Run, point: Vector, spread: float, seasons: int, season: int
    ) -> tuple[Vector, Vector]:
        """The mean over a new direction for each season."""
        readings = [self.read(run(self.probes(point, spread), season)) for _ in range(seasons)]
        values, slopes = zip(*readings, strict=True)
        return np.mean(values, axis=0), np.mean(slopes, axis=0)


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
