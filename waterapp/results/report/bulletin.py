"""A bulletin: the finding of a result, its first chart and its first tables, on one page."""

import os
import re
from dataclasses import replace
from datetime import date
from pathlib import Path

from waterapp.errors import InputError
from waterapp.formats.table import Table
from waterapp.results.blocks import Block, Section
from waterapp.results.report import write_pages
from waterapp.results.report.content import Report
from waterapp.results.result import Result
from waterapp.wording import counted

BULLETIN_FORMS = {".pdf": "PDF", ".html": "Web page"}
_MOST_ROWS, _MOST_COLUMNS, _MOST_NOTES = 14, 6, 3
_PDF_PAGE = re.compile(rb"/Type /Page\b")


def require_bulletin_ending(path: Path) -> None:
    if path.suffix.lower() not in (*BULLETIN_FORMS, ".htm"):
        raise InputError(f"{path}: the name of a bulletin must end in .pdf or .html.")


def write_bulletin(result: Result, path: str | os.PathLike[str]) -> None:
    """As a PDF or a web page, by the path's ending. What does not fit is left to the report."""
    from waterapp.results.report.pdf import pdf_of  # it loads the plotting library

    require_bulletin_ending(Path(path))
    first_rows = sum(len(table.rows) for table in result.tables()[:1])
    for rows in (_MOST_ROWS, *range(min(first_rows, _MOST_ROWS - 2), 1, -2), 1):
        if len(_PDF_PAGE.findall(pdf_of([page := _bulletin(result, rows)]))) == 1:
            break
    write_pages([page], path)


def _narrowed(table: Table) -> Table:
    """With its first column, and of the others a few that are evenly spaced back from the last."""
    others = range(len(table.header) - 1, 0, -1)
    kept = [0, *reversed(others[:: -(-len(others) // _MOST_COLUMNS) or 1])]
    rows = [[row[at] for at in kept] for row in table.rows]
    return Table(table.title, [table.header[at] for at in kept], rows)


def _bulletin(result: Result, rows: int) -> Report:
    """With so many rows of tables. The first table is cut short, and the others left out."""
    summary, notes = result.summary(), result.notes[:_MOST_NOTES]
    if more := result.notes[_MOST_NOTES:]:
        notes.append(f"The full report has {counted(len(more), 'further note')}.")
    blocks: list[Block] = [*result.charts()[:1]]
    for place, table in enumerate(map(_narrowed, result.tables())):
        if len(table.rows) <= rows:
            blocks.append(table)
        elif not place:
            title = f"{table.title}: the first {rows} of {len(table.rows)} rows"
            blocks.append(replace(table, title=title, rows=table.rows[:rows]))
        rows -= len(table.rows) + 2
    return Report(
        result.project.name, result.title(), date.today(),
        [result.evidence(), summary.finding, summary.meaning], summary.figures, notes, None,
        [Section("What to expect", blocks)],
    )  # fmt: skip
