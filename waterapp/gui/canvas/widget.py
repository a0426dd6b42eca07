"""The map that is edited. It passes the mouse and the keys to the gesture in hand."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QPoint, Qt, Signal
from PySide6.QtGui import (
    QFocusEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
)
from PySide6.QtWidgets import QApplication

from waterapp.gui.canvas.gestures.base import Gesture
from waterapp.gui.canvas.gestures.pan import Pan
from waterapp.gui.canvas.gestures.select import Select
from waterapp.gui.canvas.map_view import MapView
from waterapp.gui.document import Document
from waterapp.gui.text import finish_typing


class Canvas(MapView):
    tool_changed = Signal()
    said = Signal(str)
    """Why a gesture did nothing."""
    pointed = Signal(object)
    """The place under the pointer."""
    menu_wanted = Signal(QPoint)
    opened = Signal()
    """The selection was double-clicked."""
    legend_opened = Signal()
    """A legend was double-clicked."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.tool: Gesture = Select(self)
        self._drag: Gesture | None = None
        self._space_held = False
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        document.replaced.connect(self.put_tool_down)
        document.changed.connect(self._follow_project)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            (self._drag or self.tool).paint(painter)

    def put_tool_down(self) -> None:
        self.use(Select)

    def _follow_project(self) -> None:
        self._end_drag()
        self.tool.project_changed()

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
        if any(box.contains(event.position()) for box in self.legend_boxes()):
            self.legend_opened.emit()
        elif event.button() == Qt.MouseButton.LeftButton:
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
