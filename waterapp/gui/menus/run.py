"""The Run menu, made from the list of studies, and the Results panel's place in the window."""

from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QToolButton

from waterapp.gui.actions import action
from waterapp.gui.runs import exports
from waterapp.gui.runs.cluster import WorkersDialog
from waterapp.gui.runs.panel import Panel
from waterapp.gui.runs.reports import make_report
from waterapp.gui.runs.runs import Runs
from waterapp.studies.registry import STUDIES

if TYPE_CHECKING:
    from waterapp.gui.window import MainWindow

_RESULTS_SHARE = 0.41
"""Of the window's height, when the results first open."""


def install(window: "MainWindow") -> None:
    workspace, menu = window.workspace, window.menus["Run"]
    runs = Runs(workspace)
    editing = partial(action, window, enabled_when=lambda: window.editing)
    idle = partial(action, window, enabled_when=lambda: window.editing and not runs.running)
    busy = partial(action, window, enabled_when=lambda: runs.running)
    kinds: dict[QAction, str | None] = {}
    groups = list(dict.fromkeys(listing.group for listing in STUDIES.values()))
    ordered = sorted(STUDIES.values(), key=lambda listing: groups.index(listing.group))
    for question, group in groupby(ordered, key=lambda listing: listing.group):
        # Not every style shows the title of a menu's section.
        heading, listings = menu.addAction(question), list(group)
        heading.setEnabled(False)
        font = heading.font()
        font.setBold(True)
        heading.setFont(font)
        served = {listing.kind for listing in listings}
        kinds[heading] = served.pop() if len(served) == 1 else None
        for listing, item in ((each, item) for each in listings for item in each.menu):
            start = partial(runs.launch, listing.name, item)
            command = idle(item.text, start, shortcut=item.shortcut, icon=item.icon)
            command.setStatusTip(listing.summary)
            menu.addAction(command)
            kinds[command] = item.kind or listing.kind
            if item.icon:
                _add_to_toolbar(window, command)
        menu.addSeparator()
    period = idle("Export a Period's &LP…", partial(exports.export_lp, workspace))
    kinds[period] = "supply"
    menu.addActions([period, idle("Wo&rkers…", lambda: WorkersDialog(workspace).run())])
    menu.addSeparator()
    menu.addAction(busy("&Pause or Resume", lambda: runs.pause(not runs.paused), shortcut="F7"))
    menu.addAction(busy("Stop and &Keep", runs.stop, shortcut="F8"))
    menu.addAction(busy("&Cancel Run", runs.cancel, shortcut="Shift+F8"))

    for kind, ending, text in exports.OF_PROJECTS:
        command = editing(text, partial(exports.export_project, workspace, None, ending))
        window.export_menu.addAction(command)
        kinds[command] = kind
    report = editing("Repor&t…", partial(make_report, runs), shortcut="Ctrl+P")
    window.menus["File"].insertAction(window.export_menu.menuAction(), report)
    runs.panel = Panel(runs, report)
    _dock(window, runs)
    menu.addSeparator()
    menu.addActions(runs.panel.run_commands)

    def follow_kind() -> None:
        for command, kind in kinds.items():
            command.setVisible(kind in (None, window.document.project.kind))

    window.document.replaced.connect(follow_kind)
    follow_kind()
    workspace.launch = runs.launch
    runs.changed.connect(window.refresh)
    window.close_hooks.append(runs.close)


def runs_of(window: "MainWindow") -> Runs:
    runs = window.findChild(Runs)
    assert runs is not None
    return runs


def _add_to_toolbar(window: "MainWindow", command: QAction) -> None:
    window.toolbar.addAction(command)
    if isinstance(button := window.toolbar.widgetForAction(command), QToolButton):
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        command.setIconText(command.iconText().removesuffix("…"))


def _dock(window: "MainWindow", runs: Runs) -> None:
    dock = window.add_panel("Results", runs.panel, Qt.DockWidgetArea.BottomDockWidgetArea)
    dock.setTitleBarWidget(runs.panel.header)
    runs.panel.closer.clicked.connect(dock.close)
    dock.hide()
    dock.toggleViewAction().toggled.connect(lambda: runs.panel.set_on_map(not dock.isHidden()))

    def show(wanted: bool) -> None:
        if wanted and dock.isHidden():
            dock.show()
            window.resizeDocks(
                [dock], [round(_RESULTS_SHARE * window.height())], Qt.Orientation.Vertical
            )
        dock.raise_() if wanted else dock.hide()
        runs.panel.set_on_map(wanted)
        if wanted and runs.running:
            if window.canvas.tool.name:  # what was drawn last is not what the user wants plotted
                window.canvas.put_tool_down()
                window.document.select(())
            window.side_panels.fold()

    runs.panel_wanted.connect(show)
    dock.toggleViewAction().toggled.connect(lambda on: None if on else window.side_panels.unfold())
