"""A project's shape as arrays, so that tens of thousands of elements are handled at once."""

from collections.abc import Iterable
from itertools import chain
from operator import attrgetter

import numpy as np

from waterapp.gui.canvas.columns import Columns, Readers
from waterapp.gui.canvas.viewport import Array
from waterapp.project.element_types import PLAIN_LINKS
from waterapp.project.network import Element, Project, Ref
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.stray_bends import are_stray

FURTHEST = 1e15
"""No map is larger. A file's stray coordinates are drawn here, so that nothing overflows."""


def _drains_to(node: Element) -> str:
    """Where a spill or a demand's return flow goes."""
    return vars(node).get("spill_to") or vars(node).get("return_to") or ""


_NODE_COLUMNS: Readers = {
    "id": (object, attrgetter("id")),
    "x": (float, attrgetter("x")),
    "y": (float, attrgetter("y")),
    "junction": (bool, lambda node: node.type == "junction"),
    "spills": (bool, lambda node: bool(_drains_to(node))),
    "candidate": (bool, lambda node: vars(node).get("option") is not None),
}
_LINK_COLUMNS: Readers = {
    "id": (object, attrgetter("id")),
    "bends": (int, lambda link: len(link.vertices)),
    "plain": (bool, lambda link: link.type in PLAIN_LINKS.values()),
    "closed": (bool, lambda link: vars(link).get("status") == "closed"),
    "candidate": (bool, lambda link: vars(link).get("option") is not None),
}


