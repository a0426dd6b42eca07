"""What a kind of network can say of a result, beyond the result's own tables and charts."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from waterapp.formats.chart import Chart
from waterapp.formats.report.content import Block, Figure, Legend, Map
from waterapp.formats.table import Share, shown
from waterapp.project.network import Ref, Unit
from waterapp.wording import rounded

RED, ORANGE, YELLOW, GREEN, BLUE = "#c62f2f", "#e8801a", "#d9b300", "#12946b", "#1769d1"


@dataclass(frozen=True)
class Account:
    finding: str
    """One sentence for someone who is no specialist."""
    meaning: str
    """One more: how sure that is, or what follows from it."""
    figures: Sequence[Figure] = ()
    map: Map | None = None
    charts: Sequence[Chart] = ()
    """Besides the result's own."""
    more: Sequence[Block] = ()
    """To end the findings with."""


def amount(value: float, unit: Unit) -> str:
    return f"{rounded(value * unit.factor)} {unit.symbol}".strip()


def percent(share: float) -> str:
    return shown(Share(share))


def classed(
    title: str, values: Mapping[Ref, float], edges: Sequence[float], classes: Mapping[str, str]
) -> tuple[dict[Ref, str], list[Legend]]:
    """A colour for each value, and the legend. `classes` has one more entry than `edges`."""
    colours = list(classes)
    found = {ref: colours[bisect_right(edges, value)] for ref, value in values.items()}
    used = set(found.values())
    entries = [(colour, text) for colour, text in classes.items() if colour in used]
    return found, [Legend(title, entries)] if entries else []
