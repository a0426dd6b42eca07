"""A table understood as series over an unbroken run of periods."""

import re
from dataclasses import dataclass

import numpy as np

from waterapp.errors import InputError
from waterapp.formats.tables import preamble, reshape
from waterapp.formats.tables.columns import (
    Column,
    described,
    part_namesakes,
    set_aside,
    value_columns,
)
from waterapp.formats.tables.grouping import groups
from waterapp.formats.tables.headings import is_not_water, words
from waterapp.formats.tables.layout import Table, find_table
from waterapp.formats.tables.markers import markers, negative_markers
from waterapp.formats.tables.numbers import Mark, decimal_mark, to_number, unflagged
from waterapp.formats.tables.reading import (
    UNCOMPUTED,
    ReadOptions,
    Sheet,
    Unsettled,
    blaming_formulas,
    check_size,
    shown,
)
from waterapp.formats.tables.rows import Indices
from waterapp.formats.tables.spacing import (
    DAY,
    Minutes,
    Slots,
    Spacing,
    day_text,
    edges_of,
    slots,
    spacing,
)
from waterapp.formats.tables.stamps import Stamps, read_stamps
from waterapp.formats.tables.units import AS_THEY_ARE
from waterapp.project.supply.timeline import MOST_PERIODS, Timeline
from waterapp.wording import counted, listed


@dataclass
class Record:
    edges: Minutes
    spacing: Spacing
    columns: list[Column]
    wordy: list[str]
    """The headings of columns that hold no numbers."""
    dated: bool
    decimal: Mark
    order: str | None
    notes: list[str]


def read_record(sheet: Sheet, reading: ReadOptions, project: Timeline) -> Record:
    """`project` places a table without dates, and gives two-digit years their century."""
    with blaming_formulas(sheet):
        return _read(reshape.unfolded(find_table(sheet, reading)), reading, project)


def _read(table: Table, reading: ReadOptions, project: Timeline) -> Record:
    stamps = read_stamps(table, reading, project)
    parted = groups(table, stamps.minutes, stamps.columns, reading)
    if len(parted) > 1 and stamps.step is None:
        _align(table, stamps.minutes, [group.rows for group in parted])
    laid = _slots(table, stamps, table.rows.numbers, project)
    kept, wordy = value_columns(table, stamps.columns, set(parted[0].labels))
    decimal = reading.decimal or decimal_mark(table.rows, kept, table.sheet.separator, table.notes)
    count = len(laid.edges) - 1
    check_size(0, len(parted) * len(kept), len(parted) * len(kept) * count)
    numbers = {n: _numbers(table, n, decimal) for n in kept}
    columns, title_units = [], {}
    for group in parted:
        indices = group.rows[laid.places[group.rows] >= 0]
        if not len(indices):
            continue
        rows, title_unit = table.rows[indices], preamble.title_unit(group.titles)
        declared = preamble.declared_markers(group.titles + table.headings + table.units)
        held = [n for n in kept if len(parted) == 1 or rows.codes_in(n).any()]
        own = described(table, group, rows, held, count)
        for column in own:
            values = numbers[column.place][indices]
            _clear_markers(column, values, declared, reading)
            _fill_in(column, values, laid.places[indices], laid.edges, reading)
            level = is_not_water(column.quantity) and len(own) + len(parted) > 2
            if title_unit and column.unit is None and not level:
                column.unit = title_units[title_unit] = title_unit
        columns += own
    if not columns:
        raise InputError("the table has no column of numbers beside its dates.")
    table.notes += [f"Took the unit {unit} from the text above the table." for unit in title_units]
    part_namesakes(columns)
    set_aside(columns)
    return Record(
        laid.edges, laid.spacing, columns, wordy, stamps.step is None, decimal, stamps.order,
        table.notes,
    )  # fmt: skip


def _align(table: Table, minutes: Minutes, members: list[Indices]) -> None:
    """Refuse series with different steps, and bring daily ones that differ in hour to midnight."""
    steps: dict[Spacing, Indices] = {}
    for rows in members:
        if len(distinct := np.unique(minutes[rows])) > 2:
            steps.setdefault(spacing(distinct), rows)
    if len(steps) > 1:
        found = (
            f"{step} in rows {numbers.min()} to {numbers.max()}"
            for step, numbers in ((step, table.rows.numbers[rows]) for step, rows in steps.items())
        )
        raise Unsettled(f"the records differ in step: {listed(found)}. Take one at a time.", "rows")
    if any(step.months or step.minutes >= DAY for step in steps):
        minutes -= minutes % DAY


def _slots(table: Table, stamps: Stamps, numbers: Indices, project: Timeline) -> Slots:
    if stamps.step:
        count = int(stamps.minutes.max()) + 1
        if count > MOST_PERIODS:
            raise InputError(f"the table counts more than {MOST_PERIODS:,} periods, the limit.")
        table.notes.append(
            f"The table has no dates: its rows were taken as {stamps.step}s from {project.start}."
        )
        steps = {"month": Spacing(1), "week": Spacing(0, 7 * DAY), "day": Spacing(0, DAY)}
        edges = edges_of(project.changed(step=stamps.step, periods=count))
        return Slots(edges, stamps.minutes, steps[stamps.step])
    ending = any(re.search(r"\bending\b", words(table.headings[n])) for n in stamps.columns)
    laid = slots(stamps.minutes, numbers, project, ending or stamps.closing)
    for number in numbers[laid.places < 0]:
        table.notes.append(f"Left out row {number}, which covers only part of a month.")
    return laid


def _numbers(table: Table, column: int, decimal: Mark) -> np.ndarray:
    cells, codes = table.rows.column(column)
    values = np.fromiter((to_number(cell, decimal) for cell in cells), float, len(cells))
    unread = np.flatnonzero(np.isnan(values))
    values[unread] = [to_number(unflagged(cells[n]), decimal) for n in unread]
    if len(flagged := unread[~np.isnan(values[unread])]):
        count = counted(int(np.isin(codes, flagged).sum()), "value")
        table.notes.append(f"Kept {count} with a flag, such as {shown(cells[flagged[0]])}.")
    return values[codes]


def _clear_markers(
    column: Column, values: np.ndarray, declared: set[float], reading: ReadOptions
) -> None:
    if reading.missing == ():
        return
    values[np.isin(values, [*declared])] = np.nan
    values[np.isin(values, reading.missing or markers(values))] = np.nan
    if reading.missing is None and column.unit != AS_THEY_ARE:
        column.guessed = negative_markers(values)
        values[np.isin(values, column.guessed)] = np.nan


def _fill_in(
    column: Column, values: np.ndarray, places: Minutes, edges: Minutes, reading: ReadOptions
) -> None:
    rows = column.cells
    column.values[places], column.sources[places] = values, np.arange(len(places))
    blanks = rows[np.isnan(values)]
    if (formulas := blanks.column(column.place).map(lambda cell: cell == UNCOMPUTED, bool)).any():
        column.uncomputed = int(blanks.numbers[formulas][0])
    twins: dict[int, list[int]] = {}
    for index in np.flatnonzero(np.bincount(places)[places] > 1).tolist():
        twins.setdefault(int(places[index]), []).append(index)
    for place, indices in twins.items():
        numbers = listed(map(str, rows.numbers[indices]), most=4)
        column.repeats[place] = f"rows {numbers} ({day_text(edges[place])})"
        given = [value for value in values[indices].tolist() if value == value]
        if given:
            choices = {"last": given[-1], "mean": sum(given) / len(given)}
            column.values[place] = choices.get(reading.repeats or "", given[0])
