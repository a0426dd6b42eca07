"""The calendar of a plan, and the inflows, demands and prices of the futures that it may meet."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from waterapp.optim.problem import Vector, child_seed
from waterapp.project.supply.elements import Demand
from waterapp.project.supply.options import options_of, without_options
from waterapp.project.supply.quantity import FromSeries, LaterSeries
from waterapp.project.supply.ranges import over_time
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.timeline import Timeline
from waterapp.supply.model import Model
from waterapp.supply.slots import DEMAND_FACTOR, FACTORS, INFLOW_FACTOR

GROWN = "\0"
"""Before a demand's id, it names the series that stands for that demand as it grows."""
_SPREAD_SEED = 7
_DAYS = {"month": 31, "week": 7, "day": 1}


class Horizon:
    """A plan's years run from 1 January. A period belongs to the year in which it starts."""

    def __init__(self, project: SupplyProject, growth_spread: float = 0.0) -> None:
        assert project.plan
        self.project, self.growth_spread = project, growth_spread
        plan, record = project.plan, project.time
        self.years, self.ranked = plan.years, project.ranked
        whole = record.periods // record.periods_a_year
        januaries = _new_years(record, whole + plan.years + 2)
        late = (record.start - date(record.start.year, 1, 1)).days >= _DAYS[record.step]
        skipped = plan.start - record.start.year
        self.on_record = bool(late <= skipped <= whole and januaries[skipped] < record.periods)
        """Whether the plan begins within the record, and so on the record's own dates."""
        first = skipped if self.on_record else int(late)
        self.first_recorded_year = record.start.year + first
        start = date(plan.start, 1, 1)
        if self.on_record:
            start = record.starts(januaries[first] + 1)[-1].item()
        self.time = Timeline(step=record.step, start=start, periods=1)
        self.firsts = _new_years(self.time, plan.years)
        """The first period of each year, and then their number."""
        self.lengths = np.diff(self.firsts)
        self.periods = int(self.firsts[-1])
        self.months = self.time.months(self.periods)
        self.drying = (1 - plan.drying) ** np.arange(plan.years, dtype=float)
        self.growth = {
            node.id: growth_factors(node, plan.start, plan.years)
            for node in project.nodes
            if isinstance(node, Demand) and (node.growth or node.forecast)
        }
        """The factor on each demand that changes, in each year."""

        self.rows = januaries[first] + np.arange(self.periods)
        """For each period, the one of a run from the record's start that lends its series."""

        every = without_options(project, [each.id for each in options_of(project)])
        if record.step == "month" and whole and self.rows[-1] >= record.periods:
            every = _first_periods(every, 12 * whole)  # so that a repeat keeps the seasons
        self.source = Model(every)
        self.random = self.source.inputs.random or growth_spread > 0
        self.spans = {name: (min(each), max(each)) for name, each in project.series.items() if each}
        self._dated: dict[Any, Vector] = {}

    def by_period(self, yearly: Vector) -> Vector:
        return np.repeat(yearly, self.lengths, axis=-1)

    def dated(self, quantity: Any) -> Vector:
        """A quantity that depends on the date alone, in each period."""
        if quantity not in self._dated:
            project = self.project.model_copy(update={"time": self.time})
            self._dated[quantity] = over_time(project, quantity, self.periods)
        return self._dated[quantity]


