"""The flow network that a period is solved on.

Node 0, the root, is everything outside the system: sources, the sea and the next period. An arc
has a convex, piecewise linear cost, so a reservoir's reserve, flood space and tie-break bands
are segments of one arc. A cost is a pair of integers compared in order: money, then the
tie-break. Comparisons are therefore exact, and no tie-break can outweigh money.
"""

from typing import NamedTuple

import numpy as np

from waterapp.supply.kernel.compiling import INDEX, Record, Table, inner, record, table
from waterapp.supply.ties import BANDS

ROOT = 0
UNLIMITED = 1e300
"""Stands for infinity, and unlike it gives 0 when a link that is off multiplies it by 0."""

# A breakpoint, and the cost of the segment that starts at it.
POINT = record(position=np.float64, cost=np.int64, tie=np.int64)
# An arc owns the points from `first` to `last`, whose positions are multiplied by `scale`. In the
# tree, its flow lies in the segment that starts at point `at`; otherwise it rests on that point.
ARC = record(
    flow=np.float64, scale=np.float64,
    tail=INDEX, head=INDEX, first=INDEX, last=INDEX, at=INDEX, in_tree=np.bool_,
)  # fmt: skip
# `arc` joins a node to its `parent`. `before` and `after` link all nodes in a ring that starts at
# the root, in which a parent always precedes its children. `cost` and `tie` are the potential.
NODE = record(
    supply=np.float64, cost=np.int64, tie=np.int64, mark=np.int64,
    parent=INDEX, arc=INDEX, before=INDEX, after=INDEX, first_edge=INDEX, end_edge=INDEX,
    children=INDEX, suspected=np.bool_,
)  # fmt: skip
# An arc as seen from one of its ends.
EDGE = record(arc=INDEX, other=INDEX, outgoing=np.bool_)
STATUS = record(
    per_money=np.float64, negligible=np.float64, mark=np.int64, suspects=np.int64, arcs=np.int64,
    has_tree=np.bool_, costs_changed=np.bool_,
)  # fmt: skip


class Graph(NamedTuple):
    nodes: Table
    arcs: Table
    """`status.arcs` real ones, then for each node one of no capacity, to make a first tree of."""
    points: Table
    edges: Table
    subtree: Table
    suspects: Table
    """A stack of the nodes whose tree arc may be out of bounds."""
    status: Table
    """One record."""


class GraphBuilder:
    def __init__(self, node_count: int) -> None:
        self._node_count = node_count
        self._arcs: list[dict[str, float]] = []
        self._point_count = 0
        self.losses: dict[int, int] = {}
        """By arc, the slot of the share that does not reach its head."""
        self.entries: dict[int, list[tuple[int, int, int]]] = {}
        self.first_calls: set[int] = set()
        """The arcs whose price only stands for one beyond any other."""

    @property
    def general(self) -> bool:
        """Whether it is more than a network, and so needs the general solver."""
        return bool(self.losses or self.entries)

    def add_node(self) -> int:
        self._node_count += 1
        return self._node_count - 1

    def add_entry(self, arc: int, node: int, slot: int, sign: int) -> None:
        """Let each unit on an arc also bring a node `sign` times what a slot holds."""
        self.entries.setdefault(arc, []).append((node, slot, sign))

    def add_arc(self, tail: int, head: int, segments: int = 1) -> int:
        """Add an arc with room for so many segments, and return its index."""
        first = self._point_count
        self._arcs.append(
            {"tail": tail, "head": head, "scale": 1, "first": first, "at": first, "last": first + 1}
        )
        self._point_count += segments + 1
        return len(self._arcs) - 1

    def build(self, per_money: float) -> Graph:
        real_arcs = len(self._arcs)
        edges_at: list[list[dict[str, float]]] = [[] for _ in range(self._node_count)]
        for index, arc in enumerate(self._arcs):
            edges_at[int(arc["tail"])].append({"arc": index, "other": arc["head"], "outgoing": 1})
            edges_at[int(arc["head"])].append({"arc": index, "other": arc["tail"], "outgoing": 0})
        edges: list[dict[str, float]] = []
        nodes = []
        for node, own in enumerate(edges_at):
            self.add_arc(node, ROOT)
            nodes.append({"first_edge": len(edges), "end_edge": len(edges) + len(own)})
            edges += own
        return Graph(
            nodes=table(NODE, nodes),
            arcs=table(ARC, self._arcs),
            points=np.zeros(self._point_count, POINT),
            edges=table(EDGE, edges),
            subtree=np.zeros(self._node_count, INDEX),
            suspects=np.zeros(2 * self._node_count, INDEX),
            status=table(STATUS, [{"per_money": per_money, "arcs": real_arcs}]),
        )


