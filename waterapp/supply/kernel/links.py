"""Channels, pumps and turbines."""

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply import physics
from waterapp.project.supply.elements import Channel, Reservoir, SupplyLink, Turbine
from waterapp.project.supply.quantity import Product
from waterapp.supply.kernel.compiling import INDEX, Record, Table, inner, record, table
from waterapp.supply.kernel.costs import CAPACITY, LOW_FLOW, REVENUE, STARTS, TRANSFER
from waterapp.supply.kernel.graph import (
    UNLIMITED,
    Graph,
    flow_in,
    leave_no_limit,
    set_last,
    set_segment,
    whole,
)
from waterapp.supply.kernel.layout import Layout
from waterapp.supply.kernel.triggers import NO_COMMAND, RULE_FIELDS, TriggerWriter
from waterapp.supply.look_ahead import delay_of
from waterapp.supply.slots import PRICE_FACTOR

_SHAPING = ("cost", "idle_penalty", "revenue", "min_flow", "min_flow_penalty")
_EXTRAS = ("revenue", "min_flow", "capacity_cost")
"""Most links have none of these, and are closed more quickly for it."""

# `cost_factor` is the slot that multiplies the cost and the idle penalty: the price of energy for
# a pump, and otherwise 1. If–then rules give a temporary link a `command`, and shut any other by
# its `gate`. `room` is what the link can carry in this period, `built` the capacity that is paid
# for, and `licence` the slot of the room that its licence leaves. A turbine that earns by the
# `water_level` of the reservoir `upstream` has the slots that the gradient needs for that.
LINK = record(
    flow=np.float64, room=np.float64, total_flow=np.float64,
    total_low=np.float64, total_kept=np.float64, periods_low=np.int64,
    periods_on=np.int64, starts=np.int64, tie=np.int64,
    command=INDEX, gate=INDEX, max_flow=INDEX, built=INDEX,
    arc=INDEX, licence=INDEX, loss=INDEX,
    upstream=INDEX, water_level=INDEX, head=INDEX, revenue_by_head=INDEX,
    **dict.fromkeys((*_SHAPING, "capacity", "capacity_cost", "start_cost", "cost_factor"), INDEX),
    **RULE_FIELDS, ruled=np.bool_, on=np.bool_, timed=np.bool_, has_extras=np.bool_,
)  # fmt: skip


def lay_out(layout: Layout, triggers: TriggerWriter) -> Table:
    ties, slots = layout.ties, layout.slots
    random_prices = layout.project.uncertainty.price_cv > 0
    rows: list[dict[str, int]] = []
    for link in layout.project.links:
        shaping = [getattr(link, name, None) for name in (*_SHAPING, "capacity")]
        row = {
            "arc": _arcs(layout, link),
            "tie": ties.joined(*ties.of_link(link, 0)),
            "licence": layout.licence_room.get(link.id, slots.of(UNLIMITED)),
            "capacity": slots.of(link.capacity, otherwise=UNLIMITED),
            "cost_factor": PRICE_FACTOR if link.type == "pump" else slots.of(1.0),
            "timed": slots.any_timed(*shaping) or (random_prices and not isinstance(link, Channel)),
            **layout.quantities(link, *_SHAPING, "capacity_cost", "start_cost", "loss"),
        }
        row["timed"] |= link.licence is not None
        row |= _settings(layout, link, row)
        if isinstance(link, Turbine) and link.energy_price and link.head is None:
            row |= _hydropower(layout, link)
        if link.id in layout.running_pumps:
            row["idle_penalty"] = row["cost"]  # and the tie-break puts it just above
        row["has_extras"] = any(row[name] != slots.of(0.0) for name in _EXTRAS)
        if link.rule:
            row |= triggers.rule(link.rule)
        rows.append(row)
    return table(LINK, rows)


def _arcs(layout: Layout, link: SupplyLink) -> int:
    """Add its arc in each layer, and return the first."""
    for layer in (0, *layout.ahead.link_layers(link)):
        head = link.to_node if layout.ahead.arrives(link, layer) else None
        ends = layout.node(link.from_node, layer), layout.node(head, layer + delay_of(link))
        if layer:
            tie = layout.ties.joined(*layout.ties.of_link(link, layer))
            arc = layout.add_copy(layout.arcs["flow", link.id, 0], *ends, tie, segments=2)
        else:
            arc = layout.graph.add_arc(*ends, segments=2)
        layout.arcs["flow", link.id, layer] = arc
        if link.loss and layout.ahead.arrives(link, layer):
            layout.graph.losses[arc] = layout.slots.of(link.loss)
    return layout.arcs["flow", link.id, 0]


