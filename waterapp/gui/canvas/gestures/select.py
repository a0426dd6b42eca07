"""The Select tool, which picks elements and starts the drag that suits what was pressed."""

from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPen

from waterapp.gui import theme
from waterapp.gui.canvas.decorations import GRID_PIXELS
from waterapp.gui.canvas.gestures.base import Gesture, adds_to_selection
from waterapp.gui.canvas.gestures.drags import Bend, MoveNodes, Reconnect, RubberBand
from waterapp.gui.step_names import step_name
from waterapp.project import drawing, edits
from waterapp.project.network import Link, Ref

_ARROWS: dict[int, tuple[int, int]] = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}


class Handle(NamedTuple):
    """A grip on the selected link: one of its ends, or the number of a bend."""

    link: Link
    part: drawing.End | int
    pixel: QPointF


class Select(Gesture):
    @property
    def hint(self) -> str:
        if self.handles():
            return (
                "Drag the link to bend it, or an end to reconnect it. Double-click removes a bend."
            )
        return "Click or drag a box to select. Scroll to zoom; drag with the right button to pan."

    def handles(self) -> list[Handle]:
        selection = self.document.selection
        if len(selection) != 1 or selection[0].kind != "link":
            return []
        scene = self.canvas.scene
        if not len(scene.geometry.indices(selection)[1]):
            return []
        link = scene.geometry.element(selection[0])
        assert isinstance(link, Link)
        line = [QPointF(*point) for point in scene.line_of(link.ref)]
        handles = [Handle(link, bend, line[bend + 1]) for bend in range(len(link.vertices))]
        radii = scene.radii(scene.geometry.ends[scene.geometry.link_index[link.id]])
        ends: tuple[drawing.End, ...] = ("from_node", "to_node")
        stubs = QLineF(line[0], line[1]), QLineF(line[-1], line[-2])
        for end, stub, radius in zip(ends, stubs, radii, strict=True):
            stub.setLength(min(radius + 10, 0.4 * stub.length()))  # clear of the node's symbol
            handles.append(Handle(link, end, stub.p2()))
        return handles

    def _handle_at(self, pixel: QPointF) -> Handle | None:
        return next((h for h in self.handles() if QLineF(h.pixel, pixel).length() <= 7), None)

    def press(self, event: QMouseEvent) -> None:
        canvas, pixel, selection = self.canvas, event.position(), self.document.selection
        ref = canvas.scene.element_at(pixel)
        if not adds_to_selection(event) and (handle := self._handle_at(pixel)):
            if isinstance(handle.part, int):
                canvas.begin(Bend(canvas, pixel, handle.link, handle.part, new=False))
            else:
                canvas.begin(Reconnect(canvas, pixel, handle.link, handle.part))
        elif ref is None:
            canvas.begin(RubberBand(canvas, pixel, selection if adds_to_selection(event) else ()))
        elif adds_to_selection(event):
            others = [each for each in selection if each != ref]
            self.document.select(others if ref in selection else [*others, ref])
        elif ref.kind == "node" or (ref in selection and any(r.kind == "node" for r in selection)):
            if ref not in selection:
                self.document.select([ref])
            canvas.begin(MoveNodes(canvas, pixel, ref))
        elif hit := canvas.scene.link_at(pixel):
            self.document.select([ref])
            link = canvas.scene.geometry.element(ref)
            assert isinstance(link, Link)
            canvas.begin(Bend(canvas, pixel, link, hit.bends_before, new=True))

    def double_click(self, event: QMouseEvent) -> None:
        handle = self._handle_at(event.position())
        if handle and isinstance(handle.part, int):
            link, bend = handle.link, handle.part
            bends = link.vertices[:bend] + link.vertices[bend + 1 :]
            edited = edits.update(self.project, link.ref, vertices=bends)
            self.document.apply(f"Remove a bend of {link.id}", edited)
        elif adds_to_selection(event) or not self.canvas.scene.element_at(event.position()):
            self.press(event)
        else:
            self.canvas.opened.emit()

    def right_click(self, pixel: QPointF) -> None:
        ref = self.canvas.scene.element_at(pixel)
        if ref not in self.document.selection:
            self.document.select([ref] if ref else [])
        self.canvas.menu_wanted.emit(self.canvas.mapToGlobal(pixel.toPoint()))

    def back_out(self) -> bool:
        self.document.select(())
        return True

    def key(self, event: QKeyEvent) -> bool:
        """Arrows nudge the selected nodes, or with none the map."""
        if event.key() not in _ARROWS:
            return False
        dx, dy = _ARROWS[event.key()]
        view = self.canvas.view
        nodes = [ref for ref in self.document.selection if ref.kind == "node"]
        if nodes:
            step = view.round_length(GRID_PIXELS if self.canvas.snapping else 4)
            moved = drawing.move(self.project, {ref.id for ref in nodes}, dx * step, dy * step)
            self.document.apply(step_name("Move", nodes), moved)
        else:
            self.canvas.look(view.panned(QPointF(-dx, dy) * 60))
        return True

    def paint(self, painter: QPainter) -> None:
        if self.pointer is not None and not self._handle_at(self.pointer):
            ref: Ref | None = self.canvas.scene.element_at(self.pointer)
            self.highlight(painter, ref if ref not in self.document.selection[:50] else None)
        colours = theme.colours()
        painter.setPen(QPen(colours.selection, 1.6))
        for handle in self.handles():
            painter.setBrush(colours.canvas if isinstance(handle.part, int) else colours.selection)
            painter.drawEllipse(handle.pixel, 4, 4)
