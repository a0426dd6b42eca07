"""Edits to a network of either kind. Each takes a project and returns a new one."""

from collections.abc import Iterable, Mapping, Set
from itertools import count
from operator import attrgetter
from typing import TypeVar

from waterapp.errors import InputError
from waterapp.project.changes import batch_mentions, with_batch_renamed
from waterapp.project.network import Element, Link, Node, Project, Ref, label

P = TypeVar("P", bound=Project)


def unused_name(stem: str, taken: Iterable[str]) -> str:
    """The first of stem1, stem2, ... that is not taken."""
    used = set(taken)
    return next(name for n in count(1) if (name := f"{stem}{n}") not in used)


def free_name(wanted: str, taken: Set[str]) -> str:
    """`wanted` if it is free, or else the same with another number at its end."""
    if wanted not in taken:
        return wanted
    stem = wanted.rstrip("0123456789")
    first = int(wanted[len(stem) :][-9:] or 1) + 1
    return next(name for n in count(first) if (name := f"{stem}{n}") not in taken)


def every_element(project: Project) -> list[Element]:
    return [*project.nodes, *project.links]


def elements(project: Project, refs: Iterable[Ref]) -> list[Element]:
    """The elements that `refs` name, in the project's order."""
    ids: dict[str, set[str]] = {"node": set(), "link": set()}
    for ref in refs:
        ids[ref.kind].add(ref.id)
    nodes, links = ids["node"], ids["link"]
    return [
        *([node for node in project.nodes if node.id in nodes] if nodes else ()),
        *([link for link in project.links if link.id in links] if links else ()),
    ]


def add(project: P, *elements: Element) -> P:
    nodes = [element for element in elements if isinstance(element, Node)]
    links = [element for element in elements if isinstance(element, Link)]
    update = {}
    for field, new in (("nodes", nodes), ("links", links)):
        if new:
            old, ids = getattr(project, field), {element.id for element in new}
            update[field] = (*old, *new)
            if len(ids) < len(new) or not ids.isdisjoint(map(attrgetter("id"), old)):
                raise InputError(f"Two {field} cannot have the same id.")
    return project.model_copy(update=update)


def replace(project: P, elements: Mapping[Ref, Element]) -> P:
    """Put each new element in the place of the one that its key names."""
    update = {}
    for kind, field in (("node", "nodes"), ("link", "links")):
        by_id = {ref.id: element for ref, element in elements.items() if ref.kind == kind}
        if by_id:
            update[field] = tuple([by_id.get(old.id, old) for old in getattr(project, field)])
    return project.model_copy(update=update)


def update(project: P, ref: Ref, **values: object) -> P:
    """Set fields of one element. Its id changes through `rename`."""
    return replace(project, {ref: _element(project, ref).changed(**values)})


def rename(project: P, ref: Ref, new_id: str) -> P:
    """Change an id, and everything that names it."""
    if new_id == ref.id:
        return project
    place = (f"{ref.kind}s", ref.id)
    return with_batch_renamed(project, place, new_id, lambda each: _renamed(each, ref, new_id))


def _renamed(project: P, ref: Ref, new_id: str) -> P:
    if not new_id.strip():
        raise InputError("An id cannot be empty.")
    if project.kind == "distribution" and (set(new_id) & set(';"') or not new_id.isprintable()):
        # Controls name it in EPANET's language, where these would cut the line short.
        raise InputError("An EPANET id cannot hold a semicolon, a quotation mark or a tab.")
    if other := project.find(Ref(ref.kind, new_id)):
        raise InputError(f"{label(other)} has that id already.")
    renamed: dict[Ref, Element] = {ref: _element(project, ref).changed(id=new_id)}
    if ref.kind == "node":
        for link in project.links:
            if ref.id in (link.from_node, link.to_node):
                ends = [end for end in ("from_node", "to_node") if getattr(link, end) == ref.id]
                renamed[link.ref] = link.changed(**dict.fromkeys(ends, new_id))
    return replace(project, renamed).with_mentions_renamed(ref, new_id)


def dependents(project: Project, refs: Set[Ref]) -> list[str]:
    """What `remove` would take or change besides the elements themselves, in words."""
    links = [link for link in _attached(project, refs) if link.ref not in refs]
    gone = {*refs, *(link.ref for link in links)}
    jobs = batch_mentions(project, {(f"{ref.kind}s", ref.id) for ref in gone})
    return [*map(label, links), *project.mentions(gone), *jobs]


def remove(project: P, refs: Set[Ref]) -> P:
    """Delete elements, the links that end at them, and every mention of either."""
    gone = {*refs, *(link.ref for link in _attached(project, refs))}
    project = project.without_mentions(gone)
    nodes, links = ({ref.id for ref in gone if ref.kind == kind} for kind in ("node", "link"))
    return project.model_copy(
        update={
            "nodes": tuple([node for node in project.nodes if node.id not in nodes]),
            "links": tuple([link for link in project.links if link.id not in links]),
        }
    )


def _attached(project: Project, refs: Set[Ref]) -> list[Link]:
    nodes = {ref.id for ref in refs if ref.kind == "node"}
    return [link for link in project.links if link.from_node in nodes or link.to_node in nodes]


def _element(project: Project, ref: Ref) -> Element:
    element = project.find(ref)
    if element is None:
        raise InputError(f"There is no {ref.kind} '{ref.id}'.")
    return element
