"""How far each part of a network is planned ahead, so that water is sent in time to arrive.

A period's LP sees no gain in water that arrives later. So the nodes that a delayed link feeds are
repeated in it, in one layer for each period to come, and the link ends in the layer of its arrival.
Layer 0 is the period itself, and only its flows are carried out. In later layers a demand is that
of its own date, and all else is taken to stay as it is now.
"""

from collections import defaultdict
from functools import cached_property
from typing import Any

from waterapp.project.supply.elements import Demand, Outlet, Source, SupplyLink
from waterapp.project.supply.quantity import (
    Formula,
    FromSeries,
    LaterMonthly,
    LaterSeries,
    Monthly,
    StorageCurve,
    TimeOfYear,
)
from waterapp.project.supply.schema import SupplyProject


def delay_of(link: SupplyLink) -> int:
    return int(link.__dict__.get("delay", 0))


def is_blind(link: SupplyLink) -> bool:
    """Whether it is delayed, and nothing is planned for its water."""
    return bool(delay_of(link)) and not link.__dict__["look_ahead"]


class LookAhead:
    def __init__(self, project: SupplyProject) -> None:
        self._project = project
        self.inside = [
            node.id
            for node in project.nodes
            if not (
                isinstance(node, Outlet) or (isinstance(node, Source) and node.max_yield is None)
            )
        ]
        """The nodes that keep a balance."""
        self.horizon = dict.fromkeys(self.inside, 0)
        """The last layer of each."""
        delayed = [k for k in project.links if delay_of(k) and k.to_node in self.horizon]
        if delayed := [link for link in delayed if not is_blind(link)]:
            self._spread(delayed)
        self.last = max(self.horizon.values(), default=0)

    def layers(self, id: str) -> range:
        """The later layers that a node is in."""
        return range(1, self.horizon.get(id, 0) + 1)

    def link_layers(self, link: SupplyLink) -> range:
        if link.from_node in self.horizon:
            return self.layers(link.from_node)
        last = 0 if is_blind(link) else self.horizon.get(link.to_node, 0) - delay_of(link)
        return range(1, last + 1)

    def arrives(self, link: SupplyLink, layer: int) -> bool:
        """Whether what enters in a layer reaches a node that keeps a balance, within the plan."""
        return not is_blind(link) and layer + delay_of(link) <= self.horizon.get(link.to_node, -1)

    @cached_property
    def demands(self) -> dict[tuple[str, int], Any]:
        """What each demand will want in each of its later layers."""
        return {
            (node.id, layer): self._later(node.demand, layer)
            for node in self._project.nodes
            if isinstance(node, Demand)
            for layer in self.layers(node.id)
        }

    def _spread(self, delayed: list[SupplyLink]) -> None:
        """Nodes that exchange water within a period share a horizon. Along a delayed link it
        grows by the delay, and a loop is followed once round."""
        part = self._parts()
        reach: dict[str, int] = defaultdict(int)
        ends = [(part.get(k.from_node), part[k.to_node], delay_of(k)) for k in delayed]
        most = sum(delay for *_, delay in ends)
        for _ in range(len(ends) + 1):
            before = dict(reach)
            for start, end, delay in ends:
                if start == end:
                    reach[end] = max(reach[end], sum(d for s, e, d in ends if s == e == end))
                    continue
                reach[end] = max(reach[end], min(reach[start] + delay if start else delay, most))
                if start:
                    reach[start] = max(reach[start], reach[end] - delay)
            if reach == before:
                break
        self.horizon = {id: reach[part[id]] for id in self.inside}

    def _parts(self) -> dict[str, str]:
        """For each node, the first of those that are joined to it with no delay."""
        pairs = [(k.from_node, k.to_node) for k in self._project.links if not delay_of(k)]
        for node in self._project.nodes:
            at_once = isinstance(node, Demand) and not node.return_delay
            pairs.append(
                (node.id, getattr(node, "return_to" if at_once else "spill_to", None) or "")
            )
        neighbours = defaultdict(list)
        for one, other in pairs:
            if one in self.horizon and other in self.horizon:
                neighbours[one].append(other)
                neighbours[other].append(one)
        part: dict[str, str] = {}
        for first in self.inside:
            waiting = [first]
            while waiting:
                if (id := waiting.pop()) not in part:
                    part[id] = first
                    waiting += neighbours[id]
        return part

    def _later(self, quantity: Any, periods: int) -> Any:
        """A quantity as it will be so many periods on, if volumes and inflows stay as they are."""
        if isinstance(quantity, FromSeries):
            return LaterSeries(series=quantity.series, scale=quantity.scale, periods=periods)
        if isinstance(quantity, Monthly):
            step = self._project.time.step
            days = {"month": 0, "week": 7, "day": 1}[step] * periods
            month = TimeOfYear(unit="month", days_on=days, months_on=0 if days else periods)
            return LaterMonthly(monthly=quantity.monthly, shift=quantity.shift, month=month)
        if isinstance(quantity, StorageCurve):
            points = tuple(
                tuple(self._later(q, periods) for q in point) for point in quantity.curve
            )
            return quantity.model_copy(update={"curve": points})
        if isinstance(quantity, Formula) and quantity.operands:
            operands = tuple(self._later(each, periods) for each in quantity.operands)
            return quantity.model_copy(update={quantity.key: operands})
        return quantity
