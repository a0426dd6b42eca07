"""Old and new designs simulated again, on scenarios that the search never met."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from waterapp.hydraulics.leaks import run_seconds
from waterapp.hydraulics.limits import breach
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
_PLACEHOLDER = 1.0
"""In mm. A narrower pipe is yet to be sized, and what EPANET makes of it means nothing."""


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

    @property
    def meets_limits(self) -> bool:
        return self.balanced and not self.breaches

    @property
    def diameter_sum(self) -> float:
        """In m."""
        return float(self.diameters.sum() / 1000)

    @property
    def mean_unmet(self) -> float | None:
        return None if self.unmet is None else float(self.unmet.mean())


def scored(trials: Trials, designs: list[Vector], rng: np.random.Generator) -> list[Score]:
    sizing = trials.sizing
    seconds = _SECONDS / (10 if trials.monitor.stopping else 1)
    count = int(np.clip(seconds / trials.scenario_effort, _FEWEST, _MOST))
    seeds = rng.integers(2**63, size=count if sizing.has_scenarios else 1).tolist()
    duration = run_seconds(sizing.project)
    periods = np.clip(duration // (sizing.project.times.report_step or 3600), 1, _MOST_PERIODS)
    times = np.linspace(0, duration, int(periods) + 1)
    batch = max(2, int(0.2 / trials.scenario_effort))
    scores = []
    for number, design in enumerate(designs):
        trials.announce(Progress("Checking the design", number * len(seeds), 2 * len(seeds)))
        sound = not ((design > 0) & (design < _PLACEHOLDER)).any()
        [extremes] = trials.pool.map("extremes", [(design,)]) if sound else [None]
        if extremes is None:
            scores.append(Score(design, sizing.price(design), balanced=False))
            continue
        unmet, totals = [], np.zeros((2, len(times)))
        for first in range(0, len(seeds), batch):
            calls = [(design, seed, times) for seed in seeds[first : first + batch]]
            for volumes in trials.pool.map("volumes", calls):
                unmet.append(volumes[1, -1])
                totals += volumes
            done = number * len(seeds) + len(unmet)
            trials.announce(Progress("Checking the design", done, len(designs) * len(seeds)))
        demanded, short = 1000 * np.diff(totals) / np.diff(times) / len(seeds)
        lowest, highest = _extremes(sizing, *extremes[:2])
        scores.append(
            Score(
                design, sizing.price(design), True, lowest, highest, _breaches(trials, design),
                np.array(unmet), times, demanded, demanded - short,
            )
        )  # fmt: skip
    return scores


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


def _breaches(trials: Trials, design: Vector) -> tuple[str, ...]:
    [excesses] = trials.excesses([design])
    if excesses is None:
        return ("a loading case does not balance",)
    sizing, limits = trials.sizing, trials.limits
    missed = [at for at in np.argsort(-excesses, kind="stable") if excesses[at] > TOLERANCE]
    over = sizing.pipe_prices(design).sum() - (sizing.design.max_cost or 0)
    return tuple(
        breach(sizing, limits[at], excesses[at])
        if at < len(limits)
        else f"the price is {rounded(over)} above the budget"
        for at in missed
    )


def compared(sizing: Sizing, old: Score, new: Score) -> Comparison:
    """The objective of both. The old one has none if it cannot be priced or solved."""
    weights = sizing.weights

    def objectives(score: Score) -> Vector:
        fixed = weights.pipe_cost * (score.price or 0) + weights.diameter_sum * score.diameter_sum
        return fixed + weights.unmet_volume * (np.zeros(1) if score.unmet is None else score.unmet)

    after = objectives(new)
    if not old.balanced or (weights.pipe_cost and old.price is None):
        return Comparison(None, float(after.mean()))
    if sizing.is_random and new.balanced:
        return compare(objectives(old), after)
    return Comparison(float(objectives(old)[0]), float(after[0]))
