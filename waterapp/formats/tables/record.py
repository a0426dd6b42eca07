"""A table understood as series over an unbroken run of periods."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from waterapp.errors import InputError
from waterapp.formats.tables import reshape
from waterapp.formats.tables.layout import Table, find_table, words
from waterapp.formats.tables.numbers import (
    Mark,
    are_measurements,
    decimal_mark,
    is_number,
    markers,
    to_number,
)
from waterapp.formats.tables.reading import ReadOptions, Row, Sheet, check_size, shown, spelt
from waterapp.formats.tables.spacing import DAY, Minutes, Slots, Spacing, day_text, edges_of, slots
from waterapp.formats.tables.stamps import Stamps, read_stamps
from waterapp.formats.tables.units import (
    AS_THEY_ARE,
    is_money,
    is_unit,
    name_and_unit,
    units_in_title,
    water_unit,
)
from waterapp.project.supply.timeline import MOST_PERIODS, Timeline
from waterapp.wording import listed

_USGS_VALUE = re.compile(r"(?:\d+_)?(\d{5})(?:_\d{5})?")
_USGS_DISCHARGE = "00060"


@dataclass
class Column:
    name: str
    heading: str
    unit: str | None
    """As the file spells it."""
    values: NDArray[np.float64]
    """One a period; NaN where there is none."""
    faults: dict[int, str] = field(default_factory=dict)
    """By period, the row and what it holds in place of a number."""
    repeats: dict[int, str] = field(default_factory=dict)
    named: bool = True
    """False where the name is only the file's."""


@dataclass
class Record:
    edges: Minutes
    spacing: Spacing
    rows: Minutes
    """The row of each period, or 0 where its date is missing."""
    columns: list[Column]
    wordy: list[str]
    """The headings of columns that hold no numbers."""
    dated: bool
    decimal: Mark
    order: str | None
    notes: list[str]


def read_record(sheet: Sheet, reading: ReadOptions, project: Timeline) -> Record:
    """`project` places a table without dates, and gives two-digit years their century."""
    table = reshape.unfolded(find_table(sheet))
    stamps = read_stamps(table, reading, project)
    numbers = np.array([row.number for row in table.rows])
    laid = _slots(table, stamps, numbers, project)
    site_column, sites = reshape.sites(table, stamps.minutes, stamps.columns)
    kept, wordy = _value_columns(table, stamps.columns | {site_column})
    decimal = reading.decimal or decimal_mark(table.rows, kept, sheet.separator, table.notes)
    groups: dict[str, list[int]] = {}
    for index in np.flatnonzero(laid.places >= 0).tolist():
        groups.setdefault(spelt(sites[index]) if sites else "", []).append(index)
    count = len(laid.edges) - 1
    check_size(0, len(groups) * len(kept), len(groups) * len(kept) * count)
    columns, title_unit = [], _title_unit(table)
    for site, indices in groups.items():
        rows = [table.rows[index] for index in indices]
        for n in kept:
            column = _named(table, n, kept, site, rows, count)
            _fill_in(column, rows, n, laid.places[indices], laid.edges, decimal, reading)
            columns.append(column)
    if title_unit and (bare := [column for column in columns if column.unit is None]):
        table.notes.append(f"Took the unit {title_unit} from the text above the table.")
        for column in bare:
            column.unit = title_unit
    _part_namesakes(columns)
    row_of = np.zeros(count, np.int64)
    row_of[laid.places[laid.places >= 0]] = numbers[laid.places >= 0]
    return Record(
        laid.edges, laid.spacing, row_of, columns, wordy, stamps.step is None, decimal,
        stamps.order, table.notes,
    )  # fmt: skip


def _slots(table: Table, stamps: Stamps, numbers: Minutes, project: Timeline) -> Slots:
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
    laid = slots(stamps.minutes, numbers, project, ending)
    for number in numbers[laid.places < 0]:
        table.notes.append(f"Left out row {number}, which covers only part of a month.")
    return laid


