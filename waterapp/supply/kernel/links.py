"""Channels, pumps and turbines, and the threshold rules that switch them."""

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Channel, Reservoir
from waterapp.supply.kernel.compiling import INDEX, Record, Table, inner, record, table
from waterapp.supply.kernel.costs import CAPACITY, LOW_FLOW, REVENUE, STARTS, TRANSFER
from waterapp.supply.kernel.graph import UNLIMITED, Graph, flow_in, set_last, set_segment, whole
from waterapp.supply.kernel.layout import Layout
from waterapp.supply.slots import PRICE_FACTOR

_SHAPING = ("cost", "idle_penalty", "revenue", "min_flow", "min_flow_penalty")
_ROUNDING = 1e-9
"""A volume this close to a threshold, as a share of capacity, is on it."""

# `cost_factor` is the slot that multiplies the cost and the idle penalty: the price of energy for
# a pump, and otherwise 1. A link's rule is the weights from `first_weight` to `end_weight`.
LINK = record(
    flow=np.float64, total_flow=np.float64, periods_on=np.int64, starts=np.int64, tie=np.int64,
    arc=INDEX, first_weight=INDEX, end_weight=INDEX, level=INDEX, off_level=INDEX,
    **dict.fromkeys((*_SHAPING, "capacity", "capacity_cost", "start_cost", "cost_factor"), INDEX),
    ruled=np.bool_, on=np.bool_, timed=np.bool_,
)  # fmt: skip
WEIGHT = record(reservoir=INDEX, weight=INDEX)


def lay_out(layout: Layout) -> tuple[Table, Table]:
    """The table of links, and that of their rules' weights."""
    ties, slots, nodes = layout.ties, layout.slots, layout.node_index
    reservoirs = {node.id: index for index, node in enumerate(layout.elements(Reservoir))}
    random_prices = layout.project.uncertainty.price_cv > 0
    rows, weights = [], []
    for link in layout.project.links:
        share = ties.outlet if link.to_node in layout.outlets else 0
        share += ties.running if link.runs_when_on else 0
        shaping = [getattr(link, name, None) for name in (*_SHAPING, "capacity")]
        row = {
            "arc": layout.graph.add_arc(nodes[link.from_node], nodes[link.to_node], segments=2),
            "tie": share * ties.weight + ties.link_route(link.id),
            "capacity": slots.of(link.capacity, otherwise=UNLIMITED),
            "cost_factor": PRICE_FACTOR if link.type == "pump" else slots.of(1.0),
            "timed": slots.any_timed(*shaping) or (random_prices and not isinstance(link, Channel)),
            **layout.quantities(link, *_SHAPING, "capacity_cost", "start_cost"),
        }
        if link.runs_when_on:
            row["idle_penalty"] = row["cost"]  # and the tie-break puts it just above
        if link.rule:
            row |= {"ruled": True, "first_weight": len(weights)}
            weights += [
                {"reservoir": reservoirs[id], "weight": slots.of(weight)}
                for id, weight in link.rule.weights.items()
            ]
            row |= {"end_weight": len(weights), "level": slots.of(link.rule.level)}
            row["off_level"] = slots.of(link.rule.off_level, otherwise=-1.0)
        rows.append(row)
    return table(LINK, rows), table(WEIGHT, weights)


@inner
def rule_is_on(link: Record, weights: Table, reservoirs: Table, values: Vector) -> bool:
    stored = room = 0.0
    for index in range(link.first_weight, link.end_weight):
        reservoir, weight = reservoirs[weights[index].reservoir], values[weights[index].weight]
        stored += weight * reservoir.volume
        room += weight * values[reservoir.capacity]
    stays_on = link.on & (stored < (values[link.off_level] - _ROUNDING) * room)
    return stays_on | (stored <= (values[link.level] + _ROUNDING) * room)


@inner
def switch(link: Record, on: bool, values: Vector, costs: Vector) -> None:
    if on and not link.on:
        link.starts += 1
        costs[STARTS] += values[link.start_cost]
    link.on = on
    link.periods_on += on


@inner
def open_link(link: Record, values: Vector, graph: Graph, reshape: bool) -> None:
    arc = graph.arcs[link.arc]
    if link.ruled:
        arc.scale = link.on
        # While it was off it could rest at its upper bound, which is now out of reach.
        if graph.points[arc.at].position * arc.scale == UNLIMITED:
            graph.status[0].costs_changed = True
    if reshape or link.timed:
        factor = values[link.cost_factor]
        cost = whole(graph, values[link.cost] * factor)
        cost -= whole(graph, values[link.idle_penalty] * factor)
        cost -= whole(graph, values[link.revenue] * values[PRICE_FACTOR])
        capacity, index = max(values[link.capacity], 0.0), arc.first + 0
        if values[link.min_flow] > 0:
            relief = whole(graph, values[link.min_flow_penalty])
            set_segment(graph, index, min(values[link.min_flow], capacity), cost - relief, link.tie)
            index += 1
        set_segment(graph, index, capacity, cost, link.tie)
        set_last(graph, arc, index + 1)


@inner
def close_link(link: Record, values: Vector, graph: Graph, costs: Vector) -> None:
    link.flow = flow = min(flow_in(graph, link.arc), max(values[link.capacity], 0.0))
    link.total_flow += flow
    costs[TRANSFER] += flow * values[link.cost] * values[link.cost_factor]
    if values[link.revenue] != 0:
        costs[REVENUE] -= flow * values[link.revenue] * values[PRICE_FACTOR]
    short = values[link.min_flow] - flow
    if short > 0:
        costs[LOW_FLOW] += short * values[link.min_flow_penalty]
    if values[link.capacity_cost] != 0:
        costs[CAPACITY] += values[link.capacity] * values[link.capacity_cost]
    if not link.ruled:
        # With no rule to say so, a link is on while it carries water.
        switch(link, flow > 0, values, costs)
