"""Old and new diameters, and how they look on the map."""

from collections.abc import Sequence
from typing import NamedTuple

from waterapp.project.network import Project, Ref
from waterapp.results.layers import GREY, RED, ByElement, Classes, Colouring, MapLayer
from waterapp.wording import rounded

_CHANGES = {"larger": "#8c4fd1", "smaller": "#56b4e9", "unchanged": GREY, "not built": RED}


class SizedPipe(NamedTuple):
    id: str
    length: float
    old: float
    new: float
    """In mm; 0 is not built."""
    price: float | None


def changed_pipes(project: Project, pipes: Sequence[SizedPipe]) -> MapLayer:
    unit, widest = project.unit("diameter"), max(pipe.new for pipe in pipes) or 1.0
    changes, widths, notes = {}, {}, {}
    for pipe in pipes:
        ref, (old, new) = Ref("link", pipe.id), (rounded(d * unit.factor) for d in pipe[2:4])
        changes[ref] = (
            3 if not pipe.new else 0 if pipe.new > pipe.old else 1 + (pipe.new == pipe.old)
        )
        widths[ref] = pipe.new / widest
        notes[ref] = new if old == new or pipe.old < 1 else f"{old} → {new}"
    classes = Classes.named(f"New diameters ({unit.symbol})", _CHANGES)
    colouring = Colouring(ByElement.of(changes), classes)
    return MapLayer("Changed pipes", [colouring], ByElement.of(widths), notes=notes)
