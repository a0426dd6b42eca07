"""Fitting a table on a page."""

from typing import NamedTuple

from waterapp.formats.table import Table
from waterapp.results.report.content import is_number, places_of, written

_MOST_ROWS, _SAMPLE_ROWS = 250, 30
"""A table too long to print whole gives only its first rows."""
_PAGE_WIDTH, _LONGEST_UNBROKEN, _MOST_UNFOLDED_ROWS = 112, 26, 24
"""The first two are in characters."""


Cell = tuple[str, str]
"""Its text, and its class in the style sheet."""


class Slice(NamedTuple):
    """As many columns of a table as fit across a page."""

    header: list[Cell]
    rows: list[list[Cell]]


def rows_shown(table: Table) -> int:
    return len(table.rows) if len(table.rows) <= _MOST_ROWS else _SAMPLE_ROWS


def slices(table: Table) -> list[Slice]:
    """A wide table goes on below, with its first column again. A long, narrow one is folded."""
    rows, columns = table.rows[: rows_shown(table)], []
    for index, places in enumerate(places_of(table, len(rows))):
        cells = [row[index] for row in rows]
        texts = list(map(written, cells, places))
        sort = "number" if any(map(is_number, cells)) else "words"
        if max(map(len, texts), default=0) > _LONGEST_UNBROKEN:
            sort = "long"
        title = table.header[index].replace("± ", "±\N{NO-BREAK SPACE}")
        columns.append([(text, sort) for text in (title, *texts)])
    first, total = columns[0], sum(map(_width, columns))
    if len(rows) > _MOST_UNFOLDED_ROWS and 2 * total < _PAGE_WIDTH:
        half, blank = -(-len(rows) // 2), [("", "words")] * (len(rows) % 2)
        left = [column[: half + 1] for column in columns]
        right = [[column[0], *column[half + 1 :], *blank] for column in columns]
        right[0] = [(text, f"{sort} fold") for text, sort in right[0]]
        parts = [[*left, *right]]
    else:
        room = _PAGE_WIDTH - _width(first)
        share = (total - _width(first)) / (-(-(total - _width(first)) // room) or 1)
        parts = [[first]]
        for column in columns[1:]:
            taken = sum(map(_width, parts[-1][1:]))
            if taken and (taken >= share or taken + _width(column) > room):
                parts.append([first])
            parts[-1].append(column)
    lines = [list(map(list, zip(*part, strict=True))) for part in parts]
    return [Slice(header, body) for header, *body in lines]


def _width(column: list[Cell]) -> int:
    """In characters, with the gap to the next. A header breaks between its words."""
    (title, _), *cells = column
    longest = max(map(len, [*title.split(), *(text for text, _ in cells)]), default=0)
    return min(longest, _LONGEST_UNBROKEN) + 3
