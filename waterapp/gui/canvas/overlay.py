"""Results to draw on the map. Elements that an overlay does not name keep their plain look."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, field
from typing import NamedTuple

from PySide6.QtGui import QColor

from waterapp.project.network import Ref


class Legend(NamedTuple):
    title: str
    entries: Sequence[tuple[QColor, str]]


@dataclass(frozen=True)
class Overlay:
    colours: dict[Ref, QColor] = field(default_factory=dict)
    """Elements of one colour are painted together, so a few classes are quicker than a ramp."""
    fills: dict[Ref, float] = field(default_factory=dict)
    """How full a node is, from 0 to 1, shown as a gauge beside it."""
    widths: dict[Ref, float] = field(default_factory=dict)
    """The width of a link, in pixels. A plain link is 2 wide; links thin when zoomed far out."""
    notes: dict[Ref, str] = field(default_factory=dict)
    """A short text under the element's id."""
    legends: list[Legend] = field(default_factory=list)
    backwards: Set[Ref] = frozenset()
    """Links whose water runs from their end to their start, so that their arrows turn round."""
