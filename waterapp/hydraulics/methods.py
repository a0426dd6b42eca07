"""The ways of searching for diameters. Each spends the budget and gives its best design."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from waterapp.hydraulics.discrete import Discrete
from waterapp.hydraulics.trials import Trials
from waterapp.optim.catalogue_ledger import TOLERANCE
from waterapp.optim.monitor import Monitor, Progress
from waterapp.optim.problem import Box, Vector
from waterapp.optim.spsa import Tuning, spsa
from waterapp.optim.spsa_constraints import Constraints

_GRID, _FINER_GRID = 24, 17
_FEWEST_SCENARIOS, _MOST_SCENARIOS = 30, 400


def by_search(trials: Trials, tuning: Tuning, rng: Generator) -> Vector:
    """Among the catalogue's sizes, or without one on ever finer grids of diameters."""
    sizing, scenarios = trials.sizing, _scenarios(trials)
    if sizing.design.catalogue:
        return _explored(trials, trials.left, scenarios, rng)
    best = _explored(trials, trials.left * 7 // 10, scenarios, rng)
    low, high = sizing.span
    ratio = (high / low) ** (1 / (_GRID - 1))
    for rounds_left in (3, 2, 1):
        ratio **= 1 / 4
        table = sizing.tidied(best * ratio ** (np.arange(_FINER_GRID) - _FINER_GRID // 2)[:, None])
        finer = Discrete(trials, table, np.full(len(sizing.names), _FINER_GRID))
        best = finer.searched([best], trials.left // rounds_left, scenarios, rng)
    return best


def by_spsa(trials: Trials, tuning: Tuning, rng: Generator) -> Vector:
    """With a catalogue, SPSA finds the region and a search then picks the sizes there."""
    sizing = trials.sizing
    start = sizing.tidied(sizing.per_variable(sizing.existing))[sizing.variable_of]
    # SPSA knows the limits only near where it stands, and so needs a start that meets them.
    limited = trials.limits or sizing.design.max_cost is not None
    if limited and (sizing.design.catalogue or not _meets_limits(trials, start)):
        start = _explored(trials, trials.left // 6, 0, rng)
    if not sizing.design.catalogue:
        return _relaxed(trials, start, trials.left, tuning, rng)
    relaxed = _relaxed(trials, start, trials.left * 2 // 5, tuning, rng)
    sizes = Discrete(trials, *sizing.options(sizing.sizes))
    return sizes.searched([start, sizing.existing, relaxed], trials.left, _scenarios(trials), rng)


METHODS: dict[str, Callable[[Trials, Tuning, Generator], Vector]] = {
    "search": by_search,
    "spsa": by_spsa,
}


def _explored(trials: Trials, budget: int, scenarios: int, rng: Generator) -> Vector:
    sizing = trials.sizing
    grid = sizing.tidied(np.geomspace(*sizing.span, _GRID))
    sizes = Discrete(trials, *sizing.options(sizing.sizes if sizing.design.catalogue else grid))
    return sizes.searched([sizing.existing], budget, scenarios, rng, explore=True)


def _meets_limits(trials: Trials, design: Vector) -> bool:
    if trials.left < trials.cost_of_limits:
        return True  # nothing could be done about it
    [excesses] = trials.excesses([design])
    return excesses is not None and bool((excesses <= TOLERANCE).all())


def _scenarios(trials: Trials) -> int:
    """How many a discrete search scores on: as many as leave room for about eight steps."""
    sizing = trials.sizing
    if not sizing.is_random:
        return int(sizing.weights.unmet_volume > 0)
    fair = np.clip(trials.left // (16 * len(sizing.names)), _FEWEST_SCENARIOS, _MOST_SCENARIOS)
    return int(max(min(fair, trials.left // 8), 1))


def _relaxed(trials: Trials, start: Vector, budget: int, tuning: Tuning, rng: Generator) -> Vector:
    """SPSA over diameters anywhere in the range, with a catalogue's prices interpolated.

    The variables are their logarithms, because a millimetre matters more in a narrow pipe.
    """
    sizing = trials.sizing
    width = len(trials.limits) + (sizing.design.max_cost is not None)

    def designs(x: Vector) -> Vector:
        return sizing.tidied(np.exp(x))[..., sizing.variable_of]

    def observe(points: Vector, seeds: list[int]) -> Vector:
        if not sizing.weights.unmet_volume:
            return np.zeros(len(points))
        return sizing.weights.unmet_volume * trials.unmet(designs(points), seeds)

    def known(x: Vector) -> Vector:
        return sizing.variable_costs(designs(x), as_new=True)

    def excesses(points: Vector) -> Vector:
        found = trials.excesses(designs(points))
        return np.array([np.full(width, np.nan) if row is None else row for row in found])

    def relay(progress: Progress) -> None:
        assert progress.x is not None and progress.answer is not None
        trials.report(np.exp(progress.x), np.exp(progress.answer), progress.estimate)
        monitor.stopping = trials.monitor.stopping

    monitor = Monitor(relay)
    monitor.stopping = trials.monitor.stopping
    low, high = np.log(sizing.span)
    result = spsa(
        observe, np.log(sizing.tidied(sizing.per_variable(start))),
        Box([(low, high)] * len(sizing.names)),
        budget=budget, rng=rng, tuning=tuning, known=known, monitor=monitor,
        constraints=Constraints(excesses, cost=trials.cost_of_limits) if width else None,
    )  # fmt: skip
    return designs(result.x)
