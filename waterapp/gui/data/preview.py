"""The plot beside a table of values."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike, NDArray

from waterapp.gui import theme

_YEAR = 365.2425 * 1440


def years(minutes: NDArray[np.int64]) -> NDArray[np.float64]:
    """Moments as the axis of dates takes them. Seconds would fail before 1970 on Windows."""
    return 1970 + minutes / _YEAR


class _Axis(pg.AxisItem):
    dates = False

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if not self.dates:
            return [f"{value:,.10g}" for value in values]
        if spacing >= 1:
            return [f"{value:.0f}" for value in values]
        days = [np.datetime64(round((value - 1970) * 365.2425), "D") for value in values]
        return [str(day)[: None if spacing < 0.1 else -3] for day in days]


class Preview(pg.PlotWidget):
    def __init__(self) -> None:
        colours = theme.colours()
        axes = {side: _Axis(side, maxTickLength=0) for side in ("left", "bottom")}
        super().__init__(background=colours.base, axisItems=axes, enableMenu=False)
        for axis in axes.values():
            axis.setPen(colours.border)
            axis.setTickPen(colours.muted)
            axis.setTextPen(colours.muted)
            axis.setStyle(maxTickLevel=1, maxTextLevel=1)
            axis.enableAutoSIPrefix(False)
        self.showGrid(y=True, alpha=0.15)
        self.getPlotItem().setContentsMargins(4, 10, 14, 4)
        self.setMouseEnabled(x=True, y=False)
        self.setMinimumSize(280, 140)

    def show_steps(self, edges: ArrayLike, values: ArrayLike, titles: tuple[str, str]) -> None:
        """A level for each period, with gaps at NaN. Without an x title, x is in `years`."""
        xs, ys = np.repeat(edges, 2)[1:-1], np.repeat(np.asarray(values, float), 2)
        self._start(titles)
        if np.isfinite(ys).any():
            few = len(ys) < 4000 and np.isfinite(ys).all()
            fill = {"fillLevel": 0, "brush": theme.colours().accent_soft} if few else {}
            self._draw(xs, ys, 1, connect="finite", **fill).setDownsampling(
                auto=len(ys) > 20_000 and np.isfinite(ys).all(), method="peak"
            )

    def show_curve(self, line: ArrayLike, points: ArrayLike, titles: tuple[str, str]) -> None:
        self._start(titles)
        if np.size(points):
            accent = theme.colours().accent
            self._draw(np.transpose(line)[0], np.transpose(line)[1], 2)
            self.plot(*np.transpose(points), pen=None, symbol="o", symbolSize=8, symbolBrush=accent)

    def mark(self, xs: ArrayLike) -> None:
        """Point out places along the foot of the plot."""
        pen = pg.mkPen(theme.colours().error, width=2)
        self.addItem(pg.VTickGroup(list(np.asarray(xs)[:2000]), (0, 0.08), pen), ignoreBounds=True)

    def _start(self, titles: tuple[str, str]) -> None:
        self.clear()
        self.getAxis("bottom").dates = not titles[0]
        for side, title in zip(("bottom", "left"), titles, strict=True):
            self.setLabel(side, title.replace("&", "&amp;").replace("<", "&lt;"))
        self.enableAutoRange()

    def _draw(self, xs: ArrayLike, ys: ArrayLike, width: int, **style: Any) -> Any:
        pen = pg.mkPen(theme.colours().accent, width=width)
        return self.plot(xs, ys, pen=pen, antialias=width > 1, **style)
