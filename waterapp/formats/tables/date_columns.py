"""Which columns hold the parts of a date: as the user says, by heading, or by what they hold."""

import numpy as np

from waterapp.formats.tables.date_numbers import Roles, whole_numbers
from waterapp.formats.tables.dates import is_date, minute_of_day
from waterapp.formats.tables.headings import is_bookkeeping, role
from waterapp.formats.tables.layout import Table
from waterapp.formats.tables.reading import Cell, Unsettled, spelt

_LEADING_COLUMNS = 7


def mostly_dates(cells: list[Cell]) -> bool:
    return sum(map(is_date, cells[:40])) > len(cells[:40]) / 2


def by_heading(table: Table) -> Roles:
    roles: Roles = {}
    for column, heading in enumerate(table.headings):
        if role(heading) and table.sample(column) and not is_bookkeeping(heading):
            roles.setdefault(role(heading), column)
    return roles


def as_stated(table: Table) -> Roles:
    columns = table.date_columns
    if len(columns) > 4 or len(set(columns)) < len(columns):
        raise Unsettled("a date has at most four columns, each named once.", "date_columns")
    first, sample = columns[0], table.sample(columns[0])
    if len(columns) == 1:
        return {"year" if role(table.headings[first]) == "year" else "date": first}
    named: Roles = {role(table.headings[n]): n for n in columns}
    if None not in named and len(named) == len(columns):
        return named
    if len(columns) == 2 and (mostly_dates(sample) or all(len(spelt(c)) == 8 for c in sample)):
        return {"date": first, "time": columns[1]}
    year = "water year" if role(table.headings[first]) == "water year" else "year"
    if len(columns) == 2:
        most = np.nanmax(whole_numbers(table, columns[1]), initial=0)
        return {year: first, "month" if most <= 12 else "week" if most <= 53 else "day": columns[1]}
    return dict(zip((year, "month", "day", "time"), columns, strict=False))


def likeliest(table: Table, dated: list[int]) -> int:
    """Of several columns of dates, the first that dates the values and not the file or the site."""
    dated = [n for n in dated if not is_bookkeeping(table.headings[n])] or dated
    variety = {n: len(set(table.sample(n))) for n in dated}
    return next(n for n in dated if variety[n] >= max(variety.values()) / 2)


def clock_beside(table: Table, column: int) -> int | None:
    """The next column, if it holds times of day."""
    cells = table.sample(column + 1)[:40] if column + 1 < len(table.headings) else []
    return column + 1 if cells and None not in map(minute_of_day, cells) else None


def by_content(table: Table) -> Roles:
    """Neighbouring columns that count as years, months and days do. One must be left for values."""
    count = min(len(table.headings) - 1, _LEADING_COLUMNS)
    values = {n: whole_numbers(table, n) for n in range(count)}

    def within(n: int, low: int, high: int) -> bool:
        return n in values and bool(((values[n] >= low) & (values[n] <= high)).all())

    def counts(n: int, least: float = 0.6) -> bool:
        """Whether a column goes up or down by one, whenever it changes."""
        steps = np.diff(values[n])
        return bool(steps.any()) and np.mean(np.abs(steps[steps != 0]) == 1) >= least

    def stays(n: int) -> bool:
        return bool(np.mean(np.diff(values[n]) == 0) > 0.5)

    def unnamed_firsts(n: int) -> bool:
        return not table.headings[n] and within(n, 1, 1)

    for year in (n for n in values if within(n, 1000, 2999) and len(table.rows) > 1):
        orders = ((year + 1, year + 2), (year - 1, year - 2), (year - 2, year - 1))
        for month, day in orders:
            if not (within(month, 1, 12) and within(day, 1, 31)):
                continue
            if (stays(month) and counts(day)) or (unnamed_firsts(day) and counts(month)):
                hour = max(year, month, day) + 1
                timed = within(hour, 0, 24) and stays(day) and not stays(hour)
                roles: Roles = {"year": year, "month": month, "day": day}
                return roles | {"time": hour} if timed else roles
        for month in (year + 1, year - 1):
            if within(month, 1, 12) and ((year, month) == (0, 1) or counts(month)):
                return {"year": year, "month": month}
        if within(year + 1, 1, 366) and stays(year) and counts(year + 1, 0.9):
            return {"year": year, "day" if values[year + 1].max() > 53 else "week": year + 1}
    return {}
