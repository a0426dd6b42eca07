"""A supply network read as dams that serve one pool of consumers."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import networkx as nx
import numpy as np

from waterapp.errors import InputError
from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand, Junction, Reservoir, SupplyLink
from waterapp.project.supply.quantity import Quantity
from waterapp.project.supply.ranges import over_time
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import did_you_mean

# What the four states have no place for, by the field that gives it.
_LEFT_OUT = {
    "evaporation": "evaporation",
    "spill_to": "where spill goes",
    "spill_cost": "spill costs",
    "flood_volume": "flood space",
    "min_flow": "minimum flows",
    "start_cost": "start costs",
    "capacity_cost": "capacity costs",
    "net_evaporation": "evaporation",
    "loss": "losses",
    "delay": "travel times",
    "licence": "licences",
    "return_share": "return flows",
    "energy_price": "energy sold by head",
}


class Route(NamedTuple):
    """The way from a dam through links and junctions, with a value for each period."""

    capacity: Vector
    price: Vector
    """Of each unit; negative where it earns."""
    first: tuple[str, ...]
    """The links by which it leaves the dam."""
    links: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Dam:
    id: str
    volume: float
    lowest: float
    highest: float
    final: float
    intake: Vector
    supply: Route | None
    turbine: Route | None
    elsewhere: Vector | float = 0.0
    """What it owes to demands outside the pool. It is taken off `intake` already."""
    giver: str | None = None
    """The dam that it asks for water, which comes by `transfer`."""
    transfer: Route | None = None


class Basin:
    """`dams` holds those that follow a curve, then the lead, which supplies the rest of the
    demand, then any that only store. A dam asks only one that comes after it for water.

    In a larger network, the pool is the largest demand that two or more dams share. What a dam
    supplies elsewhere is taken from its intake.
    """

    def __init__(self, project: SupplyProject, lead: str | None = None) -> None:
        self.project = project
        wanted = {n.id: self._values(n.demand) for n in project.nodes if isinstance(n, Demand)}
        reservoirs = [node for node in project.nodes if isinstance(node, Reservoir)]
        self._paths = {each.id: self._cheapest_paths(each.id) for each in reservoirs}
        suppliers = {
            id: frozenset(dam for dam, reached in self._paths.items() if id in reached)
            for id in wanted
        }
        sharing = _largest_pool(suppliers, wanted, lead)
        self._demands = {id: wanted[id] for id in wanted if suppliers[id] == sharing}
        self.pool = list(self._demands)
        self.demand: Vector = sum(self._demands.values(), np.zeros(project.time.periods))
        self._elsewhere: dict[str, Vector | float] = dict.fromkeys(self._paths, 0.0)
        self.other_demands = [id for id in wanted if id not in self._demands]
        for id in (id for id in self.other_demands if suppliers[id]):
            cheapest = min(
                sorted(suppliers[id]), key=lambda dam: self._route(dam, {id: 1.0}).price.mean()
            )
            self._elsewhere[cheapest] = self._elsewhere[cheapest] + wanted[id]
        dams = [
            self._dam(each, each.id in sharing)
            for each in reservoirs
            if each.id in sharing or sharing & self._paths[each.id].keys()
        ]
        self.lead = _lead(dams, lead)
        self.followers = [dam.id for dam in dams if dam.supply and dam.id != self.lead]
        dams.sort(key=lambda dam: (dam.supply is None, dam.id == self.lead))
        self.dams = [self._with_giver(dam, dams[place + 1 :]) for place, dam in enumerate(dams)]

    @property
    def links(self) -> list[str]:
        """Those on any of the dams' routes."""
        routes = (r for dam in self.dams for r in (dam.supply, dam.turbine, dam.transfer) if r)
        return list(dict.fromkeys(id for route in routes for id in route.links))

    def mean_price(self, id: str) -> float:
        return float(self._price(next(k for k in self.project.links if k.id == id)).mean())

    def left_out(self) -> list[str]:
        """What the project has and this model does not."""
        project = self.project
        elements = (*project.nodes, *project.links)
        found = [
            *{w: 0 for name, w in _LEFT_OUT.items() if any(getattr(e, name, 0) for e in elements)}
        ]
        found += ["sources"] * any(node.type == "source" for node in project.nodes)
        found += ["inflows at junctions"] * any(
            isinstance(node, Junction) and node.inflow != 0 for node in project.nodes
        )
        found += ["changes of a reservoir's capacity or minimum"] * any(
            np.ptp(self._values(limit)) > 0
            for node in project.nodes
            if isinstance(node, Reservoir)
            for limit in (node.capacity, node.min_volume)
        )
        return found

    def _values(self, quantity: Quantity | None, otherwise: float = 0.0) -> Vector:
        given = otherwise if quantity is None else quantity
        return over_time(self.project, given, self.project.time.periods).astype(float)

    def _price(self, link: SupplyLink) -> Vector:
        return self._values(link.cost) - self._values(getattr(link, "revenue", None))

    def _cheapest_paths(self, start: str) -> dict[str, list[SupplyLink]]:
        """To every node that water can reach from a dam through junctions alone."""
        passable = {start, *(node.id for node in self.project.nodes if isinstance(node, Junction))}
        graph = nx.DiGraph()
        graph.add_node(start)
        # Of parallel links the cheapest comes last, and so stays.
        for link in sorted(self.project.links, key=lambda link: -self._price(link).mean()):
            if link.from_node in passable and link.to_node != start:
                price = self._price(link).mean()
                graph.add_edge(link.from_node, link.to_node, link=link, weight=price)
        try:
            paths = nx.single_source_bellman_ford_path(graph, start)
        except nx.NetworkXUnbounded:
            raise InputError(f"Water from '{start}' could earn by going round a loop.") from None
        return {
            end: [graph.edges[ends]["link"] for ends in nx.utils.pairwise(path)]
            for end, path in paths.items()
        }

    def _route(self, start: str, shares: dict[str, Vector | float]) -> Route:
        """The route that brings each node its share of the flow."""
        carried: dict[str, Vector | float] = {}
        links = {link.id: link for end in shares for link in self._paths[start][end]}
        for end, share in shares.items():
            for link in self._paths[start][end]:
                carried[link.id] = carried.get(link.id, 0.0) + share
        limits = [
            self._values(links[id].capacity, np.inf) / np.maximum(share, 1e-12)
            for id, share in carried.items()
        ]
        prices = [self._price(links[id]) * share for id, share in carried.items()]
        first = tuple(id for id, link in links.items() if link.from_node == start)
        return Route(np.min(limits, axis=0), np.sum(prices, axis=0), first, tuple(links))

    def _dam(self, reservoir: Reservoir, supplies: bool) -> Dam:
        reached, supply = self._paths[reservoir.id], None
        if supplies:
            pool = np.where(self.demand > 0, self.demand, 1.0)
            supply = self._route(
                reservoir.id, {id: each / pool for id, each in self._demands.items()}
            )
        outlets = [n.id for n in self.project.nodes if n.type == "outlet" and n.id in reached]
        earning = [
            r for id in outlets if (r := self._route(reservoir.id, {id: 1.0})).price.min() < 0
        ]
        highest = float(self._values(reservoir.capacity).min())
        volume = min(reservoir.initial_volume, highest)
        return Dam(
            id=reservoir.id,
            volume=volume,
            lowest=min(float(self._values(reservoir.min_volume).max()), volume),
            highest=highest,
            final=float(self._values(reservoir.final_volume)[-1]),
            intake=self._values(reservoir.inflow) * self.project.uncertainty.inflow_scale
            - self._elsewhere[reservoir.id],
            supply=supply,
            elsewhere=self._elsewhere[reservoir.id],
            turbine=min(earning, key=lambda route: route.price.mean(), default=None),
        )

    def _with_giver(self, dam: Dam, later: list[Dam]) -> Dam:
        givers = [other.id for other in later if dam.id in self._paths[other.id]]
        routes = {id: self._route(id, {dam.id: 1.0}) for id in givers}
        if not routes:
            return dam
        giver = min(routes, key=lambda id: routes[id].price.mean())
        return replace(dam, giver=giver, transfer=routes[giver])


def _largest_pool(
    suppliers: dict[str, frozenset[str]], wanted: dict[str, Vector], lead: str | None
) -> frozenset[str]:
    """The dams that together serve most demand. Those that include `lead` come first."""
    totals: dict[frozenset[str], float] = {}
    for id, dams in suppliers.items():
        if len(dams) > 1:
            totals[dams] = totals.get(dams, 0.0) + float(wanted[id].sum())
    if not totals:
        raise InputError(
            "This study shares a demand between dams, so it needs at least two reservoirs with"
            " links to the same demand, directly or through junctions. No demand here has that."
        )
    return max(totals, key=lambda dams: (lead in dams, totals[dams]))


def _lead(dams: list[Dam], wanted: str | None) -> str:
    """By default the dam that supplies most cheaply; of equals, one with a turbine."""
    ranks = {dam.id: (dam.supply.price.mean(), not dam.turbine) for dam in dams if dam.supply}
    if wanted is not None and wanted not in ranks:
        hint = did_you_mean(wanted, ranks)
        raise InputError(f"lead: '{wanted}' is not a reservoir that supplies the demands{hint}.")
    return wanted or min(ranks, key=ranks.__getitem__)
