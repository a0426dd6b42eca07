"""Telling rows of data from the preambles, summaries and footnotes around and among them."""

import re
from collections.abc import Callable
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from waterapp.errors import InputError
from waterapp.formats.tables.dates import folded, is_date
from waterapp.formats.tables.header import USGS_FORMAT, is_usgs_format
from waterapp.formats.tables.headings import role, words
from waterapp.formats.tables.numbers import is_no_value, is_number
from waterapp.formats.tables.reading import Cell, Row, Unsettled, shown, spelt
from waterapp.formats.tables.rows import Mask, Rows
from waterapp.formats.tables.units import is_unit
from waterapp.wording import listed

_SUMMARY = re.compile(
    r"(grand |sub ?|annual |monthly |(wy |water year |year )?\d{4} )?(totals?|totale|sum|summe"
    r"|somme|suma|mean|average|avg|moyenne|media|promedio|median|mittel\w*|min|max|minimum|maximum"
    r"|st ?d ?(ev)?|count)\b.*"
)
_SPAN_OF_YEARS = re.compile(r"(\d{4}) ?[-/–] ?(\d{2,4})")
_LATEST_START = 2000
_LONGEST_PREAMBLE = 80


class Key(NamedTuple):
    """A column that every row of data fills, and what it fills it with."""

    column: int
    fits: Callable[[Cell], bool]

    def __call__(self, row: Row) -> bool:
        return self.fits(row.at(self.column))


