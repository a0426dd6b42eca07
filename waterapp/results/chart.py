"""A plot as plain data, which the window and the reports each draw in their own way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any, Literal, cast

import numpy as np
from numpy.typing import NDArray

from waterapp.formats.table import Table
from waterapp.project.network import Ref

Values = NDArray[Any]
Style = Literal["line", "dashed", "faint", "steps", "points", "bars", "band", "zone"]

_MOST_OVERLAID = 3
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c7ae6", "#999933")
"""Okabe and Ito's colours, which colour-blind readers can tell apart, with two more."""


@dataclass(frozen=True, eq=False)
class Curve:
    label: str
    x: Values
    """Numbers, or NumPy dates."""
    y: Values
    style: Style = "line"
    """With steps, each y holds from its x to the next, so there is one more x than y. A band is
    the area from `low` to `high`, with a line at y. A zone is steps, filled down to `low`."""
    low: Values | None = None
    high: Values | None = None
    """For points and bars, the ends of error bars."""
    colour: int | str | None = None
    """An index into PALETTE, or "#rrggbb". By default, the curve's place in its chart."""


@dataclass(frozen=True, eq=False)
class Chart:
    """Labels carry their units. A curve with no label is left out of the legend."""

    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    ticks: Sequence[str] = ()
    """Names for x = 0, 1, ..., where the axis is of categories."""
    additive: bool = False
    """Whether the sum of its curves means something, as that of several volumes does."""

    @property
    def dated(self) -> bool:
        return any(np.issubdtype(np.asarray(curve.x).dtype, np.datetime64) for curve in self.curves)

    def colour_of(self, index: int) -> str:
        chosen = self.curves[index].colour
        if isinstance(chosen, str):
            return chosen
        return PALETTE[(index if chosen is None else chosen) % len(PALETTE)]

    def tick_at(self, x: float) -> str:
        return self.ticks[min(int(x + 0.5), len(self.ticks) - 1)]

    def table(self) -> Table:
        """The plotted numbers, with a row for each x and a column for each curve."""
        columns: list[tuple[str, dict[Any, float]]] = []
        for number, curve in enumerate(self.curves, start=1):
            name = f"{curve.label or f'Curve {number}'}: {self.y_label}"
            xs = np.asarray(curve.x)[: len(curve.y)]
            keys = (xs.astype(str) if self.dated else xs).tolist()
            for suffix, values in (("", curve.y), (", low", curve.low), (", high", curve.high)):
                if values is not None:
                    pairs = zip(keys, np.asarray(values).tolist(), strict=True)
                    columns.append((name + suffix, dict(pairs)))
        every_x = sorted({x for _, values in columns for x in values})
        rows = [
            [
                self.tick_at(x) if self.ticks else x,
                *(values.get(x) for _, values in columns),
            ]
            for x in every_x
        ]
        return Table(self.title, [self.x_label or "Date", *(name for name, _ in columns)], rows)


@dataclass(frozen=True, eq=False)
class ElementSeries:
    """The same chart for each of many elements, without a Chart for each."""

    noun: str
    x_label: str
    y_label: str
    x: Values
    refs: Sequence[Ref]
    curves: Mapping[str, Values]
    """By label: a row for each x, and a column for each element."""

    def chart(self, ref: Ref) -> Chart:
        column, style = self.refs.index(ref), "line" if len(self.x) > 1 else "points"
        curves = [
            Curve(label, self.x, values[:, column], cast(Style, style))
            for label, values in self.curves.items()
        ]
        return Chart(f"{ref.id}: {self.noun}", self.x_label, self.y_label, curves)


def as_numbers(x: Any) -> NDArray[np.float64]:
    """Dates become days since 1970. Timestamps in seconds would fail before then on Windows."""
    values = np.asarray(x)
    if np.issubdtype(values.dtype, np.datetime64):
        return values.astype("datetime64[m]").astype(float) / 1440
    return values.astype(float)


def overlaid(chart: Chart, others: Sequence[Chart], name: str) -> Chart:
    """The chart, with the curves of the one that has its title among those of the run `name`."""
    other = next((each for each in others if each.title == chart.title), None)
    if other is None or (other.x_label, other.y_label) != (chart.x_label, chart.y_label):
        cause = "has no such plot" if other is None else "is in other units"
        return replace(chart, title=f"{chart.title} ({name} {cause})")
    if chart.additive and len(chart.curves) > _MOST_OVERLAID:
        chart, other = _total(chart), _total(other)
    ticks = list(dict.fromkeys([*chart.ticks, *other.ticks]))
    curves = [
        replace(c, colour=i if c.colour is None else c.colour) for i, c in enumerate(chart.curves)
    ]
    taken = {curve.colour for curve in curves}
    colours = cycle([at for at in range(len(PALETTE)) if at not in taken] or range(len(PALETTE)))
    for curve in (curve for curve in other.curves if curve.style not in ("band", "zone")):
        label = f"{curve.label}, {name}" if curve.label else name
        curve = replace(curve, label=label, colour=next(colours))
        if curve.style == "bars":
            places = [ticks.index(other.ticks[int(at)]) for at in curve.x] if ticks else curve.x
            curve = replace(curve, x=np.array(places), style="points")
        curves.append(curve)
    return replace(chart, curves=curves, ticks=ticks)


def _total(chart: Chart) -> Chart:
    total = np.sum([curve.y for curve in chart.curves], axis=0)
    return replace(chart, curves=[replace(chart.curves[0], label="All together", y=total)])
