"""Results on the map, as data that the window and the reports both draw.

Every scale here can be read with colour blindness.
"""

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from waterapp.project.network import Ref
from waterapp.results.chart import Values
from waterapp.wording import rounded

GREY, BLUE, AMBER, RED = "#a0a8b3", "#2b8fd6", "#e69f00", "#c2410c"
YELLOW, GREEN = "#d9b300", "#12946b"
# Steps of viridis and of plasma, without their ends, which vanish on a light or a dark map.
NODE_RAMP = ("#e3c800", "#5ec962", "#21918c", "#3b6aa8", "#6a3d9a")
LINK_RAMP = ("#6c7ae0", "#9c3ab8", "#d8478b", "#f07f4f", "#f2b705")
HARM_RAMP = ("#f2c12e", "#f0932b", "#e2582c", "#c2185b", "#7b1fa2")
_BREACH_RAMP = ("#e02424", "#8f1414")
"""From just beyond a limit to far beyond it."""
_MOST_LABELS, _MOST_MARKED = 400, 30


class Legend(NamedTuple):
    title: str
    entries: Sequence[tuple[str, str]]
    """A colour, and what it means."""


@dataclass(frozen=True)
class Overlay:
    """A layer at one moment. Elements that it does not name keep their plain look."""

    colours: dict[Ref, str] = field(default_factory=dict)
    """Elements of one colour are painted together, so a few classes are quicker than a ramp."""
    fills: dict[Ref, float] = field(default_factory=dict)
    """How full a node is, from 0 to 1, shown as a gauge beside it."""
    widths: dict[Ref, float] = field(default_factory=dict)
    """The width of a link, in pixels. A plain link is 2 wide; links thin when zoomed far out."""
    notes: dict[Ref, str] = field(default_factory=dict)
    """A short text under the element's id. Further lines show when it is selected or pointed at."""
    legends: list[Legend] = field(default_factory=list)
    backwards: Set[Ref] = frozenset()
    """Links whose water runs from their end to their start, so that their arrows turn round."""
    marked: list[Ref] = field(default_factory=list)
    """The few elements that are to be seen and named however large the network is."""


@dataclass(frozen=True, eq=False)
class ByElement:
    """A number for each element, or a row of them for each moment. NaN is none."""

    refs: Sequence[Ref]
    values: Values

    @classmethod
    def of(cls, values: Mapping[Ref, float]) -> "ByElement":
        return cls(list(values), np.array(list(values.values()), dtype=float))

    def at(self, moment: int) -> tuple[list[Ref], Values]:
        row = self.values[moment] if self.values.ndim == 2 else self.values
        known = np.flatnonzero(~np.isnan(row))
        return [self.refs[index] for index in known.tolist()], row[known]

    def items(self, moment: int) -> Iterator[tuple[Ref, float]]:
        refs, values = self.at(moment)
        return zip(refs, values.tolist(), strict=True)


class Classes(NamedTuple):
    """A value on an edge belongs to the class above it. With no title, there is no legend."""

    title: str
    edges: Sequence[float]
    colours: Sequence[str]
    labels: Sequence[str]
    ramp: Sequence[str] = ()
    """What the colours were taken from. Only classes that have one can be given other edges."""
    least: float | None = None
    most: float | None = None
    """Limits. Each is always an edge, and the classes beyond it are red and say so."""

    @classmethod
    def between(cls, title: str, edges: Sequence[float], colours: Sequence[str]) -> "Classes":
        marks = [rounded(edge, 4) for edge in edges]
        spans = [f"{low} to {high}" for low, high in pairwise(marks)]
        labels = [f"under {marks[0]}", *spans, f"{marks[-1]} and over"]
        return cls(title, edges, colours, labels, ramp=colours)

    @classmethod
    def stepped(
        cls, title: str, values: Values, ramp: Sequence[str], *, least: float | None = None,
        first: float | None = None,
    ) -> "Classes":  # fmt: skip
        """Equal round steps up to the high values, from `least`, `first` or the low values."""
        low, high = np.quantile(_sample(values), [0.05, 0.95]).tolist()
        start = next((edge for edge in (least, first) if edge is not None), None)
        low = low if start is None else start
        step = _round_above(max(high - low, abs(low) / 2) / (len(ramp) - 1) or 1.0)
        above = math.floor(low / step + 1.5) + np.arange(len(ramp) - 2 + (start is None))
        edges = [edge for edge in (above * step).tolist() if edge <= high] or [above[0] * step]
        if start is not None:  # what is just above the start matters most
            edges += [start, *[edges[0] - step / 2] * bool(edges[0] - start > step)]
        return cls(title, (), (), (), ramp, least).with_edges(edges)

    @classmethod
    def geometric(
        cls, title: str, values: Values, ramp: Sequence[str], *, least: float | None = None,
        most: float | None = None,
    ) -> "Classes":  # fmt: skip
        """Edges from the series 1, 2, 5, 10, for values of which a few are far above the rest."""
        edges = [least or most or _round_above(float(np.quantile(_sample(values), 0.95)) / 3 or 1)]
        while len(edges) < len(ramp) - 1:
            edges.append(_round_above(edges[-1] * 1.4 if least else edges[-1] / 2.6))
        return cls(title, (), (), (), ramp, least, most).with_edges(edges)

    def with_edges(self, edges: Sequence[float]) -> "Classes":
        limits = [limit for limit in (self.least, self.most) if limit is not None]
        # An edge that reads the same as a limit is that limit.
        cuts = sorted({rounded(edge, 4): float(edge) for edge in (*edges, *limits)}.values())
        under = 0 if self.least is None else cuts.index(self.least) + 1
        over = 0 if self.most is None else len(cuts) - cuts.index(self.most)
        within = len(cuts) + 1 - under - over
        colours = [
            *_shades(_BREACH_RAMP, under)[::-1], *_shades(self.ramp, within),
            *_shades(_BREACH_RAMP, over),
        ]  # fmt: skip
        sides = [" (below the limit)"] * under + [""] * within + [" (above the limit)"] * over
        spans = Classes.between(self.title, cuts, colours).labels
        labels = [span + side for span, side in zip(spans, sides, strict=True)]
        return self._replace(edges=cuts, colours=colours, labels=labels)

    @classmethod
    def named(cls, title: str, colours: Mapping[str, str]) -> "Classes":
        """For the values 0, 1, ..., which stand for the names in order."""
        return cls(title, list(range(1, len(colours))), list(colours.values()), list(colours))

    @classmethod
    def by_quantile(cls, title: str, values: Values, ramp: Sequence[str]) -> "Classes":
        """Up to five, with round edges, which hold about as many values each."""
        sample = _sample(values)
        quantiles = np.quantile(sample, [0.2, 0.4, 0.6, 0.8])
        digits = 2 if np.ptp(quantiles) > 0.2 * np.abs(quantiles).max() else 3
        limits = sorted({float(f"{limit:.{digits}g}") for limit in quantiles})
        edges = [limit for limit in limits if limit > sample.min()] or limits[:1]
        places = np.linspace(0, len(ramp) - 1, len(edges) + 1).round().astype(int)
        return cls.between(title, edges, [ramp[place] for place in places])


