"""The Data menu: tables of elements, importing, and an editor for everything else in a project."""

from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt

from waterapp.gui import data
from waterapp.gui.actions import action
from waterapp.gui.data import if_then
from waterapp.gui.data.element_tables import ElementTables
from waterapp.gui.data.rule_curves import RuleCurves
from waterapp.project.problems import Problem
from waterapp.project.supply.rule_checks import is_about

if TYPE_CHECKING:
    from waterapp.gui.window import MainWindow


def install(window: "MainWindow") -> None:
    workspace = window.workspace
    tables = ElementTables(workspace)
    dock = window.add_panel("Tables", tables, Qt.DockWidgetArea.BottomDockWidgetArea)
    dock.hide()

    def show_tables() -> None:
        dock.show()
        dock.raise_()
        tables.grid.view.setFocus()

    curves = RuleCurves(workspace)
    curves_dock = window.add_panel("Rule Curves", curves, Qt.DockWidgetArea.BottomDockWidgetArea)
    curves_dock.hide()
    window.close_hooks.append(curves.stop)

    def show_curves() -> None:
        if curves_dock.isHidden():
            curves_dock.show()
            height = round(0.52 * window.height())
            window.resizeDocks([curves_dock], [height], Qt.Orientation.Vertical)
        curves_dock.raise_()

    workspace.show_curves = show_curves

    def opener(dialog: str) -> Any:
        return lambda: data.open_dialog(workspace, dialog)

    entries: list[tuple[str | None, str, Any, str | None]] = [
        (None, "Element &Tables", show_tables, "Ctrl+T"),
        (None, "", None, None),
        ("supply", "&Import Series…", lambda: data.import_series(workspace), "Ctrl+I"),
        ("supply", "&Paste Series…", lambda: data.paste_series(workspace), None),
        ("supply", "&Series…", lambda: data.edit_series(workspace), None),
        ("supply", "", None, None),
        ("supply", "Rule &Curves", show_curves, "Ctrl+R"),
        ("supply", "Threshold &Rules…", opener("supply_dialogs.RulesDialog"), None),
        ("supply", "I&f–Then Rules…", lambda: if_then.edit_rules(workspace), None),
        ("supply", "&Variables…", opener("supply_dialogs.VariablesDialog"), None),
        ("supply", "Service Tar&gets…", opener("supply_dialogs.TargetsDialog"), None),
        ("supply", "Planning &Horizon…", opener("planning.HorizonDialog"), None),
        ("supply", "Water Ec&onomy…", opener("economy.EconomyDialog"), None),
        ("supply", "&Uncertainty…", opener("supply_dialogs.UncertaintyDialog"), None),
        ("distribution", "&Patterns…", lambda: data.edit_pattern(workspace, None), None),
        ("distribution", "&Curves…", lambda: data.edit_curve(workspace, None), None),
        ("distribution", "Controls and &Rules…", opener("network_dialogs.ControlsDialog"), None),
        ("distribution", "&Other EPANET Sections…", opener("network_dialogs.SectionsDialog"), None),
        ("distribution", "", None, None),
        ("distribution", "Pipe Si&zing…", lambda: data.edit_design(workspace), None),
        (None, "", None, None),
        (None, "Project S&ettings…", lambda: data.edit_settings(workspace), None),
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
        is_supply = window.document.project.kind == "supply"
        curves_dock.toggleViewAction().setVisible(is_supply)
        if not is_supply:
            curves_dock.hide()

    window.document.replaced.connect(follow_kind)
    follow_kind()

    def go_to(problem: Problem) -> None:
        """A click on a rule's problem opens that rule."""
        rules = getattr(window.document.project, "rules", ()) if problem.field == "rules" else ()
        if found := [index for index, rule in enumerate(rules) if is_about(problem, rule)]:
            if_then.edit_rules(workspace, found[0])

    window.problems.chosen.connect(go_to)
