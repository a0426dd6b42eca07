"""The exact gradient of a run's cost, by the adjoint method: a tape, and one pass back through it.

In a solved period, a unit more at a node follows the spanning tree to the root. The tape notes the
real cost on that way, and the reservoir, if any, whose storage arc ends it. Backwards through time,

    λ[i, t] = penalty + carry·μ[i, t+1]                            a unit more kept
    μ[n, t] = cost on the way + gain·λ[the reservoir at its end, t]    a unit more at the node

Where a reservoir rests on a zone's boundary, moving that by a unit costs λ[i, t] − μ[i, t]. A unit
more in store also changes the area, the head, and any capacity or minimum flow that follows it.
"""

from typing import NamedTuple

from waterapp.optim.problem import Vector
from waterapp.supply.kernel.compiling import Record, Table, entry, inner
from waterapp.supply.kernel.graph import Graph
from waterapp.supply.kernel.tape import NONE, Tape


class Slopes(NamedTuple):
    """Of the total cost."""

    levels: Vector
    """By slot, for the levels of the water values."""
    reservoirs: Vector
    """By capacity."""
    links: Vector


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
            change = keeping[row] - _worth(
                ways[graph.arcs[reservoirs[row].valued_arc].tail], keeping
            )
            slopes.reservoirs[row] += change * rest.share
            if rest.level != NONE:
                slopes.levels[rest.level] += change * rest.capacity
        for row in range(tape.limits.shape[1]):
            limit = tape.limits[period, row]
            if limit.full:
                slopes.links[row] += _carrying(limit, graph.arcs[links[row].arc], ways, keeping)
        for row in range(reservoirs.size):
            having[row] = rests[row].carry * having[row] - rests[row].earned
        for row in range(tape.followers.size):
            follower, move = tape.followers[row], tape.moves[period, row]
            arc = graph.arcs[links[follower.link].arc]
            having[follower.reservoir] += move.more * _carrying(move, arc, ways, keeping)
        for row in range(reservoirs.size):
            keeping[row] = having[row]


@inner
def _carrying(unit: Record, arc: Record, ways: Table, keeping: Vector) -> float:
    """All that a unit more on a resting link costs, now and later."""
    arriving = unit.gain * _worth(ways[arc.head], keeping)
    return unit.cost + arriving - _worth(ways[arc.tail], keeping)


@inner
def _worth(way: Record, keeping: Vector) -> float:
    """The cost of a unit more at a node: μ."""
    return way.cost + (0.0 if way.end == NONE else way.gain * keeping[way.end])
