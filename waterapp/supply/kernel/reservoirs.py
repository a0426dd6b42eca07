"""Reservoirs: one arc carries the water kept for the next period, another the spill."""

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Reservoir
from waterapp.supply.kernel.compiling import INDEX, Record, Table, inner, record, table
from waterapp.supply.kernel.costs import CAPACITY, FLOOD, LOW_STORAGE, SPILL
from waterapp.supply.kernel.graph import (
    BANDED_SEGMENTS,
    ROOT,
    UNLIMITED,
    Graph,
    flow_in,
    set_banded,
    set_segment,
    whole,
)
from waterapp.supply.kernel.layout import Layout
from waterapp.supply.slots import INFLOW_FACTOR

_SHAPING = ("capacity", "min_volume", "min_volume_penalty", "flood_penalty", "storage_value")
_OTHERS = ("inflow", "evaporation", "capacity_cost")

RESERVOIR = record(
    volume=np.float64, spill=np.float64,
    total_volume=np.float64, total_spill=np.float64, total_dropped=np.float64,
    total_flood=np.float64, periods_dropped=np.int64,
    tie=np.int64, tie_rise=np.int64, spill_tie=np.int64,
    node=INDEX, storage_arc=INDEX, spill_arc=INDEX,
    **dict.fromkeys((*_SHAPING, "flood_volume", "spill_cost", *_OTHERS), INDEX),
    timed=np.bool_,
)  # fmt: skip


def lay_out(layout: Layout) -> Table:
    ties, slots, rows = layout.ties, layout.slots, []
    for reservoir in layout.elements(Reservoir):
        node = layout.node_index[reservoir.id]
        shaping = [getattr(reservoir, name) for name in (*_SHAPING, "flood_volume", "spill_cost")]
        rows.append(
            {
                "node": node,
                "volume": reservoir.initial_volume,
                "storage_arc": layout.graph.add_arc(node, ROOT, BANDED_SEGMENTS),
                "tie": ties.storage(reservoir.id) * ties.weight,
                "tie_rise": ties.storage_band * ties.weight,
                "flood_volume": slots.of(reservoir.flood_volume, otherwise=UNLIMITED),
                "timed": slots.any_timed(*shaping),
                **layout.quantities(reservoir, *_SHAPING, *_OTHERS),
                **layout.spill(reservoir),
            }
        )
    return table(RESERVOIR, rows)


@inner
def open_reservoir(reservoir: Record, values: Vector, graph: Graph, reshape: bool) -> None:
    if reshape or reservoir.timed:
        set_banded(
            graph,
            graph.arcs[reservoir.storage_arc],
            (
                values[reservoir.min_volume],
                values[reservoir.flood_volume],
                max(values[reservoir.capacity], 0.0),
            ),
            (
                -whole(graph, values[reservoir.storage_value]),
                whole(graph, values[reservoir.min_volume_penalty]),
                whole(graph, values[reservoir.flood_penalty]),
            ),
            (reservoir.tie, reservoir.tie_rise),
        )
        shape_spill(reservoir, values, graph)
    water = reservoir.volume * (1 - values[reservoir.evaporation])
    water += values[reservoir.inflow] * values[INFLOW_FACTOR]
    if water < 0:
        reservoir.total_dropped -= water
        reservoir.periods_dropped += 1
        water = 0.0
    graph.nodes[reservoir.node].supply = water


@inner
def close_reservoir(reservoir: Record, values: Vector, graph: Graph, costs: Vector) -> None:
    volume = min(flow_in(graph, reservoir.storage_arc), max(values[reservoir.capacity], 0.0))
    reservoir.volume = volume
    reservoir.total_volume += volume
    short = values[reservoir.min_volume] - volume
    if short > 0:
        costs[LOW_STORAGE] += short * values[reservoir.min_volume_penalty]
    over = volume - values[reservoir.flood_volume]
    if over > 0:
        reservoir.total_flood += over
        costs[FLOOD] += over * values[reservoir.flood_penalty]
    if values[reservoir.capacity_cost] != 0:
        costs[CAPACITY] += values[reservoir.capacity] * values[reservoir.capacity_cost]
    count_spill(reservoir, values, graph, costs)


@inner
def shape_spill(node: Record, values: Vector, graph: Graph) -> None:
    cost = whole(graph, values[node.spill_cost])
    set_segment(graph, graph.arcs[node.spill_arc].first, UNLIMITED, cost, node.spill_tie)


@inner
def count_spill(node: Record, values: Vector, graph: Graph, costs: Vector) -> None:
    node.spill = flow_in(graph, node.spill_arc)
    if node.spill > 0:
        node.total_spill += node.spill
        costs[SPILL] += node.spill * values[node.spill_cost]
