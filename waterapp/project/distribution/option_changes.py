"""What follows from a change of a network's options.

New units leave the network as it is, so whatever is kept in the file's units is converted. A new
specific gravity or emitter exponent leaves every number as it was typed, as it does in EPANET, so
whatever is kept in metres is converted.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from waterapp.project.batch import Batch
from waterapp.project.distribution import controls
from waterapp.project.distribution.options import Options
from waterapp.project.distribution.script import with_words, words_of
from waterapp.project.distribution.units import FOOT, is_customary, stored, units_of
from waterapp.project.fields import Part
from waterapp.project.paths import Path, leaves, value_at, with_value

if TYPE_CHECKING:
    from waterapp.project.distribution.schema import DistributionProject

_WATER_VISCOSITY = 1.1e-5
"""EPANET's, in ft²/s."""
_ABSOLUTE_VISCOSITY, _ABSOLUTE_DIFFUSIVITY = 1e-3, 1e-4
"""EPANET takes a value up to this to be in ft²/s or m²/s, and a larger one as relative."""


def consequences(before: "DistributionProject", after: "DistributionProject") -> dict[str, Any]:
    """New values for the fields of `after` that the edit did not set itself."""
    old, new = before.options, after.options
    if old is new or units_of(old) == units_of(new):
        return {}
    # As if the liquid changed first, and then the units.
    between = new.changed(flow_units=old.flow_units, pressure_units=old.pressure_units)
    follows = _as_typed(before, after, between)
    shown, wanted, elements = units_of(between), units_of(new), after.by_key()

    def converted(name: str, line: str) -> str:
        return controls.converted(name.upper(), line, elements, shown, wanted)

    for name in ("controls", "rules"):
        if (lines := getattr(after, name)) == getattr(before, name):
            follows[name] = tuple(converted(name, line) for line in lines)
    if is_customary(old) != is_customary(new):
        if new.viscosity == old.viscosity:
            viscosity = relative_viscosity(old.viscosity, old)
            follows["options"] = follows.get("options", new).changed(viscosity=viscosity)
        if after.sections == before.sections:
            length = FOOT if is_customary(old) else 1 / FOOT
            follows["sections"] = {
                name: tuple(_quality_converted(name, lines, length))
                for name, lines in after.sections.items()
            }

    def batch_value(path: Path, value: Any) -> Any:
        if path[0] in ("controls", "rules") and isinstance(value, list):
            return [batch_value(path, line) for line in value]
        if path[0] in ("controls", "rules") and isinstance(value, str):
            return converted(str(path[0]), value)
        if path == ("options", "viscosity") and isinstance(value, float):
            return relative_viscosity(value, old)
        return value

    if after.batch and after.batch == before.batch:
        follows["batch"] = _with_values(after.batch, batch_value)
    return {name: value for name, value in follows.items() if value != getattr(after, name)}


def relative_viscosity(viscosity: float, options: Options) -> float:
    if not 0 < viscosity <= _ABSOLUTE_VISCOSITY:
        return viscosity
    return stored(viscosity, _WATER_VISCOSITY * (1 if is_customary(options) else FOOT**2))


def _as_typed(
    before: "DistributionProject", after: "DistributionProject", between: Options
) -> dict[str, Any]:
    """Pressures and emitters, such that `between` shows the numbers that were shown before."""
    old, new = units_of(before.options), units_of(between)
    moved = [name for name in ("pressure", "emitter") if old[name].factor != new[name].factor]
    if not moved:
        return {}

    def retyped(part: Any, was: Part | None) -> Any:
        for path, field, value in list(leaves(part)) if part else ():
            if field.unit in moved and value and value == value_at(was, path):
                typed = float(f"{value * old[field.unit].factor:.12g}")
                part = with_value(part, path, stored(typed, new[field.unit].factor))
        return part

    earlier = before.by_key()
    return {
        "options": retyped(after.options, before.options),
        "design": retyped(after.design, before.design),
        "nodes": tuple(retyped(node, earlier.get(node.ref)) for node in after.nodes),
        "links": tuple(retyped(link, earlier.get(link.ref)) for link in after.links),
    }


def _quality_converted(section: str, lines: Sequence[str], length: float) -> Iterator[str]:
    """Wall reactions are a length a day, or at order 0 a mass for an area a day."""
    rows = [[word.upper() for word in words_of(line)] for line in lines]
    orders = [row[-1] for row in rows if [word[:4] for word in row[:2]] == ["ORDE", "WALL"]]
    wall = length**-2 if orders and controls.number(orders[-1]) == 0 else length
    for line, words in zip(lines, rows, strict=True):
        value, factor = controls.number(words[-1]) if len(words) > 1 else None, 1.0
        if value and section == "REACTIONS":
            everywhere = words[0].startswith("GLOB") and words[1].startswith("WALL")
            factor = wall if everywhere or words[0].startswith(("WALL", "ROUG")) else 1.0
        elif value and section == "OPTIONS" and words[0].startswith("DIFF"):
            factor = length**2 if value <= _ABSOLUTE_DIFFUSIVITY else 1.0
        changes = {len(words) - 1: f"{value * factor:.12g}"} if value and factor != 1 else {}
        yield with_words(line, changes)


def _with_values(batch: Batch, new_value: Callable[[Path, Any], Any]) -> Batch:
    def changed(part: Any, **values: Any) -> Any:
        return part.model_copy(update=values)

    jobs = [
        job.changed(changes=[changed(c, value=new_value(c.path, c.value)) for c in job.changes])
        for job in batch.jobs
    ]
    grid = [changed(a, values=tuple(new_value(a.path, v) for v in a.values)) for a in batch.grid]
    return batch.changed(jobs=jobs, grid=grid)
