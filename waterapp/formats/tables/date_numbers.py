"""Dates given as numbers: columns of years and months, 19901001, or a spreadsheet's 33147."""

import math
import re

import numpy as np

from waterapp.errors import InputError
from waterapp.formats.tables.dates import month_named
from waterapp.formats.tables.layout import Table
from waterapp.formats.tables.numbers import to_number
from waterapp.formats.tables.reading import Cell, ReadOptions, Row, Unsettled, shown, spelt
from waterapp.formats.tables.spacing import DAY, Minutes, as_minutes, month_of

_SERIAL_OF_EPOCH = 25569
_SPLIT_YEAR = re.compile(r"(\d{4})[-/–]\d{2,4}")
Roles = dict[str | None, int]
"""The column of each part of the date."""


def not_a_date(row: Row, cell: Cell, what: str = "date") -> InputError:
    fault = f"{shown(cell)} is not a {what}" if cell != "" else f"the {what} is missing"
    return InputError(f"row {row.number}: {fault}.")


def refuse_dates(table: Table, column: int, bad: np.ndarray, what: str = "date") -> None:
    """Name the first bad row, and offer to pass over it only where that loses no data."""
    if not bad.any():
        return
    at = int(np.argmax(bad))
    row = table.rows[at]
    error = not_a_date(row, row.at(column), what)
    if bad.mean() > 0.5:
        raise Unsettled(f"{error} If the dates are in other columns, say which.", "date_columns")
    if bad[at:].all():
        raise Unsettled(f"{error} If the data ends above it, say which rows to read.", "rows")
    raise error


def midnights(
    table: Table, column: int | None, years: np.ndarray, months: np.ndarray, days: np.ndarray
) -> Minutes:
    """The start of each day. `column` has the dates as they are written, if one column does."""
    month = (years.astype(np.int64) - 1970) * 12 + months.astype(np.int64) - 1
    minutes = as_minutes(month.astype("datetime64[M]")) + (days.astype(np.int64) - 1) * DAY
    bad = (months < 1) | (months > 12) | (years < 1) | (years > 9999) | (month_of(minutes) != month)
    if bad.any():
        row = table.rows[at := int(np.argmax(bad))]
        parts = f"{years[at]:.0f}-{months[at]:.0f}-{days[at]:.0f}"
        raise not_a_date(row, parts if column is None else row.at(column))
    return minutes


def whole_numbers(table: Table, column: int) -> np.ndarray:
    """A column of whole numbers or of months' names; NaN for anything else."""

    def whole(cell: Cell) -> float:
        number = to_number(cell, "point")
        return number if number % 1 == 0 and abs(number) <= 1e9 else month_named(cell) or math.nan

    return table.rows.column(column).map(whole, float)


def _part(table: Table, column: int, what: str) -> Minutes:
    values = whole_numbers(table, column)
    refuse_dates(table, column, np.isnan(values), what)
    return values.astype(np.int64)


def _years(table: Table, column: int) -> tuple[Minutes, bool]:
    """Each row's year, and whether they are written as 1990/91."""

    def year(cell: Cell) -> float:
        both = _SPLIT_YEAR.fullmatch(spelt(cell))
        return int(both[1]) if both else to_number(cell, "point")

    cells = table.rows.column(column)
    # A merged cell names its year once.
    named = np.where(table.rows.codes_in(column) > 0, np.arange(len(table.rows)), 0)
    years = cells.map(year, float)[np.maximum.accumulate(named)]
    refuse_dates(table, column, (years % 1 != 0) | (years > 9999), "year")
    refuse_dates(table, column, years < 1000, "year of four digits")
    return years.astype(np.int64), any(_SPLIT_YEAR.fullmatch(spelt(c)) for c in cells.distinct)


def dates_from_parts(table: Table, roles: Roles, reading: ReadOptions) -> Minutes | None:
    """Dates from a column of years, with others of months, weeks or days."""
    year_column = roles.get("year", roles.get("water year"))
    if year_column is None:
        return None
    years, split = _years(table, year_column)
    ones = np.ones(len(years), np.int64)
    days = _part(table, roles["day"], "day") if "day" in roles else ones
    if "month" in roles:
        months = _part(table, roles["month"], "month")
        years = _calendar_years(table, years, months, split, "year" not in roles, reading)
        return midnights(table, None, years, months, days)
    if split or "year" not in roles:
        raise InputError("water years need a column of months, or a date for each row.")
    if "week" in roles and "day" not in roles:
        days = 7 * _part(table, roles["week"], "week") - 6
    if (bad := (days < 1) | (days > 366)).any():
        number = table.rows.numbers[np.argmax(bad)]
        raise InputError(f"row {number}: weeks and days of the year must count from 1.")
    return midnights(table, year_column, years, ones, ones) + (days - 1) * DAY


