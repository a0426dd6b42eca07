"""The largest factor on all demands that a run of inputs can bear."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from waterapp.optim.problem import Vector
from waterapp.project.supply.targets import Target
from waterapp.running.workers import check_in
from waterapp.supply.kernel.period import Trace
from waterapp.supply.low_water import beyond_restrictions, planned_shares
from waterapp.supply.measures import Meter
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.slots import DEMAND_FACTOR

LARGEST, SMALLEST = 2.0**20, 2.0**-20
_VALUES_A_CALL = 30_000
"""Periods times nodes. A run that has already failed is given up after so much."""
_ROUNDING = 1e-9
_SCAN = 1 + np.arange(1, 26) / 100
"""Multiples of a yield that are tried as well, where more demand need not mean more failure."""


class Standard(NamedTuple):
    """What counts as supplying the demand."""

    reliability: float = 1.0
    allow_restrictions: bool = False
    targets: tuple[Target, ...] = ()
    """With any, they are the whole standard."""


class Bracket(NamedTuple):
    met: float
    """The yield: 0 if no demand is small enough, and infinite if none is too large."""
    missed: float
    """A factor just above it, at which the standard is missed."""


class Trial:
    """Runs a model through the same inputs, from its initial volumes, at any factor."""

    def __init__(self, model: Model, inputs: Vector, standard: Standard) -> None:
        self.model, self.inputs, self.standard = model, inputs, standard
        self.periods_a_call = max(1, _VALUES_A_CALL // len(model.project.nodes))
        self._planned = None
        if standard.allow_restrictions:
            self._planned = planned_shares(model.project)[model.project.time.months(len(inputs))]

    def rows(self, factor: float, first: int, end: int) -> Vector:
        rows = self.inputs[first:end].copy()
        rows[:, DEMAND_FACTOR] *= factor
        return rows

    def failing(self, trace: Trace, first: int) -> NDArray[np.bool_]:
        """Periods × demands, of a trace that begins at period `first`."""
        if self._planned is None:
            return trace.deficit > 0
        return beyond_restrictions(trace, self._planned[first : first + len(trace.demand)])

    def meets(self, factor: float) -> bool:
        trajectory, periods = Trajectories(self.model), len(self.inputs)
        targets = self.standard.targets
        meter, totals = Meter(self.model, targets, trajectory.stack), np.zeros(len(targets))
        limits = np.array([target.max for target in targets]) * periods * (1 + _ROUNDING)
        spare = math.floor((1 - self.standard.reliability) * periods + 1e-6)
        for first in range(0, periods, self.periods_a_call):
            check_in()
            rows = self.rows(factor, first, first + self.periods_a_call)
            if targets:
                trajectory.advance(rows)
                totals += meter.read()[0]
            else:
                spare -= int(self.failing(trajectory.trace(rows), first).any(axis=1).sum())
            if spare < 0 or (totals > limits).any():
                return False
        return True


def bisect(meets: Callable[[float], bool], guess: float, tolerance: float) -> Bracket:
    """Steps out from `guess` until the standard is met on one side and missed on the other, and
    halves that bracket until its width is `tolerance` of the yield."""
    low = high = min(max(guess, SMALLEST), LARGEST)
    step = 1.25
    if meets(low):
        while meets(high := low * step):
            if high >= LARGEST:
                return Bracket(math.inf, math.inf)
            low, step = high, min(step**2, 16)
    else:
        while not meets(low := high / step):
            if low <= SMALLEST:
                return Bracket(0.0, low)
            high, step = low, min(step**2, 16)
    return _narrowed(meets, low, high, tolerance)


def highest(meets: Callable[[float], bool], found: Bracket, tolerance: float) -> Bracket:
    """Under rules, a larger demand can start a pump sooner and so get through a drought that a
    smaller one does not. This looks for such a factor, up to a quarter above that found."""
    if 0 < found.met < math.inf:
        for multiple in _SCAN[::-1].tolist():
            if meets(low := found.met * multiple):
                high = low + found.met / 100
                if multiple == _SCAN[-1]:
                    return bisect(meets, low, tolerance)
                return _narrowed(meets, low, high, tolerance)
    return found


def first_failure(meets: Callable[[float], bool], found: Bracket, tolerance: float) -> float | None:
    """The reverse: a factor below the yield at which the standard is missed, if one is found."""
    if 0 < found.met < math.inf:
        for multiple in _SCAN[::-1].tolist():
            if not meets(factor := found.met / multiple):
                return bisect(meets, factor, tolerance).missed
    return None


def _narrowed(meets: Callable[[float], bool], low: float, high: float, tolerance: float) -> Bracket:
    while high - low > tolerance * low:
        middle = (low + high) / 2
        low, high = (middle, high) if meets(middle) else (low, middle)
    return Bracket(low, high)