def _if_few(refs: Sequence[Ref]) -> Sequence[Ref]:
    return refs if len(refs) <= _MOST_MARKED else ()


def _sample(values: Values) -> Values:
    some = values.ravel()[:: 1 + values.size // 100_000]
    some = some[np.isfinite(some)]
    return some if some.size else np.zeros(1)


def _round_above(value: float) -> float:
    """The first of ..., 0.5, 1, 2, 5, 10, ... that is at least a positive value."""
    power = math.floor(math.log10(value))
    return next(x for digit in (1, 2, 5, 10) if (x := float(f"{digit}e{power}")) >= value * 0.999)


def _shades(ramp: Sequence[str], count: int) -> list[str]:
    """Colours spread along a ramp: its own where they suffice, and otherwise blends of them."""
    places = np.linspace(0, len(ramp) - 1, count)
    if count <= len(ramp):
        return [ramp[place] for place in places.round().astype(int)]
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp]).T
    blends = np.array([np.interp(places, range(len(ramp)), channel) for channel in channels])
    return [f"#{bytes(blend).hex()}" for blend in blends.T.round().astype(int).tolist()]


class Colouring(NamedTuple):
    values: ByElement
    classes: Classes
    labelled: bool = False
    """Whether each element also has the name of its class written beside it."""


class Labels(NamedTuple):
    """Numbers to write beside their elements."""

    values: ByElement
    suffix: str = ""
    digits: int = 3


@dataclass(frozen=True, eq=False)
class MapLayer:
    name: str
    colourings: Sequence[Colouring] = ()
    """A later one covers an earlier."""
    widths: ByElement | None = None
    """Of links, from 0 for the thinnest to 1."""
    fills: ByElement | None = None
    flows: ByElement | None = None
    """A link's arrow turns round where this is negative."""
    labels: Sequence[Labels] = ()
    notes: Mapping[Ref, str] = field(default_factory=dict)
    caption: str = ""
    moments: Values | None = None
    """Where each row of the values lies on the time axis of the result's charts."""
    moment_names: Values | None = None

    def with_edges(self, edges: Mapping[str, Sequence[float]]) -> "MapLayer":
        """With other edges for the classes whose titles are given."""
        colourings = [
            each._replace(classes=each.classes.with_edges(edges[each.classes.title]))
            if each.classes.ramp and each.classes.title in edges
            else each
            for each in self.colourings
        ]
        return replace(self, colourings=colourings)

    def overlay(self, moment: int = 0) -> Overlay:
        backwards = (
            {ref for ref, flow in self.flows.items(moment) if flow < 0} if self.flows else ()
        )
        shown = Overlay(backwards=frozenset(backwards))
        for values, suffix, digits in self.labels:
            if len(pairs := list(values.items(moment))) <= _MOST_LABELS:
                shown.notes.update((ref, rounded(value, digits) + suffix) for ref, value in pairs)
        shown.notes.update(self.notes)
        shown.marked.extend(_if_few(list(self.notes)))
        for values, (title, edges, colours, labels, _, least, most), labelled in self.colourings:
            refs, now = values.at(moment)
            classes = np.searchsorted(edges, now, side="right").tolist()
            shown.colours.update(zip(refs, (colours[index] for index in classes), strict=True))
            beyond = (now < (-np.inf if least is None else least)) | (now > (most or np.inf))
            shown.marked.extend(_if_few(values.refs) or _if_few([*compress(refs, beyond)]))
            if labelled:
                shown.notes.update(zip(refs, (labels[index] for index in classes), strict=True))
            # A legend that changed from moment to moment could not be followed.
            used = range(len(colours)) if self.moments is not None else sorted(set(classes))
            if title and used:
                shown.legends.append(Legend(title, [(colours[at], labels[at]) for at in used]))
        if self.widths:
            shown.widths.update((ref, 1.5 + 4.5 * x) for ref, x in self.widths.items(moment))
        if self.fills:
            shown.fills.update(self.fills.items(moment))
        return shown
