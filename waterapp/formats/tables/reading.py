"""What a person can say about a table in place of a guess, and how far a table may go."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

from waterapp.errors import InputError
from waterapp.formats.tables.rows import Cell, Row, Rows

__all__ = ["Cell", "ReadOptions", "Row", "Sheet", "Unsettled"]

MOST_BYTES = 100_000_000
MOST_UNPACKED_BYTES = 200_000_000
MOST_ROWS = 2_000_000
MOST_COLUMNS = 2_000
MOST_CELLS = 12_000_000

UNCOMPUTED = "#UNCOMPUTED"
"""In place of a formula whose result the workbook does not hold."""


@dataclass(frozen=True)
class ReadOptions:
    """None leaves a choice to the reader."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    water_year: Literal["start", "end"] | None = None
    """Whether a year that begins in, say, October is named for its start or for its end."""
    missing: tuple[float, ...] | None = None
    """The numbers that stand for "no value", in place of the usual -999 and its like."""
    repeats: Literal["first", "last", "mean"] | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    """By column. The key "" speaks for every column of water that is not named."""
    rows: tuple[int | None, int | None] | None = None
    """The first and the last row to read, as an editor counts them. The header may lie above."""
    date_columns: tuple[str, ...] = ()
    """Headings, or numbers from 1: of a date and perhaps a time, or of year, month, day, hour."""


class Unsettled(InputError):
    """The table can be read once a person makes a choice.

    `setting` names the choice, and `remedies` the ways out that would be right for this table.
    """

    def __init__(self, message: str, setting: str, *remedies: str) -> None:
        super().__init__(message)
        self.setting, self.remedies = setting, remedies or (setting,)


@dataclass
class Sheet:
    """The rows of a file that hold anything, not yet understood."""

    name: str
    rows: Rows
    separator: str | None = None
    """None in a workbook."""
    encoding: str | None = None
    siblings: tuple[str, ...] = ()
    """The names of all the sheets of its workbook."""
    serials_from_1904: bool = False
    notes: list[str] = field(default_factory=list)


def row_range(text: str) -> tuple[int | None, int | None] | None:
    """From "12-400", "12-" or "12", and "-400". None for no text."""
    if not text.strip():
        return None
    found = re.fullmatch(r"([1-9]\d{0,8})? *(?:(?:[-–:]|to|\.\.) *([1-9]\d{0,8})?)?", text.strip())
    first, last = (int(n) if n else None for n in found.groups()) if found else (None, None)
    if not (first or last) or (first and last and first > last):
        raise InputError(f"'{text}' is not a range of rows, such as 12-400, 12- or -400.")
    return first, last


def column_names(text: str) -> tuple[str, ...]:
    """From "Year, Month" or "2,3,4"."""
    return tuple(name.strip() for name in text.split(",") if name.strip())


def never_computed(row: int) -> str:
    return (
        f"row {row} has a formula that was never computed, so the workbook holds no value for it."
        " Open the workbook in a spreadsheet, let it calculate, and save it."
    )


@contextmanager
def blaming_formulas(sheet: Sheet) -> Iterator[None]:
    """Add the likely cause to a refusal of a sheet that has formulas with no result."""
    try:
        yield
    except InputError as error:
        if sheet.separator is not None or UNCOMPUTED not in sheet.rows.cells:
            raise
        cause = never_computed(next(row.number for row in sheet.rows if UNCOMPUTED in row.cells))
        if UNCOMPUTED in str(error) or not isinstance(error, Unsettled):
            other = "" if UNCOMPUTED in str(error) else f" As it is, {error}"
            raise InputError(cause + other) from error
        raise


def check_size(rows: int, columns: int, cells: int) -> None:
    if rows > MOST_ROWS or columns > MOST_COLUMNS or cells > MOST_CELLS:
        raise InputError(
            f"the table is too large: the limits are {MOST_ROWS:,} rows, {MOST_COLUMNS:,} columns"
            f" and {MOST_CELLS:,} cells. Save the part that you need as a file of its own."
        )


def shown(cell: Cell) -> str:
    """A cell as a message quotes it."""
    text = spelt(cell)
    return f"'{text if len(text) <= 40 else text[:37] + '...'}'"


def spelt(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"
