"""A Surface on screen, as a grid of coloured cells."""

from html import escape
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent
from PySide6.QtGui import QColor, QHelpEvent
from PySide6.QtWidgets import QToolTip

from waterapp.gui import theme
from waterapp.gui.plots.plot import Plot
from waterapp.gui.text import plain_tip
from waterapp.optim.problem import Vector
from waterapp.results.chart import Chart, Curve
from waterapp.results.surface import Surface
from waterapp.wording import rounded

# Viridis from light to dark, so that more cost is darker, in print and with colour blindness too.
_RAMP = ("#fde725", "#7ad151", "#22a884", "#2a788e", "#414487", "#440154")
_MOST_LABELLED_CELLS = 80
_MARK_COLOURS = (0, 5)


class SurfacePlot(Plot):
    """On a fine grid colour goes by rank, so that a few dear corners do not wash out the rest."""

    def __init__(self, surface: Surface) -> None:
        self.surface = surface
        self._edges = _edges(surface.x), _edges(surface.y)
        self._levels = np.unique(surface.values[np.isfinite(surface.values)])
        if surface.values.size <= _MOST_LABELLED_CELLS:
            self._levels = np.unique(np.linspace(self._levels[0], self._levels[-1], 101))
        self._ramp = pg.ColorMap(None, [QColor(colour) for colour in _RAMP])
        self._key = pg.ColorBarItem(values=(0, 1), width=12, colorMap=self._ramp, interactive=False)
        marks = [
            Curve(label, np.array([x]), np.array([y]), "points", colour=colour)
            for (label, x, y), colour in zip(surface.marks, _MARK_COLOURS, strict=False)
            if self._cell_at(x, y)
        ]
        super().__init__(Chart(surface.title, surface.x_label, surface.y_label, marks))
        self.getPlotItem().layout.addItem(self._key, 2, 5)
        self.getPlotItem().layout.setColumnFixedWidth(4, 8)
        self.showGrid(y=False)
        self.setMouseEnabled(x=False, y=False)
        self.getPlotItem().vb.setDefaultPadding(0)

    def save(self, path: Path) -> None:
        if path.suffix.lower() == ".csv":
            self.surface.table().write_csv(path)
        else:
            super().save(path)

    def _draw(self) -> None:
        super()._draw()
        for [mark] in self._items:
            mark.setSize(13)
            mark.setPen(pg.mkPen("white", width=2))
        surface, (xs, ys) = self.surface, self._edges
        rows, columns = np.nonzero(np.isfinite(surface.values))
        values = surface.values[rows, columns]
        ranks = np.searchsorted(self._levels, values) / max(self._levels.size - 1, 1)
        colours = self._ramp.map(ranks, mode="qcolor")
        cells = pg.BarGraphItem(
            x0=xs[columns], x1=xs[columns + 1], y0=ys[rows], y1=ys[rows + 1], brushes=colours,
            pens=colours,
        )  # fmt: skip
        cells.setZValue(-10)
        self.addItem(cells)
        if surface.values.size <= _MOST_LABELLED_CELLS:
            for row, column, value, rank in zip(rows, columns, values, ranks, strict=True):
                ink = "white" if rank > 0.4 else "black"
                text = pg.TextItem(_brief(value, self._levels[-1]), ink, anchor=(0.5, 0.5))
                text.setPos(xs[column : column + 2].mean(), ys[row : row + 2].mean())
                self.addItem(text, ignoreBounds=True)
            for side, ticks in (("bottom", surface.x), ("left", surface.y)):
                self._axes[side].setTicks([[(tick, rounded(tick, 4)) for tick in ticks.tolist()]])
        self._draw_key()

    def _draw_key(self) -> None:
        axis, colours, last = self._key.getAxis("right"), theme.colours(), self._levels.size - 1
        places = np.unique(np.linspace(0, last, 5).round().astype(int))
        ticks = [(at / max(last, 1), _brief(self._levels[at], self._levels[-1])) for at in places]
        axis.setTicks([ticks])
        axis.setWidth(None)
        axis.setStyle(hideOverlappingLabels=False)
        axis.setPen(colours.border)
        axis.setLabel(escape(self.surface.value_label))
        axis.setTextPen(colours.muted)

    def _cell_at(self, x: float, y: float) -> tuple[int, int] | None:
        """Its row and column."""
        column, row = (
            int(np.searchsorted(e, at)) - 1 for e, at in zip(self._edges, (x, y), strict=True)
        )
        inside = 0 <= row < self.surface.y.size and 0 <= column < self.surface.x.size
        return (row, column) if inside else None

    def viewportEvent(self, event: QEvent) -> bool:
        if not (isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip):
            return super().viewportEvent(event)
        at, surface = (
            self.getPlotItem().vb.mapSceneToView(self.mapToScene(event.pos())),
            self.surface,
        )
        lines = []
        if (cell := self._cell_at(at.x(), at.y())) and np.isfinite(surface.values[cell]):
            labels = (surface.x_label, surface.y_label, surface.value_label)
            numbers = (surface.x[cell[1]], surface.y[cell[0]], surface.values[cell])
            lines = [f"{a}: {rounded(float(b), 4)}" for a, b in zip(labels, numbers, strict=True)]
        QToolTip.showText(event.globalPos(), plain_tip("\n".join(lines)), self)
        return True


def _edges(centres: Vector) -> Vector:
    if centres.size == 1:
        return centres[0] + np.array([-0.5, 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def _brief(value: float, largest: float) -> str:
    """With fewer digits for a value that is dwarfed by the largest."""
    return rounded(float(value), 3 if abs(value) > 0.01 * abs(largest) else 1)
