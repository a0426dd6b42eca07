"""Grids of years by months, and of months by days, as one row a date."""

import re
from calendar import monthrange
from dataclasses import replace

from waterapp.formats.tables.dates import month_named, written_date
from waterapp.formats.tables.headings import is_quantity, is_site, is_units, role, words
from waterapp.formats.tables.layout import Table
from waterapp.formats.tables.numbers import MARKS, is_number, to_number
from waterapp.formats.tables.reading import Cell, Row, spelt
from waterapp.formats.tables.rows import Rows
from waterapp.formats.tables.units import name_and_unit

_INITIALS = "jfmamjjasond"


def unfolded(table: Table) -> Table:
    """Any table that is not such a grid stays as it is."""
    if months := _month_columns(table):
        return _by_months(table, months)
    if days := _day_columns(table):
        return _by_days(table, days)
    return table


def _labels(table: Table) -> list[int]:
    return [
        n
        for n, heading in enumerate(table.headings)
        if (is_site(heading) or is_quantity(heading) or is_units(heading)) and table.sample(n)
    ]


def _with_role(table: Table, *names: str) -> list[int]:
    return [n for n, text in enumerate(table.headings) if role(text) in names and table.sample(n)]


def _long(table: Table, dates: list[str], first: int, labels: list[int], rows: list[Row]) -> Table:
    """The table of rows that hold the parts of a date, a value and the labels."""
    unit = table.units[first] or name_and_unit(table.headings[first])[1] or ""
    headings = [*dates, "", *(table.headings[n] for n in labels)]
    units = [*("" for _ in dates), unit, *("" for _ in labels)]
    return replace(table, headings=headings, units=units, rows=Rows.of(rows), date_columns=())


def _by_months(table: Table, months: dict[int, int]) -> Table:
    others = [n for n in range(len(table.headings)) if n not in months and table.sample(n)]
    years = [*table.date_columns, *_with_role(table, "year", "water year")] or [
        n for n in others if all(re.match(r"[12]\d{3}\b", spelt(c)) for c in table.sample(n))
    ]
    if not years:
        return table
    year, day = years[0], _with_role(table, "day")[:1]
    labels = _labels(table) or [n for n in others if n < year and not role(table.headings[n])]
    lines = list(table.rows)
    if spelt(lines[0].at(year)) > spelt(lines[-1].at(year)) and not day:
        lines.reverse()
    # A year is one line, or one for each day of the month.
    blocks: dict[object, list[Row]] = {}
    for row in lines:
        owner = tuple(row.at(n) for n in (year, *labels)) if day else row.number
        blocks.setdefault(owner, []).append(row)
    rows = [
        Row(row.number, [row.at(year), float(month), *map(row.at, (*day, n, *labels))])
        for block in blocks.values()
        for n, month in months.items()
        for row in block
        if not day or _is_day(row.at(year), month, row.at(day[0]), row.at(n))
    ]
    # The months before a record begins and after it ends are not gaps in it.
    held = [n for n, row in enumerate(rows) if row.at(2 + len(day)) != ""] or [0]
    if len(lines) > 1:
        rows = rows[held[0] : held[-1] + 1]
    heading = "water year" if role(table.headings[year]) == "water year" else "year"
    dates = [heading, "month", *("day" for _ in day)]
    return _long(table, dates, next(iter(months)), labels, rows) if rows else table


def _is_day(year: Cell, month: int, day: Cell, value: Cell) -> bool:
    """False for the place that a grid keeps for 30 February, unless it holds a flow."""
    number = to_number(year, "point")
    length = monthrange(int(number) if 1 <= number <= 9999 else 2001, month)[1]
    return not to_number(day, "point") > length or to_number(value, "point") > 0


def _month_columns(table: Table) -> dict[int, int]:
    names = [words(name_and_unit(heading)[0]) for heading in table.headings]
    for start in range(min(len(names) - 11, 12)):
        twelve = names[start : start + 12]
        months = [month_named(name) or (name.isdecimal() and int(name[:9])) for name in twelve]
        if all(len(name) == 1 for name in twelve) and "".join(twelve) in _INITIALS * 2:
            offset = (_INITIALS * 2).index("".join(twelve))
            months = [(offset + n) % 12 + 1 for n in range(12)]
        numbered_on = "13" in names or (twelve[0].isdecimal() and "date" in map(role, names))
        if sorted(months) == list(range(1, 13)) and not numbered_on:
            return dict(enumerate(months, start))
    # Each month may have a column of flags beside it.
    named = {n: month for n, name in enumerate(names) if (month := month_named(name))}
    return named if sorted(named.values()) == list(range(1, 13)) else {}


def _day_columns(table: Table) -> list[int]:
    """The columns of a run such as FLOW1 to FLOW31."""
    runs: dict[str, dict[int, int]] = {}
    for column, heading in enumerate(table.headings):
        if found := re.fullmatch(r"(\D*)(\d\d?)", heading):
            runs.setdefault(found[1], {})[int(found[2])] = column
    for run in runs.values():
        if list(run) == list(range(1, 32)) and any(map(is_number, table.sample(run[1]))):
            return list(run.values())
    return []


def _months_of_rows(table: Table) -> list[tuple[int, int]]:
    """The year and month of each row, or nothing if some row does not give them."""
    year, month, date = (_with_role(table, name)[:1] for name in ("year", "month", "date"))
    if year and month:
        pairs = [
            (to_number(y, "point"), month_named(m) or to_number(m, "point"))
            for y, m in ((row.at(year[0]), row.at(month[0])) for row in table.rows)
        ]
    else:
        dates = [written_date(row.at(date[0])) for row in table.rows] if date else []
        swap = all(d and d.either_way and d.month == 1 for d in dates)
        pairs = [
            (d.year, d.day if swap else d.month) if d and (swap or d.day == 1) else (0, 0)
            for d in dates
        ]
    valid = all(1000 <= y <= 9999 and m in range(1, 13) for y, m in pairs)
    return [(int(y), int(m)) for y, m in pairs] if valid else []


def _by_days(table: Table, days: list[int]) -> Table:
    lines = list(zip(table.rows, _months_of_rows(table), strict=False))
    short = [row for row, month in lines if monthrange(*month)[1] < 31]
    # Thirty-one numbered sites have a value on the 31st of February too.
    if not short or any(to_number(row.at(days[-1]), mark) > 0 for row in short for mark in MARKS):
        return table
    labels = _labels(table)
    rows = [
        Row(row.number, [f"{year}-{month:02}-{day:02}", *map(row.at, (column, *labels))])
        for row, (year, month) in lines
        for day, column in enumerate(days[: monthrange(year, month)[1]], 1)
    ]
    return _long(table, ["date"], days[0], labels, rows)
