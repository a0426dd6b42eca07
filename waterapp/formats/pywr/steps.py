"""Pywr's time steps as a project's periods."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from waterapp.errors import InputError
from waterapp.formats.pywr.document import Entry, Untranslatable, shown
from waterapp.project.supply.timeline import MOST_PERIODS, Step, Timeline

Days = NDArray[np.datetime64]
Whole = NDArray[np.int64]

_WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
_LEAP_FIRSTS = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30])


def leap_day(month: Any, day: Any) -> Any:
    """From 0 to 365, as if every year had a 29 February."""
    return _LEAP_FIRSTS[month - 1] + day - 1


class Steps:
    """The periods, and the date at which Pywr reads profiles in each.

    That is the first day of a step given in days, and the last of a calendar week or month.
    """

    def __init__(self, timestepper: Any) -> None:
        self.left_out: str | None = None
        try:
            entry = Entry(timestepper)
            start, end = (_day(entry.get(key), key) for key in ("start", "end"))
            given = entry.get("timestep", default=1)
        except Untranslatable as error:
            raise InputError(f"timestepper: {error}.") from error
        step, first, by_last_day = self._chosen(given, start)
        if step == "month":
            count = (end.astype("datetime64[M]") - first.astype("datetime64[M]")).astype(int) + 1
        else:
            count = (end - first).astype(int) // (7 if step == "week" else 1) + 1
        if end < start or count > MOST_PERIODS:
            cause = "it ends before it starts" if end < start else "it has too many steps"
            raise InputError(f"timestepper: {cause}.")
        self.time = Timeline(step=step, start=first.item(), periods=int(count))
        self.count = self.time.periods
        self.edges: Days = self.time.starts(self.count + 1)
        self.days = np.diff(self.edges).astype(float)
        self.dates: Days = (
            self.edges[1:] - np.timedelta64(1, "D") if by_last_day else self.edges[:-1]
        )
        months = self.dates.astype("datetime64[M]")
        self.year: Whole = months.astype(np.int64) // 12 + 1970
        self.month: Whole = months.astype(np.int64) % 12 + 1
        self.day: Whole = (self.dates - months).astype(np.int64) + 1
        self.leap_day: Whole = leap_day(self.month, self.day)
        self.day_of_year: Whole = (self.dates - months.astype("datetime64[Y]")).astype(np.int64) + 1
        self.months_agree = bool((self.month - 1 == self.time.months()).all())
        """Whether a project's monthly profile has the months that Pywr's has."""

    def _chosen(self, given: Any, start: Any) -> tuple[Step, Any, bool]:
        text = str(given).upper().removesuffix(".0")
        if re.fullmatch(r"1?ME?", text):
            return "month", start.astype("datetime64[M]").astype("datetime64[D]"), True
        if week := re.fullmatch(rf"1?W(?:-({'|'.join(_WEEKDAYS)}))?", text):
            since = (start.item().weekday() - _WEEKDAYS.index(week[1] or "SUN") - 1) % 7
            return "week", start - np.timedelta64(since, "D"), True
        if text in ("7", "7D"):
            return "week", start, False
        if text not in ("1", "D", "1D"):
            self.left_out = (
                f"its timestep is {shown(given)}, and a project's is a day, a week or a month. It"
                " now runs by the day, which gives other results than Pywr's"
            )
        return "day", start, False

    def count_of(self, entry: Entry) -> int:
        """The steps that an entry gives as `timesteps` or as `days`."""
        steps, days = entry.whole("timesteps", 0), entry.whole("days", 0)
        if days and (self.time.step == "month" or days % self.days[0]):
            raise Untranslatable(f"its {days} days are not a whole number of steps")
        if (count := days // int(self.days[0]) or steps) < 1:
            raise Untranslatable("it needs 'days' or 'timesteps'")
        return count


def _day(text: Any, key: str) -> Any:
    try:
        return np.datetime64(pd.Timestamp(str(text)).date(), "D")
    except (ValueError, TypeError, NotImplementedError) as error:
        raise Untranslatable(f"'{key}' must be a date, not {shown(text)}") from error
