"""A report as an Excel workbook. Numbers keep every digit, and no cell is ever a formula."""

import io
import re
import textwrap
from collections.abc import Sequence
from datetime import date
from typing import Any

from xlsxwriter import Workbook

from waterapp import __version__
from waterapp.formats.table import Share, Table
from waterapp.results.blocks import Block, Facts, Points
from waterapp.results.chart import Chart
from waterapp.results.report.content import (
    Report,
    decimals,
    is_number,
    places_of,
    written,
)
from waterapp.results.report.workbook_charts import Plotter
from waterapp.results.surface import Surface

_MOST_STACKED_ROWS = 60
"""A longer table has a sheet of its own, with filters and a frozen header."""
_MOST_CELLS, _MOST_COLUMNS, _MOST_ROWS = 1_500_000, 16_384, 1_048_000
_TEXT_WIDTH = 110
_LINE, _CHART_ROWS = 15, 23
_INK, _ACCENT = "#1d2733", "#12467f"
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 18, "font_color": _ACCENT},
    "caption": {"bold": True, "font_size": 12, "font_color": _ACCENT},
    "lead": {"font_size": 12, "text_wrap": True},
    "text": {"text_wrap": True},
    "muted": {"font_color": "#5c6877", "text_wrap": True},
    "term": {"bold": True, "text_wrap": True},
    "header": {
        "bold": True, "font_color": "white", "bg_color": _ACCENT, "text_wrap": True,
        "valign": "vcenter",
    },
    "cell": {"bottom": 1, "bottom_color": "#d8dde4"},
}  # fmt: skip


def workbook_of(reports: Sequence[Report]) -> bytes:
    content = io.BytesIO()
    as_text = {"strings_to_formulas": False, "strings_to_urls": False, "strings_to_numbers": False}
    with Workbook(content, {"in_memory": True, **as_text}) as workbook:
        workbook.set_properties({"title": reports[0].title, "comments": f"waterapp {__version__}"})
        book = _Book(workbook)
        for number, report in enumerate(reports):
            book.prefix = f"{number} " if number else ""
            _report(book, report)
        book.plotter.write_numbers(book)
    return content.getvalue()


def _report(book: "_Book", report: Report) -> None:
    summary = _summary(book, report)
    if report.map:
        book.plotter.map(book.sheet("Map"), report.map)
    for section in report.sections:
        _section(book, section.title, section.blocks)
    for table in report.data:
        if _fits(table):
            _long_table(book, table, dated=True)
        else:
            summary.paragraph(f"'{table.title}' is too large for this workbook.", "muted")


class _Book:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self.prefix = ""
        """Of the names of sheets, where there are several reports."""
        self._formats: dict[object, Any] = {}
        self._names = {"history", Plotter.SHEET.casefold()}  # Excel keeps "History" for itself
        self.plotter = Plotter(workbook)

    def format(self, style: str, **more: Any) -> Any:
        key = (style, *more.items())
        if key not in self._formats:
            usual = {"valign": "top", "font_color": _INK}
            self._formats[key] = self.workbook.add_format(usual | _STYLES[style] | more)
        return self._formats[key]

    def text(self, sheet: Any, row: int, column: int, text: str, format: Any) -> None:
        text = text.encode(errors="replace").decode()[:32_766]
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "  # XlsxWriter would take it for the XML of rich text
        sheet.write_string(row, column, text, format)

    def sheet(self, title: str) -> Any:
        stem = name = (
            re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", self.prefix + title)[:27].strip() or "Table"
        )
        number = 1
        while name.casefold() in self._names:
            name = f"{stem} {(number := number + 1)}"
        self._names.add(name.casefold())
        sheet = self.workbook.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_paper(9)  # A4
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet


class _Page:
    """A sheet that is filled from the top down."""

    def __init__(self, book: _Book, title: str, widths: Sequence[float]) -> None:
        self.book, self.sheet, self.row = book, book.sheet(title), 0
        self.widths = list(widths)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)

    def heading(self, text: str, style: str) -> None:
        self.text(0, text, self.book.format(style))
        self.sheet.set_row(self.row, 28 if style == "title" else 19)
        self.row += 1

    def paragraph(self, text: str, style: str = "text", term: str | None = None) -> None:
        first, format = int(term is not None), self.book.format(style)
        self.sheet.merge_range(self.row, first, self.row, len(self.widths) - 1, "", format)
        self.text(first, text, format)
        size = 1.12 if style == "lead" else 1
        lines = _lines(text, sum(self.widths[first:]) / size)
        if term is not None:
            self.text(0, term, self.book.format("term"))
            lines = max(lines, _lines(term, self.widths[0]))
        self.sheet.set_row(self.row, min(409, size * _LINE * lines + 3))
        self.row += 1

    def text(self, column: int, text: str, format: Any) -> None:
        self.book.text(self.sheet, self.row, column, text, format)

    def table(self, table: Table, *, dated: bool = False) -> None:
        columns = [[row[index] for row in table.rows] for index in range(len(table.header))]
        sides = ["right" if any(map(is_number, cells)) else "left" for cells in columns]
        for column, title in enumerate(table.header):
            self.text(column, title, self.book.format("header", align=sides[column], indent=1))
        lines = max(map(_lines, table.header, (width - 3 for width in self.widths)))
        self.sheet.set_row(self.row, _LINE * lines + 6)
        places = places_of(table)
        for number, cells in enumerate(table.rows):
            self.row += 1
            for column, cell in enumerate(cells):
                day = _day(cell) if dated and column == 0 else None
                self._cell(column, day or cell, places[column][number], sides[column])
        self.row += 2

    def _cell(self, column: int, cell: Any, places: int, side: str) -> None:
        def format(**more: Any) -> Any:
            return self.book.format("cell", align=side, indent=1, **more)

        if is_number(cell):
            digits = "0." + "0" * places if places else "0"
            layout = f"{digits}%" if isinstance(cell, Share) else f"#,##{digits}"
            self.sheet.write_number(self.row, column, cell, format(num_format=layout))
        elif isinstance(cell, date):
            self.sheet.write_datetime(self.row, column, cell, format(num_format="yyyy-mm-dd"))
        elif isinstance(cell, str | bool):
            self.text(column, written(cell, 0), format(text_wrap=True))
        else:
            self.sheet.write_blank(self.row, column, None, format())


