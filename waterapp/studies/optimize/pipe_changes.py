"""Old and new pipes, and how they look on the map."""

from collections.abc import Sequence
from typing import NamedTuple

from waterapp.hydraulics.sizing import Sizing
from waterapp.optim.problem import Vector
from waterapp.project.network import Project, Ref
from waterapp.results.layers import (
    AMBER,
    GREEN,
    GREY,
    RED,
    ByElement,
    Classes,
    Colouring,
    MapLayer,
)
from waterapp.wording import rounded

_CHANGES = {
    "larger": "#8c4fd1", "smaller": "#56b4e9", "unchanged": GREY, "not built": RED,
    "renewed": "#d8478b", "cleaned or lined": GREEN, "duplicated": "#0072b2",
}  # fmt: skip


class SizedPipe(NamedTuple):
    id: str
    length: float
    old: float
    new: float
    """In mm; 0 is not built."""
    price: float | None


class PipeWork(NamedTuple):
    """A line of the schedule of works."""

    id: str
    kind: str
    """replace, line, duplicate or close; or lay, where every pipe is new or none was there."""
    length: float
    old: float
    diameter: float
    """In mm: of the pipe afterwards, or of its duplicate. So is the roughness."""
    roughness: float
    price: float | None
    method: str = ""
    reason: str | None = None
    """The limit that is missed without it. Empty if none is, and None if that is not known."""


def sized_pipes(sizing: Sizing, design: Vector) -> list[SizedPipe]:
    priced, prices = bool(sizing.design.catalogue), sizing.pipe_prices(design).tolist()
    columns = sizing.pipes, sizing.existing.tolist(), sizing.bores(design).tolist(), prices
    return [
        SizedPipe(pipe.id, pipe.length, old, new, price if priced else None)
        for pipe, old, new, price in zip(*columns, strict=True)
    ]


def pipe_works(sizing: Sizing, design: Vector, reasons: dict[int, str]) -> list[PipeWork]:
    """Where pipes are not kept, even one of the present size is to be laid."""
    found = []
    for at, (pipe, work) in enumerate(
        zip(sized_pipes(sizing, design), sizing.works(design), strict=True)
    ):
        new = not sizing.design.keep_existing or pipe.old < 1
        if design[at] != sizing.existing[at] or (new and work.diameter):
            kind = "lay" if new and work.diameter else work.kind
            made = (work.twin, work.twin_roughness) if work.twin else work[1:3]
            found.append(
                PipeWork(
                    pipe.id, kind, pipe.length, pipe.old, *made, pipe.price, work.method,
                    reasons.get(at),
                )
            )  # fmt: skip
    return found


def changed_pipes(
    project: Project, pipes: Sequence[SizedPipe], works: Sequence[PipeWork] = (),
    junctions: Sequence[Colouring] = (),
) -> MapLayer:  # fmt: skip
    unit, widest = project.unit("diameter"), max(pipe.new for pipe in pipes) or 1.0
    by_id, names = {work.id: work for work in works}, list(_CHANGES)
    kept = any(work.kind != "lay" for work in works) or not works
    changes, widths, notes = {}, {}, {}
    for pipe in pipes:
        ref, (old, new) = Ref("link", pipe.id), (rounded(d * unit.factor) for d in pipe[2:4])
        change = "larger" if pipe.new > pipe.old else "smaller" if pipe.new < pipe.old else ""
        note, work = new if old == new or pipe.old < 1 else f"{old} → {new}", by_id.get(pipe.id)
        if work and work.kind == "duplicate":
            change, note = "duplicated", f"{old} + {rounded(work.diameter * unit.factor)}"
        elif work and work.kind == "line":
            change, note = "cleaned or lined", work.method
        elif work and work.kind == "replace" and old == new:
            change = "renewed"
        changes[ref] = names.index((change or "unchanged") if pipe.new else "not built")
        # Among many pipes that stay, the few works must stand out.
        few = kept and len(pipes) > 25
        widths[ref] = float(bool(change)) if few else pipe.new / widest
        if change or not few:
            notes[ref] = note
    classes = Classes.named(f"New diameters ({unit.symbol})", _CHANGES)
    colourings = [Colouring(ByElement.of(changes), classes), *junctions]
    return MapLayer("Changed pipes", colourings, ByElement.of(widths), notes=notes)


def marked_junctions(out_of_reach: Sequence[str], short: Sequence[str]) -> list[Colouring]:
    marks = {Ref("node", id): 0 for id in out_of_reach} | {Ref("node", id): 1 for id in short}
    classes = Classes.named("Junctions", {"out of reach": AMBER, "misses a limit": RED})
    return [Colouring(ByElement.of(marks), classes)] if marks else []
