"""What every gesture can answer to. A tool lasts until another is chosen; a drag, one press."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPen, QPolygonF

from waterapp.gui import theme
from waterapp.project.network import Project, Ref
from waterapp.project.splitting import split_notes

if TYPE_CHECKING:
    from waterapp.gui.canvas.widget import Canvas

_TREMOR = 5
"""A press that moves fewer pixels than this is a click."""


class Gesture:
    cursor = Qt.CursorShape.ArrowCursor
    name = ""
    """The type of element that a tool makes."""

    def __init__(self, canvas: "Canvas") -> None:
        self.canvas = canvas
        self.document = canvas.document
        self.pointer: QPointF | None = None

    @property
    def project(self) -> Project:
        return self.document.project

    @property
    def hint(self) -> str:
        return ""

    def apply_split(self, name: str, project: Project) -> None:
        """Make an edit that may have split links, and say what that changes."""
        notes = split_notes(self.project, project)
        self.document.apply(name, project)
        if notes:
            self.canvas.said.emit(" ".join(notes))

    def press(self, event: QMouseEvent) -> None: ...

    def move(self, event: QMouseEvent) -> None:
        self.pointer = event.position()
        self.canvas.update()

    def release(self, event: QMouseEvent) -> None: ...

    def double_click(self, event: QMouseEvent) -> None: ...

    def leave(self) -> None:
        self.pointer = None

    def key(self, event: QKeyEvent) -> bool:
        """Whether the key was used."""
        return False

    def back_out(self) -> bool:
        """Escape or a right click. False gives the map back to the Select tool."""
        return False

    def right_click(self, pixel: QPointF) -> None:
        if not self.back_out():
            self.canvas.put_tool_down()

    def project_changed(self) -> None: ...

    def paint(self, painter: QPainter) -> None: ...

    def highlight(self, painter: QPainter, ref: Ref | None) -> None:
        if ref:
            nodes, links = self.canvas.scene.geometry.indices([ref])
            self.canvas.painter_of(painter).halos(nodes, links, theme.colours().accent)

    def trail(self, painter: QPainter, pixels: list[QPointF]) -> None:
        painter.setPen(QPen(theme.colours().accent, 2, Qt.PenStyle.DashLine))
        painter.drawPolyline(QPolygonF(pixels))


class Drag(Gesture):
    """Calls `drag` and `drop` once the pointer has truly moved, and otherwise `click`."""

    def __init__(self, canvas: "Canvas", start: QPointF) -> None:
        super().__init__(canvas)
        self.start = start
        self.origin = canvas.view.place(start)

    def move(self, event: QMouseEvent) -> None:
        if self.pointer is not None or moved_far(self.start, event.position()):
            super().move(event)
            self.drag(event.position())

    def release(self, event: QMouseEvent) -> None:
        if self.pointer is not None or moved_far(self.start, event.position()):
            self.drop(event.position())
        else:
            self.click(event)

    def drag(self, pixel: QPointF) -> None: ...

    def drop(self, pixel: QPointF) -> None: ...

    def click(self, event: QMouseEvent) -> None: ...


def moved_far(start: QPointF, end: QPointF) -> bool:
    return (end - start).manhattanLength() >= _TREMOR


def adds_to_selection(event: QMouseEvent) -> bool:
    keys = Qt.KeyboardModifier
    return bool(event.modifiers() & (keys.ControlModifier | keys.ShiftModifier))
