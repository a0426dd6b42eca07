"""Writing what a project or a result holds to the files that others use."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from waterapp.errors import InputError
from waterapp.formats.table import Table
from waterapp.project.network import Project
from waterapp.studies import study
from waterapp.wording import listed


def export(project: Project, path: str | os.PathLike[str]) -> None:
    """Write the kind of file that the path's ending names."""
    writers, ending = study(project, "export").WRITERS, Path(path).suffix.lower()
    if ending not in writers:
        endings = listed(writers, "or")
        raise InputError(
            f"a {project.kind} project exports to {endings}, not to '{Path(path).name}'."
        )
    writers[ending](project, Path(path))


def write_tables(tables: Iterable[Table], folder: Path) -> None:
    """One CSV file for each table, named after its title."""
    for table in tables:
        table.write_csv(table_file(table, folder))


def table_file(table: Table, folder: Path) -> Path:
    name = re.sub(r"\W+", "-", table.title.lower()).strip("-")
    return folder / f"{name}.csv"
