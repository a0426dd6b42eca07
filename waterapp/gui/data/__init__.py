"""An editor for everything in a project that is not on the map.

Dialogs are imported when they are opened, so that the window starts without the plotting library.
"""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication, QWidget

from waterapp.gui import dialogs
from waterapp.gui.data.dialog import TABLE_FILES
from waterapp.gui.workspace import Workspace
from waterapp.project.fields import FieldSpec
from waterapp.project.rule_edits import typical_value
from waterapp.project.supply.amounts import month_factors, shown_unit
from waterapp.project.supply.profiles import monthly_values, with_months
from waterapp.project.supply.quantity import Monthly, Quantity
from waterapp.project.supply.schema import SupplyProject, Variable


def open_dialog(workspace: Workspace, dialog: str, *arguments: object) -> bool:
    module, name = dialog.split(".")
    return getattr(import_module(f"{__name__}.{module}"), name)(workspace, *arguments).run()


def import_series(workspace: Workspace, path: Path | None = None, node: str | None = None) -> None:
    """Import a table, which `node` is to take. In a distribution project, it is a catalogue."""
    path = path or dialogs.file_to_open(workspace.parent, "Import a Table", TABLE_FILES)
    if path and workspace.document.project.kind == "distribution":
        open_dialog(workspace, "design.DesignDialog", path)
    elif path:
        open_dialog(workspace, "importing.ImportDialog", path, node)


def paste_series(workspace: Workspace) -> None:
    if (text := QApplication.clipboard().text()).strip():
        open_dialog(workspace, "importing.ImportDialog", text, None)
    else:
        dialogs.warn(
            workspace.parent, "Copy a table first, with its dates and its header if it has them."
        )


def edit_series(workspace: Workspace, name: str | None = None) -> None:
    open_dialog(workspace, "series.SeriesDialog", name)


def edit_pattern(workspace: Workspace, id: str | None) -> None:
    open_dialog(workspace, "patterns.PatternsDialog", id)


def edit_curve(workspace: Workspace, id: str | None) -> None:
    open_dialog(workspace, "patterns.CurvesDialog", id)


def edit_settings(workspace: Workspace) -> None:
    if workspace.document.project.kind == "supply":
        open_dialog(workspace, "supply_settings.SupplySettingsDialog")
    else:
        open_dialog(workspace, "network_dialogs.NetworkSettingsDialog")


def edit_design(workspace: Workspace) -> bool:
    """What is to be sized, and within which limits. False if the user cancelled."""
    return open_dialog(workspace, "design.DesignDialog")


def edit_profile(
    parent: QWidget, project: SupplyProject, field: FieldSpec, quantity: Quantity | None
) -> tuple[Monthly, dict[str, Variable]] | None:
    """Any quantity as the monthly profile that the user made of it, and the project's variables."""
    months = monthly_values(project, quantity, field)
    months = np.nan_to_num(months, nan=typical_value(project, quantity) or 0.0)
    factors, unit = month_factors(project, field), shown_unit(project, field).symbol
    if (edited := edit_monthly(parent, field.title, unit, (months * factors).tolist())) is None:
        return None
    new, variables = with_months(project, quantity, np.array(edited) / factors, field)
    return new if isinstance(new, Monthly) else Monthly(monthly=(new,) * 12), variables  # type: ignore[arg-type]


def edit_monthly(
    parent: QWidget, title: str, unit: str, values: Sequence[float]
) -> tuple[float, ...] | None:
    """Twelve values as the user changed them, or None if they cancelled."""
    from waterapp.gui.data.series import MonthlyDialog

    dialog = MonthlyDialog(parent, title, unit, values)
    return tuple(dialog.grid.rows) if dialog.run() else None
