"""The tools beside the map: Select, and one for each type of element in this kind of project."""

from functools import partial

from PySide6.QtCore import QEvent, QObject, QPointF, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QMouseEvent
from PySide6.QtWidgets import QToolBar, QToolButton

from waterapp.gui.actions import action
from waterapp.gui.canvas.gestures.draw_links import DrawLinks
from waterapp.gui.canvas.gestures.place_node import PlaceNode
from waterapp.gui.canvas.gestures.select import Select
from waterapp.gui.canvas.widget import Canvas
from waterapp.project.element_types import link_types, node_types


class Palette(QToolBar):
    def __init__(self, canvas: Canvas) -> None:
        super().__init__("Tools")
        self._canvas = canvas
        self._kind = ""
        self._group = QActionGroup(self)
        self.tools: dict[str, QAction] = {}
        """By the type of element; Select is under the empty name."""
        self.setObjectName("palette")
        self.setOrientation(Qt.Orientation.Vertical)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setIconSize(QSize(20, 20))
        canvas.document.replaced.connect(self._fill)
        canvas.tool_changed.connect(self._follow_tool)
        self._fill()

    def button(self, type: str) -> QToolButton:
        button = self.widgetForAction(self.tools[type])
        assert isinstance(button, QToolButton)
        return button

    def _fill(self) -> None:
        project = self._canvas.document.project
        if project.kind == self._kind:
            return
        self._kind = project.kind
        self.clear()
        for old in self.tools.values():
            self._canvas.removeAction(old)
            self._group.removeAction(old)
            old.deleteLater()
        self.tools = {}
        self._add("", "select", "Select, move and bend.")
        for types in (node_types(project), link_types(project)):
            self.addSeparator()
            for type, model in types.items():
                self._add(type, f"{project.kind}-{type}", (model.__doc__ or "").splitlines()[0])
        buttons = list(map(self.button, self.tools))
        for button in buttons:
            button.setMinimumWidth(max(each.sizeHint().width() for each in buttons))
        rows = sum(button.sizeHint().height() for button in buttons)
        self.setMinimumHeight(rows + 32)  # a panel below must not push any tool out of sight
        self._follow_tool()

    def _add(self, type: str, icon: str, tip: str) -> None:
        tool = self.tools[type] = action(
            self, type.capitalize() or "Select", lambda _: self.choose(type), icon=icon, tip=tip,
            shortcut=str(len(self.tools) + 1), checkable=True,
        )  # fmt: skip
        tool.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self._canvas.addAction(tool)
        self._group.addAction(tool)
        self.addAction(tool)
        self.button(type).installEventFilter(self)

    def choose(self, type: str) -> None:
        if type:
            tool = PlaceNode if type in node_types(self._canvas.document.project) else DrawLinks
            self._canvas.use(partial(tool, type=type))
        else:
            self._canvas.use(Select)
        self._canvas.setFocus()

    def _follow_tool(self) -> None:
        self.tools.get(self._canvas.tool.name, self.tools[""]).setChecked(True)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A node's button can also be dragged onto the map."""
        if event.type() == QEvent.Type.MouseButtonRelease and isinstance(event, QMouseEvent):
            canvas = self._canvas
            pixel = canvas.mapFromGlobal(event.globalPosition().toPoint())
            for type in node_types(canvas.document.project):
                if watched is self.button(type) and canvas.rect().contains(pixel):
                    PlaceNode(canvas, type).put(QPointF(pixel))
                    self.choose("")
        return False
