"""Taking a study's answer into a project that may have been edited since the study began."""

from collections.abc import Sequence
from typing import Any, TypeVar

from waterapp.project import edits
from waterapp.project.fields import Part
from waterapp.project.network import Element, Link, Project, Ref

P = TypeVar("P", bound=Project)

_LOOKS = {"x", "y", "vertices", "name", "description", "background"}


def apply_result(current: P, original: P, answer: P) -> P:
    """`current` with what differs between `original` and `answer`, where it still has a place."""
    elements: dict[Ref, Element] = {}
    now = {element.ref: element for element in _elements(current)}
    known = len(original.links)
    for old, new in zip(_elements(original), (*answer.nodes, *answer.links[:known]), strict=True):
        if old is not new and type(now.get(old.ref)) is type(old):
            elements[old.ref] = now[old.ref].changed(**_differences(old, new))
    project = _with_new_links(edits.replace(current, elements), answer.links[known:])
    for name, value in _differences(original, answer).items():
        if name == "variables":
            before, kept = getattr(original, name), dict(getattr(current, name))
            for key in kept.keys() & value.keys():
                kept[key] = kept[key].changed(**_differences(before[key], value[key]))
            project = project.model_copy(update={name: kept})
        elif name not in ("nodes", "links"):
            project = project.model_copy(update={name: value})
    return project


def _with_new_links(project: P, links: Sequence[Link]) -> P:
    """Such as duplicate pipes. One whose ends are gone is left out, and none is added twice."""
    nodes, present = {node.id for node in project.nodes}, {link.id: link for link in project.links}
    added = []
    for link in links:
        ends, there = (link.from_node, link.to_node), present.get(link.id)
        if there and type(there) is type(link) and (there.from_node, there.to_node) == ends:
            project = edits.replace(project, {there.ref: link})
        elif nodes.issuperset(ends):
            present[id := edits.free_name(link.id, present.keys())] = link
            added.append(link.changed(id=id))
    return edits.add(project, *added) if added else project


def alike(first: Any, second: Any) -> bool:
    """Whether two projects, or parts of them, differ at most in how they look."""
    if first is second:
        return True
    if isinstance(first, Project | Element) and type(first) is type(second):
        theirs = second.__dict__
        return all(
            name in _LOOKS or alike(value, theirs[name]) for name, value in first.__dict__.items()
        )
    if isinstance(first, tuple) and first and isinstance(first[0], Element):
        return len(first) == len(second) and all(map(alike, first, second))
    return bool(first == second)


def _elements(project: Project) -> tuple[Element, ...]:
    return (*project.nodes, *project.links)


def _differences(old: Part, new: Part) -> dict[str, Any]:
    return {name: value for name, value in new.__dict__.items() if value != old.__dict__[name]}