class Geometry:
    """Nodes and links are numbered in the project's order.

    The points of link k are `points[first[k] : first[k + 1]]`, and segment s runs from point
    `segments[s]` to the next. A link that lacks one of its nodes has no segments.
    """

    def __init__(self, project: Project, old: "Geometry | None" = None) -> None:
        """`old` is the geometry of an earlier state of the project, and only saves time."""
        self.project = project
        self._nodes: Columns = Columns(project.nodes, _NODE_COLUMNS, old._nodes if old else None)
        self._links: Columns = Columns(project.links, _LINK_COLUMNS, old._links if old else None)
        nodes, links = self._nodes, self._links
        self.node_index, self.link_index = nodes.index, links.index
        self.junctions = nodes["junction"]
        self.plain = links["plain"]
        """The links that have no symbol."""
        self.candidate_nodes, self.candidate_links = nodes["candidate"], links["candidate"]
        """Works that a plan may build, and that do not exist yet."""
        self.dashed = links["closed"].copy()
        if isinstance(project, SupplyProject):
            temporary = project.temporary_links() & links.index.keys()
            self.dashed[[links.index[id] for id in temporary]] = True
        self.nodes = np.column_stack([nodes["x"], nodes["y"]]).clip(-FURTHEST, FURTHEST)
        self.ends: Array = self._ends(old)
        self.whole: Array = np.asarray((self.ends >= 0).all(axis=1))
        spilling = np.flatnonzero(nodes["spills"]).tolist()
        targets = (_drains_to(project.nodes[index]) for index in spilling)
        self.spills = [
            (index, nodes.index[target])
            for index, target in zip(spilling, targets, strict=True)
            if target in nodes.index
        ]
        self._trace_links()
        self.spacing = self._spacing()
        """The usual distance between neighbours, which decides how large symbols can be."""

    def element(self, ref: Ref) -> Element:
        if ref.kind == "node":
            return self.project.nodes[self.node_index[ref.id]]
        return self.project.links[self.link_index[ref.id]]

    def indices(self, refs: Iterable[Ref]) -> tuple[Array, Array]:
        """The numbers of the nodes and of the links among `refs` that are on the map."""
        found: dict[str, list[int]] = {"node": [], "link": []}
        index = {"node": self.node_index, "link": self.link_index}
        for kind, id in refs:
            if id in index[kind]:
                found[kind].append(index[kind][id])
        links = np.array(found["link"], dtype=int)
        return np.array(found["node"], dtype=int), links[self.whole[links]]

    def places(self, refs: Iterable[Ref] | None = None) -> Array:
        """Every point of these elements, or of all."""
        drawn = self.whole[self.point_link]
        if refs is None:
            return np.concatenate([self.nodes, self.points[drawn]])
        nodes, links = self.indices(refs)
        return np.concatenate([self.nodes[nodes], self.points[np.isin(self.point_link, links)]])

    def _ends(self, old: "Geometry | None") -> Array:
        """For each link, the numbers of its two nodes; -1 for one that is missing."""
        ends = np.full((len(self.project.links), 2), -1)
        if old is not None and len(old.ends):
            kept = np.flatnonzero(self._nodes.source >= 0)
            renumbered = np.full(len(old.nodes) + 1, -1)
            renumbered[self._nodes.source[kept]] = kept
            ends = renumbered[old.ends[self._links.source]]
            ends[self._links.fresh] = -1
        for index in np.flatnonzero((ends < 0).any(axis=1)).tolist():
            link, number = self.project.links[index], self.node_index.get
            ends[index] = number(link.from_node, -1), number(link.to_node, -1)
        return ends

    def _trace_links(self) -> None:
        bend_counts = self._links["bends"]
        bends = [
            self.project.links[index].vertices for index in np.flatnonzero(bend_counts).tolist()
        ]
        lanes = self._lanes(bend_counts == 0)
        aside = np.flatnonzero(lanes)
        counts = 2 + bend_counts + 2 * (lanes != 0)
        self.first = np.concatenate([[0], np.cumsum(counts)])
        self.point_link = np.repeat(np.arange(len(counts)), counts)
        start, end = np.vstack([self.nodes, [0, 0]])[self.ends.T]
        self.points = np.zeros((self.first[-1], 2))
        self.points[self.first[:-1]], self.points[self.first[1:] - 1] = start, end
        is_bend = (bend_counts > 0)[self.point_link]
        is_bend[self.first[:-1]] = is_bend[self.first[1:] - 1] = False
        flat = np.fromiter(chain.from_iterable(chain.from_iterable(bends)), dtype=float)
        self.points[is_bend] = flat.reshape(-1, 2).clip(-FURTHEST, FURTHEST)
        stray = np.flatnonzero(is_bend)[are_stray(self.points[is_bend], self.nodes)]
        self.points[stray] = ((start + end) / 2)[self.point_link[stray]]

        # Parallel links bow out by so many lanes. A lane is measured on screen, at any zoom.
        along = (end - start)[aside]
        across = along[:, ::-1] / np.maximum(np.hypot(*along.T), 1e-300)[:, None]
        self.bowed = np.concatenate([self.first[aside] + 1, self.first[aside] + 2])
        self.bows = np.tile(across * lanes[aside, None], (2, 1))
        self.points[self.bowed] = np.vstack([start[aside] + share * along for share in (0.2, 0.8)])

        starts_segment = self.whole[self.point_link]
        starts_segment[self.first[1:] - 1] = False
        self.segments = np.flatnonzero(starts_segment)
        self.segment_link = self.point_link[self.segments]
        steps = np.hypot(*np.diff(self.points, axis=0).T)
        run = np.concatenate([[0], np.cumsum(steps * starts_segment[:-1])])
        before, after = run[self.first[:-1]], run[self.first[1:] - 1]
        self.lengths = after - before
        halfway = np.searchsorted(run, (before + after) / 2) - 1
        self.middle = np.clip(halfway, self.first[:-1], self.first[1:] - 2)
        """For each link, the first point of the segment that bears its symbol."""

    def _lanes(self, straight: Array) -> Array:
        """For straight links between the same two nodes: -1, 0, 1 for three, and so on."""
        lanes = np.zeros(len(straight))
        links = np.flatnonzero(straight & self.whole)
        a, b = self.ends[links].T
        pair = np.minimum(a, b) * len(self.nodes) + np.maximum(a, b)
        order = np.argsort(pair, kind="stable")
        _, first, counts = np.unique(pair[order], return_index=True, return_counts=True)
        rank = np.arange(len(links)) - np.repeat(first + (counts - 1) / 2, counts)
        lanes[links[order]] = np.where(a[order] < b[order], rank, -rank)
        return lanes

    def _spacing(self) -> float:
        lengths = self.lengths[self.lengths > 0]
        if len(lengths):
            return float(np.median(lengths))
        span = float(np.ptp(self.nodes, axis=0).max()) if len(self.nodes) else 0.0
        return span / np.sqrt(len(self.nodes)) if span else 0.0
