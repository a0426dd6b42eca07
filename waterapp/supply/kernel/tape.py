"""What the adjoint method needs to know of each solved period: see `adjoint`."""

from typing import NamedTuple

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand, Reservoir
from waterapp.project.supply.quantity import VolumeOf, reads_storage, within
from waterapp.supply.kernel.basis import Basis
from waterapp.supply.kernel.compiling import INDEX, Record, Table, inner, record, table
from waterapp.supply.kernel.demands import chord_slope
from waterapp.supply.kernel.formulas import BY_STORAGE
from waterapp.supply.kernel.graph import ROOT, Graph
from waterapp.supply.kernel.layout import Layout
from waterapp.supply.kernel.reservoirs import first_level
from waterapp.supply.slots import PRICE_FACTOR

Tables = tuple[Table, Table, Table]
"""The reservoirs, the demands and the links."""

NONE = -1
_PLAIN, _STORAGE, _LINK, _DEFICIT, _FREE = range(5)

ROLE = record(kind=INDEX, row=INDEX)
# `gain` is how much of the unit reaches the reservoir `end`.
WAY = record(cost=np.float64, gain=np.float64, end=np.int32)
# `carry` is how much of a unit more at the period's start is there to use. A reservoir that rests
# on a point at `share` of its capacity moves with that capacity, and with the slot `level`, if any.
# `earned` is what that unit adds to the period's revenue through the head of turbines.
REST = record(
    penalty=np.float64, earned=np.float64, carry=np.float64, share=np.float64, capacity=np.float64,
    level=np.int32,
)  # fmt: skip
# A link that is full would carry a unit more at `cost`, and `gain` of it would arrive.
LIMIT = record(cost=np.float64, gain=np.float64, full=np.bool_)
# A link whose capacity or minimum flow is a formula of one reservoir, with their slopes' slots.
FOLLOWER = record(link=INDEX, reservoir=INDEX, capacity=INDEX, min_flow=INDEX)
# For a unit more in that reservoir it carries `more`, at `cost`, and `gain` of it arrives.
MOVE = record(more=np.float64, cost=np.float64, gain=np.float64)


class Tape(NamedTuple):
    roles: Table
    """What each arc stands for."""
    followers: Table
    moves: Table
    ways: Table
    """A row for each period and a column for each node. With no rows, nothing is noted."""
    rests: Table
    limits: Table
    """With no columns where the capacities of links are not asked about."""


def lay_out(layout: Layout, graph: Graph, reservoirs: Table) -> Tape:
    """A tape with no rows."""
    roles, project = np.zeros(graph.arcs.size, ROLE), layout.project
    roles["kind"][list(layout.graph.first_calls)] = _FREE
    for row, arc in enumerate(reservoirs["valued_arc"]):
        roles[arc] = _STORAGE, row
    links = {link.id: row for row, link in enumerate(project.links)}
    for (what, id, _), arc in layout.arcs.items():
        if what == "flow":
            roles[arc] = _LINK, links[id]
    for row, demand in enumerate(layout.elements(Demand)):
        if demand.squared_deficit_cost:
            roles[layout.arcs["deficit", demand.id, 0]] = _DEFICIT, row
    empty = (np.zeros((0, 0), each) for each in (MOVE, WAY, REST, LIMIT))
    return Tape(roles, _followers(layout), *empty)


def _followers(layout: Layout) -> Table:
    reservoirs, slots, rows = [node.id for node in layout.elements(Reservoir)], layout.slots, []
    for row, link in enumerate(layout.project.links):
        limits = {"capacity": link.capacity, "min_flow": link.min_flow}
        read = {
            q.volume for each in limits.values() for q in within(each) if isinstance(q, VolumeOf)
        }
        if len(read) == 1:
            slopes = {
                name: slots.of(limit) + BY_STORAGE if reads_storage(limit) else slots.of(0.0)
                for name, limit in limits.items()
            }
            rows.append({"link": row, "reservoir": reservoirs.index(read.pop()), **slopes})
    return table(FOLLOWER, rows)


def with_rows(tape: Tape, periods: int, nodes: int, reservoirs: int, links: int) -> Tape:
    return tape._replace(
        moves=np.zeros((periods, tape.followers.size), MOVE),
        ways=np.zeros((periods, nodes), WAY),
        rests=np.zeros((periods, reservoirs), REST),
        limits=np.zeros((periods, links), LIMIT),
    )


@inner
def note(
    tape: Tape, period: int, graph: Graph, basis: Basis, tables: Tables, values: Vector
) -> None:
    """Once the period is solved."""
    reservoirs, _, links = tables
    ways = tape.ways[period]
    ways[ROOT].end = NONE
    if basis.rows.size:
        _follow_basis(ways, tape.roles, graph, basis, tables, values)
    else:
        _follow_tree(ways, tape.roles, graph, tables, values)
    for row in range(reservoirs.size):
        _note_rest(tape.rests[period, row], reservoirs[row], graph, values)
    for link in links:
        if link.water_level and values[link.head] > 0:
            rise = (
                values[link.revenue_by_head] * values[PRICE_FACTOR] * values[link.water_level + 1]
            )
            tape.rests[period, link.upstream].earned += rise * graph.arcs[link.arc].flow
    for row in range(tape.followers.size):
        _note_move(tape, period, row, graph, tables, values)
    for row in range(tape.limits.shape[1]):
        link, limit = links[row], tape.limits[period, row]
        arc = graph.arcs[link.arc]
        at_room = (not arc.in_tree) & (arc.at > arc.first) & (arc.flow == link.room)
        limit.full = at_room & (arc.scale > 0) & (link.room == values[link.built])
        if limit.full:
            segment = arc.first + 0 if values[link.min_flow] > link.room else arc.last - 1
            limit.cost = _real_cost(tape.roles[link.arc], segment, graph, tables, values)
            limit.gain = 1 - values[link.loss]


