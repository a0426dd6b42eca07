"""The types of element that each kind of project offers, and what new ones are called."""

from waterapp.project.distribution import elements as distribution
from waterapp.project.edits import unused_name
from waterapp.project.network import Element, Link, Node, Project
from waterapp.project.supply import elements as supply

_KINDS = {"supply": supply, "distribution": distribution}
PLAIN_LINKS = {"supply": "channel", "distribution": "pipe"}
"""For each kind, the link that only carries water."""
_STEMS = {
    "supply": {"demand": "Town", "reservoir": "Lake", "junction": "J", "outlet": "Sea"},
    "distribution": {
        "junction": "J", "reservoir": "R", "tank": "T", "pipe": "P", "pump": "PU", "valve": "V",
    },
}  # fmt: skip


def node_types(project: Project) -> dict[str, type[Node]]:
    return _KINDS[project.kind].NODE_TYPES


def link_types(project: Project) -> dict[str, type[Link]]:
    return _KINDS[project.kind].LINK_TYPES


def idle_fields(element: Element) -> set[str]:
    """Fields that have no effect as the element stands: a valve's settings for other kinds."""
    if not isinstance(element, distribution.Valve):
        return set()
    settings = distribution.VALVE_SETTINGS
    used = {settings[element.kind], *["curve"] * (element.kind == "PCV")}
    return set(settings.values()) - used


def new_id(project: Project, type: str) -> str:
    elements = project.nodes if type in node_types(project) else project.links
    stem = _STEMS[project.kind].get(type, type.capitalize())
    return unused_name(stem, [element.id for element in elements])
