"""What the modules for each kind of element share while a project is laid out in arrays."""

import math
from typing import Any, NamedTuple

from waterapp.project.network import Ref
from waterapp.project.supply.actions import SetFlag
from waterapp.project.supply.elements import Junction, Reservoir
from waterapp.project.supply.lowering import lowered
from waterapp.project.supply.quantity import InflowOf, within
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject
from waterapp.supply.kernel.graph import ROOT, GraphBuilder
from waterapp.supply.look_ahead import LookAhead
from waterapp.supply.slots import Slots
from waterapp.supply.ties import Ties

LARGEST_FACTOR = 20.0
"""No random factor on demand or prices is larger."""


class Setting(NamedTuple):
    """A number of an element, or a flag, that if–then rules change."""

    row: int
    slot: int
    own: int
    """The slot that it follows until a rule says otherwise."""


class Layout:
    def __init__(self, project: SupplyProject) -> None:
        self.project = project = lowered(project)
        self.ahead = LookAhead(project)
        self.slots = Slots(project, self.ahead.demands.values())
        self.ties = Ties(project, self.ahead)
        self.graph = GraphBuilder(1)
        self._nodes = {
            (id, layer): self.graph.add_node()
            for layer in range(self.ahead.last + 1)
            for id, horizon in self.ahead.horizon.items()
            if layer <= horizon
        }
        self.arcs: dict[tuple[str, str, int], int] = {}
        """By what each carries, the id of its element, and its layer."""
        self.copies: list[dict[str, int]] = []
        self.limits: list[dict[str, int]] = []
        self.meters: dict[tuple[str, str], int] = {}
        """The row of each meter, by what it measures and the id of its element."""
        self.queued_to: list[str] = []
        """The node that each queue ends at."""
        self.arrivals: dict[str, int] = {}
        """By node, the first of the slots for what queues bring it in each layer."""
        self.licence_room: dict[str, int] = {}
        self.licence_use: dict[str, int] = {}

        self.temporary_links = project.temporary_links()
        self.running_pumps = project.running_pumps()
        self.settings: dict[tuple[Ref | None, str], Setting] = {}
        self._changed_by_rules = {
            (ref, name)
            for rule in project.rules
            for action in rule.all_actions
            if rule.enabled and not isinstance(action, SetFlag)
            for ref in action.refs()
            for name in action.settings()
        }

        prices = _largest_prices(project)
        headroom = LARGEST_FACTOR if project.uncertainty.price_cv else 1.0
        self.beyond_any_price = 2 * headroom * sum(prices) or 1.0
        # A power of ten, so that prices which tie on paper (0.1 + 0.2 and 0.3) tie here. Each
        # keeps the 15 digits of a float, unless sums would then overflow 64 bits.
        largest = max(max(prices, default=0.0) / 1e15, self.beyond_any_price / 1e18, 1e-300)
        self.per_money = 10.0 ** -math.ceil(math.log10(largest))

    def elements(self, kind: type) -> list[Any]:
        return [node for node in self.project.nodes if isinstance(node, kind)]

    def node(self, id: str | None, layer: int = 0) -> int:
        """The root, for a node that keeps no balance in that layer."""
        return self._nodes.get((id or "", layer), ROOT)

    def add_copy(self, source: int, tail: int, head: int, tie: int, segments: int = 1) -> int:
        """An arc of a later layer, which takes its limits and prices from `source`."""
        arc = self.graph.add_arc(tail, head, segments)
        self.copies.append({"arc": arc, "source": source, "tie": tie})
        return arc

    def add_limit(self, tail: int, head: int, most: int, tie: int = 0) -> int:
        """An arc that costs nothing, and carries at most what the slot `most` holds."""
        arc = self.graph.add_arc(tail, head)
        self.limits.append({"arc": arc, "most": most, "tie": tie})
        return arc

    def quantities(self, element: object, *fields: str) -> dict[str, int]:
        """The slots of an element's fields, under the same names."""
        return {field: self.slots.of(getattr(element, field, None)) for field in fields}

    def setting(self, ref: Ref, name: str, own: int) -> int:
        """The slot to read a setting from: `own`, unless some rule changes it."""
        return self._added(ref, name, own).slot if (ref, name) in self._changed_by_rules else own

    def flag(self, name: str) -> Setting:
        return self._added(None, name, self.slots.of(0.0))

    def _added(self, ref: Ref | None, name: str, own: int) -> Setting:
        if (ref, name) not in self.settings:
            self.settings[ref, name] = Setting(len(self.settings), self.slots.spare(), own)
        return self.settings[ref, name]

    def spill(self, node: Reservoir | Junction) -> dict[str, int]:
        """The fields that reservoirs and junctions have for their spill."""
        arc = self.graph.add_arc(self.node(node.id), self.node(node.spill_to))
        for layer in self.ahead.layers(node.id):
            ends = self.node(node.id, layer), self.node(node.spill_to, layer)
            self.add_copy(arc, *ends, self.ties.joined(*self.ties.of_spill(node, layer)))
        return {
            "spill_arc": arc,
            "spill_tie": self.ties.joined(*self.ties.of_spill(node, 0)),
            "spill_cost": self.slots.of(node.spill_cost),
        }


def _largest_prices(project: SupplyProject) -> list[float]:
    """The size that each price can reach."""
    prices = []
    for use in project.uses():
        if use.field.unit in ("price", "squared_price") and use.quantity and not use.inner:
            size = max(map(abs, extremes(project, use.quantity)))
            if use.field.unit == "squared_price":
                wanted = extremes(project, getattr(use.element, "demand", None))[1]
                size *= 2 * wanted * (LARGEST_FACTOR if project.uncertainty.demand_cv else 1.0)
            if any(isinstance(each, InflowOf) for each in within(use.quantity)):
                size *= LARGEST_FACTOR  # drawn inflows go beyond those on record
            prices.append(size)
    return prices
