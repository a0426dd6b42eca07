"""A report as a PDF on A4, with the words, tables and pictures of the web page."""

import io
from collections.abc import Sequence
from functools import cache
from typing import Any

from matplotlib.artist import Artist
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path

from waterapp import __version__
from waterapp.formats.table import Table
from waterapp.results.blocks import Block, Facts, Points
from waterapp.results.chart import Chart
from waterapp.results.report import drawing
from waterapp.results.report.content import Report
from waterapp.results.report.drawing import INK, LINE, MUTED, WIDTH, Picture, clipped
from waterapp.results.report.map_drawing import MapPicture
from waterapp.results.report.table_layout import Cell, rows_shown, slices
from waterapp.results.surface import Surface

# In points, down from the top of the page.
_PAGE, _LEFT, _TOP, _BOTTOM = (595, 842), 47.5, 52, 788
_ACCENT, _TINT, _CAUTION = "#12467f", "#f1f5fa", "#fdf6e7"
_BODY, _SMALL, _LEADING, _PADDING = 9, 7.2, 1.4, 4


def pdf_of(reports: Sequence[Report]) -> bytes:
    content = io.BytesIO()
    about = {"Title": clipped(reports[0].title, 200), "Creator": f"waterapp {__version__}"}
    with drawing.styled(), PdfPages(content, metadata=about) as file:
        pages = _Pages(file)
        for report in reports:
            pages.title = clipped(report.title, 80)
            _write(pages, report)
            pages.turn()
    return content.getvalue()


def _write(pages: "_Pages", report: Report) -> None:
    day = f"{report.written.day} {report.written:%B %Y}"
    pages.paragraph(f"{report.subject}  ·  {day}", colour=MUTED, after=2)
    pages.paragraph(report.title, 18, bold=True, colour=_ACCENT, after=2)
    pages.rule(_ACCENT, 2, after=12)
    for place, sentence in enumerate(report.opening):
        pages.paragraph(sentence, 10.5, bold=place == 1, after=4)
    if report.figures:
        widths, pages.y = [WIDTH / len(report.figures)] * len(report.figures), pages.y + 6
        for part, size, colour in ((0, _SMALL, MUTED), (1, 12, _ACCENT), (2, _SMALL, MUTED)):
            cells = [(figure[part], "") for figure in report.figures]
            pages.row(cells, widths, size, bold=part == 1, colour=colour, tint=_TINT, line=False)
        pages.y += 10
    for place, text in enumerate(["Take note", *report.cautions] if report.cautions else ()):
        pages.row([(text, "")], [WIDTH], 8.5, bold=not place, tint=_CAUTION, line=False)
    if report.map:
        pages.picture("The network", MapPicture(report.map))
        pages.paragraph(report.map.caption, _SMALL, colour=MUTED)
    for number, section in enumerate(report.sections, start=1):
        pages.need(130)
        pages.y += 12
        pages.paragraph(f"{number}   {section.title}", 13, bold=True, colour=_ACCENT, after=1)
        pages.rule(_ACCENT, 0.7, after=8)
        for block in section.blocks:
            _block(pages, block)


def _block(pages: "_Pages", block: Block) -> None:
    if isinstance(block, Chart):
        pages.picture(block.title, drawing.ChartPicture(block))
    elif isinstance(block, Surface):
        pages.picture(block.title, drawing.SurfacePicture(block))
    elif isinstance(block, Table):
        _table(pages, block)
    elif isinstance(block, Points):
        for line in block.lines:
            pages.row([("•", ""), (line, "")], [14, WIDTH - 14], _BODY, line=False)
        pages.y += 6
    elif isinstance(block, Facts):
        for term, text in block.pairs:
            pages.row([(term, ""), (text, "")], [0.3 * WIDTH, 0.7 * WIDTH], 8)
        pages.y += 8
    else:
        pages.paragraph(block)


def _table(pages: "_Pages", table: Table) -> None:
    for number, (header, rows) in enumerate(slices(table)):
        wanted = []
        for (title, _), *cells in zip(header, *rows, strict=True):
            widths = [_width(word, _SMALL, True) for word in title.split(" ")]
            widths += [_width(text, _SMALL, False) for text, _ in cells]
            wanted.append(min(max(widths), 220) + 2 * _PADDING + 1)
        most = WIDTH
        while sum(min(each, most) for each in wanted) > WIDTH and most > 30:
            most -= 5  # long text gives way first, by wrapping
        fitted = [min(each, most) for each in wanted]
        widths = [each * WIDTH / sum(fitted) for each in fitted]
        pages.need(45 + 14 * (len(rows) if len(rows) <= 16 else 3))
        pages.y += 6
        pages.paragraph(table.title + ", continued" * bool(number), bold=True, after=2)
        for at, row in enumerate(rows):
            if pages.need(30) or not at:
                pages.row(header, widths, _SMALL, bold=True, tint=_TINT)
            pages.row(row, widths, _SMALL, bold=at == len(rows) - 1 and row[0][0] == "Total")
        pages.y += 8
    if len(table.rows) > (shown := rows_shown(table)):
        text = (
            f"These are the first {shown} of {len(table.rows):,} rows. The Excel form has them all."
        )
        pages.paragraph(text, _SMALL, colour=MUTED)


