"""A widget that shows the document as a map, and can be panned and zoomed."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QHelpEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from waterapp.gui import theme
from waterapp.gui.canvas import decorations
from waterapp.gui.canvas.geometry import Geometry
from waterapp.gui.canvas.labels import paint_labels
from waterapp.gui.canvas.legends import legend_boxes, paint_legends
from waterapp.gui.canvas.painting import NetworkPainter
from waterapp.gui.canvas.scene import Scene
from waterapp.gui.canvas.styles import Styles
from waterapp.gui.canvas.viewport import Viewport
from waterapp.gui.document import Document
from waterapp.gui.text import plain_tip
from waterapp.project.economy_edits import producer_notes
from waterapp.project.network import Point, Project, Ref, label
from waterapp.results.layers import Overlay

_ROOMY = 220
"""Zooming to fit stops when a usual link is this many pixels long."""
_MANY_POINTS = 300


class MapView(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.view = Viewport()
        self.overlay: Overlay | None = None
        self.snapping = False
        self.show_ids = True
        self.labelled: list[Ref] = []
        self._fitting = False  # until the user pans, zooms or draws, a resize fits again
        self._preview: Project | None = None
        self._geometry = Geometry(document.project)
        self._scene: Scene | None = None
        self._styles: Styles | None = None
        self._picture: QPixmap | None = None
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(240, 140)
        self.setAccessibleName("Map")
        document.replaced.connect(self._start_afresh)
        document.changed.connect(self.redraw)
        document.selection_changed.connect(self.redraw)
        theme.changed.connect(self.redraw)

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
        before = self._legend_room()
        self.overlay, self._styles = overlay, None
        if self._fitting and abs(self._legend_room() - before) > 60:
            self.zoom_to()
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
            step = self.view.round_length(decorations.GRID_PIXELS)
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
            decorations.paint_background(painter, self.view, project.background)
        if editing and self.snapping:
            decorations.paint_grid(painter, self.view)
        chosen = self.document.selection if editing else ()
        self.painter_of(painter, vector=vector).paint(scene.geometry.indices(chosen))
        notes = self.overlay.notes if self.overlay else producer_notes(project)
        self.labelled = paint_labels(
            painter, scene, notes, ids=self.show_ids, selected=chosen, marked=overlay.marked
        )
        paint_legends(painter, overlay.legends, self.height())
        if project.background:
            decorations.paint_scale_bar(painter, self.view, project.unit("length").symbol)
        elif editing and not project.nodes:
            decorations.paint_first_steps(painter, self.view, project.kind)

    def paintEvent(self, event: QPaintEvent) -> None:
        ratio = self.devicePixelRatioF()
        if self._picture is None or self._picture.devicePixelRatio() != ratio:
            self._picture = QPixmap(self.size() * ratio)
            self._picture.setDevicePixelRatio(ratio)
            with QPainter(self._picture) as painter:
                self.paint_map(painter, editing=True)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)

    def hold_still(self) -> None:
        """Stop fitting the network to the window, as the user has begun to draw."""
        self._fitting = False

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
            places = np.vstack([places, decorations.corners_of(picture)])
        most = _ROOMY / geometry.spacing if geometry.spacing else 1.0
        if len(places):
            most = np.inf if refs is None and picture and picture.scale > 0 else most
            room = min(self._legend_room(), self.width() // 3)
            margin = 20 if len(places) > _MANY_POINTS else 52  # few have large symbols and labels
            beside = replace(self.view, width=self.width() - room)
            beside = beside.fitted(places, min(most, 1e12), margin)
            self.look(replace(beside, width=self.width()).panned(QPointF(room // 2, 0)))
            self._fitting = refs is None

    def legend_boxes(self) -> list[QRectF]:
        legends = self.overlay.legends if self.overlay else ()
        return legend_boxes(legends, self.font(), self.height())

    def _legend_room(self) -> int:
        return round(max((box.right() for box in self.legend_boxes()), default=0))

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
        self.look(Viewport(width=self.width(), height=self.height()))
        self.show_overlay(None)
        self.zoom_to()
