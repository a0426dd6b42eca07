"""The exact gradient of a run's cost, by the adjoint method: a tape, and one pass back through it.

In a solved period, a unit more at a node follows the spanning tree to the root. The tape notes the
real cost on that way, and the reservoir, if any, whose storage arc ends it. Backwards through time,

    λ[i, t] = penalty + carry·μ[i, t+1]                            a unit more kept
    μ[n, t] = cost on the way + gain·λ[the reservoir at its end, t]    a unit more at the node

Where a reservoir rests on a zone's boundary, moving that by a unit costs λ[i, t] − μ[i, t].
"""

from typing import NamedTuple

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.supply.kernel.compiling import INDEX, Record, Table, entry, inner, record
from waterapp.supply.kernel.graph import ROOT, Graph
from waterapp.supply.kernel.reservoirs import first_level

_NONE = -1
_PLAIN, _STORAGE, _LINK, _FREE = range(4)

ROLE = record(kind=INDEX, row=INDEX)
# `gain` is how much of the unit reaches the reservoir `end`.
WAY = record(cost=np.float64, gain=np.float64, end=np.int32)
# `carry` is how much of a unit more at the period's start is there to use. A reservoir that rests
# on a point at `share` of its capacity moves with that capacity, and with the slot `level`, if any.
REST = record(
    penalty=np.float64, carry=np.float64, share=np.float64, capacity=np.float64, level=np.int32
)
# A link that is full would carry a unit more at `cost`, and `gain` of it would arrive.
LIMIT = record(cost=np.float64, gain=np.float64, full=np.bool_)


class Tape(NamedTuple):
    roles: Table
    """What each arc stands for."""
    ways: Table
    """A row for each period and a column for each node. With no rows, nothing is noted."""
    rests: Table
    limits: Table
    """With no columns where the capacities of links are not asked about."""


class Slopes(NamedTuple):
    """Of the total cost."""

    levels: Vector
    """By slot, for the levels of the water values."""
    reservoirs: Vector
    """By capacity."""
    links: Vector


def empty_tape(
    graph: Graph, reservoirs: Table, junctions: Table, links: Table, periods: int, limits: bool
) -> Tape:
    roles = np.zeros(graph.arcs.size, ROLE)
    for kind, arcs in (
        (_STORAGE, reservoirs["storage_arc"]),
        (_LINK, links["arc"]),
        (_FREE, junctions["drop_arc"]),
    ):
        roles["kind"][arcs], roles["row"][arcs] = kind, np.arange(arcs.size)
    return Tape(
        roles,
        np.zeros((periods, graph.nodes.size), WAY),
        np.zeros((periods, reservoirs.size), REST),
        np.zeros((periods, links.size * limits), LIMIT),
    )


@inner
def note(
    tape: Tape, period: int, graph: Graph, reservoirs: Table, links: Table, values: Vector
) -> None:
    """Once the period is solved."""
    ways = tape.ways[period]
    ways[ROOT].end = _NONE
    index = graph.nodes[ROOT].after
    while index != ROOT:
        node, way = graph.nodes[index], ways[index]
        role, arc, above = tape.roles[node.arc], graph.arcs[node.arc], ways[node.parent]
        if role.kind == _STORAGE:
            way.cost, way.gain, way.end = 0.0, 1.0, role.row
        else:
            cost = _real_cost(role, arc.at, graph, links, values)
            way.cost = above.cost + (cost if arc.tail == index else -cost)
            way.gain, way.end = above.gain, above.end
        index = node.after
    for row in range(reservoirs.size):
        _note_rest(tape.rests[period, row], reservoirs[row], graph, values)
    for row in range(tape.limits.shape[1]):
        link, limit = links[row], tape.limits[period, row]
        arc = graph.arcs[link.arc]
        at_room = (not arc.in_tree) & (arc.at > arc.first) & (arc.flow == link.room)
        limit.full = at_room & (arc.scale > 0) & (link.room == values[link.built])
        if limit.full:
            segment = arc.first + 0 if values[link.min_flow] > link.room else arc.last - 1
            limit.cost = _real_cost(tape.roles[link.arc], segment, graph, links, values)
            limit.gain = 1.0


@inner
def _real_cost(role: Record, segment: int, graph: Graph, links: Table, values: Vector) -> float:
    """What a unit on a segment costs, without what only steers."""
    if role.kind == _FREE:
        return 0.0
    cost = graph.points[segment].cost / graph.status[0].per_money
    if role.kind == _LINK:
        link = links[role.row]
        cost += values[link.idle_penalty] * values[link.cost_factor]
    return cost


@inner
def _note_rest(rest: Record, reservoir: Record, graph: Graph, values: Vector) -> None:
    arc = graph.arcs[reservoir.storage_arc]
    volume, top = graph.points[arc.at].position, values[reservoir.capacity]
    low, high = values[reservoir.min_volume], values[reservoir.flood_volume]
    rest.penalty = values[reservoir.flood_penalty] if volume >= high else 0.0
    rest.penalty -= values[reservoir.min_volume_penalty] if volume < low else 0.0
    rest.carry, rest.capacity = reservoir.carry, top
    rest.share, rest.level = 0.0, _NONE
    if arc.in_tree or arc.at == arc.first:
        return
    if volume >= top:
        rest.share = 1.0
    elif volume != low and volume != high:
        rest.share = volume / top
        if reservoir.zones:
            cuts = (0 < reservoir.low_point < arc.at) + (0 < reservoir.high_point < arc.at)
            rest.level = first_level(reservoir, values) + np.int64(arc.at - arc.first) - 1 - cuts


@entry
def go_back(
    tape: Tape, periods: int, graph: Graph, reservoirs: Table, links: Table, kept: Vector,
    slopes: Slopes,
) -> None:  # fmt: skip
    """Add to `slopes`. `kept` comes with the cost of a unit more in each reservoir at the end.

    It has two rows, for λ and μ, and leaves with the same for the start in its first.
    """
    keeping, having = kept[0], kept[1]
    for period in range(periods - 1, -1, -1):
        ways, rests = tape.ways[period], tape.rests[period]
        for row in range(reservoirs.size):
            keeping[row] += rests[row].penalty
        for row in range(reservoirs.size):
            rest = rests[row]
            having[row] = _worth(ways[reservoirs[row].node], keeping)
            change = keeping[row] - having[row]
            slopes.reservoirs[row] += change * rest.share
            if rest.level != _NONE:
                slopes.levels[rest.level] += change * rest.capacity
        for row in range(tape.limits.shape[1]):
            limit, arc = tape.limits[period, row], graph.arcs[links[row].arc]
            if limit.full:
                arriving = limit.gain * _worth(ways[arc.head], keeping)
                slopes.links[row] += limit.cost + arriving - _worth(ways[arc.tail], keeping)
        for row in range(reservoirs.size):
            keeping[row] = rests[row].carry * having[row]


@inner
def _worth(way: Record, keeping: Vector) -> float:
    """The cost of a unit more at a node: μ."""
    return way.cost + (0.0 if way.end == _NONE else way.gain * keeping[way.end])
