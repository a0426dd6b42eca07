"""A report as one HTML file, with no script and nothing to fetch."""

import base64
from functools import cache
from typing import NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from waterapp import __version__
from waterapp.bundled import bundled
from waterapp.formats.report import svg_chart, svg_map, svg_surface
from waterapp.formats.report.content import Report, is_number, places_of, written
from waterapp.formats.table import Table

_MOST_ROWS, _SAMPLE_ROWS = 250, 30
"""A table too long to print whole gives only its first rows."""
_PAGE_WIDTH, _LONGEST_UNBROKEN, _MOST_UNFOLDED_ROWS = 112, 26, 24
"""The first two are in characters."""


Cell = tuple[str, str]
"""Its text, and its class in the style sheet."""


class _Slice(NamedTuple):
    """As many columns of a table as fit across a page."""

    header: list[Cell]
    rows: list[list[Cell]]


def page_of(report: Report) -> bytes:
    files = {
        name: base64.b64encode(text.encode(errors="replace")).decode()
        for name, text in report.files.items()
    }
    return _template().render(report=report, files=files).encode(errors="replace")


def _rows_shown(table: Table) -> int:
    return len(table.rows) if len(table.rows) <= _MOST_ROWS else _SAMPLE_ROWS


def _slices(table: Table) -> list[_Slice]:
    """A wide table goes on below, with its first column again. A long, narrow one is folded."""
    rows, columns = table.rows[: _rows_shown(table)], []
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
    return [_Slice(header, body) for header, *body in lines]


def _width(column: list[Cell]) -> int:
    """In characters, with the gap to the next. A header breaks between its words."""
    (title, _), *cells = column
    longest = max(map(len, [*title.split(), *(text for text, _ in cells)]), default=0)
    return min(longest, _LONGEST_UNBROKEN) + 3


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(bundled("resources") / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        version=__version__,
        rows_shown=_rows_shown,
        sort_of=lambda block: type(block).__name__,
        slices=_slices,
        draw_chart=svg_chart.draw_chart,
        legend_of=svg_chart.legend_of,
        draw_surface=svg_surface.draw_surface,
        marks_of=svg_surface.marks_of,
        draw_map=svg_map.draw_map,
        symbol=svg_map.symbol,
        symbol_types=svg_map.symbol_types,
    )
    return environment.get_template("report.html")
