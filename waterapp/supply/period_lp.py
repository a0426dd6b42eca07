"""One period as a linear programme, written out in PuLP to be read.

It is the network flow problem of Gaivoronski's South Sardinia model, with minimum flows, flood
space, turbines, losses and licences added. docs/model.md gives the equations. It takes a project
that is `lowered`.
"""

import itertools
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import pulp

from waterapp.project.supply import physics
from waterapp.project.supply.elements import (
    Demand,
    Junction,
    Pump,
    Reservoir,
    Source,
    SupplyLink,
    Turbine,
    WaterValues,
)
from waterapp.project.supply.quantity import Quantity
from waterapp.project.supply.schema import SupplyProject
from waterapp.supply.conditions import Conditions
from waterapp.supply.look_ahead import delay_of, is_blind
from waterapp.supply.ties import SQUARE_PIECES

Variable = Any
Terms = list[tuple[Variable, float]]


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
    unused: dict[str, Variable] = field(default_factory=dict)
    """What reaches a demand that no longer wants it."""
    sent: list[tuple[str, int, Any]] = field(default_factory=list)
    """Into delayed links: the node that it is for, the periods that it takes, and how much."""
    coming_back: list[tuple[str, int, Any]] = field(default_factory=list)
    """The same for seepage, delayed return flows and links with no look ahead."""

    def __post_init__(self) -> None:
        self._gains: dict[str, list[Any]] = defaultdict(list)
        self._count = 0
        self._running = self.project.running_pumps()
        links = [link for link in self.project.links if link.ref not in self.now.absent]
        for link in links:
            self._add_link(link)
        for link in self.project.links:
            self._add_side_constraints(link)
        for id, water in (*self.now.arrivals.items(), *self.now.ordered.items()):
            self._gains[id].append(water)
        balanced = []
        for node in self.project.nodes:
            if node.ref in self.now.absent:
                continue
            if isinstance(node, Reservoir):
                self._add_reservoir(node)
            elif isinstance(node, Junction):
                self._add_junction(node)
            elif isinstance(node, Demand):
                self._add_demand(node)
            elif isinstance(node, Source) and node.max_yield is not None:
                self._gains[node.id].append(self._up_to(node.max_yield, "yield", node.id))
            else:
                continue  # any other source gives, and an outlet takes, any amount
            balanced.append(node.id)
        for id in balanced:
            self.require(pulp.lpSum(self._gains[id]) == 0, "balance", id)

    def variable(self, role: str, id: str, most: Any = None) -> Variable:
        """From 0 up to `most`, which may be an expression."""
        if most is None or isinstance(most, float | int):
            return self.problem.add_variable(self._name(role, id), 0, most)
        variable = self.variable(role, id)
        self.require(variable + self.variable(f"spare_{role}", id) == most, role, id)
        return variable

    def require(self, equation: Any, role: str, id: str) -> None:
        self.problem.addConstraint(equation, self._name(role, id))

    def _name(self, role: str, id: str) -> str:
        """Unique, and legal in an .lp file whatever the id."""
        self._count += 1
        legal = "".join(c if c.isascii() and c.isalnum() else "_" for c in id[:30])
        return f"{role}_{legal}_{self._count}{self.suffix}"

    def _up_to(self, quantity: Quantity, role: str, id: str) -> Variable:
        most = self.now.amount(self, quantity)
        return self.variable(role, id, max(most, 0.0) if isinstance(most, float) else most)

    def _share_of(self, whole: Any, share: Quantity, role: str, id: str) -> Any:
        least, most = self.now.span(share)
        part = least * whole if least else 0.0
        return part + self.variable(role, id, (most - least) * whole) if most > least else part

    def _add_link(self, link: SupplyLink) -> None:
        now = self.now
        limits = [now.setting(link, name) for name in ("capacity", "max_flow")]
        limits += [now.licences.get(link.id), 0.0 if link.id in now.off else None]
        amounts = [now.amount(self, limit) for limit in limits if limit is not None]
        fixed = [max(each, 0.0) for each in amounts if isinstance(each, float)]
        self.flow[link.id] = flow = self.variable("flow", link.id, min(fixed, default=None))
        for each in amounts:
            if not isinstance(each, float):
                self.require(flow == self.variable("room", link.id, each), "capacity", link.id)
        lost = self._share_of(flow, link.loss, "loss", link.id)
        self._gains[link.from_node].append(-flow)
        if delay_of(link):
            queue = self.coming_back if is_blind(link) else self.sent
            queue.append((link.to_node, delay_of(link), flow - lost))
        else:
            self._gains[link.to_node].append(flow - lost)
        if link.loss_to is not None:
            self.coming_back.append((link.loss_to, 1, lost))
        if isinstance(link, Pump):
            self.costs.append((flow, now.least(link.cost) * now.price_factor))
            idle_penalty = link.cost if link.id in self._running else link.idle_penalty or 0.0
            self.steering.append((flow, -now.most(idle_penalty) * now.price_factor))
        else:
            self.costs.append((flow, now.least(link.cost)))
        if isinstance(link, Turbine):
            self.costs.append((flow, -now.most(link.revenue) * now.price_factor))
        if now.most(least := now.setting(link, "min_flow") or 0.0):
            short, _ = self._either_side(flow, now.amount(self, least), "min_flow", link.id)
            self.costs.append((short, now.least(now.setting(link, "min_flow_penalty") or 0.0)))

    def _add_side_constraints(self, link: SupplyLink) -> None:
        shared: list[tuple[tuple[str, ...], Quantity]] = []
        if link.shared_limit:
            shared.append((link.shared_limit.links, link.shared_limit.max_flow))
        if link.licence and link.licence.links and link.id in self.now.licences:
            shared.append((link.licence.links, self.now.licences[link.id]))
        for others, most in shared:
            if flows := [self.flow[id] for id in (link.id, *others) if id in self.flow]:
                together = self._up_to(most, "shared", link.id)
                self.require(pulp.lpSum(flows) == together, "shared", link.id)
        if link.split and link.id in self.flow and link.split.link in self.flow:
            part = self._share_of(self.flow[link.split.link], link.split.ratio, "split", link.id)
            self.require(self.flow[link.id] == part, "split", link.id)

    def _add_reservoir(self, reservoir: Reservoir) -> None:
        now, id = self.now, reservoir.id
        water = now.volumes[id] + now.gains[id] if id in now.gains else self._water(reservoir)
        capacity = max(now.most(reservoir.capacity) / now.volume_unit, 0.0)
        self.volume[id] = volume = self.variable("volume", id, capacity)
        self._gains[id].append(water - volume)
        self._add_spill(reservoir)
        if id not in now.passing_on:
            self.steering.append((volume, -now.least(reservoir.storage_value)))
            if reservoir.water_values and now.month is not None:
                self._add_water_values(reservoir.water_values, now.month, id)
        if now.most(reservoir.min_volume) > 0:
            below, _ = self._either_side(
                volume, now.amount(self, reservoir.min_volume), "minimum", id
            )
            self.costs.append((below, now.least(reservoir.min_volume_penalty)))
        if reservoir.flood_volume is not None:
            _, above = self._either_side(
                volume, now.amount(self, reservoir.flood_volume), "flood", id
            )
            self.costs.append((above, now.least(reservoir.flood_penalty)))

    def _water(self, reservoir: Reservoir) -> Any:
        """What a reservoir has of its own in the period, which cannot be less than nothing."""
        now, id = self.now, reservoir.id
        surface = physics.surface_loss(reservoir, self.project.units) or 0.0
        water = now.volumes[id] - self._share_of(
            now.volumes[id], reservoir.evaporation, "dried", id
        )
        water += now.amount(self, reservoir.inflow) * now.inflow_factor - now.amount(self, surface)
        if isinstance(water, float):
            return max(water, 0.0)
        if (loss := now.most(surface) - now.least(reservoir.inflow) * now.inflow_factor) > 0:
            self.dropped[id] = self.variable("dropped", id, loss / now.volume_unit)
            water += self.dropped[id]
        return water

    def _add_water_values(self, values: WaterValues, month: int, id: str) -> None:
        """Each unit that is lacking below a level forgoes the step up to that level's price."""
        volume, reached, lower_prices = self.volume[id], 0.0, (*values.prices[1:], 0.0)
        for price, lower, levels in zip(values.prices, lower_prices, values.levels, strict=False):
            reached = max(reached, levels[month] * volume.upBound)
            below, _ = self._either_side(volume, reached, "zone", id)
            self.steering += [(below, price), (below, -lower)]

    def _add_junction(self, junction: Junction) -> None:
        now = self.now
        self._gains[junction.id].append(now.amount(self, junction.inflow) * now.inflow_factor)
        self._add_spill(junction)
        if (loss := -now.least(junction.inflow) / now.volume_unit * now.inflow_factor) > 0:
            self.dropped[junction.id] = self.variable("dropped", junction.id, loss)
            self._gains[junction.id].append(self.dropped[junction.id])

    def _add_demand(self, demand: Demand) -> None:
        now, id = self.now, demand.id
        quantity = now.demands.get(id, demand.demand)
        most = wanted = max(now.most(quantity) / now.volume_unit * now.demand_factor, 0.0)
        self.deficit[id] = deficit = self.variable("deficit", id, most)
        deficit.lowBound = most * (now.setting(demand, "restriction") or 0.0)
        if now.least(quantity) < now.most(quantity):
            wanted = now.amount(self, quantity) * now.demand_factor
            self.require(deficit + self.variable("delivered", id) == wanted, "delivered", id)
        self._gains[id].append(deficit - wanted)
        self._price_deficit(demand, most)
        if demand.return_to is not None:
            back = self._share_of(wanted - deficit, demand.return_share, "return", id)
            if demand.return_delay:
                self.coming_back.append((demand.return_to, demand.return_delay, back))
            else:
                self._gains[demand.return_to].append(back)
        if id in now.arrivals:
            self.unused[id] = self.variable("unused", id, now.arrivals[id])
            self._gains[id].append(-self.unused[id])

    def _price_deficit(self, demand: Demand, wanted: float) -> None:
        now, id = self.now, demand.id
        planned, base = now.most(demand.planned_deficit_share), now.least(demand.deficit_cost)
        lower = now.least(demand.planned_deficit_cost)
        parts = [("planned", planned * wanted, lower), ("unplanned", None, base)]
        if tiers := [(now.most(each.above), now.least(each.cost)) for each in demand.deficit_tiers]:
            marks, parts = sorted({0.0, planned, *(above for above, _ in tiers), 1.0}), []
            for start, end in itertools.pairwise(marks):
                prices = [cost for above, cost in tiers if above <= start]
                prices.append(min(lower, base) if start < planned else base)
                parts.append(("tier", (end - start) * wanted if end < 1 else None, max(prices)))
        ways = [parts]
        if square := now.least(demand.squared_deficit_cost):
            full = square * (wanted * now.volume_unit)
            pieces = now.square_pieces(SQUARE_PIECES)
            ways.append([("square", width * wanted, full * slope) for width, slope in pieces])
        for way in ways:
            terms = [(self.variable(role, id, most), price) for role, most, price in way]
            self.require(self.deficit[id] == pulp.lpSum(part for part, _ in terms), "deficits", id)
            self.costs += terms

    def _add_spill(self, node: Reservoir | Junction) -> None:
        self.spill[node.id] = spill = self.variable("spill", node.id)
        self._gains[node.id].append(-spill)
        if node.spill_to is not None:
            self._gains[node.spill_to].append(spill)
        self.costs.append((spill, self.now.least(node.spill_cost)))

    def _either_side(self, amount: Variable, mark: Any, role: str, id: str) -> tuple[Any, Any]:
        """How far an amount is below a mark, and how far above."""
        below, above = self.variable(f"below_{role}", id), self.variable(f"above_{role}", id)
        self.require(amount == mark - below + above, role, id)
        return below, above
