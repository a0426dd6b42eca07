"""Demands: the node takes all its demand, and one arc makes up the deficit at its cost."""

from typing import Any

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand
from waterapp.supply.kernel.compiling import INDEX, Record, Table, inner, record, table
from waterapp.supply.kernel.costs import DEFICIT, PLANNED_DEFICIT
from waterapp.supply.kernel.graph import (
    BANDED_SEGMENTS,
    ROOT,
    Graph,
    flow_in,
    set_banded,
    set_last,
    set_segment,
    whole,
)
from waterapp.supply.kernel.layout import Layout
from waterapp.supply.kernel.triggers import TriggerWriter
from waterapp.supply.slots import DEMAND_FACTOR
from waterapp.supply.ties import BANDS, SQUARE_PIECES

_SHAPING = ("planned_deficit_share", "planned_deficit_cost", "deficit_cost")
_NEGLIGIBLE_SHARE = 1e-9

# A spell is a run of periods with a deficit. `worst_share` is that of the current spell, and
# `total_worst_share` adds it up over all spells. `withheld` is the restriction now in force: the
# deeper of the `cut` of its drought `stage`, and the `restriction` that if–then rules have set.
# With tiers or a squared cost its arc is cut into equal `pieces`, and again at each tier.
DEMAND = record(
    wanted=np.float64, deficit=np.float64, worst_share=np.float64, withheld=np.float64,
    cut=np.float64, total_wanted=np.float64, total_deficit=np.float64, total_unplanned=np.float64,
    total_worst_share=np.float64, total_cost=np.float64, periods_short=np.int64,
    periods_restricted=np.int64, spells=np.int64, tie=np.int64, tie_rise=np.int64,
    node=INDEX, deficit_arc=INDEX, restriction=INDEX, today=INDEX,
    stage=INDEX, first_stage=INDEX, end_stage=INDEX, pieces=INDEX, first_tier=INDEX, end_tier=INDEX,
    **dict.fromkeys(("demand", "squared_deficit_cost", *_SHAPING), INDEX), timed=np.bool_,
)  # fmt: skip
TIER = record(above=INDEX, cost=INDEX)


def lay_out(layout: Layout, triggers: TriggerWriter) -> tuple[Table, Table, Table]:
    """The demands, their copies in later layers, and their tiers."""
    ties, slots, rows, later = layout.ties, layout.slots, [], []
    tiers: list[dict[str, int]] = []
    for today, demand in enumerate(layout.elements(Demand)):
        pieces = (
            SQUARE_PIECES if demand.squared_deficit_cost else BANDS * bool(demand.deficit_tiers)
        )
        row: dict[str, Any] = {
            "tie_rise": ties.deficit_band * ties.weight,
            "restriction": layout.setting(demand.ref, "restriction", slots.of(0.0)),
            "timed": pieces or slots.any_timed(*(getattr(demand, name) for name in _SHAPING)),
            "today": today,
            "pieces": pieces,
            "first_tier": len(tiers),
            "end_tier": len(tiers) + len(demand.deficit_tiers),
            **layout.quantities(demand, "squared_deficit_cost", *_SHAPING),
        }
        tiers += [layout.quantities(tier, "above", "cost") for tier in demand.deficit_tiers]
        segments = max(pieces + 1 + len(demand.deficit_tiers), BANDED_SEGMENTS)
        for layer in (0, *layout.ahead.layers(demand.id)):
            node = layout.node(demand.id, layer)
            arc = layout.arcs["deficit", demand.id, layer] = layout.graph.add_arc(
                ROOT, node, segments
            )
            own = {
                "node": node,
                "deficit_arc": arc,
                "tie": ties.joined(ties.deficit(demand.id, layer)),
            }
            if layer:
                later.append(
                    row | own | {"demand": slots.of(layout.ahead.demands[demand.id, layer])}
                )
            else:
                rows.append(
                    row | own | {"demand": slots.of(demand.demand)} | triggers.stages(demand)
                )
    return table(DEMAND, rows), table(DEMAND, later), table(TIER, tiers)


@inner
def _planned_share(demand: Record, values: Vector) -> float:
    """No deficit is planned where that would cost more than an unplanned one."""
    cheaper = values[demand.planned_deficit_cost] <= values[demand.deficit_cost]
    return values[demand.planned_deficit_share] if cheaper else 0.0


