"""What a policy does for its users over a long run, measured while its cost is scored."""

from dataclasses import dataclass

import numpy as np
from numpy.random import SeedSequence

from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand
from waterapp.supply.measures import Meter
from waterapp.supply.model import Model, Trajectories

_VALUES_A_TRACE = 500_000
_LOW_YEARS = 0.01


@dataclass(frozen=True)
class PolicyService:
    reliability: dict[str, float]
    """For each demand, the share of periods in which it got all that it wanted."""
    restricted: dict[str, float]
    """For each demand, the share of periods under a drought stage or another restriction."""
    unplanned_deficit: float
    pumped: float
    """Both are mean volumes a period."""
    starts: float
    """Of all pumps, in a year."""
    lowest_storage: float | None
    """What all the reservoirs together fall to in one year of a hundred."""


class ServiceRun:
    """One trajectory of a project, with the values that `LongRunCost` gives and its service."""

    def __init__(self, model: Model, seed: SeedSequence) -> None:
        self._model, self._stream, self._copy = (
            model,
            model.inputs.stream(seed),
            Trajectories(model),
        )
        self._meter = Meter(model, model.project.targets, self._copy.stack)
        self._limits = np.array([target.max for target in model.project.targets])
        self._periods, self._yearly_lows = 0, list[Vector]()

    def advance(self, periods: int) -> Vector:
        """The mean cost, and then how far each target's measure is above its limit."""
        year, project, cost = self._model.inputs.year, self._model.project, 0.0
        longest = year * max(1, _VALUES_A_TRACE // (year * len(project.nodes + project.links)))
        for done in range(0, periods, longest):
            trace = self._copy.trace(self._stream.take(min(longest, periods - done)))
            cost += trace.costs.sum()
            stored = trace.volume.sum(axis=1)
            self._yearly_lows.append(np.minimum.reduceat(stored, np.arange(0, len(stored), year)))
        self._periods += periods
        return np.append(cost / periods, self._meter.read()[0] / periods - self._limits)

    def service(self) -> PolicyService:
        stack, periods = self._copy.stack, self._periods
        ids = [demand.id for demand in self._model.layout.elements(Demand)]
        demands = stack.demands[0]
        pumps = stack.links[0][[link.type == "pump" for link in self._model.project.links]]
        lowest = float(np.quantile(np.concatenate(self._yearly_lows), _LOW_YEARS))
        return PolicyService(
            dict(zip(ids, (1 - demands["periods_short"] / periods).tolist(), strict=True)),
            dict(zip(ids, (demands["periods_restricted"] / periods).tolist(), strict=True)),
            float(demands["total_unplanned"].sum()) / periods,
            float(pumps["total_flow"].sum()) / periods,
            float(pumps["starts"].sum()) * self._model.inputs.year / periods,
            lowest if stack.reservoirs.size else None,
        )
