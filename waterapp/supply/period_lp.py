"""One period as a linear programme, written out in PuLP to be read.

It is the network flow problem of Gaivoronski's South Sardinia model, with minimum flows, flood
space, turbines and losses added. docs/model.md gives the equations.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field
from typing import Any

import pulp

from waterapp.project.network import Element, Ref
from waterapp.project.supply.elements import Demand, Junction, Pump, Reservoir, SupplyLink, Turbine
from waterapp.project.supply.quantity import Quantity
from waterapp.project.supply.schema import SupplyProject

Variable = Any
Terms = list[tuple[Variable, float]]


@dataclass(frozen=True)
class Conditions:
    """What is known as a period opens."""

    value: Callable[[Quantity], float]
    inflow_factor: float
    demand_factor: float
    price_factor: float
    volumes: Mapping[str, Any]
    """Of each reservoir: a number, or a variable of the period before."""
    off: Container[str] = ()
    """The links that their rules have off."""
    volume_unit: float = 1.0
    """The LP's unit of volume, in the project's."""
    settings: Mapping[tuple[Ref | None, str], float | None] = field(default_factory=dict)
    """The numbers of elements that if–then rules change, as they now stand. None is no limit."""
    month: int | None = None
    """January is 0. Without it, water values are left out."""

    def volume(self, quantity: Quantity) -> float:
        return self.value(quantity) / self.volume_unit

    def setting(self, element: Element, name: str) -> float | None:
        """An element's own number, or the one that a rule has put in its place."""
        own = getattr(element, name, None)
        return self.settings.get((element.ref, name), None if own is None else self.value(own))


