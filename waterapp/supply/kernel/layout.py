"""What the modules for each kind of element share while a project is laid out in arrays."""

import math
from typing import Any, NamedTuple

from waterapp.project.network import Ref
from waterapp.project.supply.actions import SetFlag
from waterapp.project.supply.elements import Junction, Outlet, Reservoir, Source
from waterapp.project.supply.holding import held_in_range
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject
from waterapp.supply.kernel.graph import ROOT, GraphBuilder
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
        self.project = project = held_in_range(project)
        self.slots = Slots(project)
        self.ties = Ties(project)
        self.outlets = {node.id for node in project.nodes if isinstance(node, Outlet)}
        inside = [node.id for node in project.nodes if not isinstance(node, Source | Outlet)]
        self.node_index = {node.id: ROOT for node in project.nodes}
        self.node_index |= {id: index for index, id in enumerate(inside, start=1)}
        self.graph = GraphBuilder(len(inside) + 1)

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

        prices = [
            max(map(abs, extremes(project, use.quantity)))
            for use in project.uses()
            if use.field.unit == "price" and not use.inner
        ]
        headroom = LARGEST_FACTOR if project.uncertainty.price_cv else 1.0
        self.beyond_any_price = 2 * headroom * sum(prices) or 1.0
        # A power of ten, so that prices which tie on paper (0.1 + 0.2 and 0.3) tie here. Each
        # keeps the 15 digits of a float, unless sums would then overflow 64 bits.
        largest = max(max(prices, default=0.0) / 1e15, self.beyond_any_price / 1e18, 1e-300)
        self.per_money = 10.0 ** -math.ceil(math.log10(largest))

    def elements(self, kind: type) -> list[Any]:
        return [node for node in self.project.nodes if isinstance(node, kind)]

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
        ties = self.ties
        if node.spill_to is None:
            head, tie = ROOT, ties.lost * ties.weight
        else:
            head = self.node_index[node.spill_to]
            share = ties.lost if node.spill_to in self.outlets else ties.spill
            tie = share * ties.weight + ties.spill_route(node.id)
        return {
            "spill_arc": self.graph.add_arc(self.node_index[node.id], head),
            "spill_tie": tie,
            "spill_cost": self.slots.of(node.spill_cost),
        }
