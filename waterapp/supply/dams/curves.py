"""Trapezoid supply curves, and the search that improves them by six strategies."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waterapp.optim.discrete.cache import EvaluationCache, Rank
from waterapp.optim.problem import Vector
from waterapp.running.monitor import Monitor, Progress
from waterapp.supply.dams.basin import Basin
from waterapp.supply.dams.sharing import BasinOutcome, run_basin

STRATEGIES = {
    "higher": ("height", 1), "lower": ("height", -1),
    "earlier": ("middle", -1), "later": ("middle", 1),
    "wider": ("base", 1), "narrower": ("base", -1),
}  # fmt: skip
_TO_SUPPLY_MORE = ("higher", "wider", "earlier", "later")
_TO_SUPPLY_LESS = ("lower", "narrower", "earlier", "later")

_ANY_STRATEGY = 0.3
"""The chance of trying any of the six, whatever the state of the dams suggests."""
_PATIENCE = 150
"""Iterations for each curve without a gain, after which the search starts afresh."""
_ITERATIONS_A_REPORT = 50
_HALF_A_PERIOD_IN_DAYS = {"month": 15.2, "week": 3.5, "day": 0.5}


class Trapezoid(NamedTuple):
    """A supply that recurs every year. Times are shares of a year, from 1 January."""

    height: float
    middle: float
    base: float
    """How long it stays at its height."""
    ramp: float
    """How long it takes to rise, and to fall."""

    @property
    def corners(self) -> tuple[float, ...]:
        """When it starts, reaches its height, leaves it and ends."""
        inner, outer = self.base / 2, min(self.base / 2 + self.ramp, 0.5)
        return tuple((self.middle + offset) % 1 for offset in (-outer, -inner, inner, outer))

    def at(self, times: Vector) -> Vector:
        away = np.abs((times - self.middle + 0.5) % 1 - 0.5)
        return self.height * np.minimum(np.maximum(1 - (away - self.base / 2) / self.ramp, 0), 1)

    def moved(self, strategy: str, step: float, peak: float) -> "Trapezoid":
        """`step` is a share of a year, or of the `peak` that the height cannot pass."""
        name, sign = STRATEGIES[strategy]
        if name == "middle":
            return self._replace(middle=(self.middle + sign * step) % 1)
        most = peak if name == "height" else 1.0
        value = min(max(getattr(self, name) + sign * step * most, 0.0), most)
        return self._replace(**{name: value})


Curves = dict[str, Trapezoid]


class SupplyCurves(NamedTuple):
    curves: Curves
    outcome: BasinOutcome


class _Evaluations(EvaluationCache[Curves]):
    """Each simulates the record once. Curves are continuous, so none comes twice."""

    most_remembered = 0

    def __init__(self, basin: Basin, iterations: int, monitor: Monitor) -> None:
        super().__init__({}, iterations, 1)
        self._basin, self._iterations, self._monitor = basin, iterations, monitor
        time = basin.project.time
        self._times = (time.times_of_year("day") - 1 + _HALF_A_PERIOD_IN_DAYS[time.step]) / 365

    @property
    def done(self) -> int:
        return self._iterations - self.evaluations_left

    def simulate(self, curves: Curves) -> SupplyCurves:
        supplies = {id: each.at(self._times) for id, each in curves.items()}
        return SupplyCurves(curves, run_basin(self._basin, supplies))

    def evaluate(self, batch: Sequence[Curves]) -> list[Rank]:
        self._last = self.simulate(batch[0])
        return [self._last.outcome.rank]

    def key(self, candidate: Curves) -> int:
        return 0

    def tried(self, curves: Curves) -> SupplyCurves:
        self.ranks([curves])
        return self._last

    def carry_on(self) -> bool:
        if self.done % _ITERATIONS_A_REPORT == 0:
            cost = self.best_rank[1] / self._basin.project.time.periods
            stage = "Shaping the curves"
            self._monitor.report(Progress(stage, self.done, self._iterations, estimate=cost))
        return not self._monitor.stopping


def best_plan(
    basin: Basin, iterations: int, rng: np.random.Generator, monitor: Monitor
) -> tuple[SupplyCurves, int]:
    """The best curves found by random local search with restarts, and the iterations made."""
    cache = _Evaluations(basin, iterations, monitor)
    cache.run(lambda: _search(cache, basin, rng))
    return cache.simulate(cache.best), cache.done


def _search(cache: _Evaluations, basin: Basin, rng: np.random.Generator) -> None:
    ids = basin.followers
    peaks = {id: basin.peak(id) for id in ids}
    while True:
        shapes = rng.uniform((0, 0, 0, 0.01), [(peaks[id], 1, 0.5, 0.2) for id in ids]).tolist()
        plan, stalled = cache.tried(dict(zip(ids, map(Trapezoid._make, shapes), strict=True))), 0
        while stalled < _PATIENCE * len(ids):
            id, other = (ids[n] for n in rng.integers(len(ids), size=2))
            step, strategy = 10 ** rng.uniform(-3, -0.5), _strategy(basin, plan.outcome, rng)
            curves = plan.curves | {id: plan.curves[id].moved(strategy, step, peaks[id])}
            if other != id:  # when the lead is at its limit, one can gain only if another gives way
                share = rng.uniform(0, 2)
                curves[other] = curves[other].moved(strategy, -share * step, peaks[other])
            trial = cache.tried(curves)
            stalled = 0 if _gains(trial.outcome, plan.outcome) else stalled + 1
            plan = trial if trial.outcome.rank <= plan.outcome.rank else plan


def _strategy(basin: Basin, outcome: BasinOutcome, rng: np.random.Generator) -> str:
    """While the lead falls short the others must supply more, and otherwise they should less."""
    lead = outcome.balances[basin.lead]
    fitting = _TO_SUPPLY_MORE if lead.unmet or lead.lacking else _TO_SUPPLY_LESS
    choices = tuple(STRATEGIES) if rng.random() < _ANY_STRATEGY else fitting
    return choices[rng.integers(len(choices))]


def _gains(new: BasinOutcome, old: BasinOutcome) -> bool:
    """Whether it is better by enough to be worth going on for."""
    (missed, cost), (old_missed, old_cost) = new.rank, old.rank
    return missed < 0.999 * old_missed or (
        missed == old_missed and cost < old_cost - 1e-4 * abs(old_cost)
    )