class Futures:
    """Some futures, the same for every plan that is tried on them: common random numbers."""

    def __init__(self, horizon: Horizon, seed: SeedSequence, numbers: range) -> None:
        self.horizon, self.count = horizon, len(numbers)
        source, seeds = horizon.source, [child_seed(seed, number) for number in numbers]
        length = int(horizon.rows.max()) + 1
        if source.inputs.random or length > source.project.time.periods:
            streams = (source.inputs.stream(each, on_record=horizon.on_record) for each in seeds)
            drawn = np.stack([stream.take(length)[horizon.rows].T for stream in streams], axis=1)
        else:
            drawn = np.repeat(source.inputs.record[horizon.rows].T[:, np.newaxis], self.count, 1)
        self._factors = drawn[:FACTORS]
        self._factors[INFLOW_FACTOR] *= horizon.by_period(horizon.drying)
        if horizon.growth_spread:
            self._factors[DEMAND_FACTOR] *= horizon.by_period(_growth_errors(horizon, seeds))
        self._series: dict[str, Vector] = {}
        for quantity, values in zip(source.layout.slots.timed, drawn[FACTORS:], strict=True):
            if type(quantity) is FromSeries and quantity.scale:
                self._series[quantity.series] = values / quantity.scale
        for node in horizon.project.nodes:
            if isinstance(node, Demand) and node.id in horizon.growth:
                factor = horizon.by_period(horizon.growth[node.id])
                own = self._values(node.demand) if follows_time_alone(node.demand) else 1.0
                self._series[GROWN + node.id] = own * factor

    def inputs(self, timed: Sequence[Any], first: int, end: int) -> Vector:
        """Futures × periods × inputs, for a model whose slots hold these quantities."""
        rows = np.empty((self.count, end - first, FACTORS + len(timed)))
        for slot, values in enumerate([*self._factors, *map(self._values, timed)]):
            rows[:, :, slot] = values[..., first:end]
        return rows

    def dry_runs(self) -> Vector:
        """Futures × years: for how many years on end the inflow has been below its mean."""
        horizon, runs = self.horizon, np.zeros((self.count, self.horizon.years + 1))
        sites = [name for name in horizon.source.inputs.sites if name in self._series]
        usual = sum(np.mean(horizon.project.series[name]) for name in sites)
        inflow = sum(self._series[name] for name in sites) * np.ones_like(self._factors[0])
        means = np.add.reduceat(inflow, horizon.firsts[:-1], axis=1) / horizon.lengths
        for year, dry in enumerate((means * horizon.drying < usual).T):
            runs[:, year + 1] = (runs[:, year] + 1) * dry
        return runs[:, 1:]

    def _values(self, quantity: Any) -> Vector:
        if isinstance(quantity, float):
            return np.full(self.horizon.periods, quantity)
        if not isinstance(quantity, FromSeries):
            return self.horizon.dated(quantity)
        if not quantity.scale:
            return np.zeros(self.horizon.periods)
        values = self._series[quantity.series]
        if isinstance(quantity, LaterSeries):
            later = np.arange(self.horizon.periods) + quantity.periods
            values = values.take(later, axis=-1, mode="clip")
        return values if quantity.scale == 1 else values * quantity.scale


def follows_time_alone(quantity: object) -> bool:
    return isinstance(quantity, float | FromSeries) or not getattr(quantity, "has_variables", True)


def _new_years(time: Timeline, years: int) -> Any:
    """The first period to start in each calendar year, from that of the first day, and one more."""
    starts = time.starts((years + 1) * (time.periods_a_year + 1)).astype("datetime64[Y]")
    return np.searchsorted((starts - starts[0]).astype(np.int64), np.arange(years + 1))


def growth_factors(demand: Demand, start: int, years: int) -> Vector:
    if demand.forecast:
        known, factors = zip(*demand.forecast, strict=True)
        return np.interp(start + np.arange(years), known, factors)
    return (1 + demand.growth) ** np.arange(years, dtype=float)


def _growth_errors(horizon: Horizon, seeds: list[SeedSequence]) -> Vector:
    """Each future keeps one error in the rate of growth. Their median is no error."""
    draws = [np.random.default_rng(child_seed(s, _SPREAD_SEED)).normal() for s in seeds]
    return np.exp(np.outer(np.clip(draws, -3, 3), horizon.growth_spread * np.arange(horizon.years)))


def _first_periods(project: SupplyProject, periods: int) -> SupplyProject:
    series = {name: values[:periods] for name, values in project.series.items()}
    time = project.time.changed(periods=periods)
    return project.model_copy(update={"time": time, "series": series})