class _Pages:
    """Filled from the top down. `y` is where the next thing goes."""

    def __init__(self, file: PdfPages) -> None:
        self._file, self.title = file, ""
        self._begin()

    def _begin(self) -> None:
        self._figure, self._words = Figure(figsize=(_PAGE[0] / 72, _PAGE[1] / 72)), _Words()
        self._figure.add_artist(self._words)
        self.y: float = _TOP

    def turn(self) -> None:
        foot = f"{self.title}  ·  waterapp {__version__}  ·  page {self._file.get_pagecount() + 1}"
        self._words.items.append((_LEFT, _BOTTOM + 24, foot, _font(_SMALL, False), MUTED))
        self._file.savefig(self._figure, dpi=150)
        self._begin()

    def need(self, height: float) -> bool:
        """Turn the page, and say so, unless there is that much room."""
        if full := (self.y + height > _BOTTOM and self.y > _TOP):
            self.turn()
        return full

    def paragraph(
        self, text: str, size: float = _BODY, *, bold: bool = False, colour: str = INK,
        after: float = 7,
    ) -> None:  # fmt: skip
        for line in _wrapped(text, WIDTH, size, bold):
            self.need(_LEADING * size)
            self._words.items.append((_LEFT, self.y + size, line, _font(size, bold), colour))
            self.y += _LEADING * size
        self.y += after

    def row(
        self, cells: Sequence[Cell], widths: Sequence[float], size: float, *, bold: bool = False,
        colour: str = INK, tint: str | None = None, line: bool = True,
    ) -> None:  # fmt: skip
        pairs = list(zip(cells, widths, strict=True))
        texts = [
            _wrapped(text, width - 2 * _PADDING, size, bold)[:50] for (text, _), width in pairs
        ]
        height, left = _LEADING * size * max(map(len, texts)) + 4, _LEFT
        self.need(height)
        if tint:
            self._box(height + 0.3, tint)
        for lines, ((_, sort), width) in zip(texts, pairs, strict=True):
            for at, text in enumerate(lines):
                room = width - 2 * _PADDING - _width(text, size, bold) if "number" in sort else 0
                place = left + _PADDING + room, self.y + 2 + size * (1 + _LEADING * at)
                self._words.items.append((*place, text, _font(size, bold), colour))
            left += width
        self.y += height
        if line:
            self.rule(LINE, 0.5)

    def rule(self, colour: str, thickness: float, after: float = 0) -> None:
        self._box(thickness, colour)
        self.y += thickness + after

    def picture(self, title: str, picture: Picture) -> None:
        self.need(picture.height + 26)
        self.y += 8
        self.paragraph(title, bold=True, after=2)
        picture.draw(self._figure, _LEFT, self.y)
        self.y += picture.height + 6

    def _box(self, height: float, colour: str) -> None:
        corner = _LEFT / _PAGE[0], 1 - (self.y + height) / _PAGE[1]
        box = Rectangle(corner, WIDTH / _PAGE[0], height / _PAGE[1], fc=colour, lw=0, zorder=-1)
        self._figure.add_artist(box)


class _Words(Artist):
    """All the text of a page. A matplotlib Text for each cell of a table would take seconds."""

    def __init__(self) -> None:
        super().__init__()
        self.items: list[tuple[float, float, str, FontProperties, str]] = []

    def draw(self, renderer: Any) -> None:
        context = renderer.new_gc()
        for x, y, text, font, colour in self.items:
            if text:
                context.set_foreground(colour)
                renderer.draw_text(context, x, _PAGE[1] - y, text, font, 0, ismath=False)
        context.restore()


@cache
def _font(size: float, bold: bool) -> FontProperties:
    weight = "bold" if bold else "normal"
    return FontProperties(family=drawing.font_families(), size=size, weight=weight)


@cache
def _letter_width(letter: str, bold: bool) -> float:
    """At a size of 1."""
    measure, font = text_to_path.get_text_width_height_descent, _font(100, bold)
    return (measure(f"|{letter}|", font, False)[0] - measure("||", font, False)[0]) / 100


def _width(text: str, size: float, bold: bool) -> float:
    return size * sum(_letter_width(letter, bold) for letter in text if letter.isprintable())


def _wrapped(text: str, width: float, size: float, bold: bool) -> list[str]:
    lines = []
    for paragraph in text.split("\n"):
        line, used = "", 0.0
        for letter in (
            c if c.isprintable() or c == "\N{NO-BREAK SPACE}" else " " for c in paragraph
        ):
            used += size * _letter_width(letter, bold)
            if used > width and letter != " " and line:
                done, space, rest = line.rpartition(" ")
                lines.append(done if space else line)
                line = rest if space else ""
                used = _width(line + letter, size, bold)
            line += letter
        lines.append(line)
    return lines
