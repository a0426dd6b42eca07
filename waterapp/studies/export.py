"""Writing what a project or a result holds to the files that others use."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from waterapp.errors import InputError
from waterapp.formats.table import Table
from waterapp.optim.monitor import Monitor
from waterapp.project.network import Project
from waterapp.studies import simulate, study
from waterapp.studies.report import ENDINGS, write_report
from waterapp.wording import listed


def export(project: Project, path: str | os.PathLike[str], monitor: Monitor | None = None) -> None:
    """Write the kind of file that the path's ending names. For a report, simulate it first."""
    writers, ending = study(project, "export").WRITERS, Path(path).suffix.lower()
    if ending in ENDINGS:
        write_report(simulate(project, monitor=monitor), path)
        return
    if ending not in writers:
        endings = listed([*writers, ".html", ".xlsx"], "or")
        raise InputError(
            f"a {project.kind} project exports to {endings}, not to '{Path(path).name}'."
        )
    writers[ending](project, Path(path))


def write_tables(tables: Iterable[Table], folder: Path) -> None:
    """One CSV file for each table, named after its title."""
    for table in tables:
        table.write_csv(table_file(table, folder))


def table_file(table: Table, folder: Path) -> Path:
    return folder / f"{file_name(table.title)}.csv"


def file_name(title: str) -> str:
    """Letters, digits and hyphens, which every file system takes."""
    return re.sub(r"\W+", "-", title.lower()).strip("-")
