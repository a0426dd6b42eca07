"""The Data menu: tables of elements, importing, and an editor for everything else in a project.

Dialogs are imported when they are opened, so that the window starts without the plotting library.
"""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QWidget

from waterapp.gui import dialogs
from waterapp.gui.actions import action
from waterapp.gui.data import if_then
from waterapp.gui.data.dialog import TABLE_FILES
from waterapp.gui.data.element_tables import ElementTables

if TYPE_CHECKING:
    from waterapp.gui.window import MainWindow


def install(window: "MainWindow") -> None:
    tables = ElementTables(window)
    dock = window.add_panel("Tables", tables, Qt.DockWidgetArea.BottomDockWidgetArea)
    dock.hide()

    def show_tables() -> None:
        dock.show()
        dock.raise_()
        tables.grid.view.setFocus()

    def opener(dialog: str) -> Any:
        return lambda: _open(window, dialog)

    entries: list[tuple[str | None, str, Any, str | None]] = [
        (None, "Element &Tables", show_tables, "Ctrl+T"),
        (None, "", None, None),
        ("supply", "&Import Series…", lambda: import_series(window), "Ctrl+I"),
        ("supply", "&Paste Series…", lambda: paste_series(window), None),
        ("supply", "&Series…", lambda: edit_series(window), None),
        ("supply", "", None, None),
        ("supply", "Threshold &Rules…", opener("supply_dialogs.RulesDialog"), None),
        ("supply", "I&f–Then Rules…", lambda: if_then.edit_rules(window), None),
        ("supply", "&Variables…", opener("supply_dialogs.VariablesDialog"), None),
        ("supply", "Service Tar&gets…", opener("supply_dialogs.TargetsDialog"), None),
        ("supply", "Water Ec&onomy…", opener("economy.EconomyDialog"), None),
        ("supply", "&Uncertainty…", opener("supply_dialogs.UncertaintyDialog"), None),
        ("distribution", "&Patterns…", lambda: edit_pattern(window, None), None),
        ("distribution", "&Curves…", lambda: edit_curve(window, None), None),
        ("distribution", "Controls and &Rules…", opener("network_dialogs.ControlsDialog"), None),
        ("distribution", "&Other EPANET Sections…", opener("network_dialogs.SectionsDialog"), None),
        ("distribution", "", None, None),
        ("distribution", "Pipe Si&zing…", lambda: edit_design(window), None),
        (None, "", None, None),
        (None, "Project S&ettings…", lambda: edit_settings(window), None),
    ]
    menu, commands = window.menus["Data"], []
    for kind, text, slot, keys in entries:
        if slot:
            menu.addAction(
                action(window, text, slot, shortcut=keys, enabled_when=lambda: window.editing)
            )
        else:
            menu.addSeparator()
        commands.append((kind, menu.actions()[-1]))

    def follow_kind() -> None:
        for kind, command in commands:
            command.setVisible(kind in (None, window.document.project.kind))

    window.document.replaced.connect(follow_kind)
    follow_kind()


def _open(window: "MainWindow", dialog: str, *arguments: object) -> bool:
    module, name = dialog.split(".")
    return getattr(import_module(f"{__name__}.{module}"), name)(window, *arguments).run()


def import_series(window: "MainWindow", path: Path | None = None, node: str | None = None) -> None:
    """Import a table, which `node` is to take. In a distribution project, it is a catalogue."""
    path = path or dialogs.file_to_open(window, "Import a Table", TABLE_FILES)
    if path and window.document.project.kind == "distribution":
        _open(window, "design.DesignDialog", path)
    elif path:
        _open(window, "importing.ImportDialog", path, node)


def paste_series(window: "MainWindow") -> None:
    if (text := QApplication.clipboard().text()).strip():
        _open(window, "importing.ImportDialog", text, None)
    else:
        dialogs.warn(window, "Copy a table first, with its dates and its header if it has them.")


def edit_series(window: "MainWindow", name: str | None = None) -> None:
    _open(window, "series.SeriesDialog", name)


def edit_pattern(window: "MainWindow", id: str | None) -> None:
    _open(window, "patterns.PatternsDialog", id)


def edit_curve(window: "MainWindow", id: str | None) -> None:
    _open(window, "patterns.CurvesDialog", id)


def edit_settings(window: "MainWindow") -> None:
    if window.document.project.kind == "supply":
        _open(window, "supply_settings.SupplySettingsDialog")
    else:
        _open(window, "network_dialogs.NetworkSettingsDialog")


def edit_design(window: "MainWindow") -> bool:
    """What is to be sized, and within which limits. False if the user cancelled."""
    return _open(window, "design.DesignDialog")


def edit_monthly(
    parent: QWidget, title: str, unit: str, values: Sequence[float]
) -> tuple[float, ...] | None:
    """Twelve values as the user changed them, or None if they cancelled."""
    from waterapp.gui.data.series import MonthlyDialog

    dialog = MonthlyDialog(parent, title, unit, values)
    return tuple(dialog.grid.rows) if dialog.run() else None
