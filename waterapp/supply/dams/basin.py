"""A supply network read as dams that serve one pool of consumers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import networkx as nx
import numpy as np

from waterapp.errors import InputError
from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand, Junction, Reservoir, SupplyLink, Turbine
from waterapp.project.supply.options import without_options
from waterapp.project.supply.physics import earnings
from waterapp.project.supply.quantity import Quantity
from waterapp.project.supply.ranges import over_time
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import did_you_mean, listed

# What the four states have no place for, by the field that gives it.
_LEFT_OUT = {
    "spill_cost": "spill costs",
    "flood_volume": "flood space",
    "start_cost": "start costs",
    "capacity_cost": "capacity costs",
    "loss_to": "where losses go",
    "delay": "travel times",
    "licence": "licences",
    "return_share": "return flows",
    "energy_price": "changes of head",
    "split": "fixed splits",
    "shared_limit": "shared limits",
    "stages": "drought stages",
    "water_values": "water values",
}


class Route(NamedTuple):
    """The way from a dam through links and junctions, with a value for each period.

    Its flow is what arrives, after any losses.
    """

    capacity: Vector
    price: Vector
    """Of each unit; negative where it earns."""
    first: dict[str, Vector]
    """The links by which it leaves the dam, and what enters each for a unit that arrives."""
    links: tuple[str, ...]
    draw: Vector
    """What leaves the dam for a unit that arrives."""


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
    """What it owes to other demands and to minimum flows. It is taken off `intake` already."""
    feeds: bool = False
    """Whether its `supply` goes to the lead dam, and not to the consumers."""
    spills_to_lead: bool = False
    giver: str | None = None
    """The dam that it asks for water, which comes by `transfer`."""
    transfer: Route | None = None


class Basin:
    """`dams` holds those that follow a curve, then the lead, which supplies the rest of the
    demand, then any that only store. A dam asks only one that comes after it for water.

    In a larger network, the pool is the largest demand that two or more dams share. Where none is
    shared, it is the largest demand of a dam that others can send water to, and their curves are
    of what they send. A dam's other demands and minimum flows are taken from its intake, and so
    is the `evaporation` given for it.
    """

    def __init__(
        self,
        project: SupplyProject,
        lead: str | None = None,
        evaporation: Mapping[str, Vector] | None = None,
    ) -> None:
        self.project = project = without_options(project)
        self._nodes = {node.id: node for node in project.nodes}
        self._evaporation = evaporation or {}
        wanted = {n.id: self._values(n.demand) for n in project.nodes if isinstance(n, Demand)}
        reservoirs = [node for node in project.nodes if isinstance(node, Reservoir)]
        self._paths = {each.id: self._cheapest_paths(each.id) for each in reservoirs}
        suppliers = {
            id: frozenset(dam for dam, reached in self._paths.items() if id in reached)
            for id in wanted
        }
        sharing = self._largest_pool(suppliers, wanted, lead)
        self._demands = {id: wanted[id] for id in wanted if suppliers[id] == sharing}
        self.pool = list(self._demands)
        self.demand: Vector = sum(self._demands.values(), np.zeros(project.time.periods))
        self._elsewhere: dict[str, Vector | float] = dict.fromkeys(self._paths, 0.0)
        self.other_demands = [id for id in wanted if id not in self._demands]
        self._other_links: set[str] = set()
        for id in (id for id in self.other_demands if suppliers[id]):
            routes = {dam: self._route(dam, {id: 1.0}) for dam in sorted(suppliers[id])}
            dam, route = min(routes.items(), key=lambda pair: pair[1].price.mean())
            owed = np.minimum(wanted[id], route.capacity) * route.draw
            self._elsewhere[dam] = self._elsewhere[dam] + owed
            self._other_links.update(route.links)
        dams = [
            self._dam(each, sharing)
            for each in reservoirs
            if each.id in sharing or sharing & self._paths[each.id].keys()
        ]
        self.lead = _lead(dams, lead)
        self.followers = [dam.id for dam in dams if dam.supply and dam.id != self.lead]
        dams.sort(key=lambda dam: (dam.supply is None, dam.id == self.lead))
        self.dams = [self._with_giver(dam, dams[place + 1 :]) for place, dam in enumerate(dams)]
        self.dams = [self._with_minimum_flows(dam) for dam in self.dams]
        self.fed = len(sharing) == 1
        """Whether the followers send their water to the lead, which alone reaches the pool."""

    def peak(self, id: str) -> float:
        """The highest that a follower's curve is worth making."""
        dam = next(dam for dam in self.dams if dam.id == id)
        most = dam.supply.capacity.max() if dam.feeds and dam.supply else np.inf
        return float(most if np.isfinite(most) else self.demand.max())

    @property
    def links(self) -> list[str]:
        """Those on any of the dams' routes."""
        routes = (r for dam in self.dams for r in (dam.supply, dam.turbine, dam.transfer) if r)
        return list(dict.fromkeys(id for route in routes for id in route.links))

    def cost_of(self, flows: Mapping[str, Vector]) -> float:
        """The mean cost a period of what enters the links on the dams' routes."""
        links = (link for link in self.project.links if link.id in self.links)
        return sum(float((self._price(link) * flows[link.id]).mean()) for link in links)

    def left_out(self) -> list[str]:
        """What these dams, their routes and their consumers have, and this model does not."""
        project, used = self.project, set(self.links)
        links = [link for link in project.links if link.id in used]
        ids = {id for link in links for id in (link.from_node, link.to_node)}
        nodes = [node for node in project.nodes if node.id in ids]
        elements = (*nodes, *links)
        found = [w for name, w in _LEFT_OUT.items() if any(getattr(e, name, 0) for e in elements)]
        followed = {dam.id for dam in self.dams if dam.spills_to_lead}
        found += ["where spill goes"] * any(
            getattr(node, "spill_to", None) for node in nodes if node.id not in followed
        )
        found += ["minimum flows on the dams' own routes"] * any(k.min_flow for k in links)
        found += ["inflows at junctions"] * any(
            isinstance(node, Junction) and node.inflow != 0 for node in nodes
        )
        found += ["changes of a reservoir's capacity or minimum"] * any(
            np.ptp(self._values(limit)) > 0
            for node in nodes
            if isinstance(node, Reservoir)
            for limit in (node.capacity, node.min_volume)
        )
        others = [
            link.id
            for link in project.links
            if link.id not in used | self._other_links
            if link.to_node in ids or link.from_node in ids
            if self._nodes[link.to_node].type != "outlet"
        ]
        names = listed((f"'{id}'" for id in others), most=4)
        return found + [f"the link{'s' * (len(others) > 1)} {names}"] * bool(others)

    def _values(self, quantity: Quantity | None, otherwise: float = 0.0) -> Vector:
        given = otherwise if quantity is None else quantity
        return over_time(self.project, given, self.project.time.periods).astype(float)

    def _price(self, link: SupplyLink) -> Vector:
        """A turbine runs only from a full dam, and so earns at its greatest head."""
        cost, upstream = self._values(link.cost), self._nodes[link.from_node]
        if not isinstance(link, Turbine):
            return cost
        full = (
            {upstream.id: self._values(upstream.capacity)}
            if isinstance(upstream, Reservoir)
            else {}
        )
        earned = earnings(link, upstream, self.project.units)
        return cost - over_time(self.project, earned, cost.size, volumes=full)

    def _largest_pool(
        self, suppliers: dict[str, frozenset[str]], wanted: dict[str, Vector], lead: str | None
    ) -> frozenset[str]:
        """The dams that together serve most demand. Those that include `lead` come first."""
        fed = {id for dam, reached in self._paths.items() for id in reached if id != dam}
        totals: dict[frozenset[str], float] = {}
        for id, dams in suppliers.items():
            if len(dams) > 1 or dams & fed:
                totals[dams] = totals.get(dams, 0.0) + float(wanted[id].sum())
        if not totals:
            raise InputError(
                "This study shares a demand between dams, so it needs at least two reservoirs"
                " whose water can reach the same demand. No demand here has that."
            )
        return max(totals, key=lambda dams: (lead in dams, len(dams) > 1, totals[dams]))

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
        carried: dict[str, Vector] = {}
        links = {link.id: link for end in shares for link in self._paths[start][end]}
        for end, share in shares.items():
            entering = np.zeros(self.project.time.periods) + share
            for link in reversed(self._paths[start][end]):
                entering = entering / np.maximum(1 - self._values(link.loss), 1e-6)
                carried[link.id] = carried.get(link.id, 0.0) + entering
        limits = [
            self._values(links[id].capacity, np.inf) / np.maximum(share, 1e-12)
            for id, share in carried.items()
        ]
        prices = [self._price(links[id]) * share for id, share in carried.items()]
        first = {id: carried[id] for id, link in links.items() if link.from_node == start}
        draw = np.maximum(np.sum(list(first.values()), axis=0), 1.0)
        return Route(np.min(limits, axis=0), np.sum(prices, axis=0), first, tuple(links), draw)

    def _dam(self, reservoir: Reservoir, sharing: frozenset[str]) -> Dam:
        reached, supply = self._paths[reservoir.id], None
        feeds = len(sharing) == 1 and reservoir.id not in sharing
        if feeds:
            supply = self._route(reservoir.id, dict.fromkeys(sharing, 1.0))
        elif reservoir.id in sharing:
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
            - self._evaporation.get(reservoir.id, 0.0)
            - self._elsewhere[reservoir.id],
            supply=supply,
            elsewhere=self._elsewhere[reservoir.id],
            feeds=feeds,
            spills_to_lead=feeds and reservoir.spill_to in sharing,
            turbine=min(earning, key=lambda route: route.price.mean(), default=None),
        )

    def _with_minimum_flows(self, dam: Dam) -> Dam:
        """Those of its turbine's route, and of links that leave it for no use counted already."""
        counted = {*self.links, *self._other_links}
        links = (k for k in self.project.links if k.from_node == dam.id and k.id not in counted)
        owed = sum((self._values(link.min_flow) for link in links), np.zeros(dam.intake.size))
        below = (k for k in self.project.links if dam.turbine and k.id in dam.turbine.links)
        owed = owed + next((self._values(link.min_flow) for link in below if link.min_flow), 0.0)
        return replace(dam, intake=dam.intake - owed, elsewhere=dam.elsewhere + owed)

    def _with_giver(self, dam: Dam, later: list[Dam]) -> Dam:
        givers = [other.id for other in later if dam.id in self._paths[other.id]]
        routes = {id: self._route(id, {dam.id: 1.0}) for id in givers}
        if not routes or dam.feeds:
            return dam
        giver = min(routes, key=lambda id: routes[id].price.mean())
        return replace(dam, giver=giver, transfer=routes[giver])


def _lead(dams: list[Dam], wanted: str | None) -> str:
    """By default the dam that supplies most cheaply; of equals, one with a turbine."""
    ranks = {
        dam.id: (dam.supply.price.mean(), not dam.turbine)
        for dam in dams
        if dam.supply and not dam.feeds
    }
    if wanted is not None and wanted not in ranks:
        hint = did_you_mean(wanted, ranks)
        raise InputError(f"lead: '{wanted}' is not a reservoir that supplies the demands{hint}.")
    return wanted or min(ranks, key=ranks.__getitem__)
