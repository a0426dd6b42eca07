"""The risks that can be traded against cost, and the objective that puts a price on one."""

from collections import deque
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.random import SeedSequence

from waterapp import optim
from waterapp.optim.model import Run
from waterapp.optim.problem import Vector
from waterapp.running.workers import IN_PROCESS, Workers
from waterapp.supply.kernel.costs import DEFICIT, FLOOD
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.objective import LongRunCost
from waterapp.supply.outcomes import Outcomes, totals_meter

_YEARS_FOR_THRESHOLD = 2000
_YEARS_A_THRESHOLD = 25


class Risk(NamedTuple):
    kind: Literal["deficit", "cvar", "flood"] = "deficit"
    worst_share: float = 0.05
    """For "cvar": the share of the years that count as the worst."""

    @property
    def priced_as(self) -> int:
        """The kind of cost that the project puts on it, which is left out of the other costs."""
        return FLOOD if self.kind == "flood" else DEFICIT

    def other_costs(self, costs: Vector) -> Vector:
        return np.delete(costs, self.priced_as, axis=-1).sum(axis=-1)

    def samples(self, outcomes: Outcomes) -> Vector:
        """Runs × copies. Their mean over the runs is the risk."""
        if self.kind != "cvar":
            return outcomes.flood if self.kind == "flood" else outcomes.unplanned
        years = outcomes.yearly
        threshold = self.threshold(years, axis=(0, 2))[:, np.newaxis]
        return self.tail(years, threshold).mean(axis=2)

    def threshold(self, years: Vector, axis: tuple[int, ...] | None = None) -> Vector:
        """The deficit at which the worst years begin."""
        share = 1 - self.worst_share
        return np.asarray(np.quantile(years, share, axis=axis, method="inverted_cdf"))

    def tail(self, years: Vector, threshold: Vector | float) -> Vector:
        """Its mean is that of the worst years (Rockafellar and Uryasev, 2000)."""
        return threshold + np.maximum(years - threshold, 0) / self.worst_share


class PricedRisk(optim.Model):
    """The long-run mean of the other costs, plus `price` times the risk.

    The price is the optimiser's alone: each period is still solved at the project's costs.
    """

    def __init__(self, model: Model, names: Sequence[str], risk: Risk, price: float) -> None:
        self._model, self._risk, self._price = model, risk, price
        self._columns = [list(model.project.variables).index(name) for name in names]
        plain = LongRunCost(model, names)
        self.season, self.memory = plain.season, plain.memory

    def begin(self, copies: int, seed: SeedSequence, workers: Workers = IN_PROCESS) -> Run:
        risk, trajectories = self._risk, Trajectories(self._model, copies)
        flood = risk.kind == "flood"
        meter = totals_meter(
            self._model, trajectories, "mean_flood" if flood else "mean_unplanned_deficit"
        )
        stream, tail = self._model.inputs.stream(seed), _RecentTail(risk)

        def run(points: Vector, steps: int) -> Vector:
            trajectories.variables[:, self._columns] = points
            stretch, total = self.season if risk.kind == "cvar" else steps, np.zeros(copies)
            for _ in range(steps // stretch):
                total += risk.other_costs(trajectories.advance(stream.take(stretch)))
                amounts = meter.read()[:, 0]
                total += self._price * (tail.of(amounts) if risk.kind == "cvar" else amounts)
            return total[:, np.newaxis] / steps

        return run


class _RecentTail:
    """Judges each year against the years before it, so the threshold follows the search.

    The mean of the tail is least, and so flat, at the true threshold: a rough one will do.
    """

    def __init__(self, risk: Risk) -> None:
        self._risk, self._threshold, self._seen = risk, 0.0, 0
        self._years: deque[float] = deque(maxlen=_YEARS_FOR_THRESHOLD)

    def of(self, deficits: Vector) -> Vector:
        tail = self._risk.tail(deficits, self._threshold)
        self._years.append(deficits.sum() / deficits.size)
        self._seen += 1
        if self._seen % _YEARS_A_THRESHOLD == 0:
            self._threshold = float(self._risk.threshold(np.array(self._years)))
        return tail
