"""Checks on how a supply network is joined up."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from waterapp.project.network import Element, Node, label
from waterapp.project.problems import Problem
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import did_you_mean, listed


def connection_problems(project: SupplyProject) -> Iterator[Problem]:
    if not project.nodes:
        yield Problem(
            "error", "The network is empty: it needs a reservoir or a source, and a demand."
        )
    nodes: dict[str, Node] = {node.id: node for node in project.nodes}
    ways: list[tuple[Element, str, str, str]] = [
        (link, "to_node", link.from_node, link.to_node) for link in project.links
    ]
    spills = {n.id: to for n in project.nodes if (to := getattr(n, "spill_to", None)) is not None}
    ways += [(nodes[id], "spill_to", id, to) for id, to in spills.items()]

    downstream: dict[str, set[str]] = defaultdict(set)
    neighbours: dict[str, set[str]] = defaultdict(set)
    for element, field, start, end in ways:
        if cause := _bad_ends(nodes, start, end, "spills to" if field == "spill_to" else "ends at"):
            yield Problem("error", f"{label(element)}: {cause}.", element.ref, field)
        if start in nodes and end in nodes:
            downstream[start].add(end)
            neighbours[start].add(end)
            neighbours[end].add(start)
    yield from _spill_loops(nodes, spills)
    onward = [(link.from_node, link.loss_to) for link in project.links]
    onward += [(node.id, getattr(node, "return_to", None)) for node in project.nodes]
    for start, back in onward:
        if start in nodes and back in nodes:
            downstream[start].add(back)
            neighbours[start].add(back)
            neighbours[back].add(start)
    for link in project.links:
        if getattr(nodes.get(link.from_node), "type", None) == "demand":
            cause = (
                f"it starts at the demand '{link.from_node}', so it passes on only water that the"
                " demand does not use. For used water, give the demand a return flow"
            )
            yield Problem("warning", f"{label(link)}: {cause}.", link.ref, "from_node")

    waters = [
        node.id
        for node in project.nodes
        if node.type in ("source", "reservoir") or getattr(node, "inflow", None)
    ]
    watered = _reached(waters, downstream)
    for node in project.nodes:
        if node.type == "demand" and node.id not in watered:
            hint = "check the direction of its links" if neighbours[node.id] else "link it to one"
            cause = f"no reservoir, source or inflow can reach it, so it is unreachable; {hint}"
            yield Problem("error", f"{label(node)}: {cause}.", node.ref)
        elif not neighbours[node.id] and len(nodes) > 1:
            yield Problem("warning", f"{label(node)} is not linked to anything.", node.ref)
    starts = {link.id: link.from_node for link in project.links if link.from_node in nodes}
    for link in project.links:  # a split ties two parts together, though no water passes
        if link.split and link.id in starts and link.split.link in starts:
            neighbours[link.from_node].add(starts[link.split.link])
            neighbours[starts[link.split.link]].add(link.from_node)
    yield from _separate_parts(nodes, neighbours)


def _bad_ends(nodes: Mapping[str, Node], start: str, end: str, verb: str) -> str | None:
    for id, does in ((start, "starts at"), (end, verb)):
        if id not in nodes:
            return f"it {does} '{id}', which does not exist{did_you_mean(id, nodes)}"
    if start == end:
        return f"it {verb} '{end}', where the water came from"
    if nodes[start].type == "outlet":
        return f"it starts at the outlet '{start}', which only takes water"
    if nodes[end].type == "source":
        return f"it {verb} the source '{end}', which only gives water"
    return None


def _spill_loops(nodes: Mapping[str, Node], spills: Mapping[str, str]) -> Iterator[Problem]:
    """Spill must be able to leave the system, or a flood would have nowhere to go."""
    seen: set[str] = set()
    for first in spills:
        path, id = [], first
        while id in spills and id not in seen:
            seen.add(id)
            path.append(id)
            id = spills[id]
        if id in path[:-1]:
            loop = " → ".join([*path[path.index(id) :], id])
            cause = f"its spill_to goes round in a cycle ({loop}), so a flood could never leave"
            yield Problem("error", f"{label(nodes[id])}: {cause}.", nodes[id].ref, "spill_to")
    for id, to in spills.items():
        if to in nodes and nodes[to].type == "demand":
            cause = (
                f"it spills to the demand '{to}', which cannot take a flood; spill to a junction"
            )
            yield Problem("error", f"{label(nodes[id])}: {cause}.", nodes[id].ref, "spill_to")


def _separate_parts(
    nodes: Mapping[str, Node], neighbours: Mapping[str, set[str]]
) -> Iterator[Problem]:
    parts: list[list[str]] = []
    placed: set[str] = set()
    for id in nodes:
        if id not in placed and neighbours[id]:
            part = _reached([id], neighbours)
            placed |= part
            parts.append([member for member in nodes if member in part])
    for ids in sorted(parts, key=len, reverse=True)[1:]:
        message = f"{listed(map(repr, ids), most=4)} are not linked to the rest of the network."
        yield Problem("warning", message, nodes[ids[0]].ref)


def _reached(starts: Iterable[str], onward: Mapping[str, set[str]]) -> set[str]:
    reached, frontier = set(starts), set(starts)
    while frontier:
        frontier = {end for start in frontier for end in onward[start]} - reached
        reached |= frontier
    return reached