def _hydropower(layout: Layout, turbine: Turbine) -> dict[str, int]:
    reservoirs, slots = layout.elements(Reservoir), layout.slots
    row = [each.id for each in reservoirs].index(turbine.from_node)
    energy = physics.energy_by_head(turbine, layout.project.units)
    return {
        "upstream": row,
        "water_level": slots.of(physics.level_curve(reservoirs[row])),
        "head": slots.of(physics.head(turbine, reservoirs[row])),
        "revenue_by_head": slots.of(
            Product.model_construct(product=(turbine.energy_price, energy))
        ),
    }


def _settings(layout: Layout, link: SupplyLink, row: dict[str, int]) -> dict[str, int]:
    """The fields that if–then rules can change, and what follows from that."""
    slots, temporary = layout.slots, link.id in layout.temporary_links
    own = {name: row[name] for name in ("capacity", "min_flow", "min_flow_penalty")}
    own |= {"max_flow": slots.of(UNLIMITED), "gate": slots.of(1.0)}
    fields = {name: layout.setting(link.ref, name, slot) for name, slot in own.items()}
    if not temporary:
        fields["gate"] = layout.setting(link.ref, "switch", own["gate"])
    fields["timed"] = row["timed"] or fields != own
    if temporary:
        command = slots.of(NO_COMMAND if link.rule else 0.0)
        fields["command"] = layout.setting(link.ref, "switch", command)
    return fields | {"ruled": temporary, "built": row["capacity"]}


@inner
def switch(link: Record, on: bool, values: Vector) -> float:
    """Returns what that costs."""
    started = on & (not link.on)
    link.on = on
    link.starts += started
    link.periods_on += on
    return started * values[link.start_cost]


@inner
def open_link(link: Record, values: Vector, graph: Graph, reshape: bool) -> None:
    arc = graph.arcs[link.arc]
    if link.ruled:
        arc.scale = link.on
        leave_no_limit(arc, graph)
    if reshape or link.timed:
        factor = values[link.cost_factor]
        cost = whole(graph, values[link.cost] * factor)
        cost -= whole(graph, values[link.idle_penalty] * factor)
        cost -= whole(graph, values[link.revenue] * values[PRICE_FACTOR])
        capacity = min(values[link.capacity], values[link.max_flow], values[link.licence])
        capacity = max(capacity, 0.0) * values[link.gate]
        link.room, index = capacity, arc.first + 0
        if values[link.min_flow] > 0:
            relief = whole(graph, values[link.min_flow_penalty])
            set_segment(graph, index, min(values[link.min_flow], capacity), cost - relief, link.tie)
            index += 1
        set_segment(graph, index, capacity, cost, link.tie)
        set_last(graph, arc, index + 1)
        leave_no_limit(arc, graph)


@inner
def close_links(links: Table, values: Vector, graph: Graph, costs: Vector) -> None:
    transfer, starts = costs[TRANSFER], costs[STARTS]  # summed in registers
    for index in range(links.size):
        link = links[INDEX(index)]
        link.flow = flow = min(flow_in(graph, link.arc), link.room)
        link.total_flow += flow
        transfer += flow * values[link.cost] * values[link.cost_factor]
        if link.has_extras:
            _count_extras(link, flow, values, costs)
        if not link.ruled:
            # With no rule to say so, a link is on while it carries water.
            starts += switch(link, flow > 0, values)
    costs[TRANSFER], costs[STARTS] = transfer, starts


@inner
def _count_extras(link: Record, flow: float, values: Vector, costs: Vector) -> None:
    if values[link.revenue] != 0:
        costs[REVENUE] -= flow * values[link.revenue] * values[PRICE_FACTOR]
    least = values[link.min_flow]
    if least > 0:
        link.total_kept += min(flow, least)
        if flow < least:
            link.total_low += least - flow
            link.periods_low += least - flow > 1e-9 * least
            costs[LOW_FLOW] += (least - flow) * values[link.min_flow_penalty]
    if values[link.capacity_cost] != 0:
        costs[CAPACITY] += values[link.built] * values[link.capacity_cost]
