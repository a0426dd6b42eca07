"""Where each period of a run of any length falls in its year."""

from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from waterapp.project.supply.timeline import Step, Timeline

Indices = NDArray[np.intp]

_CYCLE_YEARS = 400
_CYCLE_PERIODS: dict[Step, int] = {"month": 4800, "week": 20_871, "day": 146_097}
"""The Gregorian calendar repeats after 400 years, which are also a whole number of weeks."""


class Places(NamedTuple):
    """For each of some periods."""

    year: Indices
    """Counted from 0. Years begin on the anniversaries of the record's start."""
    place: Indices
    """In that year, from 0. The last place is for week 53, or 29 February, which most lack."""
    day: Indices
    """The day of the calendar year on which the period starts, from 0 to 364."""


class RunCalendar:
    """The real calendar, from the first day of the record onwards."""

    def __init__(self, time: Timeline) -> None:
        self._time = time
        self._cycle, self._starts = _one_cycle(time.step, time.start)
        self.places_a_year = time.periods_a_year + (time.step != "month")

    def year_start(self, year: int) -> int:
        cycles, within = divmod(year, _CYCLE_YEARS)
        return cycles * len(self._cycle.year) + int(self._starts[within])

    def places(self, first: int, end: int) -> Places:
        """Of the periods from `first` to just before `end`."""
        cycles, within = np.divmod(np.arange(first, end), len(self._cycle.year))
        year, place, day = (each[within] for each in self._cycle)
        return Places(year + cycles * _CYCLE_YEARS, place, day)

    def whole_years(self) -> int:
        """In the record. Multiples of 52 weeks or 365 days count, if less than a season short."""
        periods, year = self._time.periods, self._time.periods_a_year
        years = periods // year
        while self.year_start(years) > periods + year // 4:
            years -= 1
        return years

    def record_rows(self, years: int) -> Indices:
        """The period of the record at each place of its first years: years × places.

        A year with no week 53 lends the week that follows it, and one with no 29 February lends
        the 28th. What the record's last year lacks comes from the year before.
        """
        periods, usual = self._time.periods, self._time.periods_a_year
        year, place, day = self.places(0, self.year_start(years))
        rows = np.full((years, self.places_a_year), -1)
        rows[year, place] = np.arange(year.size)
        if years and self._time.step != "month":
            leap_eve = (58 - day[place == 0][0]) % usual
            lent = rows[:, usual - 1] + 1 if self._time.step == "week" else rows[:, leap_eve]
            rows[:, usual] = np.where(rows[:, usual] < 0, lent, rows[:, usual])
        if years > 1:
            rows[-1] = np.where(rows[-1] < periods, rows[-1], rows[-2])
        return np.minimum(rows, periods - 1)


@lru_cache(maxsize=4)
def _one_cycle(step: Step, start: date) -> tuple[Places, Indices]:
    """The places of 400 years of periods, and the first period of each year."""
    time = Timeline(step=step, start=start, periods=_CYCLE_PERIODS[step])
    day, index = time.times_of_year("day").astype(np.intp) - 1, np.arange(time.periods)
    if step == "day":
        leap = day == np.roll(day, 1)
        place = np.where(leap, time.periods_a_year, (day - day[~leap][0]) % time.periods_a_year)
        starts = np.flatnonzero(place == 0)
        starts[0] = 0  # a record may begin on 29 February
    else:
        starts = np.rint(np.arange(_CYCLE_YEARS) * time.periods / _CYCLE_YEARS).astype(np.intp)
    year = np.searchsorted(starts, index, side="right") - 1
    return Places(year, place if step == "day" else index - starts[year], day), starts
