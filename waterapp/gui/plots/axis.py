"""An axis of numbers, dates or names."""

import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics

from waterapp.results.chart import as_numbers

# The unit and number of them between ticks, and roughly how many days that is.
_DATE_STEPS = [("D", n, n) for n in (1, 2, 7, 14)] + [("M", n, 30.4 * n) for n in (1, 2, 3, 6)]
_DATE_STEPS += [("Y", n, 365.25 * n) for n in (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000)]
_PIXELS_A_DATE = {"D": 100, "M": 80, "Y": 60}
_FURTHEST_DAY = 4e7
_SHORTENED_PIXELS = 60


class PlotAxis(pg.AxisItem):
    def __init__(self, side: str) -> None:
        super().__init__(side, maxTickLength=0)
        self.dated = False
        self.names: Sequence[str] = ()
        self._room = 0.0
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTickLevel=1, maxTextLevel=1, tickTextOffset=5)

    def _metrics(self) -> QFontMetrics:
        return QFontMetrics(self.font())

    def tickValues(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, list]]:
        if self.names:
            # Short names are thinned out where they would collide, and long ones are cut short.
            self._room = size / max(maxVal - minVal, 1e-9)
            widest = max(map(self._metrics().horizontalAdvance, self.names))
            stride = math.ceil((min(widest, _SHORTENED_PIXELS) + 6) / max(self._room, 1e-9))
            self._room *= stride
            return [(1.0, [x for x in range(0, len(self.names), stride) if minVal <= x <= maxVal])]
        if not self.dated:
            return super().tickValues(minVal, maxVal, size)
        low, high = np.clip([minVal, maxVal], -_FURTHEST_DAY, _FURTHEST_DAY)
        fitting = (s for s in _DATE_STEPS if s[2] * size >= _PIXELS_A_DATE[s[0]] * (high - low))
        unit, count, days = next(fitting, _DATE_STEPS[-1])
        ends = np.array([low, high], dtype="int64").astype("M8[D]").astype(f"M8[{unit}]")
        first, last = ends.astype("int64").tolist()
        first -= (first + (1970 if unit == "Y" else 0)) % count
        ticks = as_numbers(np.arange(first, last + 1, count).astype(f"M8[{unit}]"))
        return [(days, ticks[(ticks >= low) & (ticks <= high)].tolist())]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if self.names:
            elided, end = self._metrics().elidedText, Qt.TextElideMode.ElideRight
            return [elided(self.names[round(x)], end, int(min(self._room, 1e4))) for x in values]
        if self.dated:
            unit = "Y" if spacing > 360 else "M" if spacing > 30 else "D"
            return [str(np.datetime64(round(v), "D").astype(f"M8[{unit}]")) for v in values]
        return [f"{round(value / spacing) * spacing + 0.0:,.12g}" for value in values]
