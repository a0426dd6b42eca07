"""What a person can say about a table in place of a guess, and how far a table may go."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from waterapp.errors import InputError

MOST_BYTES = 50_000_000
MOST_UNPACKED_BYTES = 200_000_000
MOST_ROWS = 1_100_000
MOST_COLUMNS = 2_000
MOST_CELLS = 5_000_000

Cell = str | float
"""Trimmed text, or a number that a workbook stores as one. A workbook's dates are ISO text."""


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


class Unsettled(InputError):
    """The table can be read once a person makes a choice. `setting` names the choice."""

    def __init__(self, message: str, setting: str) -> None:
        super().__init__(message)
        self.setting = setting


class Row(NamedTuple):
    number: int
    """As an editor or a spreadsheet counts, from 1."""
    cells: list[Cell]
    comment: bool = False

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


@dataclass
class Sheet:
    """The rows of a file that hold anything, not yet understood."""

    name: str
    rows: list[Row]
    separator: str | None = None
    """None in a workbook."""
    encoding: str | None = None
    siblings: tuple[str, ...] = ()
    """The names of all the sheets of its workbook."""
    serials_from_1904: bool = False
    notes: list[str] = field(default_factory=list)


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
