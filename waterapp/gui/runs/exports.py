"""Asking where to write what a project or a result holds, and writing it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QFileDialog

from waterapp.formats.table import Table, table_file, write_tables
from waterapp.gui import dialogs
from waterapp.gui.forms.part_form import edit_in_dialog
from waterapp.gui.runs.reports import write_and_offer
from waterapp.gui.workspace import Workspace
from waterapp.project.fields import Part, Whole, spec
from waterapp.project.files import save
from waterapp.project.network import Project
from waterapp.running.monitor import Monitor
from waterapp.wording import counted, listed

# The kind of project, the file's ending, and the entry in File ▸ Export.
OF_PROJECTS = [
    ("supply", ".pdf", "&Operator's Sheet…"),
    ("supply", ".csv", "&Rules as a Table (CSV)…"),
    ("supply", ".txt", "Rules as &Sentences…"),
    ("supply", ".lp", "First Period's &LP…"),
    ("distribution", ".csv", "&Diameters (CSV)…"),
]
OF_ANSWERS = [*OF_PROJECTS, ("distribution", ".inp", "&EPANET File (.inp)…")]


def export_project(workspace: Workspace, project: Project | None, ending: str) -> None:
    """Export a project, by default the open one, as `waterapp export` would."""
    from waterapp.studies.export import export

    if ending == ".pdf":
        export_sheet(workspace, project)
        return
    files = f"{ending[1:].upper()} files (*{ending})"
    # Never the name of the file that the project came from.
    if path := dialogs.file_to_save(
        workspace.parent, "Export", files, workspace.files.suggested(f" export{ending}")
    ):
        export(project or workspace.document.project, path)
        workspace.say(f"Wrote {path}.")


def export_sheet(workspace: Workspace, project: Any = None) -> None:
    """The operator's sheet, with the recorded years drawn over its curves."""
    from waterapp.gui.data.replay import replayed
    from waterapp.results.report.operator_sheet import SHEET_FORMS, write_operator_sheet

    project = project or workspace.document.project
    suggested = workspace.files.suggested(" operator's sheet.pdf")
    path = dialogs.file_to_save_as(workspace.parent, "Operator's Sheet", SHEET_FORMS, suggested)
    if path is None:
        return

    def write(monitor: Monitor) -> Path:
        write_operator_sheet(project, path, replayed(project, "record", monitor).years)
        return path

    write_and_offer(workspace, write)


def export_stage(workspace: Workspace, project: Project, name: str) -> None:
    """A project that a study made besides its answer, under a file name such as the command's."""
    suggested = workspace.files.suggested(f" {name}")
    if path := dialogs.file_to_save(workspace.parent, "Export", "Projects (*.json)", suggested):
        save(project, path)
        workspace.say(f"Wrote {path}.")


def export_tables(workspace: Workspace, tables: Callable[[], Sequence[Table]]) -> None:

    name = QFileDialog.getExistingDirectory(
        workspace.parent, "Export Tables", str(workspace.files.folder)
    )
    if not name:
        return
    written = tables()
    there = [path.name for table in written if (path := table_file(table, Path(name))).exists()]
    question = f"Replace {listed(there)}?"
    if not there or dialogs.ask(workspace.parent, question, ["Replace", "Cancel"]) == "Replace":
        write_tables(written, Path(name))
        workspace.say(f"Wrote {counted(len(written), 'file')} in {name}.")


def export_lp(workspace: Workspace) -> None:
    from waterapp.studies.export import export_period

    project: Any = workspace.document.project

    class Choice(Part):
        period: Whole = spec(1, "Period", low=1, high=project.time.periods)

    about = f"A period of the record, from 1 to {project.time.periods:,}, as the rules leave it."
    if (
        choice := edit_in_dialog(workspace.parent, "Export a Period's LP", Choice(), project, about)
    ) is None:
        return
    suggested = workspace.files.suggested(f" period {choice.period}.lp")
    if path := dialogs.file_to_save(workspace.parent, "Export", "LP files (*.lp)", suggested):
        export_period(project, path, choice.period)
        workspace.say(f"Wrote {path}.")
