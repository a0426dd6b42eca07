"""The main window. It only holds things; features plug in through `install(window)`."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import (
    QDockWidget,
    QGridLayout,
    QMainWindow,
    QMenu,
    QSizePolicy,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from waterapp.gui import theme
from waterapp.gui.actions import refresh_actions
from waterapp.gui.canvas.palette import Palette
from waterapp.gui.canvas.widget import Canvas
from waterapp.gui.document import Document
from waterapp.gui.finder import Finder
from waterapp.gui.inspector.panel import Inspector
from waterapp.gui.notice import Notice
from waterapp.gui.problems import ProblemsPanel
from waterapp.gui.session.files import Files
from waterapp.gui.session.preferences import Preferences
from waterapp.gui.side_panels import SidePanels
from waterapp.gui.start_page import StartPage
from waterapp.gui.status import StatusBar
from waterapp.gui.workspace import Workspace
from waterapp.project.problems import Problem
from waterapp.project.supply.schema import SupplyProject

Area = Qt.DockWidgetArea
_NEED_A_PROJECT = ("Edit", "View", "Data", "Run")
_TITLE_BAR = 50


class MainWindow(QMainWindow):
    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.preferences = preferences
        self.close_hooks: list[Callable[[], object]] = []
        """Run once closing is certain."""
        self.document = Document(SupplyProject(), self)
        self.document.replaced.connect(self._show_editor)
        self._put_away: list[QWidget] = []
        self._layout = self._first_layout = QByteArray()
        self.menus: dict[str, QMenu] = {
            name: self.menuBar().addMenu(f"&{name}") for name in ("File", *_NEED_A_PROJECT, "Help")
        }
        self.export_menu = QMenu("&Export", self)
        self.toolbar = self.addToolBar("Commands")
        self.canvas = Canvas(self.document)
        self.tools = Palette(self.canvas)
        self.finder = Finder(self.canvas)
        self.notice = Notice()
        self.problems = ProblemsPanel(self.document)
        self.workspace = Workspace(
            self, self.document, preferences, self.canvas, self.problems, self.notice, self.say,
            self.inspect,
        )  # fmt: skip
        self.inspector = Inspector(self.workspace)
        self.status = StatusBar(self.canvas, self.problems)
        self.files = self.workspace.files = Files(self.workspace)
        self.start_page = StartPage(self.files, preferences)
        self._pages = QStackedWidget()
        self._lay_out()
        self._connect()

    def _lay_out(self) -> None:
        self.setWindowIcon(theme.icon("waterapp"))
        self.toolbar.setObjectName("commands")
        self.toolbar.setMovable(False)
        self.toolbar.setIconSize(QSize(20, 20))
        self.toolbar.toggleViewAction().setVisible(False)
        editor = QWidget()
        grid = QGridLayout(editor)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        grid.addWidget(self.tools, 0, 0, 2, 1)
        grid.addWidget(self.notice, 0, 1)
        grid.addWidget(self.canvas, 1, 1)
        grid.setRowStretch(1, 1)
        self._pages.addWidget(editor)
        self._pages.addWidget(self.start_page)
        self.setCentralWidget(self._pages)
        self.setStatusBar(self.status)
        self.setCorner(Qt.Corner.BottomRightCorner, Area.RightDockWidgetArea)
        self.setTabPosition(Area.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self._inspector_dock = self._dock("Inspector", self.inspector, Area.RightDockWidgetArea)
        self._problems_dock = self._dock("Problems", self.problems, Area.RightDockWidgetArea)
        docks = [self._inspector_dock, self._problems_dock]
        self.resizeDocks(docks, [550, 100], Qt.Orientation.Vertical)
        self.side_panels = SidePanels(self.canvas, docks)

    def _connect(self) -> None:
        self.document.changed.connect(self.refresh)
        self.document.selection_changed.connect(self.refresh)
        self.document.history.indexChanged.connect(self.refresh)
        self.document.history.cleanChanged.connect(self.refresh)
        self.canvas.said.connect(self.say)
        self.canvas.opened.connect(self.inspect)
        self.problems.chosen.connect(self._go_to_problem)
        self.status.verdict.clicked.connect(self._show_problems)
        self.files.saved.connect(self.refresh)
        self.files.closed.connect(self.show_start)
        self.close_hooks += [self.problems.stop, self.files.autosave.close, self.files.runs.flush]

    @property
    def editing(self) -> bool:
        """False on the start page."""
        return self._pages.currentWidget() is not self.start_page

    def add_panel(self, title: str, widget: QWidget, area: Area) -> QDockWidget:
        """Dock a widget, and list it in the View menu. Panels at the bottom share it as tabs."""
        others = [d for d in self.findChildren(QDockWidget) if self.dockWidgetArea(d) == area]
        dock = self._dock(title, widget, area)
        if others and area == Area.BottomDockWidgetArea:
            self.tabifyDockWidget(others[0], dock)
        return dock

    def open_path(self, path: Path) -> bool:
        """Open a project or an .inp file, after asking about unsaved changes."""
        return self.files.open(Path(path))

    def say(self, text: str) -> None:
        self.status.showMessage(text, 8000)

    def inspect(self, field: str = "id") -> None:
        self.side_panels.unfold()
        self._inspector_dock.show()
        self._inspector_dock.raise_()
        self.inspector.go_to(field)

    def refresh(self) -> None:
        """Bring the title and every command up to date."""
        name = self.files.title.replace("[*]", "[*][*]")
        self.setWindowTitle(f"{name}[*] — waterapp" if self.editing else "waterapp[*]")
        self.setWindowModified(self.document.modified)
        refresh_actions(self)

    def finish_building(self) -> None:
        """Once every feature is installed: restore the last layout and show the start page."""
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.toolbar.addWidget(gap)
        self.toolbar.addWidget(self.finder)
        for dock in self.findChildren(QDockWidget):
            self.menus["View"].addAction(dock.toggleViewAction())
        self.resize(QSize(1366, 860).boundedTo(self.screen().availableSize()))
        self.restoreGeometry(self.preferences.blob("geometry"))
        self._first_layout = self.saveState()
        self.restoreState(self.preferences.blob("layout"))
        self.show_start()

    def show_on_screen(self) -> None:
        """At a first start on a small screen, maximised: the title bar would push the foot off."""
        cramped = self.height() + _TITLE_BAR > self.screen().availableSize().height()
        if cramped and not self.preferences.blob("geometry"):
            self.showMaximized()
        else:
            self.show()

    def reset_layout(self) -> None:
        self.restoreState(self._first_layout)

    def show_start(self) -> None:
        if self.editing:
            self.side_panels.unfold()
            self._layout = self.saveState()
            docks = [dock for dock in self.findChildren(QDockWidget) if not dock.isHidden()]
            self._put_away = [self.toolbar, *docks]
            self._turn_to(self.start_page)

    def _show_editor(self) -> None:
        if not self.editing:
            self._turn_to(self._pages.widget(0))
        self.canvas.setFocus()

    def _turn_to(self, page: QWidget | None) -> None:
        assert page is not None
        self._pages.setCurrentWidget(page)
        for widget in (*self._put_away, self.status):
            widget.setVisible(self.editing)
        for menu in (*map(self.menus.__getitem__, _NEED_A_PROJECT), self.export_menu):
            menu.setEnabled(self.editing)
        self.refresh()

    def _dock(self, title: str, widget: QWidget, area: Area) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(title)
        dock.setWidget(widget)
        features = QDockWidget.DockWidgetFeature
        dock.setFeatures(features.DockWidgetClosable | features.DockWidgetMovable)
        self.addDockWidget(area, dock)
        return dock

    def _show_problems(self) -> None:
        self.side_panels.unfold()
        self._problems_dock.show()
        self._problems_dock.raise_()
        self.problems.setFocus()

    def _go_to_problem(self, problem: Problem) -> None:
        if problem.element and self.document.project.find(problem.element):
            self.document.select([problem.element])
            self.canvas.reveal([problem.element])
            self.inspect(problem.field or "")

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.files.may_discard():
            event.ignore()
            return
        self.side_panels.unfold()
        self.preferences.set("geometry", self.saveGeometry())
        self.preferences.set("layout", self.saveState() if self.editing else self._layout)
        hooks, self.close_hooks = self.close_hooks, []
        for hook in hooks:
            hook()
        self.document.history.blockSignals(True)  # it sends them as it is destroyed
        event.accept()
