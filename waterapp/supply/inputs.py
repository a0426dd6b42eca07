"""What each period brings: inflows, demands and prices, recorded or drawn."""

import itertools
from collections.abc import Iterator
from datetime import date
from functools import cached_property

import numpy as np

from waterapp.errors import InputError
from waterapp.optim.problem import Vector
from waterapp.project.supply.quantity import FromSeries, within
from waterapp.project.supply.ranges import over_time
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.timeline import Timeline
from waterapp.supply.kernel.layout import LARGEST_FACTOR
from waterapp.supply.run_calendar import Indices, RunCalendar
from waterapp.supply.slots import DEMAND_FACTOR, FACTORS, INFLOW_FACTOR, PRICE_FACTOR, Slots
from waterapp.supply.synthetic import AnnualModel
from waterapp.supply.trends import SIGNIFICANT, Trend, find_trend
from waterapp.wording import counted, rounded

INFLOWS_IN_WORDS = {
    "record": "the record",
    "historical": "the record, repeated",
    "resample_years": "resampled years",
    "synthetic": "synthetic inflows",
}

YEARS_FOR_SYNTHETIC = 10
_PERIODS_A_DRAW = 6000
_VALUES_A_BLOCK = 120_000
MOST_VALUES = 100_000_000
"""In a table with a row for every period: 800 MB."""
_LEAP_CYCLE = 1461
"""So many days are 4 years, and so many weeks 28."""
_EVERY_DAY = Timeline(step="day", start=date(2001, 1, 1), periods=365)
_INFLOW_TREND_SCORE = 4.0
"""Stricter than for other series, since wet and dry years come in runs even with no trend."""
_TRENDS_IN_WORDS = {
    "last": "Drawn years hold it at the level of the record's last whole year",
    "mean": "Drawn years hold it at its mean level",
    "follow": "Drawn years follow it to the record's end, and then hold its last level",
    "shuffle": "It is shuffled with the drawn years, so a drought may meet any of its levels",
}


