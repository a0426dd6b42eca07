"""Dragging the map with the right or middle button, or with Space held."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent

from waterapp.gui.canvas.gestures.base import Drag


class Pan(Drag):
    def drag(self, pixel: QPointF) -> None:
        self.canvas.setCursor(Qt.CursorShape.ClosedHandCursor)
        self.drop(pixel)

    def drop(self, pixel: QPointF) -> None:
        view = self.canvas.view
        self.canvas.look(view.panned(pixel - view.pixel(self.origin)))

    def click(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self.canvas.tool.right_click(event.position())
