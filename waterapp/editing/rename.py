"""What uses a series or a variable, and those uses under another name."""

from collections.abc import Iterator, Mapping
from itertools import takewhile
from typing import Any, Literal

from waterapp.project import edits
from waterapp.project.changes import with_batch_names
from waterapp.project.network import Element, Ref, label
from waterapp.project.paths import Path, leaves, with_value
from waterapp.project.references import COLLECTIONS
from waterapp.project.rule_edits import typical_value
from waterapp.project.supply.quantity import FromSeries, FromVariable
from waterapp.project.supply.rules import Rule
from waterapp.project.supply.schema import SupplyProject

What = Literal["series", "variable"]
_INSIDE = ("monthly", "shift", "curve", "sum", "product", "quotient", "least", "greatest")
"""Where a path goes on into a quantity."""


def _uses(project: SupplyProject, what: What) -> Iterator[tuple[Any, Path, Any]]:
    elements: tuple[Element | Rule, ...] = (*project.nodes, *project.links, *project.rules)
    for element in elements:
        for path, _, value in leaves(element):
            if isinstance(value, FromSeries if what == "series" else FromVariable):
                yield element, path, value


def users_of(project: SupplyProject, what: What) -> dict[str, list[str]]:
    """By name, its uses in words: "Pump 'P1' (rule level)"."""
    found: dict[str, list[str]] = {}
    for element, path, value in _uses(project, what):
        named = takewhile(lambda step: step not in _INSIDE, path)
        place = " ".join(str(s + 1) if isinstance(s, int) else s for s in named).replace("_", " ")
        words = (
            f"Rule '{element.id}'" if isinstance(element, Rule) else f"{label(element)} ({place})"
        )
        if words not in (users := found.setdefault(getattr(value, what), [])):
            users.append(words)
    return found


def with_uses_renamed(
    project: SupplyProject, what: What, new_names: Mapping[str, str | None]
) -> SupplyProject:
    """Where the new name is None, a use becomes the number that it typically stood for."""
    changed: dict[Ref, Element] = {}
    rules = {rule.id: rule for rule in project.rules}
    for element, path, value in _uses(project, what):
        if (old := getattr(value, what)) in new_names:
            name = new_names[old]
            new = value.changed(**{what: name}) if name else typical_value(project, value) or 0.0
            if isinstance(element, Rule):
                rules[element.id] = with_value(rules[element.id], path, new)
            else:
                changed[element.ref] = with_value(changed.get(element.ref, element), path, new)
    project = edits.replace(project, changed).model_copy(update={"rules": tuple(rules.values())})
    kept = {old: new for old, new in new_names.items() if new}
    return with_batch_names(project, COLLECTIONS[what], kept)
