"""Copying elements, with what they use and the rules that act on them."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from waterapp.errors import InputError
from waterapp.project import drawing, edits
from waterapp.project.distribution import attachments as distribution_attachments
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.network import Element, Link, Node, Project, Ref
from waterapp.project.paths import with_value
from waterapp.project.references import COLLECTIONS, named, names_in, with_names
from waterapp.project.supply import attachments as supply_attachments
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import listed

_CARRIED = ("series", "variable", "pattern", "curve")
_ATTACHMENTS: dict[str, Any] = {
    "supply": supply_attachments,
    "distribution": distribution_attachments,
}


class Pasted(NamedTuple):
    project: Project
    refs: list[Ref]
    warnings: list[str]
    """Where the numbers mean something else in their new project."""


def excerpt(project: Project, refs: Iterable[Ref]) -> Project:
    """A project of these elements, the ends of their links and the links between their nodes."""
    chosen = edits.elements(project, refs)
    node_ids = {element.id for element in chosen if isinstance(element, Node)}
    link_ids = {element.id for element in chosen if isinstance(element, Link)}
    links = [
        link
        for link in project.links
        if link.id in link_ids or (link.from_node in node_ids and link.to_node in node_ids)
    ]
    node_ids |= {end for link in links for end in (link.from_node, link.to_node)}
    nodes = [node for node in project.nodes if node.id in node_ids]
    chosen = [*nodes, *links]
    attachments = _ATTACHMENTS[project.kind]
    fields = attachments.of(project, {each.ref for each in chosen})
    used = attachments.uses(project.model_copy(update=fields))
    used |= {(what, name) for each in chosen for _, what, name in names_in(each)}
    fields |= {"nodes": tuple(nodes), "links": tuple(links)}
    for what in _CARRIED:
        if hasattr(project, COLLECTIONS[what]):
            kept = {name: it for name, it in named(project, what).items() if (what, name) in used}
            fields[COLLECTIONS[what]] = _collection(project, what, kept)
    for setting in ("units", "time", "options", "times"):
        if hasattr(project, setting):
            fields[setting] = getattr(project, setting)
    return type(project)(**{"kind": project.kind, **fields})


def paste(project: Project, piece: Project, dx: float = 0, dy: float = 0) -> Pasted:
    """Add an excerpt under free names.

    A series, pattern or curve that the project has already is shared. Variables are always the
    copy's own, so that the optimiser can tell it from the original.
    """
    if piece.kind != project.kind:
        raise InputError(f"Elements of a {piece.kind} network cannot go into a {project.kind} one.")
    project = _with_settings_adopted(project, piece)
    attachments = _ATTACHMENTS[project.kind]
    # The clipboard may hold the text of a whole project, with settings that are of no element.
    piece = piece.model_copy(
        update=attachments.of(piece, {each.ref for each in edits.every_element(piece)})
    )
    piece = drawing.move(piece, {node.id for node in piece.nodes}, dx, dy)
    names: dict[tuple[str, str], str] = {}
    for what in _CARRIED:
        if brought := named(piece, what):
            held = dict(named(project, what))
            for name, item in brought.items():
                names[what, name] = _admit(held, name, item, share=what != "variable")
            update = {COLLECTIONS[what]: _collection(project, what, held)}
            project = project.model_copy(update=update)
    for kind in ("node", "link"):
        names |= _free_ids(kind, list(named(piece, kind)), set(named(project, kind)))
    node_ids = set(named(project, "node"))
    copies = [_renamed(each, names, node_ids) for each in edits.every_element(piece)]
    refs = [copy.ref for copy in copies]
    warnings = list(_differences(project, piece, names))
    elsewhere = attachments.mentioned(piece) - names.keys()
    if missing := sorted(ref.id for ref in elsewhere if not project.find(ref)):
        warnings.append(
            f"The pasted rules read {listed(map(repr, missing))}, which this project lacks."
        )
    return Pasted(attachments.added(edits.add(project, *copies), piece, names), refs, warnings)


def _collection(project: Project, what: str, items: dict[str, Any]) -> Any:
    return items if isinstance(getattr(project, COLLECTIONS[what]), dict) else (*items.values(),)


def _admit(held: dict[str, Any], name: str, item: Any, *, share: bool) -> str:
    def called(new_name: str) -> Any:
        return item.changed(id=new_name) if hasattr(item, "id") else item

    if share:
        stem = name.rstrip("0123456789")
        for other in (name, *held):
            if other.startswith(stem) and held.get(other) == called(other):
                return other
    name = edits.free_name(name, held.keys())
    held[name] = called(name)
    return name


def _free_ids(kind: str, ids: list[str], taken: set[str]) -> dict[tuple[str, str], str]:
    names = {(kind, id): id for id in ids}
    clashing = [id for id in ids if id in taken]
    taken = taken | set(ids)
    latest: dict[str, str] = {}  # counting on from the last keeps a large paste linear
    for id in clashing:
        stem = id.rstrip("0123456789")
        names[kind, id] = latest[stem] = edits.free_name(latest.get(stem, id), taken)
        taken.add(latest[stem])
    return names


def _renamed(element: Element, names: dict[tuple[str, str], str], node_ids: set[str]) -> Element:
    """A node that was not copied is still named, if the project has one of that id."""

    def node(id: str) -> str | None:
        return names.get(("node", id), id if id in node_ids else None)

    for path, what, name in list(names_in(element)):
        if what in _CARRIED and (new := names.get((what, name), name)) != name:
            element = with_value(element, path, new)
    element = with_names(element, "node", node)
    element = with_names(element, "link", lambda id: names.get(("link", id), id))
    element = with_names(
        element, "option", lambda id: names.get(("link", id)) or names.get(("node", id), id)
    )
    update: dict[str, Any] = {"id": names[element.ref]}
    if isinstance(element, Link):
        update["from_node"] = node(element.from_node) or element.from_node
        update["to_node"] = node(element.to_node) or element.to_node
    if rule := getattr(element, "rule", None):
        weights = {node(id): weight for id, weight in rule.weights.items() if node(id)}
        update["rule"] = rule.changed(weights=weights)
    return element.model_copy(update=update)


def _with_settings_adopted(project: Project, piece: Project) -> Project:
    """An empty project takes the units and the dates that give the copy its meaning."""
    if project.nodes or named(project, "series") or named(project, "pattern"):
        return project
    settings = [name for name in ("units", "time", "options", "times") if hasattr(piece, name)]
    return project.model_copy(update={name: getattr(piece, name) for name in settings})


def _differences(
    project: Project, piece: Project, names: dict[tuple[str, str], str]
) -> Iterator[str]:
    if isinstance(project, SupplyProject) and isinstance(piece, SupplyProject):
        for dimension in ("flow", "money"):
            old, new = piece.unit(dimension).symbol, project.unit(dimension).symbol
            if old != new:
                yield f"The numbers were in {old}, and are now read as {new}."
        if piece.series and piece.time != project.time:
            yield (
                f"The series held {piece.time.periods} periods from {piece.time.start}; this"
                f" project has {project.time.periods} from {project.time.start}."
            )
    if isinstance(project, DistributionProject) and isinstance(piece, DistributionProject):
        if piece.pipes and piece.options.headloss != project.options.headloss:
            yield (
                f"The roughness of the pipes was for the {piece.options.headloss} formula; this"
                f" project uses {project.options.headloss}."
            )
        if piece.patterns and piece.times.pattern_step != project.times.pattern_step:
            yield "The patterns were made for another pattern step than this project's."
        default = names.get(("pattern", piece.options.default_pattern or ""))
        unpatterned = any(node.demand and not node.pattern for node in piece.junctions)
        if unpatterned and default != project.options.default_pattern:
            was = f"followed '{default}'" if default else "were constant"
            yield f"Demands that name no pattern {was}, and now take this project's default."