@inner
def flow_in(graph: Graph, index: int) -> float:
    """An arc's flow once a period is solved, with what is only rounding taken as 0."""
    flow = graph.arcs[index].flow
    return flow if flow > graph.status[0].negligible else 0.0


@inner
def whole(graph: Graph, money: float) -> int:
    """A price as the integer that the simplex works with."""
    return np.int64(np.rint(money * graph.status[0].per_money))  # type: ignore[return-value]


@inner
def set_segment(graph: Graph, index: int, end: float, cost: int, tie: int) -> None:
    point = graph.points[index]
    if point.cost != cost or point.tie != tie:
        point.cost, point.tie = cost, tie
        graph.status[0].costs_changed = True
    graph.points[index + 1].position = end


@inner
def set_last(graph: Graph, arc: Record, last: int) -> None:
    if arc.last != last:
        arc.last = last
        graph.status[0].costs_changed = True


@inner
def leave_no_limit(arc: Record, graph: Graph) -> None:
    """While an arc was off or limited it could rest at its upper bound, now out of reach."""
    if graph.points[arc.at].position * arc.scale == UNLIMITED:
        graph.status[0].costs_changed = True


@inner
def overshoot(graph: Graph, arc: Record) -> float:
    """How far a tree arc's flow is above its segment, or (negative) below it."""
    low = graph.points[arc.at].position * arc.scale
    high = graph.points[INDEX(arc.at + 1)].position * arc.scale
    return arc.flow - min(max(arc.flow, low), high)


@inner
def out_of_bounds(graph: Graph, arc: Record) -> bool:
    low = graph.points[arc.at].position * arc.scale
    high = graph.points[INDEX(arc.at + 1)].position * arc.scale
    return (arc.flow < low) | (arc.flow > high)


@inner
def suspect(graph: Graph, index: int) -> None:
    """Put a node on the stack, if its tree arc is out of bounds."""
    node, status = graph.nodes[index], graph.status[0]
    if out_of_bounds(graph, graph.arcs[node.arc]) and not node.suspected:
        node.suspected = True
        graph.suspects[INDEX(status.suspects)] = index
        status.suspects += 1


BANDED_SEGMENTS = BANDS + 2


@inner
def set_banded(
    graph: Graph,
    arc: Record,
    limits: tuple[float, float, float],
    costs: tuple[int, int, int],
    ties: tuple[int, int],
) -> None:
    """Cut an arc into equal bands with a rising tie-break, and again where its cost changes.

    `limits` is (low, high, top). `costs` is what every unit costs, what a unit below `low` saves,
    and what a unit above `high` adds. `ties` is the first band's tie-break and its rise.
    """
    low, high, top = limits
    index, band, start = np.int64(arc.first), 0, 0.0
    while band < BANDS:
        end = band_end = top * (band + 1) / BANDS
        if start < low < end:
            end = low
        if start < high < end:
            end = high
        cost = costs[0] - (costs[1] if start < low else 0) + (costs[2] if start >= high else 0)
        set_segment(graph, index, end, cost, ties[0] + band * ties[1])  # type: ignore[arg-type]
        index, start = index + 1, end
        if end == band_end:
            band += 1
    set_last(graph, arc, index)  # type: ignore[arg-type]
