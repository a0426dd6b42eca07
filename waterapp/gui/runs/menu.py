"""The Run menu. A study is one line here, and one module in views/ with a function to launch it."""

from functools import partial
from importlib import import_module
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton

from waterapp.gui.actions import action
from waterapp.gui.runs import exports
from waterapp.gui.runs.reports import report_exports
from waterapp.gui.runs.runs import Runs


class Entry(NamedTuple):
    text: str
    launcher: str
    """'module.function' in views/, imported on first use and called with the Runs."""
    kind: str | None = None
    """The only kind of project that it is for."""
    shortcut: str | None = None
    icon: str | None = None
    """An entry with an icon is on the tool bar too."""


ENTRIES: list[Entry | None] = [
    Entry("&Simulate", "simulation.launch", shortcut="F5", icon="simulate"),
    Entry("&Optimise…", "optimization.launch", shortcut="F6", icon="optimise"),
    Entry("Simulate &Many Years…", "simulation.launch_long", "supply"),
    Entry("Check &Inflows", "inflows.launch", "supply"),
    None,
    Entry("&Frontier…", "frontier.launch"),
    Entry("S&weep…", "sweep.launch", "supply"),
    Entry("Comp&are…", "compare.launch"),
    Entry("S&tress…", "stress.launch"),
    Entry("&Bound…", "bound.launch", "supply"),
    Entry("Batc&h…", "batch.launch"),
    None,
    Entry("Water &Economy…", "economy.launch", "supply"),
    Entry("Share Supply Between &Dams…", "dams.launch", "supply"),
    Entry("Export a Period's &LP…", "bound.export_lp", "supply"),
    Entry("Wo&rkers…", "findings.choose_workers"),
]


def fill(runs: Runs) -> None:
    window, menu = runs.window, runs.window.menus["Run"]
    kinds = {}
    for entry in ENTRIES:
        if entry is None:
            menu.addSeparator()
            continue
        command = action(
            window, entry.text, partial(launch, runs, entry.launcher), shortcut=entry.shortcut,
            icon=entry.icon, enabled_when=lambda: window.editing and not runs.running,
        )  # fmt: skip
        menu.addAction(command)
        kinds[command] = entry.kind
        if entry.icon:
            window.toolbar.addAction(command)
            if isinstance(button := window.toolbar.widgetForAction(command), QToolButton):
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
                command.setIconText(command.iconText().removesuffix("…"))
    menu.addSeparator()
    while_running = partial(action, window, enabled_when=lambda: runs.running)
    menu.addAction(
        while_running("&Pause or Resume", lambda: runs.pause(not runs.paused), shortcut="F7")
    )
    menu.addAction(while_running("Stop and &Keep", runs.stop, shortcut="F8"))
    menu.addAction(while_running("&Cancel Run", runs.cancel, shortcut="Shift+F8"))

    for kind, ending, text in exports.OF_PROJECTS:
        export = partial(exports.export_project, window, None, ending)
        command = action(window, text, export, enabled_when=lambda: window.editing)
        window.export_menu.addAction(command)
        kinds[command] = kind
    for text, write in report_exports(window, None):
        window.export_menu.addAction(
            action(window, text, write, enabled_when=lambda: window.editing)
        )

    def follow_kind() -> None:
        for command, kind in kinds.items():
            command.setVisible(kind in (None, window.document.project.kind))

    window.document.replaced.connect(follow_kind)
    follow_kind()


def launch(runs: Runs, launcher: str) -> None:
    module, function = launcher.split(".")
    getattr(import_module(f"waterapp.gui.runs.views.{module}"), function)(runs)
