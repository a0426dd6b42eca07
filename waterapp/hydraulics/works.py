"""What can be done to a pipe: keep it, clean or line it, replace it, or lay another beside it."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from waterapp.project.distribution.design import Design, PipeClass, Size
from waterapp.project.distribution.elements import Pipe
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.edits import free_name

SAME_SIZE = 1e-3
"""Diameters within this share of each other are one size: 304.8 mm and 305 mm."""
PLACEHOLDER = 1.0
"""In mm. A narrower pipe is yet to be sized, and what EPANET makes of it means nothing."""
FLOW_EXPONENTS = {"H-W": 4.871 / 1.852, "D-W": 2.5, "C-M": 8 / 3}
"""At a given loss of head, flow grows with this power of the diameter."""

Label = tuple[str, float | str]
"""What the pipes of a group share: the kind of work, and its size or method."""


class Work(NamedTuple):
    kind: Literal["keep", "close", "replace", "line", "duplicate"]
    diameter: float
    roughness: float
    """Of the pipe itself, afterwards."""
    price: float = 0.0
    twin: float = 0.0
    """The diameter of the pipe laid beside it."""
    twin_roughness: float = 0.0
    method: str = ""
    """Of cleaning or lining."""


def offers(
    design: Design, sizes: Sequence[Size], formula: str, pipe: Pipe, kind: PipeClass, *,
    built: bool, optional: bool, switched: bool,
) -> dict[Label, tuple[float, Work]]:  # fmt: skip
    """Each work that may be done on a pipe, with an equivalent diameter that no other one has."""
    length, old, rough = pipe.length * kind.price_factor, pipe.diameter, pipe.roughness
    exists = design.keep_existing and built and old >= PLACEHOLDER
    breaks = bool(design.uncertainty and design.uncertainty.breaks)
    keep = Work("keep", old if built else 0.0, rough)
    works: dict[Label, Work] = {}
    if exists or (design.keep_existing and not built):
        works["keep", 0] = keep
    for size in sizes:
        new = Work(
            "replace" if size.diameter else "close", size.diameter, size.roughness or rough,
            size.cost * length,
        )  # fmt: skip
        if not size.diameter and not optional:
            continue
        if design.keep_existing and not built and not size.diameter:
            new = keep
        elif exists and math.isclose(size.diameter, old, rel_tol=SAME_SIZE):
            new = new if kind.replace and (breaks or new.roughness != rough) else keep
        elif exists and (not kind.replace or (size.diameter < old and not design.allow_smaller)):
            continue
        works["replace", size.diameter] = new
    if exists and kind.line:
        for row in sorted(design.linings, key=lambda row: -row.diameter):
            if 2 * row.thickness + PLACEHOLDER < old <= row.diameter * (1 + SAME_SIZE):
                bore, price = old - 2 * row.thickness, row.cost * length
                works["line", row.name] = Work("line", bore, row.roughness, price, method=row.name)
    # A duplicate would bypass a check valve or a control.
    if exists and kind.duplicate and pipe.status == "open" and not switched:
        for size in design.duplicates:
            works["duplicate", size.diameter] = Work(
                "duplicate", old, rough, size.cost * length, size.diameter, size.roughness or rough
            )
    found, taken = {}, dict[float, Work]()
    for label, work in works.items():
        value = _equivalent(formula, rough, work)
        while taken.setdefault(value, work) != work:
            value *= 1 + 1e-9
        found[label] = value, work
    return found


def _equivalent(formula: str, roughness: float, work: Work) -> float:
    if not work.diameter or (work.roughness == roughness and not work.twin):
        return work.diameter
    power = FLOW_EXPONENTS[formula]
    carried = sum(
        size**power * _smoothness(formula, size, new) / _smoothness(formula, size, roughness)
        for size, new in ((work.diameter, work.roughness), (work.twin, work.twin_roughness))
        if size
    )
    return float(carried ** (1 / power))


def _smoothness(formula: str, diameter: float, roughness: float) -> float:
    """What the flow is in proportion to. For Darcy-Weisbach, at about 1 m/s."""
    if formula == "D-W":
        relative = min(roughness / (3.7 * diameter), 0.5)
        return -math.log10(relative + 5.74 / max(1000 * diameter, 4000) ** 0.9)
    return roughness if formula == "H-W" else 1 / max(roughness, 1e-9)


def duplicates_of(project: DistributionProject, pipes: Sequence[Pipe]) -> list[Pipe]:
    """A pipe beside each of these, with an id that is free and short enough for EPANET."""
    taken = {link.id for link in project.links}
    places = {node.id: (node.x, node.y) for node in project.nodes}
    twins = []
    for pipe in pipes:
        stem = pipe.id.encode()[:22].decode(errors="ignore")
        taken.add(id := free_name(f"{stem}-dup", taken))
        (x0, y0), (x1, y1) = places[pipe.from_node], places[pipe.to_node]
        course = pipe.vertices or (((x0 + x1) / 2, (y0 + y1) / 2),)
        aside = tuple((x + (y0 - y1) / 20, y + (x1 - x0) / 20) for x, y in course)
        twin = {
            "id": id, "from": pipe.from_node, "to": pipe.to_node, "vertices": aside,
            "length": pipe.length, "diameter": pipe.diameter, "roughness": pipe.roughness,
            "minor_loss": pipe.minor_loss, "tag": pipe.tag,
        }  # fmt: skip
        twins.append(Pipe.model_validate(twin))
    return twins


def built(
    project: DistributionProject, pipes: Sequence[Pipe], works: Sequence[Work],
    optional: Sequence[bool],
) -> DistributionProject:  # fmt: skip
    """The project after the works. Duplicates come after all other links."""
    changed = {}
    for pipe, work, may_close in zip(pipes, works, optional, strict=True):
        update = {
            "diameter": work.diameter or pipe.diameter,
            "roughness": work.roughness if work.diameter else pipe.roughness,
            "status": ("open" if work.diameter else "closed") if may_close else pipe.status,
        }
        if tuple(update.values()) != (pipe.diameter, pipe.roughness, pipe.status):
            changed[pipe.id] = pipe.model_copy(update=update)
    doubled = [(pipe, work) for pipe, work in zip(pipes, works, strict=True) if work.twin]
    twins = duplicates_of(project, [pipe for pipe, _ in doubled])
    links = [changed.get(link.id, link) for link in project.links]
    for twin, (_, work) in zip(twins, doubled, strict=True):
        links.append(twin.changed(diameter=work.twin, roughness=work.twin_roughness))
    return project.model_copy(update={"links": tuple(links)})
