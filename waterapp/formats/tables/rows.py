"""Rows of cells, stored so that a million of them are small and a column is quick to read.

Each distinct cell is kept once, and a row is a run of indices (dictionary encoding). A long table
repeats its dates, sites and flags, so whatever is worked out for a cell is worked out once.
"""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

Cell = str | float
"""Trimmed text, or a number that a workbook stores as one. A workbook's dates are ISO text."""
Indices = NDArray[np.integer]
Mask = NDArray[np.bool_]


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


class Run(NamedTuple):
    """Rows of at least one cell, with their cells in one list."""

    numbers: Sequence[int]
    widths: list[int]
    cells: Sequence[Cell]
    comment: bool = False


class Coded(NamedTuple):
    """A column: its distinct cells, and which of them each row holds."""

    distinct: list[Cell]
    codes: Indices

    def map(self, function: Callable[[Cell], Any], dtype: DTypeLike) -> NDArray[Any]:
        """A function's value for each row."""
        return np.fromiter(map(function, self.distinct), dtype, len(self.distinct))[self.codes]


@dataclass(frozen=True, eq=False)
class Rows(Sequence[Row]):
    cells: list[Cell]
    """The distinct cells, of which the first is the empty one."""
    codes: Indices
    """Indices into `cells`. A row has `widths` of them, from its entry in `starts`."""
    starts: Indices
    widths: Indices
    numbers: Indices
    comments: Mask

    @staticmethod
    def of(rows: Iterable[Row]) -> "Rows":
        return Rows.of_runs(
            Run([row.number], [len(row.cells)], row.cells, row.comment) for row in rows
        )

    @staticmethod
    def of_runs(runs: Iterable[Run]) -> "Rows":
        """Empty rows are left out."""
        known = _Codes()
        codes, widths, numbers, comments = array("i", [0]), array("i"), array("i"), array("b")
        for run in runs:
            if run.cells:
                codes.fromlist(list(map(known.__getitem__, run.cells)))
                widths.fromlist(run.widths)
                numbers.extend(run.numbers)
                comments.fromlist([run.comment] * len(run.widths))
        sizes = np.asarray(widths)
        starts = np.cumsum(sizes, dtype=np.int32) - sizes + 1
        rows = Rows(
            known.cells, np.asarray(codes), starts, sizes, np.asarray(numbers),
            np.asarray(comments, bool),
        )  # fmt: skip
        return rows[np.maximum.reduceat(rows.codes, starts) > 0]

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, at: int) -> Row: ...
    @overload
    def __getitem__(self, at: slice | Indices | Mask) -> "Rows": ...
    def __getitem__(self, at: int | slice | Indices | Mask) -> "Row | Rows":
        if isinstance(at, slice | np.ndarray):
            parts = (self.starts, self.widths, self.numbers, self.comments)
            return Rows(self.cells, self.codes, *(part[at] for part in parts))  # type: ignore[arg-type]
        codes = self.codes[self.starts[at] :][: self.widths[at]].tolist()
        return Row(int(self.numbers[at]), [self.cells[n] for n in codes], bool(self.comments[at]))

    def __iter__(self) -> Iterator[Row]:
        return map(self.__getitem__, range(len(self)))

    @property
    def width(self) -> int:
        return int(self.widths.max(initial=0))

    def codes_in(self, column: int) -> Indices:
        return self.codes[np.where(self.widths > column, self.starts + column, 0)]

    def column(self, column: int) -> Coded:
        codes = self.codes_in(column)
        held = np.zeros(len(self.cells), bool)
        held[codes] = True
        used = np.flatnonzero(held)
        places = np.empty(len(self.cells), np.int32)
        places[used] = np.arange(len(used))
        return Coded([self.cells[n] for n in used.tolist()], places[codes])

    def with_codes(self, grid: Indices) -> "Rows":
        """The same rows holding other cells, given as a row of indices for each."""
        count, width = grid.shape
        return replace(
            self,
            codes=np.concatenate([np.zeros(1, np.int32), grid.ravel()]),
            starts=np.arange(count, dtype=np.int32) * width + 1,
            widths=np.full(count, width, np.int32),
        )


class _Codes(dict[Cell, int]):
    """Numbers each cell as it is first met, trimmed."""

    def __init__(self) -> None:
        super().__init__({"": 0})
        self.cells: list[Cell] = [""]

    def __missing__(self, cell: Cell) -> int:
        if isinstance(cell, str) and (trimmed := cell.strip()) != cell:
            code = self[trimmed]
        else:
            code = len(self.cells)
            self.cells.append(cell)
        self[cell] = code
        return code
