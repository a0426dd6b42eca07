"""Trapezoid supply curves, and the search that improves them by six strategies."""

from typing import NamedTuple

import numpy as np

from waterapp.optim.monitor import Monitor, Progress
from waterapp.optim.problem import Vector
from waterapp.supply.dams.basin import Basin
from waterapp.supply.dams.sharing import Outcome, run_basin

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


class Plan(NamedTuple):
    curves: dict[str, Trapezoid]
    outcome: Outcome


def best_plan(
    basin: Basin, iterations: int, rng: np.random.Generator, monitor: Monitor
) -> tuple[Plan, int]:
    """The best curves found, and the number of iterations made. Each simulates the record once."""
    time, peak = basin.project.time, float(basin.demand.max())
    times = (time.times_of_year("day") - 1 + _HALF_A_PERIOD_IN_DAYS[time.step]) / 365

    def tried(curves: dict[str, Trapezoid]) -> Plan:
        return Plan(curves, run_basin(basin, {id: each.at(times) for id, each in curves.items()}))

    def drawn() -> Plan:
        shapes = rng.uniform((0, 0, 0, 0.01), (peak, 1, 0.5, 0.2), (len(basin.followers), 4))
        return tried(dict(zip(basin.followers, map(Trapezoid._make, shapes.tolist()), strict=True)))

    best = plan = drawn()
    done, stalled = 1, 0
    while done < iterations and not monitor.stopping:
        if stalled >= _PATIENCE * len(basin.followers):
            plan, stalled = drawn(), 0
        else:
            id, other = (basin.followers[n] for n in rng.integers(len(basin.followers), size=2))
            step, strategy = 10 ** rng.uniform(-3, -0.5), _strategy(basin, plan.outcome, rng)
            curves = plan.curves | {id: plan.curves[id].moved(strategy, step, peak)}
            if other != id:  # when the lead is at its limit, one can gain only if another gives way
                share = rng.uniform(0, 2)
                curves[other] = curves[other].moved(strategy, -share * step, peak)
            trial = tried(curves)
            stalled = 0 if _gains(trial.outcome, plan.outcome) else stalled + 1
            plan = trial if trial.outcome.rank <= plan.outcome.rank else plan
        best = plan if plan.outcome.rank < best.outcome.rank else best
        done += 1
        if done % _ITERATIONS_A_REPORT == 0:
            cost = best.outcome.cost / time.periods
            monitor.report(Progress("Shaping the curves", done, iterations, estimate=cost))
    return best, done


def _strategy(basin: Basin, outcome: Outcome, rng: np.random.Generator) -> str:
    """While the lead falls short the others must supply more, and otherwise they should less."""
    lead = outcome.accounts[basin.lead]
    fitting = _TO_SUPPLY_MORE if lead.unmet or lead.lacking else _TO_SUPPLY_LESS
    choices = tuple(STRATEGIES) if rng.random() < _ANY_STRATEGY else fitting
    return choices[rng.integers(len(choices))]


def _gains(new: Outcome, old: Outcome) -> bool:
    """Whether it is better by enough to be worth going on for."""
    (missed, cost), (old_missed, old_cost) = new.rank, old.rank
    return missed < 0.999 * old_missed or (
        missed == old_missed and cost < old_cost - 1e-4 * abs(old_cost)
    )