def _value_columns(table: Table, taken: set[int | None]) -> tuple[list[int], list[str]]:
    kept: list[int] = []
    unnamed: list[int] = []
    wordy = []
    for column, heading in enumerate(table.headings):
        cells = table.sample(column)
        if column in taken or (reshape.is_label(heading) and not are_measurements(cells)):
            continue
        if not cells or sum(map(is_number, cells)) < len(cells) / 10:
            wordy += [heading] if heading else []
        else:
            (kept if heading else unnamed).append(column)
    if kept and unnamed:
        places = listed(str(column + 1) for column in unnamed)
        table.notes.append(f"Left out column {places}, with no name in the header.")
    kept = kept or unnamed
    if not kept:
        raise InputError("the table has no column of numbers beside its dates.")
    if wordy:
        table.notes.append(f"Left out {listed(map(repr, wordy))}: no numbers there.")
    flows = [n for n in kept if _usgs_parameter(table, n) == _USGS_DISCHARGE]
    if flows and (others := [table.headings[n] for n in kept if n not in flows]):
        table.notes.append(f"Left out {listed(map(repr, others))}: not discharge.")
    return flows or kept, wordy


def _usgs_parameter(table: Table, column: int) -> str | None:
    heading = table.headings[column]
    if heading == "mean_va" and "parameter_cd" in table.headings:
        codes = {
            spelt(cell).zfill(5) for cell in table.sample(table.headings.index("parameter_cd"))
        }
        return ", ".join(sorted(codes))
    found = _USGS_VALUE.fullmatch(heading) if "_" in heading else None
    return found[1] if found else None


def _title_unit(table: Table) -> str | None:
    spellings = {water_unit(unit): unit for line in table.titles for unit in units_in_title(line)}
    # Several units make a spelling that cannot be converted, so that the user is asked.
    return " or ".join(spellings.values()) or None


def _named(table: Table, n: int, kept: list[int], site: str, rows: list[Row], count: int) -> Column:
    heading = table.headings[n]
    name, unit = name_and_unit(heading)
    unit = table.units[n] or unit or _unit_in_rows(table, rows)
    if parameter := _usgs_parameter(table, n):
        unit = "cfs" if parameter == _USGS_DISCHARGE else f"USGS parameter {parameter}"
    if is_money(unit or name):
        unit = AS_THEY_ARE
    if site:
        name = heading = site if len(kept) == 1 else f"{site} {name}"
    named = bool(name)
    if not named:
        name = heading = table.sheet.name if len(kept) == 1 else f"{table.sheet.name} {n + 1}"
    return Column(name, heading, unit, np.full(count, np.nan), named=named)


def _unit_in_rows(table: Table, rows: list[Row]) -> str | None:
    for column, heading in enumerate(table.headings):
        if re.fullmatch(r"units?( of measure\w*)?|uom", words(heading)):
            units = sorted({spelt(row.at(column)) for row in rows} - {""})
            if any(map(is_unit, units)):
                return " or ".join(units[:5])
    return None


def _fill_in(
    column: Column, rows: list[Row], n: int, places: Minutes, edges: Minutes, decimal: Mark,
    reading: ReadOptions,
) -> None:  # fmt: skip
    values = np.array([to_number(row.at(n), decimal) for row in rows])
    values[np.isin(values, markers(values) if reading.missing is None else reading.missing)] = (
        np.nan
    )
    column.values[places] = values
    for index in np.flatnonzero(np.isnan(values)).tolist():
        cell = rows[index].at(n)
        held = "is empty" if cell == "" else f"holds {shown(cell)}"
        column.faults[int(places[index])] = f"row {rows[index].number} {held}"
    twins: dict[int, list[int]] = {}
    for index in np.flatnonzero(np.bincount(places)[places] > 1).tolist():
        twins.setdefault(int(places[index]), []).append(index)
    for place, indices in twins.items():
        numbers = listed((str(rows[index].number) for index in indices), most=4)
        column.repeats[place] = f"rows {numbers} ({day_text(edges[place])})"
        given = [value for value in values[indices].tolist() if value == value]
        if given:
            choices = {"last": given[-1], "mean": sum(given) / len(given)}
            column.values[place] = choices.get(reading.repeats or "", given[0])


def _part_namesakes(columns: list[Column]) -> None:
    """ "Lake (cfs)" beside "Lake (m3/s)" keep their whole headings."""
    by_name: dict[str, list[Column]] = {}
    for column in columns:
        by_name.setdefault(column.name, []).append(column)
    for namesakes in by_name.values():
        if len({column.heading for column in namesakes}) < len(namesakes):
            raise InputError(f"two columns are called '{namesakes[0].heading}'. Rename one.")
        if len(namesakes) > 1:
            for column in namesakes:
                column.name = column.heading
