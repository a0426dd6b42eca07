"""The items that draw each style of curve."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from waterapp.results.chart import Curve, as_numbers

# Qt draws wide or smoothed lines of many points very slowly.
_MOST_WIDE_POINTS, _MOST_SMOOTH_POINTS = 400, 6000

LINES = ("line", "dashed", "faint", "steps")
MARKS = {"line": "━", "steps": "━", "faint": "─", "dashed": "╍", "points": "●"}


def line_data(curve: Curve) -> tuple[Any, Any]:
    x, y = as_numbers(curve.x), np.asarray(curve.y, dtype=float)
    stepped = curve.style in ("steps", "zone")
    return (np.repeat(x, 2)[1:-1], np.repeat(y, 2)) if stepped else (x, y)


def items_for(curve: Curve, colour: QColor) -> list[Any]:
    x, y = line_data(curve)
    if curve.style in LINES:
        return [_line(x, y, _faded(colour, 90) if curve.style == "faint" else colour, curve.style)]
    ends = [np.asarray(end, dtype=float) for end in (curve.low, curve.high) if end is not None]
    if curve.style == "zone":
        edges = [pg.PlotCurveItem(x, end, pen=None) for end in (np.repeat(ends[0], 2), y)]
        return [*edges, pg.FillBetweenItem(*edges, _faded(colour, 55)), _line(x, y, colour, "line")]
    if curve.style == "band":
        edges = [pg.PlotCurveItem(x, end, pen=None) for end in ends]
        return [
            *edges,
            pg.FillBetweenItem(*edges, _faded(colour, 55)),
            _line(x, y, colour, "faint"),
        ]
    if curve.style == "bars":
        width = 0.7 * (np.diff(np.unique(x)).min() if len(x) > 1 else 1)
        items = [pg.BarGraphItem(x=x, height=y, width=width, brush=colour, pen=pg.mkPen(None))]
        items *= len(x) > 0
        colour = colour.darker(170)
    else:
        size = 9 if len(x) < 100 else 4
        items = [pg.ScatterPlotItem(x, y, size=size, brush=colour, pen=None, antialias=True)]
    if len(ends) == 2:
        items.insert(0 if curve.style == "points" else len(items), _error_bars(x, y, ends, colour))
    return items


def _line(x: Any, y: Any, colour: QColor, style: str) -> Any:
    wide = style == "dashed" or (style != "faint" and len(x) <= _MOST_WIDE_POINTS)
    pen = pg.mkPen(colour, width=2 if wide else 1)
    if style == "dashed":
        pen.setStyle(Qt.PenStyle.DashLine)
        # Dashes start afresh on each segment, so a level line must be a single one.
        bends = np.ones(len(y), dtype=bool)
        bends[1:-1] = (y[1:-1] != y[:-2]) | (y[1:-1] != y[2:])
        x, y = x[bends], y[bends]
    line = pg.PlotDataItem(x, y, pen=pen, connect="finite", antialias=len(x) <= _MOST_SMOOTH_POINTS)
    line.curve.setSegmentedLineMode("off" if len(x) <= _MOST_WIDE_POINTS else "auto")
    if len(x) > 4 * _MOST_SMOOTH_POINTS:
        line.setDownsampling(auto=True, method="peak")
    return line


def _error_bars(x: Any, y: Any, ends: list[Any], colour: QColor) -> Any:
    return pg.ErrorBarItem(x=x, y=y, bottom=y - ends[0], top=ends[1] - y, pen=pg.mkPen(colour))


def _faded(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)
