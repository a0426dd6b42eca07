"""Bars that lie flat, for categories whose names are too long to stand under an axis."""

import numpy as np
from markupsafe import Markup

from waterapp.formats.chart import Chart
from waterapp.formats.report.axes import as_numbers, number_axis
from waterapp.formats.report.svg import clipped, picture, tag, text_width

_WIDTH, _RIGHT, _ROW, _FONT = 720, 690, 20, 11
_MOST_ROWS, _LONGEST_NAME = 40, 60


def lies_flat(chart: Chart) -> bool:
    if not 0 < len(chart.ticks) <= _MOST_ROWS or len(chart.curves) != 1:
        return False
    crowded = max(text_width(name, _FONT) for name in chart.ticks) * len(chart.ticks) > 640
    return crowded and chart.curves[0].style == "bars"


def draw_flat_bars(chart: Chart) -> Markup:
    [curve] = chart.curves
    names = [clipped(name, _LONGEST_NAME) for name in chart.ticks]
    values = as_numbers(curve.y)
    lows, highs = (
        values * np.nan if end is None else as_numbers(end) for end in (curve.low, curve.high)
    )
    every = np.r_[0.0, values, lows, highs]
    axis = number_axis(float(np.nanmin(every)), float(np.nanmax(every)), 5)
    left, bottom = 14 + max(text_width(name, _FONT) for name in names), _ROW * len(names) + 4

    def x(value: float) -> float:
        return left + axis.share(value) * (_RIGHT - left)

    parts = [tag("text", chart.y_label, x=(left + _RIGHT) / 2, y=bottom + 33, text_anchor="middle")]
    for value, text in axis.ticks:
        parts.append(
            tag("path", d=f"M{x(value):.1f} 0V{bottom}", class_="grid" if value else "axis")
        )
        parts.append(tag("text", text, x=x(value), y=bottom + 14, text_anchor="middle"))
    for row, name in enumerate(names):
        parts.append(tag("text", name, x=left - 8, y=_ROW * row + 16, text_anchor="end"))
    for row, value, low, high in zip(curve.x, values, lows, highs, strict=True):
        y = _ROW * row + 12
        if np.isfinite(value):
            bar = f"M{x(0):.1f} {y}H{x(value):.1f}"
            parts.append(tag("path", d=bar, stroke=chart.colour_of(0), stroke_width=13))
        if np.isfinite(low + high):
            whisker = f"M{x(low):.1f} {y - 4}v8m0 -4H{x(high):.1f}m0 -4v8"
            parts.append(tag("path", d=whisker, fill="none", stroke="#1d2733", stroke_width=1.2))
    return picture(chart.title, _WIDTH, bottom + 38, *parts)
