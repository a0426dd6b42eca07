"""Which storage serves each demand, and which each link draws on and relieves."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from waterapp.project.supply.elements import Demand, Pump, Reservoir, SupplyLink
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject

Ids = tuple[str, ...]


class LinkStorage(NamedTuple):
    donors: Ids
    relieved: Ids
    """All the storage of the demands that its water can reach."""
    nearest: Ids
    """The part of that which it fills or stands in for directly."""


class StorageMap:
    """Follows the links that are always open, through junctions and cascades.

    Spills are not followed: a reservoir cannot release its water that way. A pump with no rule is
    a transfer, and not followed either, unless the demands beyond it have no other storage.
    """

    def __init__(self, project: SupplyProject) -> None:
        self._project = project
        self._reservoirs = [
            node.id
            for node in project.nodes
            if isinstance(node, Reservoir) and extremes(project, node.capacity)[1] > 0
        ]
        self._demands = {node.id for node in project.nodes if isinstance(node, Demand)}
        self._up: dict[str, list[str]] = defaultdict(list)
        self._down: dict[str, list[str]] = defaultdict(list)
        temporary, transfers = project.temporary_links(), []
        for link in project.links:
            if link.id in temporary or (isinstance(link, Pump) and link.capacity is not None):
                transfers.append(link)
            else:
                self._follow(link)
        while lifelines := [link for link in transfers if self._is_lifeline(link)]:
            for link in [k for k in lifelines if k.id not in temporary] or lifelines:
                self._follow(link)
                transfers.remove(link)
        self.transfers = {link.id for link in transfers}

    def serving(self, id: str) -> Ids:
        """The reservoirs that can release water to a node, itself included."""
        return self._stores(_reached([id], self._up))

    def of(self, link: SupplyLink) -> LinkStorage:
        donors = self.serving(link.from_node)
        if link.id not in self.transfers:
            return LinkStorage(donors, (), ())
        beyond = _reached([link.to_node], self._down)
        pool = _reached((beyond & self._demands) | {link.to_node}, self._up)
        nearest = self._stores(_reached([link.to_node], self._down, self._reservoirs))
        if not nearest:
            nearest = self._stores(_reached(beyond & self._demands, self._up, self._reservoirs))
        if link.to_node in donors:  # it lifts water back up a cascade
            donors = tuple(id for id in donors if id not in self.serving(link.to_node))
        relieved, nearest = (
            tuple(id for id in ids if id not in donors) for ids in (self._stores(pool), nearest)
        )
        return LinkStorage(donors, relieved, nearest or relieved)

    def rivals(self, demand: Demand) -> list[Demand]:
        """The other demands that its storage can supply, by any link."""
        onward = defaultdict(list)
        for link in self._project.links:
            onward[link.from_node].append(link.to_node)
        reached = _reached(self.serving(demand.id), onward) - {demand.id}
        return [n for n in self._project.nodes if isinstance(n, Demand) and n.id in reached]

    def _is_lifeline(self, link: SupplyLink) -> bool:
        beyond = _reached([link.to_node], self._down)
        unserved = any(not self.serving(id) for id in beyond & self._demands)
        return unserved and bool(self.serving(link.from_node))

    def _follow(self, link: SupplyLink) -> None:
        self._up[link.to_node].append(link.from_node)
        self._down[link.from_node].append(link.to_node)

    def _stores(self, ids: set[str]) -> Ids:
        return tuple(id for id in self._reservoirs if id in ids)


def _reached(
    starts: Iterable[str], onward: Mapping[str, list[str]], ends: Iterable[str] = ()
) -> set[str]:
    """The starts and all that they lead to, going no further than any of `ends`."""
    reached, last = set(starts), set(ends)
    frontier = set(reached)
    while frontier:
        frontier = {to for at in frontier - last for to in onward.get(at, ())} - reached
        reached |= frontier
    return reached
