"""What each period brings: inflows, demands and prices, recorded or drawn."""

from collections.abc import Iterator

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.quantity import FromSeries
from waterapp.project.supply.ranges import over_time
from waterapp.project.supply.schema import SupplyProject
from waterapp.supply.kernel.layout import LARGEST_FACTOR
from waterapp.supply.slots import DEMAND_FACTOR, FACTORS, INFLOW_FACTOR, PRICE_FACTOR, Slots
from waterapp.supply.synthetic import AnnualModel
from waterapp.wording import counted

INFLOWS_IN_WORDS = {
    "record": "the record",
    "historical": "the record, repeated",
    "resample_years": "resampled years",
    "synthetic": "synthetic inflows",
}


YEARS_FOR_SYNTHETIC = 10
_PERIODS_A_DRAW = 6000
_DAYS_A_YEAR = 365.2425


class Inputs:
    """Rows of inputs, one for each period, in the order of their slots."""

    def __init__(self, project: SupplyProject, slots: Slots) -> None:
        self._uncertainty = project.uncertainty
        self._timed = slots.timed
        self.year = project.time.periods_a_year
        self.record = self._table(project, project.time.periods)
        self.notes: list[str] = []
        inflows = (getattr(node, "inflow", None) for node in project.nodes)
        self.sites = list(dict.fromkeys(q.series for q in inflows if isinstance(q, FromSeries)))
        """The series that are used as inflows."""

        self.method = self._uncertainty.inflows
        if not any(isinstance(quantity, FromSeries) for quantity in slots.timed):
            self.method, self._cycle = "historical", self._table(project, self.year)
            return
        self._cycle = self.record
        self.year_rows = _year_starts(project)[:, np.newaxis] + np.arange(self.year)
        """The periods of the record that make up each of its whole years."""
        self._years = self.record[self.year_rows]
        self._fall_back(len(self.year_rows))
        if self.method == "synthetic":
            self._fit(project)

    @property
    def random(self) -> bool:
        factors = self._uncertainty.demand_cv or self._uncertainty.price_cv
        return self.method != "historical" or factors > 0

    @property
    def cycle(self) -> int:
        """The number of periods after which the seasons, or the whole record, repeat."""
        return len(self._cycle) if self.method == "historical" else self.year

    def stream(self, seed: np.random.SeedSequence) -> "Stream":
        """Endless periods, drawn as the project's uncertainty says."""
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
            for years in self._draws(inflow_rng):
                for slot, variation, rng in factors:
                    if variation:
                        years[:, :, slot] = _lognormal(variation, len(years), rng)[:, np.newaxis]
                yield years.reshape(-1, years.shape[2])

        return Stream(blocks())

    def _draws(self, rng: np.random.Generator) -> Iterator[Vector]:
        """Arrays of years by periods by inputs."""
        count, done = max(1, _PERIODS_A_DRAW // self.year), 0
        slow = self._annual.start(rng) if self.method == "synthetic" else np.empty(0)
        while True:
            if self.method == "historical":
                rows = (done + np.arange(count * self.year)) % len(self._cycle)
                done += rows.size
                yield self._cycle[rows.reshape(count, self.year)]
            elif self.method == "resample_years":
                yield self._years[rng.integers(len(self._years), size=count)]
            else:
                totals, lenders = self._annual.draw(count, slow, rng)
                change = (totals - self._annual.totals[lenders])[:, self._site_of]
                years = self._years[lenders]
                years += change[:, np.newaxis] * self._spread[lenders]
                yield years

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

    def _fit(self, project: SupplyProject) -> None:
        """Fit annual totals, and say how a change in a site's total spreads over each year."""
        flows = np.stack([np.array(project.series[s])[self.year_rows] for s in self.sites], axis=2)
        self._annual = AnnualModel(flows.sum(axis=1))
        # In proportion to each period's size: for flows that are all positive, plain scaling. A
        # year with no flow at all has no pattern of its own, and takes the site's usual one.
        size = np.abs(flows)
        size = np.where(size.any(axis=1, keepdims=True), size, size.mean(axis=0))
        spread = size / np.maximum(size.sum(axis=1, keepdims=True), np.finfo(float).tiny)
        self._spread = np.zeros_like(self._years)
        self._site_of = np.zeros(self._years.shape[2], dtype=np.intp)
        for slot, quantity in enumerate(self._timed, start=FACTORS):
            if isinstance(quantity, FromSeries) and quantity.series in self.sites:
                self._site_of[slot] = site = self.sites.index(quantity.series)
                self._spread[:, :, slot] = spread[:, :, site] * quantity.scale


class Stream:
    """Hands out periods in any portions; the periods themselves do not depend on the portions."""

    def __init__(self, blocks: Iterator[Vector]) -> None:
        self._blocks = blocks
        self._left = next(blocks)

    def take(self, periods: int) -> Vector:
        parts = []
        while periods > len(self._left):
            parts.append(self._left)
            periods -= len(self._left)
            self._left = next(self._blocks)
        last, self._left = self._left[:periods], self._left[periods:]
        return np.concatenate([*parts, last]) if parts else last


def _year_starts(project: SupplyProject) -> np.typing.NDArray[np.intp]:
    """The first period of each whole year of the record.

    Years start on the anniversaries of the record's start, not every 52 weeks or 365 days, which
    over a long record would drift through the seasons.
    """
    time = project.time
    year = time.periods_a_year
    true_length = {"month": 12, "week": _DAYS_A_YEAR / 7, "day": _DAYS_A_YEAR}[time.step]
    starts = np.rint(np.arange(time.periods // year) * true_length).astype(np.intp)
    latest = time.periods - year
    return np.minimum(starts, latest)[starts <= latest + year // 4]


def _lognormal(variation: float, count: int, rng: np.random.Generator) -> Vector:
    """Factors with a mean of 1 and the given coefficient of variation."""
    variance = np.log1p(variation**2)
    return np.minimum(rng.lognormal(-variance / 2, np.sqrt(variance), count), LARGEST_FACTOR)
