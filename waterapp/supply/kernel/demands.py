"""Demands: the node takes all its demand, and one arc makes up the deficit at its cost."""

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand
from waterapp.supply.kernel.compiling import INDEX, Record, Table, inner, record, table
from waterapp.supply.kernel.costs import DEFICIT, PLANNED_DEFICIT
from waterapp.supply.kernel.graph import BANDED_SEGMENTS, ROOT, Graph, flow_in, set_banded, whole
from waterapp.supply.kernel.layout import Layout
from waterapp.supply.kernel.triggers import TriggerWriter
from waterapp.supply.slots import DEMAND_FACTOR

_SHAPING = ("planned_deficit_share", "planned_deficit_cost", "deficit_cost")
_NEGLIGIBLE_SHARE = 1e-9

# A spell is a run of periods with a deficit. `worst_share` is that of the current spell, and
# `total_worst_share` adds it up over all spells. `withheld` is the restriction now in force: the
# deeper of the `cut` of its drought `stage`, and the `restriction` that if–then rules have set.
DEMAND = record(
    wanted=np.float64, deficit=np.float64, worst_share=np.float64, withheld=np.float64,
    total_wanted=np.float64, total_deficit=np.float64, total_unplanned=np.float64,
    total_worst_share=np.float64, periods_short=np.int64, spells=np.int64,
    cut=np.float64, periods_restricted=np.int64, stage=INDEX, first_stage=INDEX, end_stage=INDEX,
    tie=np.int64, tie_rise=np.int64,
    node=INDEX, deficit_arc=INDEX, restriction=INDEX,
    **dict.fromkeys(("demand", *_SHAPING), INDEX), timed=np.bool_,
)  # fmt: skip


def lay_out(layout: Layout, triggers: TriggerWriter) -> Table:
    ties, rows = layout.ties, []
    for demand in layout.elements(Demand):
        node = layout.node_index[demand.id]
        rows.append(
            {
                "node": node,
                "deficit_arc": layout.graph.add_arc(ROOT, node, BANDED_SEGMENTS),
                "tie": ties.deficit(demand.id) * ties.weight,
                "tie_rise": ties.deficit_band * ties.weight,
                "restriction": layout.setting(demand.ref, "restriction", layout.slots.of(0.0)),
                "timed": layout.slots.any_timed(*(getattr(demand, name) for name in _SHAPING)),
                **layout.quantities(demand, "demand", *_SHAPING),
                **triggers.stages(demand),
            }
        )
    return table(DEMAND, rows)


@inner
def _planned_share(demand: Record, values: Vector) -> float:
    """No deficit is planned where that would cost more than an unplanned one."""
    cheaper = values[demand.planned_deficit_cost] <= values[demand.deficit_cost]
    return values[demand.planned_deficit_share] if cheaper else 0.0


@inner
def open_demand(demand: Record, values: Vector, graph: Graph, reshape: bool) -> None:
    arc = graph.arcs[demand.deficit_arc]
    withheld = max(values[demand.restriction], demand.cut)
    demand.periods_restricted += withheld > 0
    if reshape or demand.timed or demand.withheld != withheld:
        cost = whole(graph, values[demand.deficit_cost])
        saving = cost - whole(graph, values[demand.planned_deficit_cost])
        shares = (_planned_share(demand, values), 1.0, 1.0)
        set_banded(graph, arc, shares, (cost, saving, 0), (demand.tie, demand.tie_rise))
        # A restriction is the least that the deficit can be.
        graph.points[arc.first].position = demand.withheld = withheld
        for index in range(arc.first, arc.last):
            graph.points[index].position = max(graph.points[index].position, demand.withheld)
    demand.wanted = arc.scale = max(values[demand.demand] * values[DEMAND_FACTOR], 0.0)
    graph.nodes[demand.node].supply = -demand.wanted


@inner
def close_demand(demand: Record, values: Vector, graph: Graph, costs: Vector) -> None:
    demand.total_wanted += demand.wanted
    deficit = min(flow_in(graph, demand.deficit_arc), demand.wanted)
    if deficit <= _NEGLIGIBLE_SHARE * demand.wanted:
        demand.deficit = demand.worst_share = 0.0
        return
    planned = min(deficit, _planned_share(demand, values) * demand.wanted)
    costs[PLANNED_DEFICIT] += planned * values[demand.planned_deficit_cost]
    costs[DEFICIT] += (deficit - planned) * values[demand.deficit_cost]
    if demand.deficit == 0:
        demand.spells += 1
    demand.deficit = deficit
    demand.periods_short += 1
    demand.total_deficit += deficit
    demand.total_unplanned += deficit - planned
    worse = deficit / demand.wanted - demand.worst_share
    if worse > 0:
        demand.worst_share += worse
        demand.total_worst_share += worse
