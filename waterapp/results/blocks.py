"""The pieces that a result is shown in. All text is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from waterapp.formats.table import Table
from waterapp.results.chart import Chart
from waterapp.results.surface import Surface


class Figure(NamedTuple):
    """A number that stands large at the head of the report."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Points:
    """A list of sentences."""

    lines: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Pairs of a term and what is said of it."""

    pairs: Sequence[tuple[str, str]]


Block = str | Points | Facts | Table | Chart | Surface


class Section(NamedTuple):
    """A part of a report, or a tab of the Results panel."""

    title: str
    blocks: Sequence[Block]
    choice: str = ""
    """In the window, sections with one title share a tab, and are chosen among by this name."""