@inner
def _note_move(
    tape: Tape, period: int, row: int, graph: Graph, tables: Tables, values: Vector
) -> None:
    follower, move = tape.followers[row], tape.moves[period, row]
    link = tables[2][follower.link]
    arc, least, more = graph.arcs[link.arc], values[link.min_flow], 0.0
    if least > arc.flow:
        dearer = values[link.min_flow_penalty] * values[follower.min_flow]
        tape.rests[period, follower.reservoir].earned -= dearer
    if not arc.in_tree and arc.at > arc.first and arc.scale > 0:
        if arc.flow == link.room:
            more = values[follower.capacity] if link.room == values[link.built] else 0.0
        elif arc.flow == least:
            more = values[follower.min_flow]
    # A steeper curve overshoots from period to period, and the true slope then grows without
    # limit. What matters is that the unit is released, once.
    move.more, move.gain = min(max(more, -1.0), 1.0), 1 - values[link.loss]
    segment = arc.first + 0 if least > link.room else arc.last - 1
    move.cost = _real_cost(tape.roles[link.arc], segment, graph, tables, values)


@inner
def _follow_tree(ways: Table, roles: Table, graph: Graph, tables: Tables, values: Vector) -> None:
    index = graph.nodes[ROOT].after
    while index != ROOT:
        node, way = graph.nodes[index], ways[index]
        role, arc, above = roles[node.arc], graph.arcs[node.arc], ways[node.parent]
        if role.kind == _STORAGE:
            way.cost, way.gain, way.end = 0.0, 1.0, role.row
        else:
            cost = _real_cost(role, arc.at, graph, tables, values)
            way.cost = above.cost + (cost if arc.tail == index else -cost)
            way.gain, way.end = above.gain, above.end
        index = node.after


@inner
def _follow_basis(
    ways: Table, roles: Table, graph: Graph, basis: Basis, tables: Tables, values: Vector
) -> None:
    """With gains, a way still ends at one reservoir at most. With splits it may not."""
    for way in ways:
        way.cost, way.gain, way.end = 0.0, 0.0, NONE
    for r in range(1, basis.rows.size):
        role, arc = roles[graph.nodes[r].arc], graph.arcs[graph.nodes[r].arc]
        cost = _real_cost(role, arc.at, graph, tables, values)
        for k in range(basis.rows[r].count):
            i = basis.listed[r, k]
            way, move = ways[i], basis.moves[i, r]
            if role.kind != _STORAGE:
                way.cost += move * cost
            elif abs(move) > abs(way.gain):
                way.gain, way.end = move, role.row


@inner
def _real_cost(role: Record, segment: int, graph: Graph, tables: Tables, values: Vector) -> float:
    """What a unit on a segment costs, without what only steers."""
    if role.kind == _FREE:
        return 0.0
    cost = graph.points[segment].cost / graph.status[0].per_money
    if role.kind == _LINK:
        link = tables[2][role.row]
        cost += values[link.idle_penalty] * values[link.cost_factor]
    elif role.kind == _DEFICIT:
        demand = tables[1][role.row]
        piece = np.int64(np.ceil(graph.points[segment + 1].position * demand.pieces)) - 1
        cost -= chord_slope(demand, values, piece)  # type: ignore[arg-type]
        cost += 2 * values[demand.squared_deficit_cost] * graph.arcs[demand.deficit_arc].flow
    return cost


@inner
def _note_rest(rest: Record, reservoir: Record, graph: Graph, values: Vector) -> None:
    arc = graph.arcs[reservoir.valued_arc]
    volume, top = graph.points[arc.at].position, values[reservoir.capacity]
    low, high = values[reservoir.min_volume], values[reservoir.flood_volume]
    rest.penalty = values[reservoir.flood_penalty] if volume >= high else 0.0
    rest.penalty -= values[reservoir.min_volume_penalty] if volume < low else 0.0
    rest.carry, rest.capacity = reservoir.carry, top
    rest.earned, rest.share, rest.level = 0.0, 0.0, NONE
    if arc.in_tree or arc.at == arc.first:
        return
    if volume >= top:
        rest.share = 1.0
    elif volume != low and volume != high:
        rest.share = volume / top
        if reservoir.zones:
            cuts = (0 < reservoir.low_point < arc.at) + (0 < reservoir.high_point < arc.at)
            rest.level = first_level(reservoir, values) + np.int64(arc.at - arc.first) - 1 - cuts
