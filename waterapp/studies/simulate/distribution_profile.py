"""A path between nodes of a simulated distribution network, with the heads along it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from waterapp.errors import InputError
from waterapp.formats.inp.settings import clock
from waterapp.formats.table import Table
from waterapp.optim.problem import Vector
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.network import Ref
from waterapp.results.chart import Chart, Curve
from waterapp.results.layers import AMBER, ByElement, Classes, Colouring, MapLayer
from waterapp.results.measure import Measure
from waterapp.studies.simulate.distribution_layers import gradient_unit
from waterapp.wording import did_you_mean

if TYPE_CHECKING:
    from waterapp.studies.simulate.distribution_result import HydraulicSimulation

_CLOSED_DETOUR = 1e9
"""In m: any way round is better than a link that never opens."""


def shortest_path(
    project: DistributionProject, stops: Sequence[str], closed: Sequence[bool] = ()
) -> tuple[list[int], list[int]]:
    """The places in the project of the nodes and links on the way through the stops, in order."""
    place = {node.id: at for at, node in enumerate(project.nodes)}
    for id in (id for id in stops if id not in place):
        raise InputError(f"There is no node '{id}'{did_you_mean(id, place)}.")
    graph = nx.Graph()
    graph.add_nodes_from(place)
    for at, link in enumerate(project.links):
        length = getattr(link, "length", 0.0) + (_CLOSED_DETOUR if closed and closed[at] else 0)
        twin = graph.get_edge_data(link.from_node, link.to_node)
        if twin is None or length < twin["length"]:
            graph.add_edge(link.from_node, link.to_node, length=length, place=at)
    ids = [stops[0]]
    for start, end in pairwise(stops):
        try:
            ids += nx.shortest_path(graph, start, end, weight="length")[1:]
        except nx.NetworkXNoPath:
            raise InputError(f"No links join '{start}' to '{end}'.") from None
    if len(ids) == 1:
        raise InputError(f"A profile needs two different nodes, and both are '{stops[0]}'.")
    return [place[id] for id in ids], [graph.edges[pair]["place"] for pair in pairwise(ids)]


@dataclass(frozen=True, eq=False)
class Profile:
    """Each array has a number for each node on the path, in m."""

    nodes: list[Ref]
    links: list[Ref]
    time: int
    """Seconds from the start of the run."""
    distance: Vector
    ground: Vector
    """For a tank its bottom, and for a reservoir its water level."""
    head: Vector
    pressure: Vector
    lowest: Vector
    highest: Vector
    """The extremes of the head over the run."""
    gradient: Vector
    """For each link, in m/km."""
    watched: list[int]
    """The places on the path of its junctions with demand, or of all if none has any."""

    @classmethod
    def along(
        cls, run: "HydraulicSimulation", stops: Sequence[str], moment: int | None = None
    ) -> "Profile":
        """At a report time: by default that of the lowest pressure on the path."""
        project = run.project
        columns, ways = shortest_path(project, stops, (run.status == 0).all(axis=0).tolist())
        nodes, links = [project.nodes[at] for at in columns], [project.links[at] for at in ways]
        junctions = [at for at, node in enumerate(nodes) if node.type == "junction"]
        watched = [at for at in junctions if getattr(nodes[at], "has_demand", False)] or junctions
        heads, pressures = run.head[:, columns], run.pressure[:, columns]
        if moment is None or moment >= len(run.times):
            moment = int(pressures[:, watched].min(axis=1).argmin()) if watched else 0
        ground = [
            head if node.type == "reservoir" else node.elevation
            for node, head in zip(nodes, heads[moment], strict=True)
        ]
        return cls(
            [node.ref for node in nodes], [link.ref for link in links], int(run.times[moment]),
            np.cumsum([0.0, *(getattr(link, "length", 0.0) for link in links)]), np.array(ground),
            heads[moment], pressures[moment], heads.min(axis=0), heads.max(axis=0),
            run.gradient[moment, ways], watched,
        )  # fmt: skip

    def chart(self, project: DistributionProject) -> Chart:
        unit, timed = project.unit("length"), bool(project.times.duration)
        x, head = self.distance * unit.factor, self.head * unit.factor
        if timed:
            low, high = self.lowest * unit.factor, self.highest * unit.factor
            label = f"Head at {clock(self.time)} h, and its range"
            curves = [Curve(label, x, head, "band", low, high, colour=0)]
        else:
            curves = [Curve("Head", x, head, colour=0)]
        curves.append(Curve("Ground", x, self.ground * unit.factor, colour=7))
        if project.design and project.design.pressure.min and self.watched:
            own = {each.junction: each.min for each in project.design.junction_pressures}
            needs = [own.get(self.nodes[at].id) for at in self.watched]
            least = [project.design.pressure.min if need is None else need for need in needs]
            needed = (self.ground[self.watched] + least) * unit.factor
            curves.append(Curve("Head required", x[self.watched], needed, "points", colour=5))
        start, end = self.nodes[0].id, self.nodes[-1].id
        across = Measure(f"Distance from {start}", unit).label
        return Chart(f"Profile from {start} to {end}", across, Measure("Level", unit).label, curves)

    def table(self, project: DistributionProject) -> Table:
        length = project.unit("length")
        columns: dict[str, Sequence[object]] = {"Node": [node.id for node in self.nodes]}
        for title, unit, values in (
            ("Distance", length, self.distance), ("Ground", length, self.ground),
            ("Head", length, self.head), ("Pressure", project.unit("pressure"), self.pressure),
        ):  # fmt: skip
            columns[Measure(title, unit).label] = (values * unit.factor).tolist()
        columns["Reached by"] = [None, *(link.id for link in self.links)]
        losses = [None if np.isnan(loss) else loss for loss in self.gradient.tolist()]
        columns[Measure("Head loss", gradient_unit(project)).label] = [None, *losses]
        return Table("Path", list(columns), list(zip(*columns.values(), strict=True)))

    def layer(self) -> MapLayer:
        path = ByElement.of(dict.fromkeys([*self.nodes, *self.links], 0.0))
        return MapLayer(
            "Path",
            [Colouring(path, Classes.named("Profile", {"the path": AMBER}))],
            widths=ByElement.of(dict.fromkeys(self.links, 1.0)),
            notes={self.nodes[0]: "from", self.nodes[-1]: "to"},
        )
