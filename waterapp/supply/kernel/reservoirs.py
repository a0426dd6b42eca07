"""Reservoirs: one arc carries the water kept for the next period, another the spill."""

import itertools

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply import physics
from waterapp.project.supply.elements import Reservoir, WaterValues
from waterapp.supply.kernel.compiling import INDEX, Record, Table, inner, record, table
from waterapp.supply.kernel.costs import CAPACITY, FLOOD, LOW_STORAGE, SPILL
from waterapp.supply.kernel.graph import (
    BANDED_SEGMENTS,
    ROOT,
    UNLIMITED,
    Graph,
    flow_in,
    set_banded,
    set_last,
    set_segment,
    whole,
)
from waterapp.supply.kernel.layout import Layout
from waterapp.supply.slots import INFLOW_FACTOR, MONTH

_SHAPING = ("capacity", "min_volume", "min_volume_penalty", "flood_penalty", "storage_value")
_OTHERS = ("inflow", "evaporation", "capacity_cost")

# Water values cut the storage arc into zones. The prices of all but the top one, which has none,
# are in the `zones` slots from `prices` on, and their levels from `levels` on, month after month.
# `low_point` and `high_point` are where the minimum and the flood volume cut a zone, or else 0.
# They are on `valued_arc`, which is the storage arc unless later periods are planned too. `gain` is
# its inflow less all that evaporates, and `carry` what stays of a unit more at the period's start.
RESERVOIR = record(
    volume=np.float64, spill=np.float64, carry=np.float64, gain=np.float64,
    evaporated=np.float64, total_evaporated=np.float64,
    lowest=np.float64, total_inflow=np.float64, periods_empty=np.int64,
    total_volume=np.float64, total_spill=np.float64, total_dropped=np.float64,
    total_flood=np.float64, periods_dropped=np.int64,
    tie=np.int64, tie_rise=np.int64, spill_tie=np.int64,
    node=INDEX, storage_arc=INDEX, spill_arc=INDEX, valued_arc=INDEX,
    area=INDEX, loss_by_area=INDEX,
    zones=INDEX, prices=INDEX, levels=INDEX, month=INDEX, low_point=INDEX, high_point=INDEX,
    **dict.fromkeys((*_SHAPING, "flood_volume", "spill_cost", *_OTHERS), INDEX),
    timed=np.bool_,
)  # fmt: skip


def lay_out(layout: Layout) -> Table:
    ties, slots, rows = layout.ties, layout.slots, []
    for reservoir in layout.elements(Reservoir):
        node = layout.node(reservoir.id)
        shaping = [getattr(reservoir, name) for name in (*_SHAPING, "flood_volume", "spill_cost")]
        zones = _zones(layout, reservoir.water_values)
        segments = zones["zones"] + 3 if zones else BANDED_SEGMENTS
        rows.append(
            {
                "node": node,
                "lowest": UNLIMITED,
                "volume": reservoir.initial_volume,
                **_storage_arcs(layout, reservoir.id, segments),
                **_surface(layout, reservoir),
                "tie": ties.storage(reservoir.id) * ties.weight,
                "tie_rise": ties.storage_band * ties.weight,
                "flood_volume": slots.of(reservoir.flood_volume, otherwise=UNLIMITED),
                "timed": slots.any_timed(*shaping),
                **layout.quantities(reservoir, *_SHAPING, *_OTHERS),
                **layout.spill(reservoir),
                **zones,
            }
        )
    return table(RESERVOIR, rows)


def _storage_arcs(layout: Layout, id: str, segments: int) -> dict[str, int]:
    nodes = [layout.node(id, layer) for layer in (0, *layout.ahead.layers(id))]
    storage = valued = layout.graph.add_arc(nodes[-1], ROOT, segments)
    if len(nodes) > 1:
        storage = layout.graph.add_arc(nodes[0], nodes[1], 3)
        for ends in itertools.pairwise(nodes[1:]):
            layout.add_copy(storage, *ends, tie=0, segments=3)
    return {"storage_arc": storage, "valued_arc": valued}


def _surface(layout: Layout, reservoir: Reservoir) -> dict[str, int]:
    if (depth := physics.loss_by_area(reservoir, layout.project.units)) is None:
        return {}
    area = physics.area_curve(reservoir)
    return {"area": layout.slots.of(area), "loss_by_area": layout.slots.of(depth)}


def _zones(layout: Layout, values: WaterValues | None) -> dict[str, int]:
    if values is None or not values.prices:
        return {}
    return {
        "zones": len(values.prices),
        "prices": layout.slots.row([*values.prices, 0.0]),
        "levels": layout.slots.row(np.transpose(values.levels).ravel().tolist()),
        "month": layout.slots.of(MONTH),
    }


