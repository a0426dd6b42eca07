"""The map widget. It shows the document, and passes the mouse to the gesture in hand."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import (
    QFocusEvent,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QToolTip, QWidget

from waterapp.gui import theme
from waterapp.gui.canvas import furniture
from waterapp.gui.canvas.geometry import Geometry
from waterapp.gui.canvas.gestures.base import Gesture
from waterapp.gui.canvas.gestures.pan import Pan
from waterapp.gui.canvas.gestures.select import Select
from waterapp.gui.canvas.labels import paint_labels
from waterapp.gui.canvas.overlay import Overlay
from waterapp.gui.canvas.painting import NetworkPainter
from waterapp.gui.canvas.scene import Scene
from waterapp.gui.canvas.styles import Styles
from waterapp.gui.canvas.viewport import Viewport
from waterapp.gui.document import Document
from waterapp.gui.text import finish_typing, plain_tip
from waterapp.project.network import Point, Project, Ref, label

_ROOMY = 220
"""Zooming to fit stops when a usual link is this many pixels long."""


class Canvas(QWidget):
    tool_changed = Signal()
    said = Signal(str)
    """Why a gesture did nothing."""
    pointed = Signal(object)
    """The place under the pointer."""
    menu_wanted = Signal(QPoint)
    opened = Signal()
    """The selection was double-clicked."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.view = Viewport()
        self.overlay: Overlay | None = None
        self.snapping = False
        self.show_ids = True
        self.labelled: list[Ref] = []
        self.tool: Gesture = Select(self)
        self._drag: Gesture | None = None
        self._space_held = False
        self._fitting = False  # until the user pans, zooms or edits, a resize fits again
        self._preview: Project | None = None
        self._geometry = Geometry(document.project)
        self._scene: Scene | None = None
        self._styles: Styles | None = None
        self._picture: QPixmap | None = None
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setMinimumSize(240, 140)
        self.setAccessibleName("Map")
        document.replaced.connect(self._start_afresh)
        document.changed.connect(self._follow_project)
        document.selection_changed.connect(self.redraw)
        theme.changed.connect(self.redraw)

    # What is shown

    @property
    def scene(self) -> Scene:
        project = self._preview or self.document.project
        if self._geometry.project is not project:
            self._geometry, self._styles = Geometry(project, self._geometry), None
        scene = self._scene
        if scene is None or scene.geometry is not self._geometry or scene.view != self.view:
            scene = self._scene = Scene(self._geometry, self.view)
        return scene

    def show_overlay(self, overlay: Overlay | None) -> None:
        self.overlay, self._styles = overlay, None
        self.redraw()

    def preview(self, project: Project | None) -> None:
        """Show an edit that is not yet made; with None, the document again."""
        self._preview = project
        self.redraw()

    def redraw(self) -> None:
        self._picture = None
        self.update()

    def pixel_of(self, ref: Ref) -> QPoint:
        """Where a node is, or the middle of a link."""
        return self.scene.pixel_of(ref).toPoint()

    def place_at(self, pixel: QPointF) -> Point:
        return self.snapped(self.view.place(pixel))

    def snapped(self, place: Point) -> Point:
        if self.snapping:
            step = self.view.round_length(furniture.GRID_PIXELS)
            place = round(place[0] / step) * step, round(place[1] / step) * step
        return self.view.rounded(place)

    def painter_of(self, painter: QPainter, *, vector: bool = False) -> NetworkPainter:
        scene = self.scene
        self._styles = self._styles or Styles(scene.geometry, self.overlay)
        return NetworkPainter(painter, scene, self._styles, vector=vector)

    def paint_map(self, painter: QPainter, *, editing: bool, vector: bool = False) -> None:
        """Everything but the gesture. Without `editing`, no grid and no selection."""
        scene, overlay = self.scene, self.overlay or Overlay()
        project = scene.geometry.project
        painter.setFont(self.font())
        painter.fillRect(self.rect(), theme.colours().canvas)
        if project.background:
            furniture.paint_background(painter, self.view, project.background)
        if editing and self.snapping:
            furniture.paint_grid(painter, self.view)
        selected = scene.geometry.indices(self.document.selection if editing else ())
        self.painter_of(painter, vector=vector).paint(selected)
        self.labelled = paint_labels(painter, scene, overlay.notes, ids=self.show_ids)
        furniture.paint_legends(painter, self.view, overlay.legends)
        if project.background:
            furniture.paint_scale_bar(painter, self.view, project.unit("length").symbol)
        elif editing and not project.nodes:
            furniture.paint_first_steps(painter, self.view, project.kind)

    def paintEvent(self, event: QPaintEvent) -> None:
        ratio = self.devicePixelRatioF()
        if self._picture is None or self._picture.devicePixelRatio() != ratio:
            self._picture = QPixmap(self.size() * ratio)
            self._picture.setDevicePixelRatio(ratio)
            with QPainter(self._picture) as painter:
                self.paint_map(painter, editing=True)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            (self._drag or self.tool).paint(painter)

    # Moving about

    def look(self, view: Viewport) -> None:
        self.view, self._fitting = view, False
        self.redraw()

    def zoom(self, factor: float, about: QPointF | None = None) -> None:
        centre = QPointF(self.width() / 2, self.height() / 2)
        self.look(self.view.zoomed(factor, centre if about is None else about))

    def zoom_to(self, refs: Iterable[Ref] | None = None) -> None:
        """Fit some elements in the window, or everything."""
        geometry = self.scene.geometry
        places, picture = geometry.places(refs), geometry.project.background
        if refs is None and picture:
            places = np.vstack([places, furniture.corners_of(picture)])
        most = _ROOMY / geometry.spacing if geometry.spacing else 1.0
        if len(places):
            most = np.inf if refs is None and picture and picture.scale > 0 else most
            self.look(self.view.fitted(places, most if np.ptp(places) else min(most, 1e9)))
            self._fitting = refs is None

    def reveal(self, refs: Iterable[Ref]) -> None:
        """Move only if the elements are out of view, or too small to make out."""
        refs = list(refs)
        scene = self.scene
        pixels = self.view.pixels(scene.geometry.places(refs))
        if scene.size < 12 or not scene.holds(pixels, -20).all():
            self.zoom_to(refs)

    def resizeEvent(self, event: QResizeEvent) -> None:
        old, scene = self.view, self.scene
        all_seen = len(scene.nodes) > 1 and scene.holds(scene.nodes, 0).all()
        self.view = replace(old, width=self.width(), height=self.height())
        if self._fitting:
            self.zoom_to()
        else:  # the top left corner stays, so that nothing shifts under the pointer
            self.view = self.view.panned(-self.view.pixel(old.place(QPointF())))
            if all_seen and not self.scene.holds(self.scene.nodes, 0).all():
                self.zoom_to()  # a panel has opened over part of the network
        self.redraw()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.25 ** (event.angleDelta().y() / 120), event.position())

    def event(self, event: QEvent) -> bool:
        pinch = Qt.NativeGestureType.ZoomNativeGesture
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == pinch:
            self.zoom(1 + event.value(), event.position())
            return True
        if event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            QToolTip.showText(event.globalPos(), plain_tip(self._about(event.pos())), self)
            return True
        return super().event(event)

    def _about(self, pixel: QPoint) -> str:
        ref = self.scene.element_at(QPointF(pixel))
        if ref is None:
            return ""
        note = self.overlay.notes.get(ref, "") if self.overlay else ""
        return f"{label(self.scene.geometry.element(ref))}\n{note}".strip()

    def _start_afresh(self) -> None:
        self.use(Select)
        self.show_overlay(None)
        self.look(Viewport(width=self.width(), height=self.height()))
        self.zoom_to()

    def _follow_project(self) -> None:
        self._end_drag()
        self.tool.project_changed()
        self.redraw()

    # Gestures

    def use(self, tool: Callable[["Canvas"], Gesture]) -> None:
        self._end_drag()
        self.tool = tool(self)
        self.setCursor(self.tool.cursor)
        self.tool_changed.emit()
        self.update()

    def begin(self, drag: Gesture) -> None:
        """Give the mouse to a gesture until its button is released."""
        self._drag = drag

    def _end_drag(self) -> None:
        self._drag = None
        self.setCursor(self.tool.cursor)
        if self._preview is not None:
            self.preview(None)
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        finish_typing()
        if self._drag:
            self._end_drag()
        elif event.button() != Qt.MouseButton.LeftButton or self._space_held:
            self.begin(Pan(self, event.position()))
        else:
            self.tool.press(event)
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        (self._drag or self.tool).move(event)
        self.pointed.emit(self.view.rounded(self.view.place(event.position())))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        gesture = self._drag or self.tool
        if self._drag or event.button() == Qt.MouseButton.LeftButton:
            self._end_drag()
            gesture.release(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.tool.double_click(event)
            self.update()
        else:
            self.mousePressEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        if QApplication.activePopupWidget() is None:  # the context menu pastes at the pointer
            self.tool.leave()
            self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space:
            self._space_held = True
        elif event.key() == Qt.Key.Key_Escape and self._drag:
            self._end_drag()
        elif event.key() == Qt.Key.Key_Escape:
            if not self.tool.back_out():
                self.use(Select)
        elif not self.tool.key(event):
            super().keyPressEvent(event)
        self.update()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self._space_held = False

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._space_held = False
