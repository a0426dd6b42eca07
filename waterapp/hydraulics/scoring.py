"""Old and new designs simulated again, on scenarios that the search never met."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from waterapp.hydraulics.energy import Energy
from waterapp.hydraulics.leaks import run_seconds
from waterapp.hydraulics.readings import Observation
from waterapp.hydraulics.sizing import Sizing
from waterapp.hydraulics.trials import Trials
from waterapp.optim.discrete.catalogue_cache import TOLERANCE
from waterapp.optim.problem import Vector
from waterapp.optim.statistics import Comparison, compare
from waterapp.running.monitor import Progress
from waterapp.wording import rounded

_SECONDS = 4
"""For each design, as `Trials.effort` reckons them. A tenth of that after a stop."""
_FEWEST, _MOST = 20, 2000
_MOST_PERIODS = 240
_MOST_LEVELS = 700


class Extreme(NamedTuple):
    pressure: float
    junction: str


@dataclass(frozen=True, eq=False)
class Score:
    """How one design does. Pressures are in m, with mean demands and no leaks."""

    diameters: Vector
    price: float | None
    """None without a catalogue, or if a pipe is of no listed size."""
    balanced: bool
    """Whether EPANET can solve it. If not, the rest is empty."""
    lowest: Extreme | None = None
    """Among junctions with demand."""
    highest: Extreme | None = None
    breaches: tuple[str, ...] = ()
    """The limits that are missed, in words, the worst first."""
    unmet: Vector | None = None
    """In m³, for each fresh scenario."""
    times: Vector | None = None
    """The seconds that bound each period of the next two."""
    demanded: Vector | None = None
    """In L/s, the mean over the scenarios."""
    delivered: Vector | None = None
    duplicate_sum: float = 0.0
    """Of the diameters of the pipes laid beside others, in mm."""
    energy: Energy | None = None
    energy_cost: float = 0.0
    """The present cost of pumping over the life of the works, where the design counts it."""
    cases: tuple[Extreme | None, ...] = ()
    """For each state of each loading case: the lowest pressure at the fire or at a customer."""
    level_times: Vector | None = None
    levels: Vector | None = None
    """Of each tank (columns), up to the horizon."""
    lowest_levels: Vector | None = None
    short: tuple[str, ...] = ()
    """The junctions that miss a limit."""
    later_short: tuple[str, ...] = ()
    """Those that keep their minimum in the network's own run, but not up to the horizon."""

    @property
    def meets_limits(self) -> bool:
        return self.balanced and not self.breaches

    @property
    def diameter_sum(self) -> float:
        """In m."""
        return float((self.diameters.sum() + self.duplicate_sum) / 1000)

    @property
    def mean_unmet(self) -> float | None:
        return None if self.unmet is None else float(self.unmet.mean())