@inner
def _tier_at(demand: Record, tiers: Table, values: Vector, share: float) -> tuple[float, float]:
    """The price of a unit more short at a share of the demand, and the share to which it holds."""
    end, price = _planned_share(demand, values), values[demand.planned_deficit_cost]
    if share >= end:
        end, price = 1.0, values[demand.deficit_cost]
    for index in range(demand.first_tier, demand.end_tier):
        above = values[tiers[index].above]
        if above > share:
            end = min(end, above)
        else:
            price = max(price, values[tiers[index].cost])
    return price, end


@inner
def chord_slope(demand: Record, values: Vector, piece: int) -> float:
    """The LP takes a squared cost as straight within each piece."""
    return values[demand.squared_deficit_cost] * demand.wanted * (2 * piece + 1) / demand.pieces


@inner
def _set_pieces(demand: Record, tiers: Table, values: Vector, graph: Graph) -> None:
    arc = graph.arcs[demand.deficit_arc]
    index, piece, start = np.int64(arc.first), 0, 0.0
    price, tier_end = _tier_at(demand, tiers, values, start)
    while piece < demand.pieces:
        piece_end = (piece + 1) / demand.pieces
        if start >= tier_end:
            price, tier_end = _tier_at(demand, tiers, values, start)
        cost = whole(graph, price) + whole(graph, chord_slope(demand, values, piece))
        tie = demand.tie + piece * BANDS // demand.pieces * demand.tie_rise
        start = min(piece_end, tier_end)
        set_segment(graph, INDEX(index), start, cost, tie)  # type: ignore[arg-type]
        index += 1
        if start == piece_end:
            piece += 1
    set_last(graph, arc, index)  # type: ignore[arg-type]


@inner
def open_demand(demand: Record, tiers: Table, values: Vector, graph: Graph, reshape: bool) -> None:
    arc = graph.arcs[demand.deficit_arc]
    demand.wanted = arc.scale = max(values[demand.demand] * values[DEMAND_FACTOR], 0.0)
    graph.nodes[demand.node].supply = -demand.wanted
    withheld = max(values[demand.restriction], demand.cut)
    demand.periods_restricted += withheld > 0
    if reshape or demand.timed or demand.withheld != withheld:
        if demand.pieces:
            _set_pieces(demand, tiers, values, graph)
        else:
            cost = whole(graph, values[demand.deficit_cost])
            saving = cost - whole(graph, values[demand.planned_deficit_cost])
            shares = (_planned_share(demand, values), 1.0, 1.0)
            set_banded(graph, arc, shares, (cost, saving, 0), (demand.tie, demand.tie_rise))
        # A restriction is the least that the deficit can be.
        graph.points[arc.first].position = demand.withheld = withheld
        for index in range(arc.first, arc.last):
            graph.points[index].position = max(graph.points[index].position, demand.withheld)


@inner
def close_demand(demand: Record, tiers: Table, values: Vector, graph: Graph, costs: Vector) -> None:
    demand.total_wanted += demand.wanted
    deficit = min(flow_in(graph, demand.deficit_arc), demand.wanted)
    if deficit <= _NEGLIGIBLE_SHARE * demand.wanted:
        demand.deficit = demand.worst_share = 0.0
        return
    planned = min(deficit, _planned_share(demand, values) * demand.wanted)
    planned_cost = planned * values[demand.planned_deficit_cost]
    other_cost = (deficit - planned) * values[demand.deficit_cost]
    if demand.pieces:
        other_cost = _whole_cost(demand, tiers, values, deficit) - planned_cost
    costs[PLANNED_DEFICIT] += planned_cost
    costs[DEFICIT] += other_cost
    demand.total_cost += planned_cost + other_cost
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


@inner
def _whole_cost(demand: Record, tiers: Table, values: Vector, deficit: float) -> float:
    cost, start, share = (
        values[demand.squared_deficit_cost] * deficit**2,
        0.0,
        deficit / demand.wanted,
    )
    while start < share:
        price, end = _tier_at(demand, tiers, values, start)
        cost += price * (min(end, share) - start) * demand.wanted
        start = end
    return cost
