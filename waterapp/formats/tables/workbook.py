"""Choosing the sheet of a workbook, and reading its cells."""

import math
import warnings
from datetime import date, time

from waterapp.errors import InputError
from waterapp.formats.tables import excel
from waterapp.formats.tables.dates import folded
from waterapp.formats.tables.excel import Page
from waterapp.formats.tables.numbers import is_number
from waterapp.formats.tables.reading import UNCOMPUTED, Cell, Row, Sheet, Unsettled, check_size
from waterapp.formats.tables.rows import Rows
from waterapp.wording import listed

_ROWS_TO_JUDGE_BY = 200


class SeveralSheets(Unsettled):
    def __init__(self, message: str, names: tuple[str, ...]) -> None:
        super().__init__(message, "sheet")
        self.names = names


def read_workbook(content: bytes, name: str, wanted: str | None) -> Sheet:
    """The sheet that is wanted, or else the only one with numbers in it."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = excel.opened(content)
            names = tuple(page.title for page in book.pages)
            page = _chosen(book.pages, wanted, names)
            sheet = Sheet(name, Rows.of(_rows(page)), siblings=names)
    except InputError:
        raise
    except Exception as error:  # the libraries let through whatever a damaged part happens to raise
        raise InputError(
            "not an Excel workbook, or a damaged one. Save it again as .xlsx or CSV."
        ) from error
    sheet.serials_from_1904 = book.serials_from_1904
    if len(names) > 1:
        sheet.name = page.title
        if wanted is None:
            sheet.notes.append(f"Read the sheet '{page.title}'.")
    return sheet


def _chosen(pages: list[Page], wanted: str | None, names: tuple[str, ...]) -> Page:
    if wanted is not None:
        for page in pages:
            if folded(page.title) == folded(wanted):
                return page
        known = listed(map(repr, names))
        raise SeveralSheets(f"there is no sheet '{wanted}'; the workbook has {known}.", names)
    pages = [page for page in pages if page.visible] or pages
    if len(pages) == 1:
        return pages[0]
    counts = [
        sum(
            any(map(is_number, row.cells)) or UNCOMPUTED in row.cells
            for row in _rows(page, _ROWS_TO_JUDGE_BY)
        )
        for page in pages
    ]
    enough = min(max(counts), 4)
    tables = [page for page, count in zip(pages, counts, strict=True) if count >= enough]
    if len(tables) > 1 and enough:
        titles = listed(repr(page.title) for page in tables)
        raise SeveralSheets(f"the sheets {titles} each hold numbers. Say which to read.", names)
    return tables[0]


def _rows(page: Page, most: int | None = None) -> list[Row]:
    rows, count = [], 0
    for number, values in enumerate(page.values(), 1):
        count += len(values)
        cells = [_cell(value) for value in values]
        while cells and cells[-1] == "":
            cells.pop()
        check_size(number, len(cells), count)
        if cells:
            rows.append(Row(number, cells, str(cells[0]).startswith("# ")))
        if len(rows) == most:
            break
    return rows


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    return value.isoformat() if isinstance(value, date | time) else str(value).strip()