def scored(
    trials: Trials, designs: list[Vector], observations: list[Observation | None],
    rng: np.random.Generator,
) -> list[Score]:  # fmt: skip
    """The observations are in full."""
    sizing = trials.sizing
    seconds = _SECONDS / (10 if trials.monitor.stopping else 1)
    count = int(np.clip(seconds / trials.scenario_effort, _FEWEST, _MOST))
    seeds = rng.integers(2**63, size=count if sizing.has_scenarios else 1).tolist()
    duration = run_seconds(sizing.project)
    periods = np.clip(duration // (sizing.project.times.report_step or 3600), 1, _MOST_PERIODS)
    times = np.linspace(0, duration, int(periods) + 1)
    batch = max(2, int(0.2 / trials.scenario_effort))
    scores: list[Score] = []
    for number, (design, observed) in enumerate(zip(designs, observations, strict=True)):
        trials.announce(Progress("Checking the design", number * len(seeds), 2 * len(seeds)))
        if number and np.array_equal(design, designs[0]):
            scores.append(scores[0])
            continue
        if observed is None:
            scores.append(Score(sizing.bores(design), sizing.price(design), balanced=False))
            continue
        unmet, totals = [], np.zeros((2, len(times)))
        for first in range(0, len(seeds), batch):
            calls = [(design, seed, times) for seed in seeds[first : first + batch]]
            for volumes in trials.pool.map("volumes", calls):
                unmet.append(volumes[1, -1] * sizing.runs_counted)
                totals += volumes
            done = number * len(seeds) + len(unmet)
            trials.announce(Progress("Checking the design", done, len(designs) * len(seeds)))
        demanded, short = 1000 * np.diff(totals) / np.diff(times) / len(seeds)
        scores.append(
            replace(
                _score(trials, design, observed), unmet=np.array(unmet), times=times,
                demanded=demanded, delivered=demanded - short,
            )
        )  # fmt: skip
    return scores


def _score(trials: Trials, design: Vector, observed: Observation) -> Score:
    sizing, limits, readings = trials.sizing, trials.limits, observed.readings
    layout, ids = limits.layout, [junction.id for junction in sizing.project.junctions]
    lowest, highest = _extremes(sizing, readings[layout.lowest], readings[layout.highest])
    missed = limits.missed(readings)
    breaches = [limits.in_words(at, readings[at]) for at in missed]
    if (most := sizing.design.max_cost) is not None:
        over = sizing.pipe_prices(design).sum() - most
        breaches += [f"the price is {rounded(over)} above the budget"] * bool(
            100 * over > TOLERANCE * (most or 1)
        )
    later = []
    if layout.horizon > layout.duration:
        needs = limits.stated[layout.lowest] - TOLERANCE
        falls = (readings[layout.later_lowest] < needs) & (readings[layout.lowest] >= needs)
        later = [ids[at] for at in np.flatnonzero(falls & limits.served)]
    cases = []
    for number in range(len(layout.states)):
        part = layout.of_case(number)
        pressures = np.where(limits.asked[part], readings[part], np.inf)
        at = int(pressures.argmin())
        cases.append(Extreme(float(pressures[at]), ids[at]) if limits.asked[part].any() else None)
    assert observed.history
    moments = observed.history.moments
    levels = np.array([x.levels for x in moments]) / sizing.project.unit("length").factor
    every = 1 + len(moments) // _MOST_LEVELS
    return Score(
        sizing.bores(design), sizing.price(design), True, lowest, highest, tuple(breaches),
        duplicate_sum=sum(work.twin for work in sizing.works(design)),
        energy=observed.energy, energy_cost=trials.energy_cost(observed.energy), cases=tuple(cases),
        level_times=np.array([x.time for x in moments[::every]]), levels=levels[::every],
        lowest_levels=levels.min(axis=0),
        short=tuple(dict.fromkeys(filter(None, map(limits.junction_of, missed)))),
        later_short=tuple(later),
    )  # fmt: skip


def _extremes(sizing: Sizing, lows: Vector, highs: Vector) -> list[Extreme | None]:
    junctions = sizing.project.junctions
    if not junctions:
        return [None, None]
    served = np.array([junction.has_demand for junction in junctions])
    low, high = np.where(served | ~served.any(), lows, np.inf).argmin(), highs.argmax()
    return [
        Extreme(float(lows[low]), junctions[low].id),
        Extreme(float(highs[high]), junctions[high].id),
    ]


def compared(sizing: Sizing, old: Score, new: Score) -> Comparison:
    """The objective of both. The old one has none if it cannot be priced or solved."""
    weights = sizing.weights

    def objectives(score: Score) -> Vector:
        fixed = weights.pipe_cost * ((score.price or 0) + score.energy_cost)
        fixed += weights.diameter_sum * score.diameter_sum
        return fixed + weights.unmet_volume * (np.zeros(1) if score.unmet is None else score.unmet)

    after = objectives(new)
    if not old.balanced or (weights.pipe_cost and old.price is None):
        return Comparison(None, float(after.mean()))
    if sizing.is_random and new.balanced:
        return compare(objectives(old), after)
    return Comparison(float(objectives(old)[0]), float(after[0]))
