"""Pipes that break at a rate for each kilometre and year."""

import numpy as np

from waterapp.hydraulics.sizing import Sizing
from waterapp.optim.problem import Vector
from waterapp.project.distribution.design import Breaks

_YEAR = 365 * 86400


class BreakRates:
    """A scenario has one break, which is weighted by how often it happens (importance sampling).

    The pipe is drawn by odds that no design changes, so all designs meet the same breaks, and
    renewing a pipe lowers only the weight.
    """

    def __init__(self, sizing: Sizing, breaks: Breaks, seconds: int) -> None:
        self._sizing, self._breaks, self._seconds = sizing, breaks, seconds
        own = {id: each.break_rate for each in sizing.design.pipe_classes for id in each.pipes}
        pipes = sizing.project.pipes
        self._rates = [breaks.rate if (x := own.get(pipe.id)) is None else x for pipe in pipes]
        self._kilometres = np.array([pipe.length for pipe in pipes]) / 1000
        odds = self._kilometres * np.maximum(self._rates, breaks.renewed_rate or 1e-12)
        self._odds = odds / odds.sum()
        sized = {pipe.id: at for at, pipe in enumerate(sizing.pipes)}
        self._places = [sized.get(pipe.id) for pipe in pipes]

    def draw(self, diameters: Vector, seed: int) -> tuple[list[int], int, int, float]:
        """The pipe, when it breaks and is mended, and how many breaks of a run it stands for."""
        rng, breaks = np.random.default_rng([seed, 1]), self._breaks
        pipe = int(rng.choice(len(self._odds), p=self._odds))
        rate = self._rates[pipe]
        if (at := self._places[pipe]) is not None:
            work = self._sizing.work(at, float(diameters[at]))
            rate = breaks.renewed_rate if work.kind == "replace" else rate * (work.diameter > 0)
            rate += breaks.renewed_rate * (work.twin > 0)
        count = rate * self._kilometres[pipe] / self._odds[pipe] * self._seconds / _YEAR
        # A repair that outlasts the run is followed to the run's end, and counts pro rata.
        repair = round(breaks.repair_hours * 3600)
        followed = min(repair, self._seconds)
        start = round(rng.uniform(0, self._seconds - followed))
        return [pipe], start, start + followed, float(count * repair / (followed or 1))
