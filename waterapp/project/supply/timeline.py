"""The periods of a supply project."""

import calendar
from datetime import date
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field

from waterapp.project.fields import Part, Whole, spec

MOST_PERIODS = 1_000_000

Step = Literal["month", "week", "day"]
PERIODS_A_YEAR: dict[Step, int] = {"month": 12, "week": 52, "day": 365}
_FIRST_DAYS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_DAY, _MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")


def written_as_a_date(value: Any) -> Any:
    # Pydantic would read 1950 as seconds since 1970.
    if isinstance(value, date):
        return value
    try:
        return date.fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError(f"must be a date such as 1990-10-01, not {value!r}") from None


def _days_of(months: NDArray[np.datetime64], days_in: Any) -> NDArray[np.datetime64]:
    """So many days into each month, or its last day if it is too short."""
    last_days = (months + _MONTH).astype("datetime64[D]") - _DAY
    return np.minimum(months.astype("datetime64[D]") + days_in * _DAY, last_days)


class Timeline(Part):
    step: Step = spec(..., "Time step")
    start: Annotated[date, BeforeValidator(written_as_a_date)] = spec(..., "First day")
    periods: Annotated[Whole, Field(ge=1, le=MOST_PERIODS)] = spec(
        ..., "Periods", low=1, high=MOST_PERIODS
    )

    @property
    def periods_a_year(self) -> int:
        """The periods that every year has."""
        return PERIODS_A_YEAR[self.step]

    @property
    def mean_year(self) -> float:
        """The periods in a year, with leap days and 53rd weeks averaged in."""
        return 12 if self.step == "month" else 365.2425 / (7 if self.step == "week" else 1)

    def starts(self, count: int | None = None) -> NDArray[np.datetime64]:
        """The first day of each period. One more than `periods` gives the end of the last."""
        index = np.arange(self.periods if count is None else count)
        if self.step != "month":
            return np.datetime64(self.start, "D") + index * (7 if self.step == "week" else 1) * _DAY
        return _days_of(np.datetime64(self.start, "M") + index * _MONTH, self.start.day - 1)

    def repeated_starts(self, count: int) -> NDArray[np.datetime64]:
        """As `starts`, for the record over and over, each time from its next anniversary."""
        repeat, period = np.divmod(np.arange(count), self.periods)
        starts = self.starts()[period]
        months = starts.astype("datetime64[M]")
        years = repeat * -(-self.periods // self.periods_a_year)
        return _days_of(months + 12 * years * _MONTH, (starts - months).astype(np.int64))

    @property
    def preposition(self) -> str:
        """What stands before a period that is `named`."""
        return {"month": "in", "week": "in the week of", "day": "on"}[self.step]

    def named(self, start: np.datetime64) -> str:
        """The period that starts on a day: 'March 1965', or '7 March 1965'."""
        year, month, day = map(int, str(start).split("-"))
        return f"{day} " * (self.step != "month") + f"{calendar.month_name[month]} {year}"

    def months(self, count: int | None = None) -> NDArray[np.int64]:
        """The month in which each period starts; January is 0."""
        return self.starts(count).astype("datetime64[M]").astype(np.int64) % 12

    def times_of_year(self, unit: Step, count: int | None = None) -> NDArray[np.int64]:
        """The month (1–12), week (1–52) or day (1–365) in which each period starts.

        29 February counts as the 28th, so that a day has the same number every year. Week 1
        starts on 1 January, and week 52 runs to the year's end.
        """
        starts, months = self.starts(count), self.months(count)
        in_month = (starts - starts.astype("datetime64[M]")).astype(np.int64)
        days = np.minimum(_FIRST_DAYS[months] + in_month, _FIRST_DAYS[months + 1] - 1)
        return {"month": months, "week": np.minimum(days // 7, 51), "day": days}[unit] + 1
