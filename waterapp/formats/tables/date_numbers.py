"""Dates given as numbers: columns of years and months, 19901001, or a spreadsheet's 33147."""

import math
import re
from datetime import date

import numpy as np

from waterapp.errors import InputError
from waterapp.formats.tables.dates import month_named
from waterapp.formats.tables.layout import Table
from waterapp.formats.tables.numbers import to_number
from waterapp.formats.tables.reading import Cell, ReadOptions, Row, Unsettled, shown, spelt
from waterapp.formats.tables.spacing import DAY, Minutes

_EPOCH = date(1970, 1, 1).toordinal()
_SERIAL_OF_EPOCH = 25569


def not_a_date(row: Row, cell: Cell, what: str = "date") -> InputError:
    fault = f"{shown(cell)} is not a {what}" if cell != "" else f"the {what} is missing"
    return InputError(f"row {row.number}: {fault}.")


def midnight(row: Row, cell: Cell, year: int, month: int, day: int) -> int:
    try:
        return (date(year, month, day).toordinal() - _EPOCH) * DAY
    except (ValueError, OverflowError):
        raise not_a_date(row, cell) from None


def _whole(row: Row, column: int, what: str) -> int:
    cell = row.at(column)
    if what == "month" and (month := month_named(cell)):
        return month
    number = to_number(cell, "point")
    if math.isnan(number) or number % 1 or abs(number) > 1e9:
        raise not_a_date(row, cell, what)
    return int(number)


def dates_from_parts(
    table: Table, roles: dict[str | None, int], used: set[int], reading: ReadOptions
) -> Minutes | None:
    """Dates from a column of years, with others of months, weeks or days."""
    if not roles.keys() & {"year", "water year"} and _starts_with_year_and_month(table):
        roles = {**roles, "year": 0, "month": 1}
        used |= {0, 1}
    year_column = roles.get("year", roles.get("water year"))
    if year_column is None:
        return None
    parts, year, split = [], None, False
    for row in table.rows:
        if both := re.fullmatch(r"(\d{4})[-/–]\d{2,4}", spelt(row.at(year_column))):
            year, split = int(both[1]), True
        elif row.at(year_column) != "" or year is None:  # a merged cell names its year once
            year = _whole(row, year_column, "year")
            if year < 1000:
                raise not_a_date(row, row.at(year_column), "year of four digits")
        parts.append((year, _whole(row, roles["month"], "month") if "month" in roles else 1))
    years, months = np.array(parts).T
    if "month" in roles:
        years = _calendar_years(table, years, months, split, "year" not in roles, reading)
    elif split or "year" not in roles:
        raise InputError("water years need a column of months, or a date for each row.")
    minutes = []
    for row, year, month in zip(table.rows, years.tolist(), months.tolist(), strict=True):
        day = _whole(row, roles["day"], "day") if "day" in roles else 1
        if "month" in roles:
            minutes.append(midnight(row, f"{year}-{month}-{day}", year, month, day))
            continue
        if "week" in roles and "day" not in roles:
            day = 7 * _whole(row, roles["week"], "week") - 6
        if not 1 <= day <= 366:
            raise InputError(f"row {row.number}: weeks and days of the year must count from 1.")
        minutes.append(midnight(row, float(year), year, 1, 1) + (day - 1) * DAY)
    return np.array(minutes)


def _starts_with_year_and_month(table: Table) -> bool:
    return len(table.headings) > 2 and all(
        re.fullmatch(r"[12]\d{3}", spelt(row.at(0)))
        and (month_named(row.at(1)) or to_number(row.at(1), "point") in range(1, 13))
        for row in table.rows
    )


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


def dates_from_numbers(
    table: Table, column: int, values: np.ndarray, name: str | None
) -> Minutes | None:
    def packed(years: np.ndarray, months: np.ndarray, days: np.ndarray) -> Minutes | None:
        if ((months < 1) | (months > 12) | (days < 1) | (days > 31)).any():
            return None
        parts = zip(
            table.rows, *(p.astype(int).tolist() for p in (years, months, days)), strict=True
        )
        return np.array([midnight(row, row.at(column), y, m, d) for row, y, m, d in parts])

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
