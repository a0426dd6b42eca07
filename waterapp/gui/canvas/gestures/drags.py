"""The drags of the Select tool."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen

from waterapp.errors import InputError
from waterapp.gui import theme
from waterapp.gui.canvas.gestures.base import Drag
from waterapp.gui.step_names import step_name
from waterapp.project import drawing, edits
from waterapp.project.network import Link, Node, Project, Ref

if TYPE_CHECKING:
    from waterapp.gui.canvas.widget import Canvas


class RubberBand(Drag):
    def __init__(self, canvas: "Canvas", start: QPointF, kept: tuple[Ref, ...]) -> None:
        super().__init__(canvas, start)
        self._kept = kept

    def _box(self, pixel: QPointF) -> QRectF:
        return QRectF(self.canvas.view.pixel(self.origin), pixel).normalized()

    def drop(self, pixel: QPointF) -> None:
        self.document.select([*self._kept, *self.canvas.scene.within(self._box(pixel))])

    def click(self, event: QMouseEvent) -> None:
        self.document.select(self._kept)

    def paint(self, painter: QPainter) -> None:
        if self.pointer is not None:
            wash = QColor(theme.colours().accent)
            painter.setPen(QPen(wash, 1))
            wash.setAlpha(30)
            painter.setBrush(wash)
            painter.drawRect(self._box(self.pointer))


class MoveNodes(Drag):
    """Moves the selected nodes. A single node with no links splits the link it is dropped on."""

    def __init__(self, canvas: "Canvas", start: QPointF, pressed: Ref) -> None:
        super().__init__(canvas, start)
        self._pressed = pressed
        self._nodes = [ref for ref in self.document.selection if ref.kind == "node"]
        geometry = canvas.scene.geometry
        lead = geometry.element(pressed if pressed.kind == "node" else self._nodes[0])
        assert isinstance(lead, Node)
        self._lead = lead
        self._loose = len(self._nodes) == 1 and geometry.node_index[lead.id] not in geometry.ends

    def _target(self, pixel: QPointF) -> Ref | None:
        hit = self.canvas.scene.link_at(pixel) if self._loose else None
        return hit.ref if hit else None

    def _moved(self, pixel: QPointF) -> Project:
        lead, view = self._lead, self.canvas.view
        if self._loose and (hit := self.canvas.scene.link_at(pixel)):
            x, y = view.rounded(view.place(hit.pixel))
        else:
            x, y = view.place(pixel)
            x, y = self.canvas.snapped((lead.x + x - self.origin[0], lead.y + y - self.origin[1]))
        return drawing.move(self.project, {ref.id for ref in self._nodes}, x - lead.x, y - lead.y)

    def drag(self, pixel: QPointF) -> None:
        self.canvas.preview(self._moved(pixel))

    def drop(self, pixel: QPointF) -> None:
        moved = self._moved(pixel)
        if link := self._target(pixel):
            self.apply_split(f"Split {link.id}", drawing.split(moved, link, self._lead.id))
        else:
            self.document.apply(step_name("Move", self._nodes), moved)

    def click(self, event: QMouseEvent) -> None:
        self.document.select([self._pressed])

    def paint(self, painter: QPainter) -> None:
        if self.pointer is not None:
            self.highlight(painter, self._target(self.pointer))


class Bend(Drag):
    """Moves a bend of a link, or pulls a new one out of it."""

    def __init__(self, canvas: "Canvas", start: QPointF, link: Link, bend: int, new: bool) -> None:
        super().__init__(canvas, start)
        self._link = link
        self._before, self._after = link.vertices[:bend], link.vertices[bend + (not new) :]

    def _bent(self, pixel: QPointF) -> Project:
        bends = (*self._before, self.canvas.place_at(pixel), *self._after)
        return edits.update(self.project, self._link.ref, vertices=bends)

    def drag(self, pixel: QPointF) -> None:
        self.canvas.preview(self._bent(pixel))

    def drop(self, pixel: QPointF) -> None:
        self.document.apply(f"Bend {self._link.id}", self._bent(pixel))


class Reconnect(Drag):
    """Takes one end of a link to another node."""

    def __init__(self, canvas: "Canvas", start: QPointF, link: Link, end: drawing.End) -> None:
        super().__init__(canvas, start)
        self._link, self._end = link, end

    def drop(self, pixel: QPointF) -> None:
        node = self.canvas.scene.node_at(pixel)
        try:
            if node is None:
                raise InputError("Drop the end of a link on a node.")
            edited = drawing.reconnect(self.project, self._link.ref, self._end, node.id)
        except InputError as error:
            self.canvas.said.emit(str(error))
        else:
            self.document.apply(f"Reconnect {self._link.id}", edited)

    def paint(self, painter: QPainter) -> None:
        if self.pointer is not None:
            scene = self.canvas.scene
            line = scene.line_of(self._link.ref)
            step = 1 if self._link.vertices else len(line) - 1
            held = line[step if self._end == "from_node" else -1 - step]
            self.trail(painter, [QPointF(*held), self.pointer])
            self.highlight(painter, scene.node_at(self.pointer))
