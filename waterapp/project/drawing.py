"""The edits that gestures on the map make: place, connect, move, bend, reverse and split."""

import math
from collections.abc import Iterable, Sequence, Set
from itertools import pairwise
from typing import Any, Literal, TypeVar

from waterapp.errors import InputError
from waterapp.project import edits, splitting
from waterapp.project.distribution.elements import Junction, Pipe
from waterapp.project.distribution.units import stored
from waterapp.project.element_types import PLAIN_LINKS, new_id
from waterapp.project.fields import specs
from waterapp.project.network import Element, Link, Node, Point, Project, Ref, label
from waterapp.project.retyping import change_type as change_type

P = TypeVar("P", bound=Project)
End = Literal["from_node", "to_node"]


def place(project: P, type: str, at: Point) -> tuple[P, Ref]:
    node = project.new_element(type, new_id(project, type), x=at[0], y=at[1])
    return edits.add(project, node), node.ref


def connect(
    project: P, type: str, start: str, end: str, bends: Sequence[Point] = ()
) -> tuple[P, Ref]:
    if start == end:
        raise InputError("A link cannot end where it starts.")
    link = project.new_element(
        type, new_id(project, type), from_node=start, to_node=end, vertices=tuple(bends)
    )
    return edits.add(project, link), link.ref


def move(project: P, node_ids: Set[str], dx: float, dy: float) -> P:
    """Shift nodes, and the bends of links that have both ends among them."""

    def shifted(x: float, y: float) -> Point:
        return _tidy(x + dx) if dx else x, _tidy(y + dy) if dy else y

    moved: dict[Ref, Element] = {}
    for node in project.nodes:
        if node.id in node_ids:
            x, y = shifted(node.x, node.y)
            moved[node.ref] = node.model_copy(update={"x": x, "y": y})
    for link in project.links if len(node_ids) > 1 else ():
        if link.vertices and link.from_node in node_ids and link.to_node in node_ids:
            bends = tuple(shifted(*point) for point in link.vertices)
            moved[link.ref] = link.model_copy(update={"vertices": bends})
    return edits.replace(project, moved)


def rescale(project: P, centre: Point, factor: float, *, network: bool) -> P:
    """Stretch the background about a point, and if `network` the nodes and bends with it."""

    def scaled(x: float, y: float) -> dict[str, float]:
        cx, cy = centre
        return {"x": _tidy(cx + (x - cx) * factor), "y": _tidy(cy + (y - cy) * factor)}

    update: dict[str, Any] = {}
    if picture := project.background:
        size = _tidy(picture.scale * factor)
        update["background"] = picture.changed(**scaled(picture.x, picture.y), scale=size)
    if network:
        update["nodes"] = tuple(n.model_copy(update=scaled(n.x, n.y)) for n in project.nodes)
        update["links"] = tuple(
            k.model_copy(update={"vertices": tuple((*scaled(*p).values(),) for p in k.vertices)})
            for k in project.links
        )
    return project.model_copy(update=update)


def reverse(project: P, refs: Set[Ref]) -> P:
    turned = {
        link.ref: link.changed(
            from_node=link.to_node, to_node=link.from_node, vertices=link.vertices[::-1]
        )
        for link in _links(project, refs)
    }
    return edits.replace(project, turned)


def straighten(project: P, refs: Set[Ref]) -> P:
    bent = [link for link in _links(project, refs) if link.vertices]
    return edits.replace(project, {link.ref: link.changed(vertices=()) for link in bent})


def reconnect(project: P, ref: Ref, end: End, node_id: str) -> P:
    [link] = _links(project, {ref})
    if node_id == (link.to_node if end == "from_node" else link.from_node):
        raise InputError("A link cannot end where it starts.")
    return edits.update(project, ref, **{end: node_id})


