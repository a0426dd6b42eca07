"""Ensembles: many traces of inputs that all begin at the same time of year."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from waterapp.errors import InputError
from waterapp.optim.problem import Vector
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.timeline import Timeline
from waterapp.supply.inputs import Inputs
from waterapp.supply.run_calendar import Indices
from waterapp.supply.slots import Slots
from waterapp.wording import counted, listed, rounded

_CANDIDATES_A_TRACE, _FEWEST_CANDIDATES_A_TRACE, _MOST_CANDIDATE_PERIODS = 20, 4, 3_000_000
_NEAR_ENOUGH = 0.05
"""As a share of the mean inflow: how far the traces' last years may be from that asked for."""


class Ensemble(NamedTuple):
    names: list[str]
    """Of the traces: the year in which each recorded one starts, or else its number."""
    traces: Callable[[], Iterator[Vector]]
    """Gives the inputs of each trace in turn, the same each time that it is called."""
    method: str
    """A key of INFLOWS_IN_WORDS."""
    notes: list[str]


def drawing(project: SupplyProject) -> SupplyProject:
    """The project with synthetic inflows, if it would only repeat its record."""
    if project.uncertainty.inflows != "historical":
        return project
    uncertainty = project.uncertainty.changed(inflows="synthetic")
    return project.model_copy(update={"uncertainty": uncertainty})


def first_day(time: Timeline, day: date) -> date:
    """Months keep the record's boundaries, so a run in months starts at the nearest of them."""
    if time.step != "month":
        return day
    around = time.changed(start=date(day.year - 1, 1, time.start.day)).starts(26)
    return around[np.argmin(np.abs(around - np.datetime64(day)))].item()


def anniversaries(time: Timeline, day: date, periods: int) -> tuple[Indices, list[int]]:
    """The period that starts nearest to that day in each year, among the first `periods`.

    The calendar years come second. 29 February stands for the 28th in a year without it.
    """
    starts = time.starts(periods)
    years = np.arange(time.start.year - 1, time.start.year + periods // time.periods_a_year + 2)
    months = (12 * (years - 1970) + day.month - 1).astype("M8[M]")
    days = np.minimum(months.astype("M8[D]") + day.day - 1, (months + 1).astype("M8[D]") - 1)
    slack = np.timedelta64({"month": 3, "week": 3, "day": 0}[time.step], "D")
    rows = np.searchsorted(starts, days - slack)
    found = (rows < periods) & (starts[np.minimum(rows, periods - 1)] <= days + slack)
    return rows[found], years[found].tolist()


class InputsFrom(Inputs):
    """Inputs as seen from one day.

    A demand, capacity or price with a trend stands at its level of that day's year, or at the
    record's nearest: an old drought is to meet today's demand, and not its own.
    """

    def __init__(self, project: SupplyProject, slots: Slots, day: date) -> None:
        super().__init__(drawing(project), slots)
        self._day = day
        elapsed = int((day - project.time.start).days / 365.2425)
        self._level_year = min(max(elapsed, 0), len(self._years) - 1)

    def historical(self, periods: int) -> Ensemble:
        """One trace for every year of the record that has all the periods."""
        time = self._time
        rows, years = anniversaries(time, self._day, time.periods)
        rows = rows[rows + periods <= time.periods]
        if not rows.size:
            raise InputError(
                f"periods: the record has no {counted(periods, time.step)} on end from"
                f" {self._day.day} {self._day:%B}. Ask for fewer, or for synthetic inflows."
            )
        record = self._at_one_level()
        return Ensemble(
            [str(year) for year in years[: rows.size]],
            lambda: (record[row : row + periods] for row in rows),
            "record",
            self._trend_notes(),
        )

    def synthetic(
        self, periods: int, count: int, seed: SeedSequence, last_year: float | None = None
    ) -> Ensemble:
        """Stretches of one long drawn run, which do not overlap.

        With `last_year`, many more are drawn, and those are kept whose twelve months before had
        the total inflow nearest to that share of the mean. So they carry on a drought as the
        generator would, from any time of year.
        """
        if self._series and self.method == "historical":
            raise InputError("inflows: the record needs two whole years to draw others from.")
        year, notes = self.year, self._trend_notes()
        notes += [note for note in self.notes if not note.startswith("The series")]
        stride = -(-periods // year) * year
        offset = int(anniversaries(self._time, self._day, 2 * year)[0][0])
        if self._time.step == "day":  # as counted in a year without 29 February
            offset = int(self._calendar.places(offset, offset + 1).place[0])
            offset = offset if offset < year else self._place_of_leap_eve()

        def stretches(many: int) -> Iterator[tuple[Vector, Vector]]:
            """The year before each, and the stretch itself."""
            stream = self.stream(seed, even_years=True)
            before = stream.take(year + offset)[-year:]
            for _ in range(many):
                stretch = stream.take(stride)
                yield before, stretch[:periods]
                before = stretch[-year:]

        drawn, chosen = count, set(range(count))
        if last_year is not None:
            slots = [slot for slot, each in self._series.items() if each.series in self.sites]
            mean = self._years[:, :year, slots].sum() / len(self._years)
            if mean <= 0:
                raise InputError("last_year: no inflow follows a series, so no year is drier.")
            affordable = max(_FEWEST_CANDIDATES_A_TRACE * count, _MOST_CANDIDATE_PERIODS // stride)
            drawn = min(_CANDIDATES_A_TRACE * count, affordable)
            shares = np.array([before[:, slots].sum() for before, _ in stretches(drawn)]) / mean
            nearest = np.argsort(np.abs(shares - last_year), kind="stable")[:count]
            chosen = set(nearest.tolist())
            notes += self._conditioning_notes(shares[nearest], last_year)
        return Ensemble(
            [str(number + 1) for number in range(count)],
            lambda: (rows for at, (_, rows) in enumerate(stretches(drawn)) if at in chosen),
            self.method,
            notes,
        )

    def _place_of_leap_eve(self) -> int:
        places = self._calendar.places(0, self.year + 1)
        return int(places.place[places.day == 58].min())

    def _conditioning_notes(self, shares: Vector, wanted: float) -> list[str]:
        notes = []
        if abs(shares.mean() - wanted) > _NEAR_ENOUGH:
            notes.append(
                f"Few drawn years have {rounded(100 * wanted)}% of the mean inflow. The traces"
                f" follow the nearest, which have {rounded(100 * shares.mean(), 2)}% on average."
            )
        if self.method != "synthetic":
            notes.append("Resampled years are independent, so last year says little of the next.")
        return notes

    def _trend_years(self, numbers: Indices, on_record: bool) -> Indices:
        return np.full_like(numbers, self._level_year)

    def _at_one_level(self) -> Vector:
        """The record, with each series that has a trend moved to the level of the day."""
        if not self._trends:
            return self.record
        record = self.record.copy()
        year, place, _ = self._calendar.places(0, len(record))
        whole, every = len(self._years), np.arange(len(self._years))
        for slot, (trend, low, high) in self._trends.items():
            moved = np.clip(trend.moved(every, self._trend_years(every, False)), low, high)
            # A last year that is not whole takes the values of the year before it.
            by_place = np.broadcast_to(moved, trend.values.shape)
            record[:, slot] = by_place[np.minimum(year, whole - 1), place]
        return record

    def _trend_notes(self) -> list[str]:
        names = [f"'{name}'" for name in self.trending]
        if not names:
            return []
        return [
            f"There is a trend in the series {listed(names)}, so every trace has the level of"
            f" {self._time.start.year + self._level_year}. To keep each year's own, set 'trends'"
            " under Uncertainty to 'shuffle'."
        ]
