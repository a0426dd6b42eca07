"""Turning an element into one of another type, and saying what that changes."""

from collections.abc import Iterator, Set
from typing import Any, TypeVar

from waterapp.project import edits
from waterapp.project.changes import batch_mentions
from waterapp.project.distribution.elements import Junction, Pipe, Reservoir, Tank, Valve
from waterapp.project.element_types import idle_fields
from waterapp.project.fields import specs
from waterapp.project.network import Element, Link, Node, Project, Ref, label
from waterapp.project.supply.elements import Conveyance
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import counted, listed, rounded

P = TypeVar("P", bound=Project)

_MOST_TOLD = 3


def change_type(project: P, refs: Set[Ref], type: str) -> P:
    """Turn elements into another type, keeping their place and all that means the same."""
    changed = {}
    for old in edits.elements(project, refs):
        if old.type != type:
            base = Node if isinstance(old, Node) else Link
            where = {name: getattr(old, name) for name in base.model_fields.keys() - {"id", "type"}}
            new = project.new_element(type, old.id, **where)
            changed[old.ref] = new.changed(**_kept(old, new))
    return edits.replace(project, changed)


def _kept(old: Any, new: Any) -> dict[str, Any]:
    """The values that the new element takes from the old."""
    kept = {n: getattr(old, n) for n, field in specs(old).items() if specs(new).get(n) == field}
    if hasattr(old, "heading"):
        kept["heading"] = old.heading
    if getattr(old, "status", None) == "closed":
        kept["status"] = "closed"
    if isinstance(new, Reservoir):
        kept["head"] = old.elevation + getattr(old, "initial_level", 0.0)
    elif isinstance(new, Tank) and isinstance(old, Reservoir):
        kept["elevation"] = old.head - new.initial_level
    elif isinstance(new, Tank | Junction):
        kept["elevation"] = old.elevation
    if isinstance(new, Junction):
        kept["demand"] = 0.0
    elif isinstance(new, Valve) and isinstance(old, Pipe):
        kept["loss_coefficient"] = old.minor_loss  # a TCV's setting replaces its minor loss
    elif isinstance(new, Pipe) and getattr(old, "kind", "") == "TCV" and old.status == "active":
        kept["minor_loss"] = old.loss_coefficient
    elif isinstance(new, Conveyance) and new.type == "turbine":
        kept["revenue"] = 0.0
    return kept


def type_notes(before: Project, after: Project, refs: Set[Ref]) -> list[str]:
    """For each element whose type changed: what it lost, what it was given, and what names it."""
    pairs = zip(edits.elements(before, refs), edits.elements(after, refs), strict=True)
    changed = [(old, new) for old, new in pairs if old.type != new.type]
    notes = [
        f"{label(old)} is now a {new.type}. {' '.join(said)}"
        for old, new in changed[:_MOST_TOLD]
        if (said := list(_effects(before, after, old, new)))
    ]
    more = len(changed) - _MOST_TOLD
    return notes + [f"Check the {counted(more, 'other element')} too."] * (more > 0)


def _effects(before: Project, after: Project, old: Element, new: Element) -> Iterator[str]:
    kept = _kept(old, new)
    gone = set(kept) | {"elevation", "head"} | idle_fields(old)
    if lost := _values(before, old, gone):
        yield f"It no longer has its {lost}."
    if given := _values(after, new, set(kept) | idle_fields(new)):
        yield f"It starts with {given}."
    if isinstance(before, SupplyProject) and isinstance(after, SupplyProject):
        if old.id in after.running_pumps() - before.running_pumps():
            yield "While it is on, it now runs at its capacity."
        elif old.id in before.running_pumps() - after.running_pumps():
            yield "While it is on, it now carries only what is worth carrying."
        if before.uncertainty.price_cv and "pump" in (old.type, new.type):
            yield "Only a pump's cost varies with the price of energy."
    places = {(f"{old.ref.kind}s", old.id)}
    if named := [*before.mentions({old.ref}), *batch_mentions(before, {*places})]:
        yield f"Check what names it: {listed((n[0].lower() + n[1:] for n in named), most=3)}."


def _values(project: Project, element: Element, but: Set[str]) -> str:
    """The fields that are not at their defaults, in words."""
    words = []
    for name, field in specs(element).items():
        value, unit = getattr(element, name), project.unit(field.unit)
        if name not in but and value != field.default:
            shown = value.replace("_", " ") if name == "status" else value
            if isinstance(value, float):
                shown = f"{rounded(value * unit.factor)} {unit.symbol}".strip()
            words.append(field.title.lower() + (f" ({shown})" if isinstance(shown, str) else ""))
    return listed(words) if words else ""