@inner
def _shape_storage(reservoir: Record, values: Vector, graph: Graph) -> None:
    arc, top = graph.arcs[reservoir.valued_arc], max(values[reservoir.capacity], 0.0)
    limits = (values[reservoir.min_volume], values[reservoir.flood_volume], top)
    costs = (
        -whole(graph, values[reservoir.storage_value]),
        whole(graph, values[reservoir.min_volume_penalty]),
        whole(graph, values[reservoir.flood_penalty]),
    )
    if reservoir.zones:
        _set_zones(reservoir, values, graph, limits, costs)
    else:
        set_banded(graph, arc, limits, costs, (reservoir.tie, reservoir.tie_rise))


@inner
def shape_carry(reservoir: Record, values: Vector, graph: Graph) -> None:
    """The storage arc where it leads on to a later layer: only its penalties."""
    arc, top = graph.arcs[reservoir.storage_arc], max(values[reservoir.capacity], 0.0)
    low, high = min(values[reservoir.min_volume], top), min(values[reservoir.flood_volume], top)
    saved = whole(graph, values[reservoir.min_volume_penalty])
    added = whole(graph, values[reservoir.flood_penalty])
    set_segment(graph, arc.first, min(low, high), -saved, 0)
    set_segment(graph, arc.first + 1, max(low, high), added - saved if high < low else 0, 0)
    set_segment(graph, arc.first + 2, top, added, 0)
    set_last(graph, arc, arc.first + 3)


@inner
def first_level(reservoir: Record, values: Vector) -> int:
    """The slot of this month's level for the highest price."""
    return reservoir.levels + (np.int64(values[reservoir.month]) - 1) * reservoir.zones


@inner
def _set_zones(
    reservoir: Record,
    values: Vector,
    graph: Graph,
    limits: tuple[float, float, float],
    costs: tuple[int, int, int],
) -> None:
    """As `set_banded`, with zones for bands.

    An empty zone keeps its segment, so from month to month the points move and the costs stay.
    """
    low, high, top = limits
    arc, levels = graph.arcs[reservoir.valued_arc], first_level(reservoir, values)
    index, zone, start = np.int64(arc.first), 0, 0.0
    reservoir.low_point = reservoir.high_point = 0
    while zone <= reservoir.zones:
        share = values[INDEX(levels + zone)] if zone < reservoir.zones else 1.0
        end = zone_end = max(start, share * top)
        if start < low < end:
            end, reservoir.low_point = low, index + 1
        if start < high < end:
            end, reservoir.high_point = high, index + 1
        cost = costs[0] - (costs[1] if start < low else 0) + (costs[2] if start >= high else 0)
        cost -= whole(graph, values[INDEX(reservoir.prices + zone)])
        set_segment(graph, INDEX(index), end, cost, reservoir.tie)  # type: ignore[arg-type]
        index, start = index + 1, end
        if end == zone_end:
            zone += 1
    set_last(graph, arc, index)  # type: ignore[arg-type]


@inner
def open_reservoir(reservoir: Record, values: Vector, graph: Graph, reshape: bool) -> None:
    if reshape or reservoir.timed or reservoir.zones:
        _shape_storage(reservoir, values, graph)
        shape_spill(reservoir, values, graph)
    inflow, share = values[reservoir.inflow] * values[INFLOW_FACTOR], values[reservoir.evaporation]
    water, evaporated = reservoir.volume * (1 - share) + inflow, reservoir.volume * share
    reservoir.carry = 1 - share
    if reservoir.area:
        depth = values[reservoir.loss_by_area]
        loss = depth * values[reservoir.area]
        reservoir.carry -= depth * values[reservoir.area + 1]
        if loss > max(water, 0.0):
            loss, reservoir.carry = max(water, 0.0), 0.0
        water, evaporated = water - loss, evaporated + loss
    reservoir.evaporated, reservoir.gain = evaporated, inflow - evaporated
    reservoir.total_inflow += inflow
    reservoir.total_evaporated += evaporated
    if water < 0:
        reservoir.total_dropped -= water
        reservoir.periods_dropped += 1
        water = reservoir.carry = 0.0
    graph.nodes[reservoir.node].supply = water


@inner
def close_reservoir(reservoir: Record, values: Vector, graph: Graph, costs: Vector) -> None:
    capacity = values[reservoir.capacity]
    volume = min(flow_in(graph, reservoir.storage_arc), max(capacity, 0.0))
    reservoir.volume = volume
    reservoir.total_volume += volume
    reservoir.lowest = min(reservoir.lowest, volume)
    reservoir.periods_empty += volume <= 1e-9 * capacity
    short = values[reservoir.min_volume] - volume
    if short > 0:
        costs[LOW_STORAGE] += short * values[reservoir.min_volume_penalty]
    over = volume - values[reservoir.flood_volume]
    if over > 0:
        reservoir.total_flood += over
        costs[FLOOD] += over * values[reservoir.flood_penalty]
    if values[reservoir.capacity_cost] != 0:
        costs[CAPACITY] += capacity * values[reservoir.capacity_cost]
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
