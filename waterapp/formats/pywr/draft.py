"""The network as it is being put together, with values in place of quantities."""

from collections import defaultdict
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field
from typing import Any

from waterapp.formats.pywr.values import Missing, Timed

Place = tuple[float, float]


@dataclass(eq=False)
class DraftNode:
    id: str
    type: str
    fields: dict[str, Any] = field(default_factory=dict)
    place: Place | None = None
    spare: bool = False
    """An end of a Pywr node that became a link. It goes if the link can do without it."""
    counts: bool = False
    """Part of a meter, which holds no real water."""


@dataclass(eq=False)
class DraftLink:
    id: str
    start: DraftNode
    end: DraftNode
    fields: dict[str, Any] = field(default_factory=dict)
    place: Place | None = None
    named: bool = False
    """Whether another link mentions it."""

    @property
    def plain(self) -> bool:
        return not (self.fields or self.named)


@dataclass
class Piece:
    """What a Pywr node became."""

    entry: DraftNode | None
    exit: DraftNode | None
    link: DraftLink | None = None
    """The one that carries its flow, where Pywr can count that flow toward a limit."""
    carriers: list[DraftLink] = field(default_factory=list)
    """Those that carry its flow, where it has no such link."""
    slots: dict[str, DraftNode] = field(default_factory=dict)


def free_name(name: str, *taken: Container[str]) -> str:
    found, number = name, 1
    while any(found in each for each in taken):
        found = f"{name} {(number := number + 1)}"
    return found


class Draft:
    def __init__(self, reserved: Container[str]) -> None:
        self._reserved = reserved
        self.nodes: dict[str, DraftNode] = {}
        self.links: dict[str, DraftLink] = {}
        self.holders: dict[str, str] = {}
        """For each virtual storage that became a licence, the link that has it."""
        self.data: Callable[[], Mapping[str, Timed]] = dict
        """Reads all the model's tables over time."""

    def node(self, id: str, type: str, place: Place | None, **fields: Any) -> DraftNode:
        """One that keeps the name that it has in the model."""
        node = DraftNode(free_name(id, self.nodes), type, _given(fields), place)
        self.nodes[node.id] = node
        return node

    def spare(self, id: str, type: str = "junction") -> DraftNode:
        node = self.node(free_name(id, self.nodes, self._reserved), type, None)
        node.spare = type == "junction"
        return node

    def link(
        self, id: str, start: DraftNode, end: DraftNode, place: Place | None = None, **fields: Any
    ) -> DraftLink:
        link = DraftLink(free_name(id, self.links), start, end, _given(fields), place)
        self.links[link.id] = link
        return link

    def with_room(self, link: DraftLink, name: str) -> DraftLink:
        """The link, or one that now follows it, in which this field is still free."""
        link.named = True
        if name not in link.fields:
            return link
        between, end = self.spare(f"{link.id} (between)"), link.end
        link.end = between
        following = self.link(link.id, between, end)
        following.named = True
        return following

    def mark(self, name: str, why: str, place: Place | None = None) -> None:
        """A junction that stops runs until it is deleted, for what has no other place."""
        self.node(name, "junction", place, inflow=Missing(name, why, marker=True))

    def simplify(self) -> None:
        """Drop each plain link that is the only way out of a spare junction, or into one."""
        leaving: dict[DraftNode, list[DraftLink]] = defaultdict(list)
        entering: dict[DraftNode, list[DraftLink]] = defaultdict(list)
        for link in self.links.values():
            leaving[link.start].append(link)
            entering[link.end].append(link)
        for link in [link for link in self.links.values() if link.plain]:
            start, end = link.start, link.end
            if start is end or any(back.end is start for back in leaving[end]):
                continue
            if start.spare and len(leaving[start]) == 1:
                gone, kept = start, end
            elif end.spare and len(entering[end]) == 1:
                gone, kept = end, start
            else:
                continue
            leaving[start].remove(link)
            entering[end].remove(link)
            del self.links[link.id], self.nodes[gone.id]
            for moved in leaving.pop(gone, []):
                moved.start = kept
                leaving[kept].append(moved)
            for moved in entering.pop(gone, []):
                moved.end = kept
                entering[kept].append(moved)


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    """Without those at their defaults."""
    needed = ("capacity", "initial_volume", "demand", "deficit_cost", "flood_volume", "look_ahead")
    return {k: x for k, x in fields.items() if x is not None and (k in needed or x != 0)}