@dataclass
class PeriodLP:
    """Adds a period's variables and constraints to `problem`, and keeps its objective in parts.

    Every constraint is an equation, so that the set of optima is told by reduced costs alone.
    """

    problem: pulp.LpProblem
    project: SupplyProject
    now: Conditions
    suffix: str = ""

    costs: Terms = field(default_factory=list)
    """What the period costs, but for pump starts."""
    steering: Terms = field(default_factory=list)
    """Idle penalties and the value of stored water, which steer the flows and cost nothing."""
    flow: dict[str, Variable] = field(default_factory=dict)
    volume: dict[str, Variable] = field(default_factory=dict)
    spill: dict[str, Variable] = field(default_factory=dict)
    deficit: dict[str, Any] = field(default_factory=dict)
    dropped: dict[str, Variable] = field(default_factory=dict)
    """The part of a negative inflow that finds no water."""

    def __post_init__(self) -> None:
        self._gains: dict[str, list[Any]] = defaultdict(list)
        self._count = 0
        self._running = self.project.running_pumps()
        for link in self.project.links:
            self._add_link(link)
        balanced = []
        for node in self.project.nodes:
            if isinstance(node, Reservoir):
                self._add_reservoir(node)
            elif isinstance(node, Junction):
                self._add_junction(node)
            elif isinstance(node, Demand):
                self._add_demand(node)
            else:
                continue  # a source gives, and an outlet takes, any amount
            balanced.append(node.id)
        for id in balanced:
            self.require(pulp.lpSum(self._gains[id]) == 0, "balance", id)

    def variable(self, role: str, id: str, most: float | None = None) -> Variable:
        return self.problem.add_variable(self._name(role, id), 0, most)

    def require(self, equation: Any, role: str, id: str) -> None:
        self.problem.addConstraint(equation, self._name(role, id))

    def _name(self, role: str, id: str) -> str:
        """Unique, and legal in an .lp file whatever the id."""
        self._count += 1
        legal = "".join(c if c.isascii() and c.isalnum() else "_" for c in id[:30])
        return f"{role}_{legal}_{self._count}{self.suffix}"

    def _add_link(self, link: SupplyLink) -> None:
        now = self.now
        limits = [now.setting(link, name) for name in ("capacity", "max_flow")]
        capacity = min(
            (max(x, 0.0) / now.volume_unit for x in limits if x is not None), default=None
        )
        flow = self.variable("flow", link.id, 0.0 if link.id in now.off else capacity)
        self.flow[link.id] = flow
        self._gains[link.from_node].append(-flow)
        self._gains[link.to_node].append(flow)
        if isinstance(link, Pump):
            self.costs.append((flow, now.value(link.cost) * now.price_factor))
            idle_penalty = link.cost if link.id in self._running else link.idle_penalty or 0.0
            self.steering.append((flow, -now.value(idle_penalty) * now.price_factor))
        else:
            self.costs.append((flow, now.value(link.cost)))
        if isinstance(link, Turbine):
            self.costs.append((flow, -now.value(link.revenue) * now.price_factor))
        if least := now.setting(link, "min_flow"):
            short, _ = self._either_side(flow, least / now.volume_unit, "min_flow", link.id)
            self.costs.append((short, now.setting(link, "min_flow_penalty") or 0.0))

    def _add_reservoir(self, reservoir: Reservoir) -> None:
        now, start = self.now, self.now.volumes[reservoir.id]
        inflow = now.volume(reservoir.inflow) * now.inflow_factor
        water = (1 - now.value(reservoir.evaporation)) * start + inflow
        if isinstance(start, float):
            water = max(water, 0.0)
        elif inflow < 0:
            self.dropped[reservoir.id] = self.variable("dropped", reservoir.id, -inflow)
            water += self.dropped[reservoir.id]
        volume = self.variable("volume", reservoir.id, max(now.volume(reservoir.capacity), 0.0))
        self.volume[reservoir.id] = volume
        self._gains[reservoir.id].append(water - volume)
        self._add_spill(reservoir)
        self.steering.append((volume, -now.value(reservoir.storage_value)))
        if reservoir.water_values and now.month is not None:
            values = reservoir.water_values
            lower_prices = (*values.prices[1:], 0.0)
            reached = 0.0
            for price, lower, levels in zip(
                values.prices, lower_prices, values.levels, strict=False
            ):
                reached = max(reached, levels[now.month] * volume.upBound)
                below, _ = self._either_side(volume, reached, "zone", reservoir.id)
                self.steering += [(below, price), (below, -lower)]
        if now.value(reservoir.min_volume) > 0:
            below, _ = self._either_side(
                volume, now.volume(reservoir.min_volume), "minimum", reservoir.id
            )
            self.costs.append((below, now.value(reservoir.min_volume_penalty)))
        if reservoir.flood_volume is not None:
            _, above = self._either_side(
                volume, now.volume(reservoir.flood_volume), "flood", reservoir.id
            )
            self.costs.append((above, now.value(reservoir.flood_penalty)))

    def _add_junction(self, junction: Junction) -> None:
        inflow = self.now.volume(junction.inflow) * self.now.inflow_factor
        self._gains[junction.id].append(inflow)
        self._add_spill(junction)
        if inflow < 0:
            self.dropped[junction.id] = self.variable("dropped", junction.id, -inflow)
            self._gains[junction.id].append(self.dropped[junction.id])

    def _add_demand(self, demand: Demand) -> None:
        now = self.now
        wanted = max(now.volume(demand.demand) * now.demand_factor, 0.0)
        deficit = self.variable("deficit", demand.id, wanted)
        deficit.lowBound = wanted * (now.setting(demand, "restriction") or 0.0)
        planned = self.variable(
            "planned", demand.id, now.value(demand.planned_deficit_share) * wanted
        )
        unplanned = self.variable("unplanned", demand.id)
        self.require(deficit == planned + unplanned, "deficits", demand.id)
        self.deficit[demand.id] = deficit
        self._gains[demand.id].append(deficit - wanted)
        self.costs.append((planned, now.value(demand.planned_deficit_cost)))
        self.costs.append((unplanned, now.value(demand.deficit_cost)))

    def _add_spill(self, node: Reservoir | Junction) -> None:
        self.spill[node.id] = spill = self.variable("spill", node.id)
        self._gains[node.id].append(-spill)
        if node.spill_to is not None:
            self._gains[node.spill_to].append(spill)
        self.costs.append((spill, self.now.value(node.spill_cost)))

    def _either_side(self, amount: Variable, mark: float, role: str, id: str) -> tuple[Any, Any]:
        """How far an amount is below a mark, and how far above."""
        below, above = self.variable(f"below_{role}", id), self.variable(f"above_{role}", id)
        self.require(amount == mark - below + above, role, id)
        return below, above
