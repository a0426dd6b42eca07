"""What a report says, apart from how it is laid out. All text is plain text."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from numbers import Real
from typing import Any, NamedTuple

from waterapp.formats.table import Share, Table, shown
from waterapp.project.network import Project
from waterapp.results.blocks import Figure, Section
from waterapp.results.layers import Overlay


class Map(NamedTuple):
    project: Project
    overlay: Overlay
    caption: str = ""


@dataclass(frozen=True)
class Report:
    title: str
    subject: str
    """The kind of study."""
    written: date
    opening: Sequence[str]
    figures: Sequence[Figure]
    cautions: Sequence[str]
    map: Map | None
    sections: Sequence[Section]
    data: Sequence[Table] = ()
    """Tables for the workbook alone, too long to read."""
    files: Mapping[str, str] = field(default_factory=dict)
    """JSON text for the page to carry, by file name."""


def is_number(cell: Any) -> bool:
    return isinstance(cell, Real) and not isinstance(cell, bool) and math.isfinite(cell)


def decimals(column: Sequence[Any]) -> list[int]:
    """For each cell, the places to show: the same down a column whose numbers are of a size."""
    numbers = [_as_read(cell) for cell in column if is_number(cell) and cell]
    if not numbers:
        return [0] * len(column)
    if shares := [cell for cell in column if isinstance(cell, Share) and is_number(cell)]:
        return [max(map(_share_places, shares))] * len(column)
    own = [_places(shown(cell)) if is_number(cell) else 0 for cell in column]
    if max(numbers) > 1000 * min(numbers):
        return own
    enough = max(
        3 - math.floor(math.log10(max(numbers))),
        2 - math.floor(math.log10(statistics.median(numbers))),
        -math.floor(math.log10(min(numbers))),
    )
    return [max(0, min(max(own), enough))] * len(column)


def places_of(table: Table, rows: int | None = None) -> list[list[int]]:
    """`decimals` for each column. A margin of error has the places of the number before it."""
    found: list[list[int]] = []
    for index, title in enumerate(table.header):
        cells = [row[index] for row in table.rows[:rows]]
        found.append(decimals(cells))
        if title.startswith("±") and index:
            found[-1] = [
                max(places, 1 - math.floor(math.log10(_as_read(cell))))
                if is_number(cell) and cell
                else places
                for places, cell in zip(found[-2], cells, strict=True)
            ]
            if len(set(found[-2])) == 1:
                found[-1] = [min(max(found[-1]), found[-2][0] + 1)] * len(cells)
    return found


def written(cell: Any, places: int) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if not is_number(cell):
        return "–" if cell is None or isinstance(cell, Real) else str(cell)
    if cell and not 1e-6 <= abs(cell) < 1e15:
        return shown(float(cell))
    if isinstance(cell, Share):
        return f"{100 * cell:.{places}f}%"
    return f"{cell + 0:,.{places}f}".replace("-", "−")


def _share_places(share: Share) -> int:
    """One, or as many as show that 99.96% reliable is not 100%, and 0.04% short is not 0%."""
    gap = round(100 * min(abs(share), abs(1 - share)), 4)
    if gap == round(gap):
        return 0
    return max(1, -math.floor(math.log10(gap)))


def _as_read(cell: float) -> float:
    return abs(cell) * (100 if isinstance(cell, Share) else 1)


def _places(text: str) -> int:
    return 0 if "e" in text else len(text.partition(".")[2].rstrip("%"))
