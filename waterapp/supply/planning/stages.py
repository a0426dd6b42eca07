"""The system with some works in service, ready to run through any of a plan's years."""

from collections.abc import Callable
from typing import Any

import numpy as np

from waterapp.project import edits
from waterapp.project.supply.elements import Demand, Reservoir
from waterapp.project.supply.options import options_of, without_options
from waterapp.project.supply.planning import Option
from waterapp.project.supply.quantity import FromSeries, Product
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject
from waterapp.supply.kernel.period import System
from waterapp.supply.low_water import planned_shares
from waterapp.supply.model import Model
from waterapp.supply.planning.futures import GROWN, Horizon, follows_time_alone
from waterapp.supply.planning.handover import StateMap
from waterapp.supply.planning.works import Built, Works


class SystemStage:
    def __init__(self, project: SupplyProject, horizon: Horizon) -> None:
        self.project = project
        """An ordinary project, with the demands and the inflows of the plan's start."""
        self.model = Model(_growing(project, horizon))
        self._start = _as_bytes(self.model.start)
        self.state = StateMap(self.model)
        self.planned = planned_shares(project)
        """Months × demands."""
        reservoirs = [node for node in project.nodes if isinstance(node, Reservoir)]
        self.reservoirs = [node.id for node in reservoirs]
        self.capacities = np.array([extremes(project, node.capacity)[1] for node in reservoirs])

    def stack(self, count: int) -> System:
        """As `period.stacked`, but far quicker: NumPy copies records field by field."""
        return _repeated(self._start, count)


def _as_bytes(parts: Any) -> Any:
    if isinstance(parts, np.ndarray):
        return [parts.shape, parts.dtype, bytearray(parts.tobytes())]
    return parts._make(map(_as_bytes, parts))


def _repeated(parts: Any, count: int) -> Any:
    if isinstance(parts, list):
        shape, dtype, content = parts
        return np.ndarray((count, *shape), dtype, content * count)
    return parts._make([_repeated(part, count) for part in parts])


class Stages:
    """Makes each stage when it is first needed. `rules` gives it a policy in place of its own."""

    def __init__(
        self, horizon: Horizon, works: Works,
        rules: Callable[[Built, SupplyProject], SupplyProject] = lambda _, project: project,
    ) -> None:  # fmt: skip
        self.horizon, self.works, self._rules = horizon, works, rules
        self._made: dict[Built, SystemStage] = {}

    def __getitem__(self, built: Built) -> SystemStage:
        if built not in self._made:
            self[built] = self._rules(built, self.standing(built))
        return self._made[built]

    def __setitem__(self, built: Built, project: SupplyProject) -> None:
        self._made[built] = SystemStage(project, self.horizon)

    def standing(self, built: Built) -> SupplyProject:
        """Under the project's own rules."""
        return without_options(self.horizon.project, [self.works.ids[at] for at in built])

    def in_waiting(self, built: Built) -> SupplyProject:
        """The same with the other works still options, as the checks need where a demand has no
        supply without them."""
        ids, project = {self.works.ids[at] for at in built}, self.horizon.project
        works = {
            each.ref: each.changed(option=None if each.id in ids else Option(capital_cost=0))
            for each in options_of(project)
        }
        return edits.replace(project, works)


def in_year(project: SupplyProject, horizon: Horizon, year: int) -> SupplyProject:
    """A stage with the demands and the inflows of one year of the plan, held for ever."""

    def grown(node: Demand) -> Demand:
        factor, demand = float(horizon.growth[node.id][year]), node.demand
        if isinstance(demand, float):
            demand *= factor
        elif factor != 1:
            demand = Product(product=(demand, factor))
        return node.changed(demand=demand, growth=0.0, forecast=())

    nodes = [grown(n) if isinstance(n, Demand) and n.id in horizon.growth else n
             for n in project.nodes]  # fmt: skip
    nodes = [n.changed(final_volume=None) if isinstance(n, Reservoir) else n for n in nodes]
    scale = project.uncertainty.inflow_scale * float(horizon.drying[year])
    uncertainty = project.uncertainty.changed(inflow_scale=scale)
    update = {"nodes": tuple(nodes), "uncertainty": uncertainty, "plan": None}
    return project.model_copy(update=update)


def _growing(project: SupplyProject, horizon: Horizon) -> SupplyProject:
    """Each demand that changes follows a series, which `Futures` fills in.

    Since all inputs come from there, the model's own record holds only each series' extremes.
    """
    year = project.time.periods_a_year
    series, nodes = dict(horizon.spans), list(project.nodes)
    for at, node in enumerate(nodes):
        if isinstance(node, Demand) and node.id in horizon.growth:
            grown, plain = (
                FromSeries.model_construct(series=GROWN + node.id),
                follows_time_alone(node.demand),
            )
            low, high = extremes(project, node.demand) if plain else (1.0, 1.0)
            factors = horizon.growth[node.id]
            series[grown.series] = (float(low * factors.min()), float(high * factors.max()))
            demand = grown if plain else Product(product=(node.demand, grown))
            nodes[at] = node.model_copy(update={"demand": demand})
    return project.model_copy(
        update={
            "nodes": tuple(nodes),
            "series": {name: (low,) + (high,) * (year - 1) for name, (low, high) in series.items()},
            "time": project.time.changed(periods=year),
            "uncertainty": project.uncertainty.changed(inflows="historical"),
        }
    )
