"""What if–then rules read. As a period opens, each reading is added up into a slot of its own."""

from collections.abc import Callable
from typing import Any

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.conditions import Reading
from waterapp.project.supply.elements import Demand, Reservoir
from waterapp.supply.kernel.compiling import INDEX, Table, inner, record, table
from waterapp.supply.kernel.layout import Layout
from waterapp.supply.slots import INFLOW_FACTOR

VOLUME, SHARE, INFLOW, FLOW, DEFICIT, VALUE = range(6)

# One term of a sum. `source` is the row of an element, or a slot. A SHARE is a volume divided by
# the slot `whole`. The first term of a sum replaces what its slot held, and the others add to it.
TERM = record(kind=INDEX, source=INDEX, whole=INDEX, slot=INDEX, adds=np.bool_)


class Gauges:
    """Lays out readings. Rules that take the same one share it."""

    def __init__(self, layout: Layout) -> None:
        project, slots = layout.project, layout.slots
        nodes: dict[str, Any] = {node.id: node for node in project.nodes}
        reservoirs, demands, links = (
            {element.id: row for row, element in enumerate(elements)}
            for elements in (layout.elements(Reservoir), layout.elements(Demand), project.links)
        )
        self._kinds: dict[str, tuple[int, Callable[[str], int]]] = {
            "volume": (VOLUME, reservoirs.__getitem__),
            "share": (SHARE, reservoirs.__getitem__),
            "inflow": (INFLOW, lambda id: slots.of(nodes[id].inflow)),
            "flow": (FLOW, links.__getitem__),
            "deficit": (DEFICIT, demands.__getitem__),
        }
        self._nodes, self._slots = nodes, slots
        self._terms: list[dict[str, int]] = []
        self._sums: dict[tuple[tuple[int, int, int], ...], int] = {}

    def sides(self, reading: Reading) -> tuple[int, int]:
        """The slots of the two numbers to compare."""
        left, right = self._of(reading.type, reading.of), self._slots.of(reading.value)
        if reading.against:
            others = self._of(reading.type, reading.against)
            right = self._sum((VALUE, others, 0), (VALUE, right, 0))
        return left, right

    def period_number(self) -> int:
        """A sum that is never cleared."""
        slot = self._slots.spare()
        self._terms.append({"kind": VALUE, "source": self._slots.of(1.0), "slot": slot, "adds": 1})
        return slot

    def table(self) -> Table:
        return table(TERM, self._terms)

    def _of(self, type: str, ids: tuple[str, ...]) -> int:
        (kind, source), whole = self._kinds[type], 0
        if kind == SHARE:
            whole = self._sum(*((VALUE, self._slots.of(self._nodes[id].capacity), 0) for id in ids))
        return self._sum(*((kind, source(id), whole) for id in ids))

    def _sum(self, *terms: tuple[int, int, int]) -> int:
        if len(terms) == 1 and terms[0][0] == VALUE:
            return terms[0][1]
        if terms not in self._sums:
            self._sums[terms] = slot = self._slots.spare()
            self._terms += [
                {"kind": kind, "source": source, "whole": whole, "slot": slot, "adds": index > 0}
                for index, (kind, source, whole) in enumerate(terms)
            ]
        return self._sums[terms]


@inner
def read_gauges(
    terms: Table, values: Vector, reservoirs: Table, links: Table, demands: Table
) -> None:
    for index in range(terms.size):
        term = terms[INDEX(index)]
        if term.kind == SHARE:
            whole = values[term.whole]
            reading = reservoirs[term.source].volume / whole if whole > 0 else 0.0
        elif term.kind == VOLUME:
            reading = reservoirs[term.source].volume
        elif term.kind == INFLOW:
            reading = values[term.source] * values[INFLOW_FACTOR]
        elif term.kind == FLOW:
            reading = links[term.source].flow
        elif term.kind == DEFICIT:
            reading = demands[term.source].deficit
        else:
            reading = values[term.source]
        values[term.slot] = values[term.slot] + reading if term.adds else reading
