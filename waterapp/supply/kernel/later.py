"""The later layers of a period's network, as `waterapp.supply.look_ahead` describes them.

Their arcs are copies of those of the period itself. A reservoir's storage arc then leads on to
its next layer, and it is the arc out of its last layer that has its bands or water values.
"""

from typing import NamedTuple

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Junction, Reservoir, Source
from waterapp.supply.kernel.compiling import INDEX, Table, inner, record, table
from waterapp.supply.kernel.demands import open_demand
from waterapp.supply.kernel.graph import Graph, leave_no_limit, set_last, set_segment
from waterapp.supply.kernel.layout import Layout
from waterapp.supply.kernel.reservoirs import shape_carry

AS_NODE, AS_RESERVOIR, EMPTY = range(3)

# A node's supply is that of the node `source`, or the gain of the reservoir in that row, or none.
SUPPLY = record(node=INDEX, kind=INDEX, source=INDEX)
COPY = record(tie=np.int64, arc=INDEX, source=INDEX)


class Later(NamedTuple):
    supplies: Table
    copies: Table
    demands: Table
    """Each with the row of its own demand as `today`."""


def lay_out(layout: Layout, demands: Table) -> Later:
    supplies = []
    for row, reservoir in enumerate(layout.elements(Reservoir)):
        nodes = [layout.node(reservoir.id, k) for k in layout.ahead.layers(reservoir.id)]
        supplies += [{"node": node, "kind": AS_RESERVOIR, "source": row} for node in nodes]
    for junction in layout.elements(Junction):
        now, *nodes = (layout.node(junction.id, k) for k in (0, *layout.ahead.layers(junction.id)))
        supplies += [{"node": node, "kind": AS_NODE, "source": now} for node in nodes]
    for source in layout.elements(Source):
        layers = (0, *layout.ahead.layers(source.id)) if source.max_yield is not None else ()
        supplies += [{"node": layout.node(source.id, k), "kind": EMPTY} for k in layers]
    return Later(table(SUPPLY, supplies), table(COPY, layout.copies), demands)


@inner
def open_later(
    later: Later, reservoirs: Table, demands: Table, tiers: Table, values: Vector, graph: Graph,
    reshape: bool,
) -> None:  # fmt: skip
    """Once the period's own elements are open."""
    for reservoir in reservoirs:
        if reservoir.valued_arc != reservoir.storage_arc:
            shape_carry(reservoir, values, graph)
    for each in later.supplies:
        supply = 0.0
        if each.kind == AS_NODE:
            supply = graph.nodes[each.source].supply
        elif each.kind == AS_RESERVOIR:
            supply = max(reservoirs[each.source].gain, 0.0)
        graph.nodes[each.node].supply = supply
    for copy in later.copies:
        arc, source = graph.arcs[copy.arc], graph.arcs[copy.source]
        count = source.last - source.first
        for step in range(count):
            point, end = graph.points[source.first + step], graph.points[source.first + step + 1]
            set_segment(graph, arc.first + step, end.position, point.cost, copy.tie)
        set_last(graph, arc, arc.first + count)
        arc.scale = source.scale
        leave_no_limit(arc, graph)
    for demand in later.demands:
        demand.cut = demands[demand.today].cut
        open_demand(demand, tiers, values, graph, reshape)
