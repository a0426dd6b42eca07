"""From the date columns of a table to a moment for each row, in minutes since 1970."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from waterapp.errors import InputError
from waterapp.formats.tables import date_columns
from waterapp.formats.tables.date_numbers import (
    Roles,
    dates_from_numbers,
    dates_from_parts,
    midnights,
    packed_moments,
    refuse_dates,
    whole_numbers,
)
from waterapp.formats.tables.dates import Written, minute_of_day, month_named, written_date
from waterapp.formats.tables.layout import Table
from waterapp.formats.tables.numbers import are_measurements, to_number
from waterapp.formats.tables.reading import ReadOptions, Unsettled, shown, spelt
from waterapp.formats.tables.spacing import DAY, Minutes, spacing, unevenness
from waterapp.project.supply.timeline import PERIODS_A_YEAR, Step, Timeline


@dataclass
class Stamps:
    minutes: Minutes
    columns: set[int]
    """The columns that the dates were read from."""
    order: str | None = None
    step: Step | None = None
    """Given where the table has no dates, and `minutes` only counts its rows."""
    clock: Minutes | None = None
    """The minute of the day, while it is not yet part of `minutes`."""
    closing: bool = False
    """Whether the dates have times of 24:00, and so close their periods."""


def read_stamps(table: Table, reading: ReadOptions, project: Timeline) -> Stamps:
    named = date_columns.by_heading(table)
    roles = date_columns.as_stated(table) if table.date_columns else named
    dated = [n for n in range(len(table.headings)) if date_columns.mostly_dates(table.sample(n))]
    usable = [n for n in dated if not table.date_columns or n == roles.get("date")]
    if "month" in roles:  # beside months, 2000/01 is a water year
        usable = [n for n in usable if n not in (roles.get("year"), roles.get("water year"))]
    if not (usable or table.date_columns or roles.keys() & {"year", "water year"}):
        roles = roles | date_columns.by_content(table)
    if usable:
        column = date_columns.likeliest(table, usable)
        stamps = _from_text(table, column, reading, project)
        if not table.date_columns and (beside := date_columns.clock_beside(table, column)):
            roles = {"time": beside} | roles
    elif (minutes := dates_from_parts(table, roles, reading)) is not None:
        stamps = Stamps(minutes, set())
    else:
        stamps = _from_numbers(table, roles, project)
    if stamps.step is None:
        if (clock := roles.get("time")) is not None and clock not in {*stamps.columns, *dated}:
            _read_clock(table, clock, stamps)
        _add_clock(stamps)
    # Beside the dates, a column called "T" may be a count of them, or a series like any other.
    used = {*named.values(), *roles.values()}
    stamps.columns |= {n for n in used if not are_measurements(table.sample(n))} | set(dated)
    return stamps


def _read_clock(table: Table, column: int, stamps: Stamps) -> None:
    """Times in a column of their own: 13:30, or where dates repeat, 13 or 1330."""
    numbers = whole_numbers(table, column)
    if np.isnan(numbers).any():
        clock = table.rows.column(column).map(lambda cell: minute_of_day(cell) or 0, np.int64)
        stamps.clock = clock if clock.any() else stamps.clock
    elif numbers.min() >= 0 and numbers.max() <= 2400 and not np.diff(stamps.minutes).all():
        clock = numbers * 60 if numbers.max() <= 24 else numbers // 100 * 60 + numbers % 100
        stamps.clock = clock.astype(np.int64)


def _add_clock(stamps: Stamps) -> None:
    """24:00 closes the day that it names. In a record that has it, each time closes its period."""
    clock, stamps.clock = stamps.clock, None
    if clock is None:
        return
    moments = stamps.minutes + clock
    stamps.closing = bool((clock == DAY).any())
    if not stamps.closing:
        stamps.minutes = moments
    elif len(distinct := np.unique(moments)) > 1 and 0 < spacing(distinct).minutes < DAY:
        stamps.minutes = moments - spacing(distinct).minutes


def _from_text(table: Table, column: int, reading: ReadOptions, project: Timeline) -> Stamps:
    cells, codes = table.rows.column(column)
    none = Written(-1, 0, 0)
    fields = np.fromiter((written_date(cell) or none for cell in cells), (np.int32, 7), len(cells))
    years, months, days, clock, either_way, short_year, utc = fields.T
    refuse_dates(table, column, (years < 0)[codes])
    years = years[codes]
    if short_year.any():
        years = np.where(short_year[codes], _with_centuries(years, project, table.notes), years)
    later = 0
    if utc.all() and np.isin(clock, (1260, 1320, 1380)).all():
        clock, later = np.zeros_like(clock), DAY
        table.notes.append("The times, late in the evening in UTC, were read as local midnight.")

    def read(swap: bool) -> Minutes:
        month, day = np.where(either_way * swap, (days, months), (months, days))
        return midnights(table, column, years, month[codes], day[codes]) + later

    order: str | None = None
    if either_way.any():
        order = reading.dates
        by_day, by_month = (((part > 12) * either_way)[codes].sum() for part in (days, months))
        if order is None and by_day + by_month:
            order = "day-first" if by_day >= by_month else "month-first"
        if order is None:
            order = _evener(read(False), read(True), table, column, project)
    return Stamps(read(order == "month-first"), {column}, order, clock=clock[codes])


def _evener(day: Minutes, month: Minutes, table: Table, column: int, project: Timeline) -> str:
    """Whichever order of day and month gives an evenly spaced record."""
    by_day, by_month = unevenness(day), unevenness(month)
    if np.array_equal(day, month) or not np.ptp(day) or by_day < by_month / 2:
        return "day-first"
    if by_month < by_day / 2:
        return "month-first"
    differs = table.rows[int(np.argmax(day != month))]
    if by_day == by_month == 0 and project.step == "month":
        # Twelve days could not fill one period of this project.
        for order, minutes in (("day-first", day), ("month-first", month)):
            if spacing(np.unique(minutes)).months:
                table.notes.append(f"Read {shown(differs.at(column))} {order}, to give months.")
                return order
    raise Unsettled(
        f"row {differs.number}: {shown(differs.at(column))} could have the day or the month first,"
        " and the spacing of the dates does not tell. Say which.",
        "dates",
    )


def _with_centuries(short: np.ndarray, project: Timeline, notes: list[str]) -> np.ndarray:
    """Two-digit years as one run of years, in the century that is nearest to the project."""
    distinct = np.unique(short % 100)
    if len(distinct) == 100:
        years = np.unwrap(short % 100, period=100).astype(int)
    else:  # the run starts after the longest gap, whatever the order of the rows
        first = distinct[np.argmax(np.diff(distinct, prepend=distinct[-1] - 100))]
        years = first + (short - first) % 100
    middle = project.start.year + project.periods / project.periods_a_year / 2
    years += 100 * round((middle - (years.min() + years.max()) / 2) / 100)
    if years.max() > date.today().year >= middle:
        years -= 100
    notes.append(f"The years have two digits, and were read as {years.min()} to {years.max()}.")
    return years


def _from_numbers(table: Table, roles: Roles, project: Timeline) -> Stamps:
    """Dates such as 19901001 or Excel's 33147, or else rows that are only counted."""

    def numbers_in(column: int) -> np.ndarray:
        return table.rows.column(column).map(lambda cell: to_number(cell, "point"), float)

    names = ("date", "month", "week", "day", "time", "index")
    name = next((name for name in names if name in roles), None)
    held = [n for n in range(len(table.headings)) if table.sample(n)]
    column = roles[name] if name else held[0]
    # The number of a station may stand before the dates, and may look like one.
    for n in [column] if name not in (None, "index") else held[:-1][:4]:
        packed = packed_moments(numbers_in(n))
        steps = np.abs(np.diff(np.unique(packed[0]))) if packed else np.empty(0)
        if packed and (name == "date" or (len(steps) > 2 and np.median(steps) <= 100)):
            day, clock = packed
            starts = midnights(table, n, day // 10000, day // 100 % 100, day % 100)
            return Stamps(starts, {n}, clock=clock)
    values = numbers_in(column)
    cells = table.sample(column)
    if any(map(month_named, cells)) or (name == "month" and _only_twelve(values, project)):
        raise InputError(
            "the table has months but no years. Add a column of years; or, for the same twelve"
            " values every year, paste them into a monthly profile."
        )
    alone = sum(bool(table.sample(n)) for n in range(len(table.headings))) == 1
    unread = np.isnan(values)
    # Dates in a form that is not known must not pass for a column of remarks.
    labels = not alone and unread.all() and any(re.search(r"\d", spelt(cell)) for cell in cells)
    if unread.any() and (name or labels):
        refuse_dates(table, column, unread)
    if not alone and not unread.any():
        if (minutes := dates_from_numbers(table, column, values, name)) is not None:
            return Stamps(minutes, {column})
        counts = not (values % 1).any() and np.abs(values).max() < 1e7
        if counts and (name or (values[0] in (0, 1) and (np.diff(values) == 1).all())):
            step = next((step for step in PERIODS_A_YEAR if step == name), project.step)
            return Stamps((values - min(values.min(), 1)).astype(np.int64), {column}, step=step)
    if name:
        refuse_dates(table, column, ~unread)
    # In a single column, an empty row is the only sign of a missing value.
    numbers = table.rows.numbers.astype(np.int64)
    places = numbers - numbers[0] if alone else np.arange(len(numbers))
    return Stamps(places, set(), step=project.step)


def _only_twelve(values: np.ndarray, project: Timeline) -> bool:
    counts_from_start = values[0] == project.start.month == 1 and len(set(values)) == len(values)
    return bool((values <= 12).all()) and not counts_from_start
