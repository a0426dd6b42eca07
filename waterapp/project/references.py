"""What the text of a field with `refers_to` can name."""

from collections.abc import Iterator
from typing import Any

from waterapp.project.fields import Part
from waterapp.project.network import Project
from waterapp.project.paths import Path, leaves
from waterapp.project.supply.quantity import FromSeries, FromVariable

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


def names_in(part: Part) -> Iterator[tuple[Path, str, str]]:
    """Where an element, a rule or a setting names something, of what sort, and by which name."""
    for path, field, value in leaves(part):
        if isinstance(value, FromSeries):
            yield (*path, "series"), "series", value.series
        elif isinstance(value, FromVariable):
            yield (*path, "variable"), "variable", value.variable
        elif field.refers_to and value is not None:
            yield path, field.refers_to, value
