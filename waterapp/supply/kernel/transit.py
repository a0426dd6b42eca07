"""Water that is on its way: in delayed links, as seepage, and as return flows.

Meters work out and add up such amounts as a period closes. A queue hands each to its node when
its time has come, and lets the later layers count on it meanwhile.
"""

from typing import NamedTuple

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply import physics
from waterapp.project.supply.elements import Demand, Turbine
from waterapp.project.supply.quantity import Quantity
from waterapp.supply.kernel.compiling import INDEX, Table, inner, record, table
from waterapp.supply.kernel.graph import ROOT, Graph, flow_in
from waterapp.supply.kernel.layout import Layout
from waterapp.supply.look_ahead import delay_of, is_blind

OF_FLOW, REST_OF_FLOW, OF_DELIVERY, ON_ARC, IN_SLOT = range(5)

# An amount is the slot `factor` times the flow of the link or the delivery to the demand in `row`;
# or what that share leaves of the flow; or the flow of an arc; or the slot itself.
METER = record(amount=np.float64, total=np.float64, kind=INDEX, row=INDEX, factor=INDEX)
# The `length` slots from `first` on hold what arrives now, in one period, and so on. They are
# added to the `layers` slots of the node from `intake` on. Where the LP does not plan what is
# still to be sent, that is taken to be as much as last time: the queue `repeats`.
QUEUE = record(
    total_arrived=np.float64, meter=INDEX, first=INDEX, length=INDEX, intake=INDEX, layers=INDEX,
    repeats=np.bool_,
)  # fmt: skip
INTAKE = record(node=INDEX, slot=INDEX)
# A return flow in the same period. Its node gets the share of all that the demand wants, and the
# deficit's arc takes back the share of what is not delivered.
RETURN = record(node=INDEX, deficit_arc=INDEX, share=INDEX)


class Transit(NamedTuple):
    meters: Table
    queues: Table
    intakes: Table
    returns: Table


def lay_out(layout: Layout) -> Transit:
    """After the demands and the links."""
    writer, project = _Writer(layout), layout.project
    nodes = {node.id: node for node in project.nodes}
    for row, link in enumerate(project.links):
        if link.loss:
            lost = writer.meter("loss", link.id, OF_FLOW, row, link.loss)
            writer.queue(lost, link.loss_to, 1, repeats=True)
        if delay_of(link):
            sent = writer.meter("sent", link.id, REST_OF_FLOW, row, link.loss)
            writer.queue(sent, link.to_node, delay_of(link), repeats=is_blind(link))
        if isinstance(link, Turbine):  # noqa: SIM102
            if energy := physics.energy(link, nodes[link.from_node], project.units):
                writer.meter("energy", link.id, OF_FLOW, row, energy)
    for row, demand in enumerate(layout.elements(Demand)):
        if demand.return_share:
            returned = writer.meter("returned", demand.id, OF_DELIVERY, row, demand.return_share)
            if demand.return_delay:
                writer.queue(returned, demand.return_to, demand.return_delay, repeats=True)
            elif demand.return_to in layout.ahead.horizon:
                writer.at_once(demand, demand.return_to)
    for id in [demand.id for demand in layout.elements(Demand) if demand.id in layout.arrivals]:
        writer.overflow(id)
    for id, slot in layout.licence_use.items():
        layout.meters["licence_used", id] = len(writer.meters)
        writer.meters.append({"kind": IN_SLOT, "factor": slot})
    return Transit(
        table(METER, writer.meters), table(QUEUE, writer.queues), table(INTAKE, writer.intakes),
        table(RETURN, writer.returns),
    )  # fmt: skip


class _Writer:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._slots = layout, layout.slots
        self.meters: list[dict[str, int]] = []
        self.queues: list[dict[str, int]] = []
        self.intakes: list[dict[str, int]] = []
        self.returns: list[dict[str, int]] = []

    def meter(self, what: str, id: str, kind: int, row: int, factor: Quantity = 0.0) -> int:
        self._layout.meters[what, id] = index = len(self.meters)
        self.meters.append({"kind": kind, "row": row, "factor": self._slots.of(factor)})
        return index

    def queue(self, meter: int, to: str | None, delay: int, repeats: bool) -> None:
        if to is None:
            return
        layout = self._layout
        row = {"meter": meter, "first": self._slots.row([0.0] * delay), "length": delay}
        if to in layout.ahead.horizon:
            layers = layout.ahead.horizon[to] + 1
            if to not in layout.arrivals:
                layout.arrivals[to] = first = self._slots.row([0.0] * layers)
                self.intakes += [
                    {"node": layout.node(to, k), "slot": first + k} for k in range(layers)
                ]
            row |= {"intake": layout.arrivals[to], "layers": layers, "repeats": repeats}
        layout.queued_to.append(to)
        self.queues.append(row)

    def at_once(self, demand: Demand, to: str) -> None:
        layout, share = self._layout, self._slots.of(demand.return_share)
        for layer in (0, *layout.ahead.layers(demand.id)):
            arc, node = layout.arcs["deficit", demand.id, layer], layout.node(to, layer)
            layout.graph.add_entry(arc, node, share, -1)
            self.returns.append({"node": node, "deficit_arc": arc, "share": share})

    def overflow(self, id: str) -> None:
        """What arrives at a demand that no longer wants it leaves the system."""
        layout = self._layout
        for layer in (0, *layout.ahead.layers(id)):
            tie = layout.ties.joined(layout.ties.unused(layer))
            arc = layout.add_limit(layout.node(id, layer), ROOT, layout.arrivals[id] + layer, tie)
            layout.arcs["unused", id, layer] = arc
        self.meter("unused", id, ON_ARC, layout.arcs["unused", id, 0])


@inner
def open_transit(transit: Transit, values: Vector, graph: Graph) -> None:
    """Add to the supplies, once the nodes have set their own."""
    for intake in transit.intakes:
        values[intake.slot] = 0.0
    for queue in transit.queues:
        for layer in range(queue.layers):
            if layer < queue.length:
                values[queue.intake + layer] += values[queue.first + layer]
            elif queue.repeats:
                values[queue.intake + layer] += transit.meters[queue.meter].amount
    for intake in transit.intakes:
        graph.nodes[intake.node].supply += values[intake.slot]
    for each in transit.returns:
        graph.nodes[each.node].supply += values[each.share] * graph.arcs[each.deficit_arc].scale


@inner
def close_transit(
    transit: Transit, values: Vector, graph: Graph, links: Table, demands: Table
) -> None:
    """Once the demands, the links and the licences have closed."""
    for meter in transit.meters:
        factor = values[meter.factor]
        if meter.kind == OF_FLOW:
            meter.amount = links[meter.row].flow * factor
        elif meter.kind == REST_OF_FLOW:
            meter.amount = links[meter.row].flow * (1 - factor)
        elif meter.kind == OF_DELIVERY:
            meter.amount = (demands[meter.row].wanted - demands[meter.row].deficit) * factor
        elif meter.kind == ON_ARC:
            meter.amount = flow_in(graph, meter.row)
        else:
            meter.amount = factor
        meter.total += meter.amount
    for queue in transit.queues:
        last = queue.first + queue.length - 1
        queue.total_arrived += values[queue.first]
        for slot in range(queue.first, last):
            values[slot] = values[slot + 1]
        values[last] = transit.meters[queue.meter].amount
