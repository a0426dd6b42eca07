"""Asking where to write what a project or a result holds, and writing it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFileDialog

from waterapp.formats.table import Table
from waterapp.gui import dialogs
from waterapp.project.network import Project
from waterapp.wording import counted, listed

if TYPE_CHECKING:
    from waterapp.gui.window import MainWindow

# The kind of project, the file's ending, and the entry in File ▸ Export.
OF_PROJECTS = [
    ("supply", ".csv", "&Rules as a Table (CSV)…"),
    ("supply", ".txt", "Rules as &Sentences…"),
    ("supply", ".lp", "First Period's &LP…"),
    ("distribution", ".csv", "&Diameters (CSV)…"),
]


def export_project(window: "MainWindow", project: Project | None, ending: str) -> None:
    """Export a project, by default the open one, as `waterapp export` would."""
    from waterapp.studies.export import export

    files = f"{ending[1:].upper()} files (*{ending})"
    # Never the name of the file that the project came from.
    if path := dialogs.file_to_save(
        window, "Export", files, window.files.suggested(f" export{ending}")
    ):
        export(project or window.document.project, path)
        window.say(f"Wrote {path}.")


def export_tables(window: "MainWindow", tables: Callable[[], Sequence[Table]]) -> None:
    from waterapp.studies.export import table_file, write_tables

    name = QFileDialog.getExistingDirectory(window, "Export Tables", str(window.files.folder))
    if not name:
        return
    written = tables()
    there = [path.name for table in written if (path := table_file(table, Path(name))).exists()]
    question = f"Replace {listed(there)}?"
    if not there or dialogs.ask(window, question, ["Replace", "Cancel"]) == "Replace":
        write_tables(written, Path(name))
        window.say(f"Wrote {counted(len(written), 'file')} in {name}.")
