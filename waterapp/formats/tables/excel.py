"""The two file formats of Excel, each as pages of plain values."""

import io
import os
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

from waterapp.errors import InputError
from waterapp.formats.tables.reading import MOST_UNPACKED_BYTES, UNCOMPUTED, check_size

XLSX, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
"""How the files begin."""

# Spreadsheets pack to about a tenth, and a sheet of one repeated number to a thirtieth.
_MOST_COMPRESSION = 100
_ALWAYS_SMALL_ENOUGH = 5_000_000
_FORMULA_RESULT = re.compile(rb"(?:</f>|<f\b[^<>]{0,200}/>)\s*(?:<v>([^<]*))?")
_PROTECTED = "the workbook has a password. Save it without one, or as CSV."


class Page(NamedTuple):
    title: str
    visible: bool
    values: Callable[[], Iterator[Sequence[object]]]
    """Every row from the first, empty ones too."""


class Book(NamedTuple):
    pages: list[Page]
    serials_from_1904: bool


def opened(content: bytes) -> Book:
    """A damaged file can raise anything, here or when a page is read."""
    return _xlsx(content) if content.startswith(XLSX) else _xls(content)


def _xlsx(content: bytes) -> Book:
    import openpyxl

    @cache
    def load(results: bool) -> Any:
        return openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=results, keep_links=False
        )

    def cells(title: str, results: bool) -> Iterator[Sequence[Any]]:
        sheet = load(results)[title]
        sheet.reset_dimensions()  # some programs declare A1:A1 whatever the sheet holds
        return sheet.iter_rows(values_only=results)

    def values(sheet: Any) -> Iterator[Sequence[object]]:
        if not doubtful:
            yield from cells(sheet.title, True)
            return
        for row, written in zip(cells(sheet.title, True), cells(sheet.title, False), strict=True):
            yield [
                UNCOMPUTED if cell.data_type == "f" and not value else value
                for value, cell in zip(row, written, strict=True)
            ]

    _check_packing(content)
    book, doubtful = load(True), _lacks_results(content)
    pages = [
        Page(sheet.title, sheet.sheet_state == "visible", partial(values, sheet))
        for sheet in book.worksheets
    ]
    return Book(pages, book.epoch.year == 1904)


def _lacks_results(content: bytes) -> bool:
    """Whether a program wrote formulas without computing them.

    Such a program leaves each result out, or else writes 0 and asks for a calculation on opening.
    """
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        books = [archive.read(name) for name in names if name.endswith("workbook.xml")]
        asks = any(re.search(rb'fullCalcOnLoad="(1|true)"', book) for book in books)
        for name in (name for name in names if re.search(r"worksheets/[^/]+\.xml$", name)):
            results = set(_FORMULA_RESULT.findall(archive.read(name)))
            if results and results <= ({b"", b"0"} if asks else {b""}):
                return True
    return False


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


def _xls(content: bytes) -> Book:
    import olefile
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment if cell.value >= 1 else moment.time()
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def values(sheet: Any) -> Iterator[Sequence[object]]:
        return (list(map(value, row)) for row in sheet.get_rows())

    # xlrd can open the container too, but never returns from one whose sectors form a loop.
    with olefile.OleFileIO(io.BytesIO(content)) as container:
        if container.exists("EncryptedPackage"):
            raise InputError(_PROTECTED)
        name = "Workbook" if container.exists("Workbook") else "Book"
        if container.get_size(name) > len(content):
            raise ValueError("a stream is longer than its file")
        stream = container.openstream(name).read()
    with open(os.devnull, "w", encoding="utf-8") as nowhere:  # noqa: PTH123
        try:
            book = xlrd.open_workbook(
                file_contents=stream, logfile=nowhere, on_demand=True, ragged_rows=True
            )
        except xlrd.XLRDError as error:
            if "encrypted" in str(error):
                raise InputError(_PROTECTED) from error
            raise
        pages, cells = [], 0
        for sheet in map(book.sheet_by_index, range(book.nsheets)):
            cells += sum(map(sheet.row_len, range(sheet.nrows)))
            check_size(sheet.nrows, sheet.ncols, cells)
            pages.append(Page(sheet.name, not sheet.visibility, partial(values, sheet)))
    return Book(pages, bool(book.datemode))
