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
from waterapp.wording import did_you_mean, listed

# What the four states have no place for, by the field that gives it.
_LEFT_OUT = {
    "evaporation": "evaporation",
    "spill_to": "where spill goes",
    "spill_cost": "spill costs",
    "flood_volume": "flood space",
    "min_flow": "minimum flows",
    "start_cost": "start costs",
    "capacity_cost": "capacity costs",
}


class Route(NamedTuple):
    """The way from a dam through links and junctions, with a value for each period."""

    capacity: Vector
    price: Vector
    """Of each unit; negative where it earns."""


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
    giver: str | None = None
    """The dam that it asks for water, which comes by `transfer`."""
    transfer: Route | None = None


class Basin:
    """`dams` holds those that follow a curve, then the lead, which supplies the rest of the
    demand, then any that only store. A dam asks only one that comes after it for water."""

    def __init__(self, project: SupplyProject, lead: str | None = None) -> None:
        self.project = project
        self._demands = {
            node.id: self._values(node.demand) for node in project.nodes if isinstance(node, Demand)
        }
        self.demand: Vector = sum(self._demands.values(), np.zeros(project.time.periods))
        reservoirs = [node for node in project.nodes if isinstance(node, Reservoir)]
        self._paths = {reservoir.id: self._cheapest_paths(reservoir.id) for reservoir in reservoirs}
        dams = [self._dam(reservoir) for reservoir in reservoirs]
        self.lead = _lead(dams, lead)
        self.followers = [dam.id for dam in dams if dam.supply and dam.id != self.lead]
        dams.sort(key=lambda dam: (dam.supply is None, dam.id == self.lead))
        self.dams = [self._with_giver(dam, dams[place + 1 :]) for place, dam in enumerate(dams)]

    def left_out(self) -> list[str]:
        """What the project has and this model does not."""
        project = self.project
        elements = (*project.nodes, *project.links)
        found = [w for name, w in _LEFT_OUT.items() if any(getattr(e, name, 0) for e in elements)]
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
        return Route(np.min(limits, axis=0), np.sum(prices, axis=0))

    def _dam(self, reservoir: Reservoir) -> Dam:
        reached, supply = self._paths[reservoir.id], None
        missed = [repr(id) for id in self._demands if id not in reached]
        if missed and len(missed) < len(self._demands):
            raise InputError(
                f"Reservoir '{reservoir.id}' supplies some demands but not {listed(missed, 'or')}."
                " This study needs one pool of consumers, which every supplying dam can reach."
            )
        if self._demands and not missed:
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
            intake=self._values(reservoir.inflow) * self.project.uncertainty.inflow_scale,
            supply=supply,
            turbine=min(earning, key=lambda route: route.price.mean(), default=None),
        )

    def _with_giver(self, dam: Dam, later: list[Dam]) -> Dam:
        givers = [other.id for other in later if dam.id in self._paths[other.id]]
        routes = {id: self._route(id, {dam.id: 1.0}) for id in givers}
        if not routes:
            return dam
        giver = min(routes, key=lambda id: routes[id].price.mean())
        return replace(dam, giver=giver, transfer=routes[giver])


def _lead(dams: list[Dam], wanted: str | None) -> str:
    """By default the dam that supplies most cheaply; of equals, one with a turbine."""
    ranks = {dam.id: (dam.supply.price.mean(), not dam.turbine) for dam in dams if dam.supply}
    if len(ranks) < 2:
        raise InputError(
            "This study shares a demand between dams, so it needs at least two reservoirs with"
            " links to the same demands."
        )
    if wanted is not None and wanted not in ranks:
        hint = did_you_mean(wanted, ranks)
        raise InputError(f"lead: '{wanted}' is not a reservoir that supplies the demands{hint}.")
    return wanted or min(ranks, key=ranks.__getitem__)
