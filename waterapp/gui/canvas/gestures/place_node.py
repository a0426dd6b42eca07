"""The tool that places nodes."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter

from waterapp.gui import theme
from waterapp.gui.canvas.gestures.base import Gesture
from waterapp.gui.canvas.gestures.drags import MoveNodes
from waterapp.project import drawing
from waterapp.project.network import Project, Ref

if TYPE_CHECKING:
    from waterapp.gui.canvas.widget import Canvas


class PlaceNode(Gesture):
    cursor = Qt.CursorShape.CrossCursor

    def __init__(self, canvas: "Canvas", type: str) -> None:
        super().__init__(canvas)
        self.name = type

    @property
    def hint(self) -> str:
        return f"Click to place each {self.name}; on a link, it splits the link. Esc when done."

    def press(self, event: QMouseEvent) -> None:
        if node := self.canvas.scene.node_at(event.position()):
            self.document.select([node])
            self.canvas.begin(MoveNodes(self.canvas, event.position(), node))
        else:
            self.put(event.position())

    def put(self, pixel: QPointF) -> None:
        self.canvas.hold_still()
        project, node = with_node_at(self.canvas, self.project, self.name, pixel)
        self.apply_split(f"Add {self.name} {node.id}", project)
        self.document.select([node])

    def paint(self, painter: QPainter) -> None:
        if self.pointer is None:
            return
        scene = self.canvas.scene
        ref = scene.element_at(self.pointer)
        self.highlight(painter, ref)
        if ref is None or ref.kind == "link":
            size = scene.symbol_size
            box = QRectF(0, 0, size, size)
            box.moveCenter(scene.view.pixel(self.canvas.place_at(self.pointer)))
            painter.setOpacity(0.55)
            theme.renderer(f"{self.project.kind}-{self.name}").render(painter, box)


def with_node_at(
    canvas: "Canvas", project: Project, type: str, pixel: QPointF
) -> tuple[Project, Ref]:
    """The project with a new node, which splits the link under it if there is one."""
    if hit := canvas.scene.link_at(pixel):
        at = canvas.view.rounded(canvas.view.place(hit.pixel))
        return drawing.place_on_link(project, type, at, hit.ref)
    return drawing.place(project, type, canvas.place_at(pixel))
