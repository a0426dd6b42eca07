"""What the text of a field with `refers_to` can name."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from waterapp.project.fields import Part
from waterapp.project.network import Project
from waterapp.project.paths import Path, leaves, value_at, with_value
from waterapp.project.supply.quantity import FromSeries, FromVariable

P = TypeVar("P", bound=Part)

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
    if what == "option":
        elements: tuple[Any, ...] = (*project.nodes, *project.links)
        return {each.id: each for each in elements if getattr(each, "option", None)}
    collection: Any = getattr(project, COLLECTIONS[what], ())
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


def with_names(part: P, sort: str, new_name: Callable[[str], str | None]) -> P:
    """A part with everything of one sort that it names under a new name.

    Where that is None, a list drops the name and an optional field is emptied. A field that
    cannot be empty keeps it, as a problem to mend.
    """
    for path, field, name in reversed(list(leaves(part))):
        if field.refers_to != sort or name is None or (new := new_name(name)) == name:
            continue
        if new is None and isinstance(index := path[-1], int):
            names = value_at(part, path[:-1])
            part = with_value(part, path[:-1], (*names[:index], *names[index + 1 :]))
        elif new is not None or not field.required:
            part = with_value(part, path, new)
    return part
