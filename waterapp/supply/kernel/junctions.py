"""Junctions: one arc carries the spill, another the part of a loss that finds no water."""

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Junction
from waterapp.supply.kernel.compiling import INDEX, Record, Table, inner, record, table
from waterapp.supply.kernel.graph import ROOT, Graph, flow_in, set_segment, whole
from waterapp.supply.kernel.layout import Layout
from waterapp.supply.kernel.reservoirs import count_spill, shape_spill
from waterapp.supply.slots import INFLOW_FACTOR

JUNCTION = record(
    spill=np.float64, total_spill=np.float64, total_dropped=np.float64, drop_price=np.float64,
    total_inflow=np.float64, periods_dropped=np.int64, spill_tie=np.int64, drop_tie=np.int64,
    node=INDEX, spill_arc=INDEX, drop_arc=INDEX, inflow=INDEX, spill_cost=INDEX, timed=np.bool_,
)  # fmt: skip


def lay_out(layout: Layout) -> Table:
    ties, rows = layout.ties, []
    for junction in layout.elements(Junction):
        id, node = junction.id, layout.node(junction.id)
        drop_arc = layout.graph.add_arc(ROOT, node)
        later = [
            layout.add_copy(drop_arc, ROOT, layout.node(id, k), ties.joined(ties.unmet_loss(id, k)))
            for k in layout.ahead.layers(id)
        ]
        layout.graph.first_calls |= {drop_arc, *later}
        rows.append(
            {
                "node": node,
                "drop_arc": drop_arc,
                "drop_price": layout.beyond_any_price,  # so a loss has first call on the water
                "drop_tie": ties.joined(ties.unmet_loss(id, 0)),
                "timed": layout.slots.any_timed(junction.spill_cost),
                **layout.quantities(junction, "inflow"),
                **layout.spill(junction),
            }
        )
    return table(JUNCTION, rows)


@inner
def open_junction(junction: Record, values: Vector, graph: Graph, reshape: bool) -> None:
    dropped = graph.arcs[junction.drop_arc]
    if reshape or junction.timed:
        shape_spill(junction, values, graph)
        set_segment(graph, dropped.first, 1.0, whole(graph, junction.drop_price), junction.drop_tie)
    inflow = values[junction.inflow] * values[INFLOW_FACTOR]
    graph.nodes[junction.node].supply = inflow
    junction.total_inflow += inflow
    dropped.scale = max(-inflow, 0.0)


@inner
def close_junction(junction: Record, values: Vector, graph: Graph, costs: Vector) -> None:
    count_spill(junction, values, graph, costs)
    dropped = flow_in(graph, junction.drop_arc)
    if dropped > 0:
        junction.total_dropped += dropped
        junction.periods_dropped += 1
