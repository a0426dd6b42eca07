"""A Chart on screen: the wheel zooms, a drag pans, and a double click shows all of it."""

import re
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QHelpEvent, QImage, QPainter, QResizeEvent
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QGraphicsTextItem, QMenu, QToolTip

from waterapp.atomic import write_atomically
from waterapp.gui import dialogs, theme
from waterapp.gui.actions import action
from waterapp.gui.plots.axis import PlotAxis
from waterapp.gui.plots.curves import LINES, MARKS, items_for, line_data
from waterapp.gui.text import plain_tip
from waterapp.results.chart import Chart, as_numbers
from waterapp.wording import rounded

FILE_KINDS = {".png": "Picture (PNG)", ".svg": "Drawing (SVG)", ".csv": "Numbers (CSV)"}
_PICK_PIXELS = 14


class Plot(pg.PlotWidget):
    picked = Signal(int, int)
    """A click near a point: the index of its curve, and its index in that."""
    clicked_at = Signal(float)
    """Any click, with its x as `as_numbers` gives it."""

    def __init__(self, chart: Chart | None = None) -> None:
        self._axes = {side: PlotAxis(side) for side in ("left", "bottom")}
        self._legend = QGraphicsTextItem()
        super().__init__(axisItems=self._axes, enableMenu=False)
        self.chart = Chart("", "", "", [])
        self._items: list[list[Any]] = []
        self._cursor = pg.InfiniteLine()
        self._cursor.hide()
        self.scene().addItem(self._legend)
        self.scene().sigMouseClicked.connect(self._click)
        self.hideButtons()
        self.setMouseEnabled(x=True, y=False)
        self.showGrid(y=True, alpha=0.15)
        self.setMinimumSize(160, 130)
        theme.changed.connect(self._draw)
        self.show_chart(chart or self.chart)

    def show_chart(self, chart: Chart) -> None:
        self.chart = chart
        self._draw()
        self.enableAutoRange()

    def update_chart(self, chart: Chart) -> None:
        """Show more of the same lines, quickly enough to do it many times a second."""
        same = [(c.label, c.style) for c in chart.curves] == [
            (c.label, c.style) for c in self.chart.curves
        ]
        if not (same and all(curve.style in LINES for curve in chart.curves)):
            self.show_chart(chart)
            return
        self.chart = chart
        for curve, [line] in zip(chart.curves, self._items, strict=True):
            line.setData(*line_data(curve))

    def mark_x(self, x: float | None) -> None:
        """Show a vertical line, such as the moment that the map shows."""
        self._cursor.setVisible(x is not None)
        self._cursor.setPos(x or 0.0)

    def save(self, path: Path) -> None:
        """As PNG, SVG or CSV, by the path's ending."""
        if path.suffix.lower() == ".csv":
            self.chart.table().write_csv(path)
            return
        buffer, area = QBuffer(), QRectF(self.viewport().rect())
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        if path.suffix.lower() == ".svg":
            drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
            drawing.setOutputDevice(buffer)
            drawing.setSize(area.size().toSize())
            drawing.setViewBox(area)
            drawing.setResolution(self.logicalDpiX())
            drawing.setTitle(self.chart.title)
            self._paint_on(drawing, area)
        else:
            picture = QImage((area.size() * 2).toSize(), QImage.Format.Format_RGB32)
            picture.setDevicePixelRatio(2)
            self._paint_on(picture, area)
            picture.save(buffer, "PNG")  # type: ignore[call-overload]
        content = bytes(buffer.data().data())
        if path.suffix.lower() == ".svg":  # other programs may not know the window's font
            content = re.sub(rb'(font-family="[^"]*)"', rb'\1, sans-serif"', content)
        write_atomically(path, content)

    def choose_and_save(self, ending: str) -> None:
        files = getattr(self.window(), "files", None)
        suggested = files.suggested(f" plot{ending}") if files else Path.home() / f"plot{ending}"
        kind = f"{FILE_KINDS[ending]} (*{ending})"
        if path := dialogs.file_to_save(self.window(), "Export Plot", kind, suggested):
            self.save(path)

    def _paint_on(self, device: Any, area: QRectF) -> None:
        marked = self._cursor.isVisible()
        self._cursor.hide()
        with QPainter(device) as painter:
            painter.fillRect(area, theme.colours().base)
            self.scene().render(painter, area, area)
        self._cursor.setVisible(marked)

    def _draw(self) -> None:
        chart, colours = self.chart, theme.colours()
        self.clear()
        self.setBackground(colours.base)
        self._axes["bottom"].dated, self._axes["bottom"].names = chart.dated, chart.ticks
        for axis, label in zip(self._axes.values(), (chart.y_label, chart.x_label), strict=True):
            axis.setPen(colours.border)
            axis.setTickPen(colours.muted)
            axis.setLabel(escape(label))
            axis.showLabel(bool(label))
            axis.setTextPen(colours.muted)
        self._items, entries = [], [f"<b>{escape(chart.title)}</b>"]
        for index, curve in enumerate(chart.curves):
            colour = self._colour_of(index)
            self._items.append(items_for(curve, colour))
            for item in self._items[-1]:
                self.addItem(item)
            if curve.label:
                mark = f"<span style='color: {colour.name()}'>{MARKS.get(curve.style, '■')}</span>"
                entries.append(f"{mark}&nbsp;{escape(curve.label).replace(' ', '&nbsp;')}")
        self._cursor.setPen(pg.mkPen(colours.selection))
        self.addItem(self._cursor, ignoreBounds=True)
        self._legend.setDefaultTextColor(colours.text)
        self._legend.setHtml(" &nbsp; ".join(entries))
        self._place_legend()

    def _colour_of(self, index: int) -> QColor:
        return QColor(self.chart.colour_of(index)).lighter(125 if theme.colours().dark else 100)

    def _place_legend(self) -> None:
        self._legend.setPos(4, 0)
        self._legend.setTextWidth(self.width() - 8)
        top = self._legend.boundingRect().height() + 4
        self.getPlotItem().layout.setContentsMargins(4, top, 16, 4)

    def _nearest(self, place: QPointF) -> tuple[int, int] | None:
        """The curve and the point near a place in the scene."""
        view = self.getPlotItem().vb
        at, (wide, tall) = view.mapSceneToView(place), view.viewPixelSize()
        best, found = float(_PICK_PIXELS), None
        for index, curve in enumerate(self.chart.curves):
            x, y = as_numbers(curve.x)[: len(curve.y)], np.asarray(curve.y, dtype=float)
            apart = np.nan_to_num(np.hypot((x - at.x()) / wide, (y - at.y()) / tall), nan=np.inf)
            if apart.size and apart.min() <= best:
                best, found = apart.min(), (index, int(apart.argmin()))
        return found

    def _click(self, click: Any) -> None:
        if click.double():
            self.enableAutoRange()
        elif click.button() == Qt.MouseButton.LeftButton:
            self.clicked_at.emit(self.getPlotItem().vb.mapSceneToView(click.scenePos()).x())
            if found := self._nearest(click.scenePos()):
                self.picked.emit(*found)

    def viewportEvent(self, event: QEvent) -> bool:
        if not (isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip):
            return bool(super().viewportEvent(event))
        text = ""
        if found := self._nearest(self.mapToScene(event.pos())):
            curve, ticks = self.chart.curves[found[0]], self.chart.ticks
            x = curve.x[found[1]]
            where = x if self.chart.dated else rounded(float(x), 4)
            where = self.chart.tick_at(x) if ticks else where
            text = f"{curve.label}\n{where}: {rounded(float(curve.y[found[1]]), 4)}".strip()
        QToolTip.showText(event.globalPos(), plain_tip(text), self)
        return True

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction(action(menu, "Show All", self.enableAutoRange))
        for ending, kind in FILE_KINDS.items():
            menu.addAction(
                action(menu, f"Export as {kind}…", partial(self.choose_and_save, ending))
            )
        menu.popup(event.globalPos())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event is not None and "plotItem" in self.__dict__ and self.plotItem is not None:
            self._place_legend()