class Inputs:
    """Rows of inputs, one for each period, in the order of their slots.

    A drawn run walks the real calendar from the record's start. Each of its years takes its series
    from one recorded year, and whatever depends only on the date from its own dates.
    """

    def __init__(self, project: SupplyProject, slots: Slots) -> None:
        self._uncertainty, self._time = project.uncertainty, project.time
        self._project, self._timed, self._calendar = project, slots.timed, RunCalendar(project.time)
        self.year = project.time.periods_a_year
        """The periods that every year has. Some have one more: week 53, or 29 February."""
        self.periods_a_block = max(1, min(_PERIODS_A_DRAW, _VALUES_A_BLOCK // slots.inputs))
        """So many rows of inputs stay in the processor's cache until they are used."""
        self.notes: list[str] = []
        inflows = (q for node in project.nodes for q in within(getattr(node, "inflow", None)))
        self.sites = list(dict.fromkeys(q.series for q in inflows if isinstance(q, FromSeries)))
        """The series that are used as inflows."""
        self.method = self._uncertainty.inflows
        self.repeats_as_it_stands = False
        """Whether a long run starts the record again wherever in the year it ended."""

        timed = dict(enumerate(slots.timed, start=FACTORS))
        self._series = {slot: q for slot, q in timed.items() if isinstance(q, FromSeries)}
        self._dated = [slot for slot in timed if slot not in self._series]
        daily = project.model_copy(update={"time": _EVERY_DAY})
        self._by_day = np.array([over_time(daily, timed[slot], 365) for slot in self._dated]).T
        self._trends: dict[int, tuple[Trend, float, float]] = {}
        if not self._series:
            self.method = "historical"
            self._years = self._table(project, self._calendar.places_a_year)[np.newaxis]
            return
        rows = self._calendar.record_rows(self._calendar.whole_years())
        self.year_rows = rows[:, : self.year]
        """The periods of the record that make up each of its whole years."""
        self._years = self.record[rows]
        self._fall_back(len(rows))
        if len(rows) > 1:
            self._find_trends(project, rows)
        if self.method == "synthetic":
            self._fit(project, rows)
        elif self.method == "historical":
            self._repeat()

    @cached_property
    def record(self) -> Vector:
        """Every period of the record. Raises InputError if that is too much to hold."""
        periods, width = self._time.periods, FACTORS + len(self._timed)
        if periods * width > MOST_VALUES:
            raise InputError(
                f"The record is too large to hold: {counted(periods, self._time.step)} of"
                f" {len(self._timed):,} quantities that vary. Shorten it to"
                f" {MOST_VALUES // width:,} periods, or use a longer step."
            )
        return self._table(self._project, periods)

    def recorded(self, first: int, count: int) -> Vector:
        """Some periods of the record. With no series, they are made only as they are needed."""
        if self._series or not self._dated:
            return self.record[first : first + count]
        rows = np.repeat(self._years[0, :1], count, axis=0)
        rows[:, self._dated] = self._by_day[self._calendar.places(first, first + count).day]
        return rows

    @property
    def random(self) -> bool:
        factors = self._uncertainty.demand_cv or self._uncertainty.price_cv
        return self.method != "historical" or factors > 0

    @property
    def trending(self) -> list[str]:
        """The series whose trend is taken out of drawn years."""
        return list(dict.fromkeys(self._series[slot].series for slot in self._trends))

    @property
    def cycle(self) -> int:
        """The periods after which the seasons, or the whole record, repeat, to the nearest one."""
        if self.method != "historical":
            return self.year
        if self.repeats_as_it_stands:
            return len(self.record)
        if not self._series and self._time.step != "month":
            return _LEAP_CYCLE
        return self._calendar.year_start(len(self._years))

    def stream(
        self, seed: np.random.SeedSequence, *, even_years: bool = False, on_record: bool = False
    ) -> "Stream":
        """Endless periods, drawn as the project's uncertainty says.

        With `even_years`, week 53 and 29 February are left out, so each year has `year` periods.
        With `on_record`, the run stands for the record's own dates, so it follows their trends.
        """
        # Apart, so that making demand random leaves the inflows of a seed as they were.
        inflow_rng, demand_rng, price_rng = (
            np.random.default_rng(np.random.SeedSequence(seed.entropy, spawn_key=key))
            for key in ((*seed.spawn_key, part) for part in range(3))
        )
        factors = [
            (DEMAND_FACTOR, self._uncertainty.demand_cv, demand_rng),
            (PRICE_FACTOR, self._uncertainty.price_cv, price_rng),
        ]

        def blocks() -> Iterator[Vector]:
            for numbers, lenders, years in self._draws(inflow_rng):
                for slot, (trend, low, high) in self._trends.items():
                    to = self._trend_years(numbers, on_record)
                    years[:, :, slot] = np.clip(trend.moved(lenders, to), low, high)
                for slot, variation, rng in factors:
                    if variation:
                        years[:, :, slot] = _lognormal(variation, len(years), rng)[:, np.newaxis]
                yield self._on_calendar(years, int(numbers[0]), even_years)

        return Stream(blocks())

    def _draws(self, rng: np.random.Generator) -> Iterator[tuple[Indices, Indices, Vector]]:
        """Years of the run, the recorded year behind each, and their years × places × inputs."""
        count = max(1, _PERIODS_A_DRAW // self.year)
        slow = self._annual.start(rng) if self.method == "synthetic" else np.empty(0)
        at_once = max(1, self.periods_a_block // self.year)
        for first in itertools.count(step=count):
            numbers, change = first + np.arange(count), None
            if self.repeats_as_it_stands:
                rows = numbers[:, np.newaxis] * self.year + np.arange(self.year)
                yield numbers, numbers, self.record[rows % len(self.record)]
                continue
            if self.method == "historical":
                lenders = numbers % len(self._years)
            elif self.method == "resample_years":
                lenders = rng.integers(len(self._years), size=count)
            else:
                totals, lenders = self._annual.draw(count, slow, rng)
                change = (totals - self._annual.totals[lenders])[:, self._site_of]
            for part in (slice(at, at + at_once) for at in range(0, count, at_once)):
                years = self._years.take(lenders[part], axis=0)
                if change is not None:
                    years += change[part, np.newaxis] * self._spread.take(lenders[part], axis=0)
                yield numbers[part], lenders[part], years

    def _on_calendar(self, years: Vector, first: int, even_years: bool) -> Vector:
        """The periods of the run's years from `first` on, each with the inputs of its date."""
        rows = years.reshape(-1, years.shape[2])
        if years.shape[1] == self.year:
            return rows
        start, end = (self._calendar.year_start(first + n) for n in (0, len(years)))
        year, place, day = self._calendar.places(start, end)
        rows = rows.take((year - first) * years.shape[1] + place, axis=0)
        if self._dated:
            rows[:, self._dated] = self._by_day.take(day, axis=0)
        return rows[place < self.year] if even_years else rows

    def _trend_years(self, numbers: Indices, on_record: bool) -> Indices | None:
        """The recorded year whose level each year of the run has. None for the mean level."""
        last = len(self._years) - 1
        if on_record or self._held == "follow":
            return np.minimum(numbers, last)
        return None if self._held == "mean" else np.full_like(numbers, last)

    def _repeat(self) -> None:
        """Choose the years that a long run goes through in turn."""
        periods, step = self._time.periods, self._time.step
        if periods < self.year or (step == "month" and periods % self.year):
            self.repeats_as_it_stands = True
            self.notes.append(
                "The record ends part of the way through a year, so each repeat skips the rest of"
                " that year, and some seasons count for more than others."
            )
            return
        years = round(periods / self._time.mean_year)
        self._years = self.record[self._calendar.record_rows(years)]
        over = periods - self._calendar.year_start(years)
        if abs(over) > self.year // 52:
            how = "leaves out its last {}" if over > 0 else "takes {} from the year before"
            self.notes.append(
                "The record ends part of the way through a year. To keep the seasons, each repeat"
                f" {how.format(counted(abs(over), step))}."
            )

    def _find_trends(self, project: SupplyProject, rows: Indices) -> None:
        self._held = self._uncertainty.trends
        if self._held == "last" and project.final_volumes():
            self._held = "follow"  # such a project is about the record's own span
        notes, repeated = {}, self.method == "historical"
        for slot, quantity in self._series.items():
            name, inflow = quantity.series, quantity.series in self.sites
            score = _INFLOW_TREND_SCORE if inflow else SIGNIFICANT
            trend = find_trend(self.record[rows, slot], self.year, score)
            if trend is None or (inflow and (len(rows) < YEARS_FOR_SYNTHETIC or repeated)):
                continue
            if repeated:
                use = "A long run cannot keep that trend: it starts again with each repeat"
            elif inflow:
                use = "Drawn inflows have no trend, and keep its mean; inflow_scale moves that"
            else:
                use = f"{_TRENDS_IN_WORDS[self._held]}; 'trends', under Uncertainty, chooses"
                if self._held != "shuffle":
                    self._trends[slot] = trend, *_limits(project, quantity)
            first, last = trend.levels[[0, -1]] / quantity.scale
            notes[name] = (
                f"The series '{name}' {'rises' if last > first else 'falls'} through the record,"
                f" from about {rounded(first)} to {rounded(last)}. {use}."
            )
        self.notes += notes.values()

    def _table(self, project: SupplyProject, periods: int) -> Vector:
        rows = np.ones((periods, FACTORS + len(self._timed)))
        rows[:, INFLOW_FACTOR] = self._uncertainty.inflow_scale
        for slot, quantity in enumerate(self._timed, start=FACTORS):
            rows[:, slot] = over_time(project, quantity, periods)
        return rows

    def _fall_back(self, years: int) -> None:
        if self.method != "historical" and years < 2:
            self.method = "historical"
            self.notes.append(
                "The record holds fewer than two whole years, so it is repeated as it stands."
            )
        elif self.method == "synthetic" and not self.sites:
            self.method = "resample_years"
        elif self.method == "synthetic" and years < YEARS_FOR_SYNTHETIC:
            self.method = "resample_years"
            self.notes.append(
                f"The record holds {counted(years, 'whole year')} and synthetic inflows need"
                f" {YEARS_FOR_SYNTHETIC}, so its years are resampled instead (resample_years)."
                " Droughts of several years will be too rare."
            )

    def _fit(self, project: SupplyProject, rows: Indices) -> None:
        """Fit annual totals, and say how a change in a site's total spreads over each year."""
        flows = np.stack([np.array(project.series[s])[rows] for s in self.sites], axis=2)
        self._annual = AnnualModel(flows[:, : self.year].sum(axis=1))
        # In proportion to each period's size: for flows that are all positive, plain scaling. A
        # year with no flow at all has no pattern of its own, and takes the site's usual one.
        size = np.abs(flows)
        size = np.where(size[:, : self.year].any(axis=1, keepdims=True), size, size.mean(axis=0))
        total = size[:, : self.year].sum(axis=1, keepdims=True)
        spread = np.divide(size, total, out=np.zeros_like(size), where=total > 0)
        self._spread = np.zeros_like(self._years)
        self._site_of = np.zeros(self._years.shape[2], dtype=np.intp)
        for slot, quantity in self._series.items():
            if quantity.series in self.sites:
                self._site_of[slot] = site = self.sites.index(quantity.series)
                self._spread[:, :, slot] = spread[:, :, site] * quantity.scale


class Stream:
    """Hands out periods in any portions; the periods themselves do not depend on the portions."""

    def __init__(self, blocks: Iterator[Vector]) -> None:
        self._blocks = blocks
        self._left = next(blocks)

    def at_hand(self) -> int:
        """So many periods can be taken next without being copied."""
        if not len(self._left):
            self._left = next(self._blocks)
        return len(self._left)

    def take(self, periods: int) -> Vector:
        parts = []
        while periods > len(self._left):
            parts.append(self._left)
            periods -= len(self._left)
            self._left = next(self._blocks)
        last, self._left = self._left[:periods], self._left[periods:]
        return np.concatenate([*parts, last]) if parts else last


def _limits(project: SupplyProject, quantity: FromSeries) -> tuple[float, float]:
    """The range that all the fields which use a series allow."""
    fields = [use.field for use in project.uses() if use.quantity == quantity]
    low = max((field.low for field in fields if field.low is not None), default=-np.inf)
    return low, min((field.high for field in fields if field.high is not None), default=np.inf)


def _lognormal(variation: float, count: int, rng: np.random.Generator) -> Vector:
    """Factors with a mean of 1 and the given coefficient of variation."""
    variance = np.log1p(variation**2)
    return np.minimum(rng.lognormal(-variance / 2, np.sqrt(variance), count), LARGEST_FACTOR)