def _summary(book: _Book, report: Report) -> _Page:
    page = _Page(book, "Summary", [34, 38, 38])
    page.heading(report.title, "title")
    page.paragraph(f"{report.subject}, {report.written.day} {report.written:%B %Y}", "muted")
    page.row += 1
    for sentence in report.opening:
        page.paragraph(sentence, "lead")
    page.row += 1
    for label, value, note in report.figures:
        page.paragraph(
            f"{value} ({note})" if note[:1].islower() else f"{value} {note}".strip(), term=label
        )
    if report.cautions:
        page.row += 1
        page.heading("Take note", "caption")
        for caution in report.cautions:
            page.paragraph(caution)
    return page


def _section(book: _Book, title: str, blocks: Sequence[Block]) -> None:
    tables = [block for block in blocks if isinstance(block, Table)]
    widths = _widths([table for table in tables if len(table.rows) <= _MOST_STACKED_ROWS])
    widths = widths or [14.0]
    if any(isinstance(block, Facts) for block in blocks):
        widths[0] = max(widths[0], 34)
    while sum(widths) < _TEXT_WIDTH or len(widths) < 3:
        widths.append(14)
    page = _Page(book, title, widths)
    page.heading(title, "title")
    for block in blocks:
        if isinstance(block, Table):
            page.heading(block.title, "caption")
            if len(block.rows) <= _MOST_STACKED_ROWS:
                page.table(block)
            else:
                where = _long_table(book, block).sheet.name
                page.paragraph(f"{len(block.rows):,} rows, on the sheet '{where}'.", "muted")
                page.row += 1
        elif not isinstance(block, Chart | Surface):  # a surface comes with its table
            for term, text in _pairs(block):
                page.paragraph(text, term=term)
            page.row += 1
    if charts := [block for block in blocks if isinstance(block, Chart)]:
        sheet = book.sheet("Charts")
        sheet.set_portrait()
        for number, chart in enumerate(charts):
            book.plotter.chart(sheet, _CHART_ROWS * number + 1, chart)
        sheet.set_h_pagebreaks([_CHART_ROWS * number for number in range(2, len(charts), 2)])


def _pairs(block: str | Points | Facts) -> Sequence[tuple[str | None, str]]:
    if isinstance(block, Facts):
        return block.pairs
    return [(None, line) for line in (block.lines if isinstance(block, Points) else [block])]


def _long_table(book: _Book, table: Table, *, dated: bool = False) -> _Page:
    page = _Page(book, table.title, [width + 2 for width in _widths([table])])
    page.table(table, dated=dated)
    page.sheet.freeze_panes(1, 1)
    page.sheet.repeat_rows(0)
    page.sheet.autofilter(0, 0, len(table.rows), len(table.header) - 1)
    return page


def _widths(tables: list[Table]) -> list[float]:
    """Of columns that several tables share. A header wraps, and so does long text."""
    widths: dict[int, float] = {}
    for table in tables:
        for column, title in enumerate(table.header):
            cells = [row[column] for row in table.rows[:500]]
            texts = [*title.split(), *map(written, cells, decimals(cells))]
            longest = max(len(title) / 2, *map(len, texts), 8)
            widths[column] = max(widths.get(column, 0), min(longest + 4, 56))
    return list(widths.values())


def _fits(table: Table) -> bool:
    rows, columns = len(table.rows), len(table.header)
    return rows * columns <= _MOST_CELLS and columns <= _MOST_COLUMNS and rows <= _MOST_ROWS


def _lines(text: str, width: float) -> int:
    return sum(len(textwrap.wrap(line, int(width))) or 1 for line in text.split("\n"))


def _day(cell: Any) -> date | None:
    """Excel's calendar is right only from March 1900, so an earlier date stays text."""
    try:
        day = date.fromisoformat(cell) if isinstance(cell, str) and cell[4:5] == "-" else None
    except ValueError:
        return None
    return day if day and day >= date(1900, 3, 1) else None
