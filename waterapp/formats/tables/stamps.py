"""From the date columns of a table to a moment for each row, in minutes since 1970."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from waterapp.errors import InputError
from waterapp.formats.tables.date_numbers import (
    dates_from_numbers,
    dates_from_parts,
    midnight,
    not_a_date,
)
from waterapp.formats.tables.dates import Written, minute_of_day, month_named, written_date
from waterapp.formats.tables.layout import Table, is_date, role
from waterapp.formats.tables.numbers import are_measurements, to_number
from waterapp.formats.tables.reading import Cell, ReadOptions, Unsettled, shown, spelt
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


def read_stamps(table: Table, reading: ReadOptions, project: Timeline) -> Stamps:
    roles: dict[str | None, int] = {}
    for column, heading in enumerate(table.headings):
        if table.sample(column):
            roles.setdefault(role(heading), column)
    used = {column for name, column in roles.items() if name}
    dated = [n for n in range(len(table.headings)) if _mostly_dates(table.sample(n)[:40])]
    if "month" in roles:  # beside months, 2000/01 is a water year
        dated = [n for n in dated if n not in (roles.get("year"), roles.get("water year"))]
    if dated:
        stamps = _from_text(table, dated[0], roles.get("time"), reading, project)
    elif (minutes := dates_from_parts(table, roles, used, reading)) is not None:
        stamps = Stamps(minutes, set())
    else:
        stamps = _from_numbers(table, roles, project)
    # Beside the dates, a column called "T" may be a count of them, or a series like any other.
    stamps.columns |= {n for n in used if not are_measurements(table.sample(n))} | set(dated)
    return stamps


def _mostly_dates(cells: list[Cell]) -> bool:
    return sum(map(is_date, cells)) > len(cells) / 2


def _from_text(
    table: Table, column: int, clock: int | None, reading: ReadOptions, project: Timeline
) -> Stamps:
    dates = []
    for row in table.rows:
        found = written_date(row.at(column))
        if found is None:
            raise not_a_date(row, row.at(column))
        if clock not in (None, column):
            found = found._replace(minute=minute_of_day(row.at(clock or 0)) or 0)
        dates.append(found)
    if any(found.short_year for found in dates):
        dates = _with_centuries(dates, project, table.notes)
    if all(found.utc and found.minute in (1260, 1320, 1380) for found in dates):
        dates = [found._replace(minute=DAY) for found in dates]
        table.notes.append("The times, late in the evening in UTC, were read as local midnight.")

    def read(swap: bool) -> Minutes:
        return np.array([
            midnight(row, row.at(column), d.year, *((d.day, d.month) if swap and d.either_way
                                                    else (d.month, d.day))) + d.minute
            for row, d in zip(table.rows, dates, strict=True)
        ])  # fmt: skip

    doubtful = [found for found in dates if found.either_way]
    if not doubtful:
        return Stamps(read(False), set())
    order: str | None = reading.dates
    days, months = (sum(found[part] > 12 for found in doubtful) for part in (2, 1))
    if order is None and days + months:
        order = "day-first" if days >= months else "month-first"
    if order is None:
        order = _evener(read(False), read(True), table, column, project)
    return Stamps(read(order == "month-first"), set(), order)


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


def _with_centuries(dates: list[Written], project: Timeline, notes: list[str]) -> list[Written]:
    """Two-digit years run on from row to row, in the century that is nearest to the project."""
    years = np.unwrap([found.year % 100 for found in dates], period=100).astype(int)
    middle = project.start.year + project.periods / project.periods_a_year / 2
    years += 100 * round((middle - (years.min() + years.max()) / 2) / 100)
    if years.max() > date.today().year >= middle:
        years -= 100
    notes.append(f"The years have two digits, and were read as {years.min()} to {years.max()}.")
    return [
        found._replace(year=int(year)) if found.short_year else found
        for found, year in zip(dates, years, strict=True)
    ]


def _from_numbers(table: Table, roles: dict[str | None, int], project: Timeline) -> Stamps:
    """Dates such as 19901001 or Excel's 33147, or else rows that are only counted."""
    names = ("date", "month", "week", "day", "time", "index")
    name = next((name for name in names if name in roles), None)
    first = next(n for n in range(len(table.headings)) if table.sample(n))
    column = roles[name] if name else first
    values = np.array([to_number(row.at(column), "point") for row in table.rows])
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
        row = table.rows[int(np.argmax(unread))]
        raise not_a_date(row, row.at(column))
    if not alone and not unread.any():
        if (minutes := dates_from_numbers(table, column, values, name)) is not None:
            return Stamps(minutes, {column})
        counts = not (values % 1).any() and np.abs(values).max() < 1e7
        if counts and (name or (values[0] in (0, 1) and (np.diff(values) == 1).all())):
            step = next((step for step in PERIODS_A_YEAR if step == name), project.step)
            return Stamps((values - min(values.min(), 1)).astype(np.int64), {column}, step=step)
    if name:
        raise not_a_date(table.rows[0], table.rows[0].at(column))
    # In a single column, an empty row is the only sign of a missing value.
    numbers = np.array([row.number for row in table.rows])
    places = numbers - numbers[0] if alone else np.arange(len(numbers))
    return Stamps(places, set(), step=project.step)


def _only_twelve(values: np.ndarray, project: Timeline) -> bool:
    counts_from_start = values[0] == project.start.month == 1 and len(set(values)) == len(values)
    return bool((values <= 12).all()) and not counts_from_start
