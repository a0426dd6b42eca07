"""The most that a hydrant can give while junctions keep their pressure."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from waterapp.hydraulics.cases import CaseNetwork, Moment, moment_at
from waterapp.optim.problem import Vector
from waterapp.project.distribution.design_cases import Loading
from waterapp.project.distribution.schema import DistributionProject

MOST_FLOW = 100_000.0
"""In L/s. Only a hydrant that no pipe parts from a source gives as much."""
_FIRST_FLOW, _LEAST_FLOW = 60.0, 1e-3
_TOLERANCE = 0.002
"""The width of the last bracket, as a share of the flow."""
_EXPONENT = 1.852
_MOST_GROWTH = 30


class Trial(NamedTuple):
    flow: float
    margins: Vector | None
    """By how much each watched junction exceeds its minimum. None if nothing balanced."""

    @property
    def holds(self) -> bool:
        return self.margins is not None and bool(self.margins.min() >= 0)


def bracket(margins_at: Callable[[float], Vector | None], start: Trial) -> tuple[Trial, Trial]:
    """A flow that keeps every margin, and one just above that does not. `start` must keep them.

    This is the secant method, safeguarded by bisection as in Dekker's. The two are the same trial
    if MOST_FLOW keeps the margins.
    """
    low, high, before = start, None, start
    flow, steps = _FIRST_FLOW, [math.inf, math.inf]
    while True:
        trial = Trial(flow, margins_at(flow))
        low, high = (trial, high) if trial.holds else (low, trial)
        if high is None and flow >= MOST_FLOW:
            return low, low
        if high and high.flow - low.flow <= max(_TOLERANCE * high.flow, _LEAST_FLOW):
            return low, high
        # Aiming a little beyond the root closes the bracket from its other side.
        guess = _first_crossing(before, trial) * (1 + _TOLERANCE * (0.3 if trial.holds else -0.3))
        slow = abs(guess - flow) > steps[-2] / 2
        if high is None:
            guess = guess if guess > flow else math.inf
            guess = min(max(guess, 2 * flow * slow), _MOST_GROWTH * flow, MOST_FLOW)
        elif slow or not low.flow < guess < high.flow:
            guess = (low.flow + high.flow) / 2
        steps.append(abs(guess - flow))
        before, flow = trial, guess


def _first_crossing(one: Trial, other: Trial) -> float:
    """The least flow at which a margin is gone, if each is linear in flow to the power 1.852."""
    if one.margins is None or other.margins is None:
        return math.inf
    x0, x1 = one.flow**_EXPONENT, other.flow**_EXPONENT
    slopes = (other.margins - one.margins) / (x1 - x0)
    falling = slopes < 0
    crossing = (x1 - other.margins[falling] / slopes[falling]).min(initial=math.inf)
    return max(float(crossing), 0.0) ** (1 / _EXPONENT)


class Hydrant(NamedTuple):
    id: str
    flow: float
    """In L/s, on top of the junction's own demand."""
    static: float
    residual: float
    """Its pressure in m, before the fire and while it gives that flow."""
    limited_by: str | None
    """The junction that reaches its minimum first. None if none was seen to."""
    solves: int


class FireNetwork:
    """Lives in a worker. Every solve starts afresh, so no hydrant depends on another."""

    def __init__(self, project: DistributionProject, loading: Loading) -> None:
        self._project, self._loading = project, loading
        self._ids = [junction.id for junction in project.junctions]
        self._places = {id: at for at, id in enumerate(self._ids)}
        self._network = CaseNetwork(project)
        self._moment: Moment | None = None
        self._static: Vector | None = None

    def moment(self, time: int) -> Moment:
        return moment_at(self._project, time)

    def static(self, moment: Moment) -> Vector | None:
        """The junctions' pressures with no fire. None if the network does not balance."""
        if moment != self._moment:
            self._network.enter(moment, self._loading)
            self._moment, self._static = moment, self._network.pressures()
        return self._static

    def hydrants(
        self, moment: Moment, ids: list[str], minima: Vector, watched: Vector
    ) -> list[Hydrant]:
        """Each junction has a minimum, which counts where it is `watched` or is the hydrant."""
        static = self.static(moment)
        assert static is not None
        return [self._hydrant(id, static, minima, watched) for id in ids]

    def _hydrant(self, id: str, static: Vector, minima: Vector, watched: Vector) -> Hydrant:
        own, solves = self._places[id], 0
        places = np.append(own, np.flatnonzero(watched))
        least = minima[places]

        def margins_at(flow: float) -> Vector | None:
            nonlocal solves
            solves += 1
            pressures = self._network.pressures(id, flow)
            return None if pressures is None else pressures[places] - least

        low = high = Trial(0.0, static[places] - least)
        if low.holds:
            low, high = bracket(margins_at, low)
        assert low.margins is not None
        limiting = None
        if high.margins is not None and not high.holds:
            limiting = self._ids[places[high.margins.argmin()]]
        residual = float(low.margins[0] + least[0])
        return Hydrant(id, low.flow, float(static[own]), residual, limiting, solves)
