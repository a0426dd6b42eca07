"""The tool that draws a chain of links."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter

from waterapp.gui.canvas.gestures.base import Gesture, moved_far
from waterapp.gui.canvas.gestures.place_node import with_node_at
from waterapp.project import drawing
from waterapp.project.network import Point, Project, Ref

if TYPE_CHECKING:
    from waterapp.gui.canvas.widget import Canvas


class DrawLinks(Gesture):
    """Each click ends one link and starts the next. Where there is no node it makes a junction.

    In a supply network, where several links often meet at a node, a chain ends at any node that
    was there already: the next click would mostly be meant to start another link.

    Nothing is added until a link is whole, so a chain that is given up leaves nothing behind.
    """

    cursor = Qt.CursorShape.CrossCursor

    def __init__(self, canvas: "Canvas", type: str) -> None:
        super().__init__(canvas)
        self.name = type
        self._start: Ref | Point | None = None
        self._bends: list[Point] = []
        self._first_press: QPointF | None = None

    @property
    def hint(self) -> str:
        if self._start is None:
            return f"Click the node where the {self.name} starts."
        return (
            "Click a node, or anywhere for a new junction. Shift+click bends. Esc ends the chain."
        )

    def press(self, event: QMouseEvent) -> None:
        pixel = event.position()
        self.canvas.hold_still()
        if self._start is None:
            self._first_press = pixel
            self._start_at(self.canvas.scene.node_at(pixel) or self.canvas.view.place(pixel))
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._bends.append(self.canvas.place_at(pixel))
        else:
            self._end_at(pixel)

    def release(self, event: QMouseEvent) -> None:
        """A drag from one node to another draws a single link."""
        pressed, self._first_press = self._first_press, None
        if pressed is not None and (event.position() - pressed).manhattanLength() > 20:
            self._end_at(event.position())
            self._start_at(None)

    def double_click(self, event: QMouseEvent) -> None:
        self._start_at(None)

    def back_out(self) -> bool:
        drawing_one = self._start is not None
        self._start_at(None)
        return drawing_one

    def key(self, event: QKeyEvent) -> bool:
        return event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.back_out()

    def project_changed(self) -> None:
        self._start_at(None)

    def _start_at(self, start: Ref | Point | None) -> None:
        self._start, self._bends = start, []
        self.canvas.tool_changed.emit()

    def _start_pixel(self) -> QPointF:
        assert self._start is not None
        if isinstance(self._start, Ref):
            return self.canvas.scene.pixel_of(self._start)
        return self.canvas.view.pixel(self._start)

    def _end_at(self, pixel: QPointF) -> None:
        canvas, start = self.canvas, self._start
        end = canvas.scene.node_at(pixel)
        if start is None or end == start or not moved_far(self._start_pixel(), pixel):
            self._start_at(None)
            return
        project: Project = self.project
        if not isinstance(start, Ref):
            first, second = canvas.scene.link_at(self._start_pixel()), canvas.scene.link_at(pixel)
            if end is None and first and second and first.ref == second.ref:
                canvas.said.emit("Place a junction on the link first, then draw from that.")
                return
            project, start = with_node_at(canvas, project, "junction", self._start_pixel())
        goes_on = end is None or project.kind != "supply"
        if end is None:
            project, end = with_node_at(canvas, project, "junction", pixel)
        project, link = drawing.connect(project, self.name, start.id, end.id, self._bends)
        self.apply_split(f"Add {self.name} {link.id}", project)
        self.document.select([link])
        self._start_at(end if goes_on else None)

    def paint(self, painter: QPainter) -> None:
        if self.pointer is None:
            return
        scene = self.canvas.scene
        ref = scene.element_at(self.pointer)
        self.highlight(painter, ref)
        if self._start is not None:
            on_node = ref is not None and ref.kind == "node"
            tip = scene.view.pixel(self.canvas.place_at(self.pointer))
            end = scene.pixel_of(ref) if ref and on_node else tip
            self.trail(painter, [self._start_pixel(), *map(scene.view.pixel, self._bends), end])
