"""A table of results, which the terminal, the window and exported files all show."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from waterapp.formats.tables.write import write_csv
from waterapp.wording import rounded


class Share(float):
    """A number between 0 and 1 that people read as a percentage."""


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    """Each cell is text, a number, a Share or None."""

    def is_numeric(self, column: int) -> bool:
        return not any(isinstance(row[column], str) for row in self.rows)

    def as_text(self) -> str:
        lines = [list(self.header), *([shown(cell) for cell in row] for row in self.rows)]
        for column in range(len(self.header)):
            width = max(len(line[column]) for line in lines)
            pad = str.rjust if self.is_numeric(column) else str.ljust
            for line in lines:
                line[column] = pad(line[column], width)
        return "\n".join([self.title, *(f"  {'  '.join(line)}".rstrip() for line in lines)])

    def without_empty_columns(self) -> "Table":
        """Where nothing is random, there are no intervals to show."""
        kept = [at for at in range(len(self.header)) if any(r[at] is not None for r in self.rows)]
        rows = [[row[at] for at in kept] for row in self.rows]
        return Table(self.title, [self.header[at] for at in kept], rows)

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        write_csv(path, self.header, self.rows)


def shown(cell: Any) -> str:
    """A cell as a person reads it."""
    if cell is None:
        return "–"
    if isinstance(cell, Share):
        # 99.96% reliable is not 100%.
        return f"{rounded(100 * cell, 3 if cell < 0.9995 else 6)}%"
    if isinstance(cell, int):
        return f"{cell:,}"
    return rounded(cell, 4) if isinstance(cell, float) else str(cell)


def percent(share: float) -> str:
    return shown(Share(share))


def write_tables(tables: Iterable[Table], folder: Path) -> None:
    """One CSV file for each table, named after its title."""
    for table in tables:
        table.write_csv(table_file(table, folder))


def table_file(table: Table, folder: Path) -> Path:
    return folder / f"{file_name(table.title)}.csv"


def file_name(title: str) -> str:
    """Letters, digits and hyphens, which every file system takes."""
    return re.sub(r"\W+", "-", title.lower()).strip("-")
