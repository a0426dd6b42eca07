"""Excel workbooks."""

import io
import warnings
import zipfile
from datetime import date, time
from typing import Any

from waterapp.errors import InputError
from waterapp.formats.tables.dates import folded
from waterapp.formats.tables.numbers import is_number
from waterapp.formats.tables.reading import (
    MOST_UNPACKED_BYTES,
    Cell,
    Row,
    Sheet,
    Unsettled,
    check_size,
)
from waterapp.wording import listed

# Spreadsheets pack to about a tenth, and a sheet of one repeated number to a thirtieth.
_MOST_COMPRESSION = 100
_ALWAYS_SMALL_ENOUGH = 5_000_000
_ROWS_TO_JUDGE_BY = 200


class SeveralSheets(Unsettled):
    def __init__(self, message: str, names: tuple[str, ...]) -> None:
        super().__init__(message, "sheet")
        self.names = names


def read_workbook(content: bytes, name: str, wanted: str | None) -> Sheet:
    """The sheet that is wanted, or else the only one with numbers in it."""
    import openpyxl

    try:
        _check_packing(content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            names = tuple(page.title for page in book.worksheets)
            page = _chosen(book.worksheets, wanted, names)
            sheet = Sheet(name, _rows(page), siblings=names)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part happens to raise
        raise InputError(
            "not an Excel workbook, or a damaged one. Save it again as .xlsx or CSV."
        ) from error
    sheet.serials_from_1904 = book.epoch.year == 1904
    if len(names) > 1:
        sheet.name = page.title
        if wanted is None:
            sheet.notes.append(f"Read the sheet '{page.title}'.")
    return sheet


def _check_packing(content: bytes) -> None:
    # zipfile never unpacks more than a part declares, so the declared sizes can be trusted.
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        swollen = any(
            part.file_size > max(_ALWAYS_SMALL_ENOUGH, _MOST_COMPRESSION * part.compress_size)
            for part in parts
        )
        most = min(MOST_UNPACKED_BYTES, 2 * _ALWAYS_SMALL_ENOUGH + _MOST_COMPRESSION * len(content))
        if swollen or size > most:
            raise InputError(
                f"the workbook would unpack to {size / 1e6:,.0f} MB. The limits are"
                f" {MOST_UNPACKED_BYTES / 1e6:.0f} MB and {_MOST_COMPRESSION} times its packed"
                " size. Save the sheet that you need as CSV."
            )


def _chosen(pages: list[Any], wanted: str | None, names: tuple[str, ...]) -> Any:
    if wanted is not None:
        for page in pages:
            if folded(page.title) == folded(wanted):
                return page
        known = listed(map(repr, names))
        raise SeveralSheets(f"there is no sheet '{wanted}'; the workbook has {known}.", names)
    pages = [page for page in pages if page.sheet_state == "visible"] or pages
    if len(pages) == 1:
        return pages[0]
    counts = [
        sum(any(map(is_number, row.cells)) for row in _rows(page, _ROWS_TO_JUDGE_BY))
        for page in pages
    ]
    enough = min(max(counts), 4)
    tables = [page for page, count in zip(pages, counts, strict=True) if count >= enough]
    if len(tables) > 1 and enough:
        titles = listed(repr(page.title) for page in tables)
        raise SeveralSheets(f"the sheets {titles} each hold numbers. Say which to read.", names)
    return tables[0]


def _rows(page: Any, most: int | None = None) -> list[Row]:
    page.reset_dimensions()  # some programs declare A1:A1 whatever the sheet holds
    rows, count = [], 0
    for number, values in enumerate(page.iter_rows(values_only=True), 1):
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
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value.isoformat() if isinstance(value, date | time) else str(value).strip()
