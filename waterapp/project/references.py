"""What the text of a field with `refers_to` can name."""

from typing import Any

from waterapp.project.network import Project

COLLECTIONS = {
    "node": "nodes",
    "link": "links",
    "pattern": "patterns",
    "curve": "curves",
    "series": "series",
    "variable": "variables",
}


def named(project: Project, what: str) -> dict[str, Any]:
    """Everything of one sort in a project, by name."""
    collection = getattr(project, COLLECTIONS[what], ())
    return collection if isinstance(collection, dict) else {each.id: each for each in collection}


def names_of(project: Project, what: str) -> list[str]:
    return list(named(project, what))
