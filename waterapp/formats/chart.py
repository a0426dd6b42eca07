"""A plot as plain data, which the window and the reports each draw in their own way."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from waterapp.formats.table import Table

Values = NDArray[Any]

PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c7ae6", "#999933")
"""Okabe and Ito's colours, which colour-blind readers can tell apart, with two more."""


@dataclass(frozen=True, eq=False)
class Curve:
    label: str
    x: Values
    """Numbers, or NumPy dates."""
    y: Values
    style: Literal["line", "dashed", "faint", "steps", "points", "bars", "band"] = "line"
    """With steps, each y holds from its x to the next, so there is one more x than y. A band is
    the area from `low` to `high`, with a line at y."""
    low: Values | None = None
    high: Values | None = None
    """For points and bars, the ends of error bars."""
    colour: int | None = None
    """An index into PALETTE. By default, the curve's place in its chart."""


@dataclass(frozen=True, eq=False)
class Chart:
    """Labels carry their units. A curve with no label is left out of the legend."""

    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    ticks: Sequence[str] = ()
    """Names for x = 0, 1, ..., where the axis is of categories."""

    @property
    def dated(self) -> bool:
        return any(np.issubdtype(np.asarray(curve.x).dtype, np.datetime64) for curve in self.curves)

    def colour_of(self, index: int) -> str:
        chosen = self.curves[index].colour
        return PALETTE[(index if chosen is None else chosen) % len(PALETTE)]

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
                self.ticks[int(x + 0.5)] if self.ticks else x,
                *(values.get(x) for _, values in columns),
            ]
            for x in every_x
        ]
        return Table(self.title, [self.x_label or "Date", *(name for name, _ in columns)], rows)