def _calendar_years(
    table: Table, years: Minutes, months: Minutes, split: bool, water: bool, reading: ReadOptions
) -> Minutes:
    """Where January follows December within one year, that year is not a calendar year."""
    same = years[1:] == years[:-1]
    forwards = np.sum(np.diff(months) % 12 == 1) >= np.sum(np.diff(months) % 12 == 11)
    turns = same & (np.diff(months) == (-11 if forwards else 11))
    if not turns.any():
        return years
    changes = np.flatnonzero(~same & (np.diff(months) % 12 == (1 if forwards else 11)))
    first = int(months[changes[0] + forwards] if len(changes) else months[0 if forwards else -1])
    if first == 1:
        return years  # the same year again, for another site
    named_for = reading.water_year or ("start" if split else None)
    if named_for is None and water and first == 10:
        named_for = "end"
        table.notes.append(
            f"Water years were taken to be named for their end: {years[0]} starts in October"
            f" {years[0] - 1}."
        )
    if named_for is None:
        at = int(np.argmax(turns))
        raise Unsettled(
            f"row {table.rows[at].number}: the year {years[at]} runs from December into January."
            " Say whether such a year is named for its start or for its end.",
            "water_year",
        )
    return years + (months < first) - (named_for == "end")


def packed_moments(values: np.ndarray) -> tuple[np.ndarray, Minutes] | None:
    """Numbers such as 200101011200, parted into 20010101 and the minute of the day."""
    for digits in (0, 2, 4, 6):
        days, clock = np.divmod(values, 10.0**digits)
        hours, minutes = np.divmod(clock * 10.0 ** (4 - digits) // 1, 100)
        valid = (days >= 1600_01_01) & (days <= 2999_12_31) & (days % 1 == 0)
        valid &= (days // 100 % 100 <= 12) & (days // 100 % 100 > 0) & (days % 100 <= 31)
        if (valid & (hours <= 24) & (minutes < 60)).all():
            return days, (hours * 60 + minutes).astype(np.int64)
    return None


def dates_from_numbers(
    table: Table, column: int, values: np.ndarray, name: str | None
) -> Minutes | None:
    def packed(years: np.ndarray, months: np.ndarray, days: np.ndarray) -> Minutes | None:
        if ((months < 1) | (months > 12) | (days < 1) | (days > 31)).any():
            return None
        return midnights(table, column, years, months, days)

    low, high, ones = values.min(), values.max(), np.ones(len(values))
    if max(-low, high) > 2999_12_31:
        return None
    steps = np.abs(np.diff(values))
    typical = float(np.median(steps)) if len(steps) else 0
    regular = np.mean(np.abs(steps - typical) <= 0.1 * typical) > 0.7 if typical else False
    if not (name or regular):
        return None
    whole = not (values % 1).any()
    if whole and low >= 1000_01_01:
        return packed(values // 10000, values // 100 % 100, values % 100)
    if whole and low >= 1000_01 and high <= 2999_12:
        return packed(values // 100, values % 100, ones)
    if low >= 1000 and high < 3000 and not whole and typical < 0.1:
        if np.allclose(values * 100, np.round(values * 100)) and typical < 0.02:  # 1990.10
            return packed(values // 1, np.round(values % 1 * 100), ones)
        return packed(values // 1, np.floor(values % 1 * 12 + 0.1) + 1, ones)  # 1990.75
    if whole and low >= 1500 and high <= 2300 and typical == 1 and name in (None, "date"):
        return packed(values, ones, ones)
    monthly = 28 <= typical <= 31 and steps.min() != steps.max()
    likely = name == "date" or (low > 3000 and (name or typical in (1, 7)))
    if (monthly or (likely and low > 1)) and low > -200_000 and high < 200_000:
        if table.sheet.serials_from_1904:
            values = values + 1462
        elif low > 0:
            values = values + (values < 60)  # Excel counts a 29 February 1900
        table.notes.append("The dates were read as a spreadsheet's serial numbers.")
        return np.round((values - _SERIAL_OF_EPOCH) * DAY).astype(np.int64)
    return None
