"""Finding the table among titles, comments, rows of units and totals."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from waterapp.errors import InputError
from waterapp.formats.tables.body import find_body, find_key, first_data_row, is_header
from waterapp.formats.tables.dates import folded, is_date
from waterapp.formats.tables.header import Header, as_titles, read_header
from waterapp.formats.tables.headings import role
from waterapp.formats.tables.numbers import is_number
from waterapp.formats.tables.reading import Cell, ReadOptions, Row, Sheet, Unsettled, check_size
from waterapp.formats.tables.rows import Indices, Rows

_SAMPLE = 400


@dataclass
class Table:
    sheet: Sheet
    headings: list[str]
    """One a column; empty where the column has none."""
    units: list[str]
    """What a row of units says of each column."""
    rows: Rows
    titles: dict[int, list[str]]
    """The text above the data, and above each later part of it, by the number of the next row."""
    notes: list[str]
    date_columns: tuple[int, ...] = ()
    """As the user gave them."""
    _samples: dict[int, list[Cell]] = field(default_factory=dict, init=False)

    def sample(self, column: int) -> list[Cell]:
        """Some of a column's cells that are not empty, from all along it."""
        if column not in self._samples:
            codes = self.rows.codes_in(column)
            codes = codes[codes > 0]
            chosen = codes[:: len(codes) // _SAMPLE + 1].tolist()
            self._samples[column] = [self.rows.cells[code] for code in chosen]
        return self._samples[column]

    def parts(self) -> Indices:
        """For each row, which of `titles` it stands under."""
        return np.searchsorted(list(self.titles)[1:], self.rows.numbers, side="right")


def find_table(sheet: Sheet, reading: ReadOptions) -> Table:
    first, last = reading.rows or (None, None)
    everything = sheet.rows[: np.searchsorted(sheet.rows.numbers, last or np.inf, side="right")]
    rows = everything[int(np.searchsorted(everything.numbers, first or 0)) :]
    plain = rows[~rows.comments] if rows.comments.any() else rows
    if not plain:
        if reading.rows and sheet.rows:
            raise Unsettled(f"those rows are empty; the last is {sheet.rows[-1].number}.", "rows")
        raise InputError("the table is empty.")
    dates = tuple(_column_called(name, everything) for name in reading.date_columns)
    key = find_key(plain, dates[0] if dates else None)
    fitting = everything.column(key.column).map(key.fits, bool) & ~everything.comments
    keyed = fitting[len(everything) - len(rows) :][~rows.comments]
    start = 0 if first and keyed[0] else first_data_row(plain, keyed, key)
    width = int(np.sort(filled := [row.filled for row in plain[start:][:25]])[len(filled) // 2])
    at = int(np.searchsorted(everything.numbers, plain.numbers[start]))
    # Rows of data that the user passes over lie between these rows and their header.
    above = list((everything[:at][~fitting[:at]] if first else everything[:at])[-_SAMPLE:])
    del plain
    header, notes = read_header(above, key.column, width, sheet.separator), list(sheet.notes)
    rows = everything[at:]
    body = find_body(rows, fitting[at:], key, above, header.row, notes)
    headers, titles = {0: header}, {rows[0].number: header.titles}
    for index, lines in body.breaks.items():
        again = read_header(lines[-_SAMPLE:], key.column, width, sheet.separator)
        number = int(rows.numbers[index])
        if again.row and is_header(again.row, header.row, key):
            headers[number], titles[number] = again, again.titles
        else:
            titles[number] = as_titles(lines[-_SAMPLE:], sheet.separator)
    rows = rows if body.data.all() else rows[body.data]
    headings, units, rows = _joined(headers, rows, sheet.separator)
    return Table(sheet, headings, units, rows, titles, notes, dates)


def _column_called(name: str, rows: Rows) -> int:
    """A column by its number, from 1, or by its heading."""
    if name.isdecimal() and len(name) < 6 and 1 <= int(name) <= rows.width:
        return int(name) - 1
    found = [
        (row.filled, column)
        for row in rows[: _SAMPLE * 5]
        for column, cell in enumerate(row.cells)
        if folded(cell) == folded(name)
    ]
    if not found:
        raise Unsettled(
            f"there is no column '{name}'. Give its heading, or its number from 1 to {rows.width}.",
            "date_columns",
        )
    return max(found, key=lambda each: each[0])[1]


def _joined(
    headers: dict[int, Header], rows: Rows, separator: str | None
) -> tuple[list[str], list[str], Rows]:
    """One table of the parts under each header, with columns of the same name and unit as one."""
    cuts = [*np.searchsorted(rows.numbers, list(headers)).tolist(), len(rows)]
    known: dict[tuple[str, str, int], int] = {}
    headings: list[str] = []
    units, moves = [], []
    for header, start, end in zip(headers.values(), cuts, cuts[1:], strict=False):
        part, names = rows[start:end], header.headings
        if header.row and separator and part and _lacks_first_name(header.row, part, separator):
            names = ["", *names]
        seen: Counter[tuple[str, str]] = Counter()
        places = []
        for column in range(max(part.width, len(names))):
            name, unit = ("".join(texts[column : column + 1]) for texts in (names, header.units))
            # Each USGS site has its own number in front of the same parameter code.
            kind = (re.sub(r"^\d+_(?=\d{5})", "", folded(name)), unit)
            if len(headers) > 1 and role(name):
                kind = (role(name) or "", "")
            seen[kind] += 1
            places.append(known.setdefault((*kind, seen[kind]), len(known)))
            if len(known) > len(headings):
                headings.append(name)
                units.append(unit)
        moves.append((start, end, places))
    if all(places == list(range(len(places))) for _, _, places in moves):
        return headings, units, rows
    check_size(0, len(known), len(known) * len(rows))
    grid = np.zeros((len(rows), len(known)), np.int32)
    for start, end, places in moves:
        for column, place in enumerate(places):
            grid[start:end, place] = rows[start:end].codes_in(column)
    return headings, units, rows.with_codes(grid)


def _lacks_first_name(header: Row, body: Rows, separator: str) -> bool:
    """Whether the header is as R writes it, with no name over the dates.

    Refuses any other rows that are too long: a separator inside a number or a name shifts every
    cell after it.
    """
    width = len(header.cells)
    if separator == " " and body.width < width and header.number:
        raise Unsettled(
            f"row {header.number} has more names than there are columns. Where spaces part the"
            " columns, put a name of several words in quotation marks.",
            "header",
        )
    longer = (body.widths == width + 1).all() and not any(map(role, header.cells))
    if longer and all(map(is_date, body.column(0).distinct)):
        return True
    named = max((n for n, cell in enumerate(header.cells, 1) if cell != ""), default=0)
    long = body[body.widths > width]
    for column in range(named, long.width):
        if (numbers := long.column(column).map(is_number, bool)).any():
            row = long[int(np.argmax(numbers))]
            raise Unsettled(
                f"row {row.number} has {len(row.cells)} cells and the header has {width}. If"
                " numbers have commas in them, put them in quotation marks or separate the"
                " columns by semicolons.",
                "separator",
            )
    return False
