"""The tool that takes two points, for setting the scale of a background picture."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent, QPainter

from waterapp.gui.canvas.gestures.base import Gesture, moved_far
from waterapp.gui.canvas.gestures.select import Select
from waterapp.project.network import Point

if TYPE_CHECKING:
    from waterapp.gui.canvas.widget import Canvas


class Measure(Gesture):
    cursor = Qt.CursorShape.CrossCursor
    name = "measure"

    def __init__(self, canvas: "Canvas", done: Callable[[Point, Point], None]) -> None:
        super().__init__(canvas)
        self._done = done
        self._first: Point | None = None

    @property
    def hint(self) -> str:
        return "Click two points whose distance you know, such as the ends of a scale bar."

    def release(self, event: QMouseEvent) -> None:
        view = self.canvas.view
        if self._first is None:
            self._first = view.place(event.position())
        elif moved_far(view.pixel(self._first), event.position()):
            self.canvas.use(Select)
            self._done(self._first, view.place(event.position()))

    def paint(self, painter: QPainter) -> None:
        if self._first is not None and self.pointer is not None:
            self.trail(painter, [self.canvas.view.pixel(self._first), self.pointer])