def split(project: P, ref: Ref, node_id: str) -> P:
    """Lead a link through a node. The first part keeps the id, and with it rules and controls.

    A pipe becomes two whose lengths add up to its own. Any other link is followed by a plain
    one that costs no head or money. Only the first part is closed, or has the check valve.
    """
    [link] = _links(project, {ref})
    nodes = _nodes(project, {link.from_node, link.to_node, node_id})
    if node_id in (link.from_node, link.to_node):
        raise InputError(f"{label(link)} ends at '{node_id}' already.")
    at = nodes[node_id].x, nodes[node_id].y
    line = _line(link, nodes)
    cut = min(range(len(line) - 1), key=lambda i: _distance(at, line[i], line[i + 1]))
    before, after = _length([*line[: cut + 1], at]), _length([at, *line[cut + 1 :]])
    first = link.changed(to_node=node_id, vertices=link.vertices[:cut])
    id = new_id(project, PLAIN_LINKS[project.kind])
    rest: dict[str, Any] = {
        "from_node": node_id,
        "to_node": link.to_node,
        "vertices": link.vertices[cut:],
    }
    if not isinstance(link, Pipe):
        second = splitting.plain_link(project, link, id, rest)
        return edits.add(edits.replace(project, {ref: first}), second)
    share = min(max(before / (before + after), 0.001), 0.999) if before + after else 0.5
    factor = project.unit("length").factor
    length = stored(float(f"{link.length * factor * share:.5g}"), factor)
    rest |= {
        "length": _tidy(link.length - length),
        "status": splitting.status_beyond(project, link),
    }
    second = link.changed(id=id, minor_loss=0.0, heading="", **rest)
    project = edits.add(edits.replace(project, {ref: first.changed(length=length)}), second)
    return splitting.treated_alike(project, link.id, id, length / (link.length or 1))


def place_on_link(project: P, type: str, at: Point, ref: Ref) -> tuple[P, Ref]:
    """Split a link at a new node. A junction in a pipe draws nothing, at the pipe's level."""
    [link] = _links(project, {ref})
    nodes = _nodes(project, {link.from_node, link.to_node})
    project, new = place(project, type, at)
    if isinstance(junction := project.nodes[-1], Junction):
        ends = [nodes[link.from_node], nodes[link.to_node]]
        # A reservoir's elevation is its water level, which says little of the pipe's.
        ground: list[Any] = [end for end in ends if "elevation" in specs(end)]
        nearness = [1 / (math.dist(at, (end.x, end.y)) or 1e-30) for end in ground]
        level = sum(n * end.elevation for n, end in zip(nearness, ground, strict=True))
        factor = project.unit("length").factor
        elevation = stored(round(level / (sum(nearness) or 1) * factor, 2), factor)
        if not isinstance(link, Pipe):  # a PRV holds the pressure here now
            elevation = getattr(ends[1], "elevation", elevation)
        junction = junction.changed(demand=0.0, elevation=elevation)
    elif junction.type == "junction":
        junction = splitting.without_free_spill(project, junction, nodes[link.to_node])
    project = project.model_copy(update={"nodes": (*project.nodes[:-1], junction)})
    return split(project, ref, new.id), new


def lengths_from_map(project: P, refs: Set[Ref]) -> P:
    """Give pipes the length that they have on the map, taking map units as the project's."""
    nodes = {node.id: node for node in project.nodes}
    factor = project.unit("length").factor
    measured = {
        link.ref: link.changed(length=stored(float(f"{_length(_line(link, nodes)):.6g}"), factor))
        for link in _links(project, refs)
        if isinstance(link, Pipe) and link.from_node in nodes and link.to_node in nodes
    }
    return edits.replace(project, measured)


def _nodes(project: Project, ids: Set[str]) -> dict[str, Node]:
    return {node.id: node for node in project.nodes if node.id in ids}


def _links(project: Project, refs: Set[Ref]) -> list[Link]:
    ids = {ref.id for ref in refs if ref.kind == "link"}
    return [link for link in project.links if link.id in ids]


def _line(link: Link, nodes: dict[str, Node]) -> list[Point]:
    start, end = nodes[link.from_node], nodes[link.to_node]
    return [(start.x, start.y), *link.vertices, (end.x, end.y)]


def _length(line: Iterable[Point]) -> float:
    return sum(math.dist(a, b) for a, b in pairwise(line))


def _distance(point: Point, start: Point, end: Point) -> float:
    p, along = complex(*point) - complex(*start), complex(*end) - complex(*start)
    share = min(max((p / along).real, 0), 1) if along else 0
    return abs(p - share * along)


def _tidy(value: float) -> float:
    """Without the binary noise of a sum, which would clutter the file."""
    return float(f"{value:.14g}") + 0.0
