"""A frontier on screen: numbered points with error bars both ways, and a ring round one."""

import textwrap
from collections.abc import Sequence
from html import escape

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal

from waterapp.gui import theme
from waterapp.gui.plots.plot import Plot
from waterapp.results.chart import Chart
from waterapp.wording import rounded

_LETTERS_A_LINE = 22
_LABELS_APART = 0.06
"""As a share of the plot."""


class FrontierPlot(Plot):
    chosen = Signal(int)
    """A click on a point: its index."""

    def __init__(self, chart: Chart, points: Sequence[tuple[float, float, float]]) -> None:
        """Each point has its x, its y and the margin of its x. Any current design comes last."""
        self._places, self._margins, self._ringed = (
            np.array(points)[:, :2],
            np.array(points)[:, 2],
            0,
        )
        self._efficient = len(points) - _has_current(chart)
        self._ring = pg.ScatterPlotItem(size=20, brush=None, antialias=True)
        super().__init__(chart)
        self.getPlotItem().vb.setDefaultPadding(0.05)
        self.picked.connect(self._pick)

    def ring(self, index: int) -> None:
        self._ringed = index
        pen = pg.mkPen(theme.colours().text, width=2)
        self._ring.setData(pos=self._places[index : index + 1], pen=pen)
        self._ring.setVisible(index < self._count)

    @property
    def _count(self) -> int:
        """A magnified chart leaves out the current design."""
        return self._efficient + _has_current(self.chart)

    def _pick(self, curve: int, index: int) -> None:
        line = self.chart.curves[curve]
        on_frontier = np.abs(self._places[: self._efficient, 0] - line.x[index]).argmin()
        self.chosen.emit(self._count - 1 if line.label == "Current" else int(on_frontier))

    def _draw(self) -> None:
        super()._draw()
        muted, places = theme.colours().muted, self._places[: self._count]
        lines = textwrap.wrap(self.chart.y_label, _LETTERS_A_LINE)
        self._axes["left"].setLabel(f"<center>{'<br>'.join(map(escape, lines))}</center>")
        metrics, widest = self.fontMetrics(), rounded(np.abs(places[:, 1]).max(), 2) + "00"
        width = len(lines) * metrics.height() + metrics.horizontalAdvance(widest)
        self._axes["left"].setWidth(width + 12)
        (x, y), margins = places.T, self._margins[: self._count]
        bars = pg.ErrorBarItem(x=x, y=y, left=margins, right=margins, pen=pg.mkPen(muted))
        bars.setZValue(-1)
        self.addItem(bars)
        last, size = None, np.ptp(places, axis=0) + 1e-300
        for number, place in enumerate(places[: self._efficient], start=1):
            if last is None or np.hypot(*((place - last) / size)) > _LABELS_APART:
                label, last = pg.TextItem(str(number), muted, anchor=(-0.3, 0.9)), place
                label.setPos(*place)
                self.addItem(label)
        self.addItem(self._ring)
        self.ring(self._ringed)


def _has_current(chart: Chart) -> bool:
    return any(curve.label == "Current" for curve in chart.curves)
