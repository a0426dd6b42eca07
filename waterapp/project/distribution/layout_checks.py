"""Checks of how the nodes and links are joined."""

from collections import defaultdict
from collections.abc import Iterator

from waterapp.project.distribution.elements import Valve
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.network import label
from waterapp.project.problems import Problem
from waterapp.wording import counted

_REGULATING = ("PRV", "PSV", "FCV")
# A PRV fixes the head at its end and a PSV at its start. These pairs of valve ends cannot meet.
_CLASHES = (
    {("PRV", "to"), ("PRV", "from")},
    {("PSV", "to"), ("PSV", "from")},
    {("PRV", "to"), ("PSV", "from")},
    {("FCV", "to"), ("PSV", "from")},
    {("PRV", "to"), ("FCV", "from")},
    {("PRV", "to")},
    {("PSV", "from")},
)


def layout_problems(project: DistributionProject) -> Iterator[Problem]:
    neighbours: dict[str, list[str]] = {node.id: [] for node in project.nodes}
    for link in project.links:
        start, end = link.from_node, link.to_node
        if start not in neighbours or end not in neighbours:
            missing = end if start in neighbours else start
            yield Problem("error", f"{label(link)}: there is no node '{missing}'.", link.ref)
        elif start == end:
            message = f"{label(link)} starts and ends at the same node."
            yield Problem("error", message, link.ref, "to_node")
        else:
            neighbours[start].append(end)
            neighbours[end].append(start)
    sources = [node.id for node in project.nodes if node.type != "junction"]
    if not project.nodes:
        yield Problem("error", "The network is empty: add a reservoir, a junction and a pipe.")
    elif not sources:
        yield Problem("error", "The network has no source: add a reservoir or a tank.")
    elif len(sources) == len(project.nodes) and not project.links:
        yield Problem("error", "The network has no links: add a junction and a pipe to it.")
    else:
        yield from _disconnected(project, neighbours, sources)
        yield from _valves(project, set(sources))


def _disconnected(
    project: DistributionProject, neighbours: dict[str, list[str]], sources: list[str]
) -> Iterator[Problem]:
    seen: set[str] = set()

    def spread(starts: list[str]) -> int:
        """Mark all that these nodes reach, and count it."""
        seen.update(starts)
        for id in starts:
            for other in neighbours[id]:
                if other not in seen:
                    seen.add(other)
                    starts.append(other)
        return len(starts)

    spread(list(sources))
    for node in project.nodes:
        if not neighbours[node.id]:
            message = f"{label(node)} is not joined to any link."
            yield Problem(
                "error" if node.type == "junction" else "warning", message, node.ref, "id"
            )
        elif node.id not in seen:
            others = counted(spread([node.id]) - 1, "other junction")
            message = f"{label(node)} and {others} are cut off from every reservoir and tank."
            yield Problem("error", message, node.ref, "id")


def _valves(project: DistributionProject, sources: set[str]) -> Iterator[Problem]:
    ends_at: dict[str, list[tuple[Valve, str]]] = defaultdict(list)
    for valve in project.links:
        if valve.type != "valve" or valve.kind not in _REGULATING:
            continue
        for id, end in ((valve.from_node, "from"), (valve.to_node, "to")):
            clashes = (v for v, at in ends_at[id] if {(v.kind, at), (valve.kind, end)} in _CLASHES)
            if id in sources:
                cause = f"a {valve.kind} cannot join a reservoir or a tank"
            elif other := next(clashes, None):
                cause = f"it and {other.kind} '{other.id}' cannot both regulate at node '{id}'"
            else:
                ends_at[id].append((valve, end))
                continue
            yield Problem(
                "error", f"{label(valve)}: {cause}; put a pipe between.", valve.ref, "kind"
            )
