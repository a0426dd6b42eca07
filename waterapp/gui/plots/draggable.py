"""A plot of curves by month, which are moved with the mouse or the keyboard."""

import calendar
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent

from waterapp.gui import theme
from waterapp.gui.plots.curves import items_for
from waterapp.gui.plots.plot import Plot
from waterapp.results.chart import Chart, Curve
from waterapp.wording import rounded

Key = Qt.Key
_REACH_PIXELS = 9
_MOST_WITH_HANDLES = 4


class DraggablePlot(Plot):
    """A handle moves one month. The line between handles, or Shift, moves the whole curve.

    It changes no chart itself: whoever listens answers with `show_moving` or `show_curves`.
    """

    moving = Signal(int, object)
    """During a drag: the index of a curve in the chart, and its twelve values."""
    moved = Signal(int, object)
    """The same, once, when the drag ends or a key moves a handle."""
    given_up = Signal()
    """Esc ended a drag."""

    def __init__(self) -> None:
        self._movable: Sequence[int] = []
        self._chosen: tuple[int, int] | None = None
        self._drag: tuple[float, NDArray[np.float64], bool] | None = None
        self._handles, self._readout = pg.ScatterPlotItem(antialias=True), pg.TextItem()
        super().__init__()
        self.setMouseEnabled(x=False, y=False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Rule curves")

    def show_curves(self, chart: Chart, movable: Sequence[int]) -> None:
        """The `movable` curves, by their indices, are percentages. They snap to whole ones."""
        if (movable, chart.title) != (self._movable, self.chart.title):
            self._chosen = self._drag = None
        self.chart, self._movable = chart, movable
        self._draw()
        self.setRange(xRange=(-0.5, 11.5), yRange=(-3, 103), padding=0)

    def show_moving(self, curves: Sequence[Curve]) -> None:
        """Replace the first curves. The rest are not drawn anew, so that a drag stays smooth."""
        old = self.chart.curves
        self.chart = replace(self.chart, curves=[*curves, *old[len(curves) :]])
        for index, (new, was) in enumerate(zip(curves, old, strict=False)):
            if not (np.array_equal(new.y, was.y) and np.array_equal(new.low, was.low)):  # type: ignore[arg-type]
                for item in self._items[index]:
                    self.removeItem(item)
                self._items[index] = items_for(new, self._colour_of(index))
                for item in self._items[index]:
                    self.addItem(item)
        self._draw_handles()

    @property
    def dragging(self) -> bool:
        return self._drag is not None

    def pixel_of(self, x: float, y: float) -> QPoint:
        return self.mapFromScene(self.getPlotItem().vb.mapViewToScene(QPointF(x, y)))

    def _values(self, index: int) -> NDArray[np.float64]:
        return np.array(self.chart.curves[index].y, dtype=float)

    def _draw(self) -> None:
        super()._draw()
        for item in (self._handles, self._readout):
            item.setZValue(10)
            self.addItem(item, ignoreBounds=True)
        self._draw_handles()

    def _draw_handles(self) -> None:
        colours, spots = theme.colours(), []
        for index in self._movable:
            if len(self._movable) <= _MOST_WITH_HANDLES or index == (self._chosen or [-1])[0]:
                colour = self._colour_of(index)
                for month, value in enumerate(self._values(index)):
                    brush = colour if (index, month) == self._chosen else colours.base
                    pen = pg.mkPen(colour, width=2)
                    spots.append({"pos": (month, value), "size": 9, "pen": pen, "brush": brush})
        self._handles.setData(spots)
        self._readout.setVisible(self._chosen is not None)
        if self._chosen:
            index, month = self._chosen
            value = self._values(index)[month]
            self._readout.setText(f"{calendar.month_abbr[month + 1]}: {rounded(value)}%")
            self._readout.setColor(colours.text)
            self._readout.setAnchor((0.5, -0.2 if value > 85 else 1.2))
            self._readout.setPos(month, value)

    def _place(self, event: QMouseEvent) -> QPointF:
        return self.getPlotItem().vb.mapSceneToView(self.mapToScene(event.position().toPoint()))

    def _under(self, event: QMouseEvent) -> tuple[int, int, bool] | None:
        """The curve and the month at the pointer, and whether it is on the handle."""
        at, (wide, tall) = self._place(event), self.getPlotItem().vb.viewPixelSize()
        month = round(at.x())
        if not (self._movable and 0 <= month < 12):
            return None
        apart = {index: abs(self._values(index)[month] - at.y()) for index in self._movable}
        index = min(apart, key=lambda each: (apart[each], each != (self._chosen or [-1])[0]))
        if apart[index] > _REACH_PIXELS * tall:
            return None
        return index, month, abs(at.x() - month) <= _REACH_PIXELS * wide

    def _shifted(self, start: Any, by: float, whole: bool) -> NDArray[np.float64]:
        assert self._chosen
        month, values = self._chosen[1], start.copy()
        by = round(start[month] + by) - start[month]
        months = slice(None) if whole else month
        values[months] = np.clip(start[months] + by, 0, 100)
        return values

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        if event.button() == Qt.MouseButton.LeftButton and (found := self._under(event)):
            self._chosen = found[:2]
            whole = not found[2] or bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self._drag = self._place(event).y(), self._values(found[0]), whole
            self._draw_handles()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._drag and self._chosen:
            pressed, start, whole = self._drag
            values = self._shifted(start, self._place(event).y() - pressed, whole)
            if not np.allclose(values, self._values(self._chosen[0])):
                self.moving.emit(self._chosen[0], values)
            return
        found, shapes = self._under(event), Qt.CursorShape
        self.viewport().setCursor(shapes.SizeVerCursor if found else shapes.ArrowCursor)
        if found and found[:2] != self._chosen:
            self._chosen = found[:2]
            self._draw_handles()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._drag and self._chosen and event.button() == Qt.MouseButton.LeftButton:
            (pressed, start, whole), self._drag = self._drag, None
            if by := self._place(event).y() - pressed:
                self.moved.emit(self._chosen[0], self._shifted(start, by, whole))
            else:
                self.given_up.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, order = Key(event.key()), list(self._movable)
        across = {Key.Key_Left: -1, Key.Key_Right: 1}.get(key, 0)
        up = {Key.Key_Down: -1, Key.Key_Up: 1}.get(key, 0)
        other = {Key.Key_PageUp: -1, Key.Key_PageDown: 1}.get(key, 0)
        if self._drag:
            if key == Key.Key_Escape:
                self._drag = None
                self.given_up.emit()
        elif not (order and (across or up or other)):
            event.ignore()
        elif self._chosen is None:
            self._chosen = order[0], 0
        elif up:
            index, whole = self._chosen[0], event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            self.moved.emit(index, self._shifted(self._values(index), up, bool(whole)))
        else:
            index, month = self._chosen
            self._chosen = order[(order.index(index) + other) % len(order)], (month + across) % 12
        self._draw_handles()