def find_key(rows: Rows, stated: int | None) -> Key:
    """The column of the dates, or else the first of numbers."""
    sample = list(rows[:: len(rows) // 100 + 1])
    columns = range(max(len(row.cells) for row in sample))
    dates = [sum(is_date(row.at(column)) for row in sample) for column in columns]
    numbers = [sum(_is_count(row.at(column)) for row in sample) for column in columns]
    for column in columns:  # 2000/01 among 2001/02 and 2002/03 is a year, not a month
        cells = [row.at(column) for row in sample]
        if dates[column] and numbers[column] > 1 and all(map(_is_count, filter(is_date, cells))):
            dates[column] = 0
    if stated is not None and stated in columns and max(dates[stated], numbers[stated]):
        return Key(stated, is_date if dates[stated] >= numbers[stated] else _is_count)
    for row in rows[:20]:
        if sum(map(is_date, row.cells)) > max(3, *dates):
            raise InputError(
                f"row {row.number}: the dates run across the table. Turn it so that they run down"
                " (in a spreadsheet: Copy, then Paste Special with Transpose)."
            )
    if max(dates) and max(dates) >= max(numbers) / 2:
        return Key(next(n for n in columns if dates[n] >= max(dates) * 0.9), is_date)
    if not max(numbers):
        raise InputError("the table has no rows of numbers.")
    column = next(n for n in columns if numbers[n] >= max(numbers) * 0.6)
    # Under plain numbers, a lone 2001-2002 heads a summary.
    plain = sum(is_number(row.at(column)) for row in sample) > 0.8 * numbers[column]
    return Key(column, is_number if plain else _is_count)


def _is_count(cell: Cell) -> bool:
    """A number, or a year such as 1990/91."""
    span = _SPAN_OF_YEARS.fullmatch(spelt(cell))
    return (int(span[2]) - int(span[1])) % 100 == 1 if span else is_number(cell)


def _is_text(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell != ""]
    return not any(is_number(cell) or is_date(cell) or is_no_value(cell) for cell in cells)


def first_data_row(all_rows: Rows, keyed: Mask, key: Key) -> int:
    """`keyed` says which rows have a fitting cell in the key's column."""
    candidates = np.flatnonzero(keyed[:_LATEST_START]).tolist()
    if not candidates:
        raise Unsettled(f"no table starts in the first {_LATEST_START:,} rows.", "rows")
    # Lines such as "Station, 4021" or a date of export come before the header.
    start = candidates[0]
    rows = list(all_rows[: start + _LONGEST_PREAMBLE + 5])
    for n in range(start, min(start + _LONGEST_PREAMBLE, len(rows) - 1)):
        if keyed[n] or not keyed[n + 1 : n + 4].any():
            continue
        row, after = rows[n], n + int(np.argmax(keyed[n:]))
        early = [rows[at] for at in range(start, n) if keyed[at]]
        wider = _is_text(row) and all(row.filled > r.filled for r in rows[start:n])
        first = not any(role(r.at(key.column)) for r in rows[:start])
        few = len(early) < min(30, keyed[n:].sum())
        unlike = few and _is_text(row) and _are_settings(early, row, rows[after], key)
        if early and (wider or unlike or (first and few and role(row.at(key.column)))):
            start = after
    if start + 1 < len(rows) and any(map(role, rows[start].cells[:3])):
        start += 1  # a header whose columns are named by numbers
    # A first row with a slip in it is still data, and must not be taken for the header.
    while start > 1 and _is_damaged_data(rows[start - 1], rows[start - 2], key):
        start -= 1
    return start


def _are_settings(early: list[Row], text: Row, data: Row, key: Key) -> bool:
    """Whether dated rows above a line of text are such as the dates from which a datum held."""
    labelled = spelt(text.cells[0]).endswith(":") or role(text.at(key.column))
    if key.fits is not is_date or not labelled:
        return False
    timed = ":" in spelt(data.at(key.column))
    return len(early) <= 3 or all((":" in spelt(row.at(key.column))) != timed for row in early)


def _is_damaged_data(row: Row, above: Row, key: Key) -> bool:
    cell = spelt(row.at(key.column))
    if above.filled < row.filled - 1 or (above.filled == 1 < row.filled) or role(cell):
        return False
    if is_no_value(cell) or (re.match(r"[<>~]? ?\d", cell) and not is_unit(cell)):
        return not USGS_FORMAT.fullmatch(cell)
    if any(map(is_number, row.cells)):
        return key.fits is not is_date or not cell or any(map(str.isdigit, cell))
    return False


class Body(NamedTuple):
    data: Mask
    breaks: dict[int, list[Row]]
    """By the index of the row that follows them, headers and titles among the data."""


def find_body(
    rows: Rows, keyed: Mask, key: Key, above: list[Row], header: Row | None, notes: list[str]
) -> Body:
    """A row with numbers is dropped only if it is a summary, a preamble or a footnote.

    Any other stays, to be refused with its number: it may be data with a slip in its date.
    """
    data, breaks, skipped = keyed.copy(), {}, []
    labels = {words(row.cells[0]) for row in above if not row.comment} - {""}
    others = np.flatnonzero(~keyed)
    for run in np.split(others, np.flatnonzero(np.diff(others) > 1) + 1) if len(others) else []:
        end, lines = int(run[-1]) + 1, list(rows[run])
        before = rows[int(run[0]) - 1] if run[0] else None
        headed = [row.number for row in lines if is_header(row, header, key)]
        text = []
        for at, row in zip(run.tolist(), lines, strict=True):
            if row.comment or is_usgs_format(row) or row.number in headed:
                text.append(row)
            elif _is_summary(row, key):
                skipped.append(row)
            elif before and _is_slip(row, before, key):
                data[at], before = True, row
            elif (headed and before) or (before and words(row.cells[0]) in labels):
                text.append(row)
            elif _is_remark(row, key, last=end == len(rows)):
                skipped.append(row)
                text.append(row)
            else:
                data[at] = True
        if text and end < len(rows):
            breaks[end] = text
    if skipped:
        found = (
            f"row {row.number} ({shown(next(cell for cell in row.cells if cell != ''))})"
            for row in skipped
        )
        notes.append(f"Left out {listed(found, most=4)}: not data.")
    if not data.any():
        raise InputError("the table has no rows of numbers.")
    return Body(data, breaks)


def is_header(row: Row, first: Row | None, key: Key) -> bool:
    """Whether a row among the data is a header again, with the same names or with others."""
    if first is None or row.filled < min(2, first.filled):
        return False
    same = folded(row.at(key.column)) == folded(first.at(key.column))
    if same and row.at(key.column) != "":
        return True
    return _is_text(row) and (same or bool(role(row.at(key.column)))) and not is_usgs_format(row)


def _is_summary(row: Row, key: Key) -> bool:
    if key.fits is is_date and _SPAN_OF_YEARS.fullmatch(spelt(row.at(key.column))):
        return True
    return any(_SUMMARY.fullmatch(words(cell)) for cell in row.cells if isinstance(cell, str))


def _is_slip(row: Row, before: Row, key: Key) -> bool:
    """Whether a row looks like the row of data before it, but for a slip in its key."""
    if not any(map(is_number, row.cells)):
        return False
    cell, usual = (re.sub(r"\d", "0", spelt(each.at(key.column))[:60]) for each in (row, before))
    if cell == "" or is_no_value(cell):
        return row.number == before.number + 1
    return not _SPAN_OF_YEARS.fullmatch(cell) and SequenceMatcher(None, cell, usual).ratio() > 0.6


def _is_remark(row: Row, key: Key, last: bool) -> bool:
    """Whether a row is a note. `last` says that no data follows it."""
    cell, numbers = row.at(key.column), any(map(is_number, row.cells))
    if key.fits is is_date:
        # A date in another form is data, which must not be lost.
        datelike = re.fullmatch(r"[\d\W]*\d[\d\W]*", spelt(cell)) and len(spelt(cell)) > 4
        return (last and not (numbers and datelike)) or not (numbers or datelike)
    if numbers:
        worded = re.search(r"[^\W\d]{3}", spelt(cell)) and not is_no_value(cell)
        return last and bool(_SPAN_OF_YEARS.fullmatch(spelt(cell)) or (worded and key.column == 0))
    return last and not all(is_no_value(each) for each in row.cells if each != "")
