"""The ways of searching for diameters. Each spends the budget and gives its best design."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from waterapp.errors import InputError
from waterapp.hydraulics.discrete import Discrete
from waterapp.hydraulics.objective import SizingCost, UnmetCost
from waterapp.hydraulics.rehabilitation import Rehabilitation
from waterapp.hydraulics.trials import Trials
from waterapp.optim import minimize
from waterapp.optim.discrete.catalogue import PATIENCE
from waterapp.optim.discrete.catalogue_cache import TOLERANCE
from waterapp.optim.gradient.search import BudgetTooSmall
from waterapp.optim.problem import Vector
from waterapp.running.monitor import Monitor, Progress

Tuning = dict[str, Any]
"""The options of spsa."""

_GRID, _FINER_GRID, _SETTLING_RATIO = 24, 17, 1.02
_FEW_VARIABLES = 60
_FEWEST_SCENARIOS, _MOST_SCENARIOS = 30, 400


def by_search(trials: Trials, tuning: Tuning, rng: Generator) -> Vector:
    """Among the catalogue's sizes, or without one on ever finer grids of diameters."""
    sizing, scenarios = trials.sizing, _scenarios(trials)
    if sizing.keeps:
        return _rehabilitated(trials, scenarios, rng)
    if sizing.design.catalogue:
        return _explored(trials, trials.left, scenarios, rng)
    best = _explored(trials, trials.left * 7 // 10, scenarios, rng)
    low, high = sizing.span
    ratio = (high / low) ** (1 / (_GRID - 1))
    return _refined(trials, [best], ratio ** (1 / 4), scenarios, rng)


def by_general_method(method: str, trials: Trials, tuning: Tuning, rng: Generator) -> Vector:
    """One of the solver's own methods. A search near its answer then settles the sizes, where
    they come from a catalogue or must meet limits."""
    sizing, cost = trials.sizing, SizingCost(trials)
    start = _start(trials, rng)
    settles = cost.constrained or bool(sizing.design.catalogue)
    budget = trials.left * (6 if settles else 10) // (10 * cost.simulations_a_step)
    try:
        relaxed = _minimised(cost, trials, start, budget, method, rng)
    except BudgetTooSmall as error:
        raise InputError(f"budget: it is too small for {method} to take one step.") from error
    if not settles:
        return relaxed
    if not sizing.design.catalogue:
        return _refined(trials, [relaxed, start], _SETTLING_RATIO, _scenarios(trials), rng)
    sizes = Discrete(trials, *sizing.options(sizing.sizes))
    return sizes.searched([relaxed, start], trials.left, _scenarios(trials), rng)


def by_spsa(trials: Trials, tuning: Tuning, rng: Generator) -> Vector:
    """With a catalogue, SPSA finds the region and a search then picks the sizes there."""
    sizing, start = trials.sizing, _start(trials, rng)
    if not sizing.design.catalogue:
        return _relaxed(trials, start, trials.left, tuning, rng)
    relaxed = _relaxed(trials, start, trials.left * 2 // 5, tuning, rng)
    sizes = Discrete(trials, *sizing.options(sizing.sizes))
    return sizes.searched([start, sizing.existing, relaxed], trials.left, _scenarios(trials), rng)


METHODS: dict[str, Callable[[Trials, Tuning, Generator], Vector]] = {
    "search": by_search,
    "spsa": by_spsa,
    "sqg": partial(by_general_method, "sqg"),
    "trpds": partial(by_general_method, "trpds"),
}


def _start(trials: Trials, rng: Generator) -> Vector:
    """Gradients know the limits only near where they stand, and so need a start that meets them."""
    sizing = trials.sizing
    if sizing.keeps:
        repair = Rehabilitation(trials, rng)
        return repair.options.design(repair.search(reserve=trials.left * 5 // 6))
    start = sizing.floored(sizing.tidied(sizing.per_variable(trials.start))[sizing.variable_of])
    limited = trials.limits or sizing.design.max_cost is not None
    if limited and (sizing.design.catalogue or not _meets_limits(trials, start)):
        return _explored(trials, trials.left // 6, 0, rng)
    return start


def _rehabilitated(trials: Trials, scenarios: int, rng: Generator) -> Vector:
    """The repair, which knows only prices and limits. Where there are few variables, or more is at
    stake, the catalogue search goes on from it among the pipes that matter."""
    sizing, design = trials.sizing, trials.sizing.design
    more = bool(
        design.energy or scenarios or (design.allow_smaller and sizing.weights.diameter_sum)
    )
    few = len(sizing.names) <= _FEW_VARIABLES
    repair = Rehabilitation(trials, rng)
    choice = repair.search(reserve=trials.left * 2 // 3 if more else trials.left // 3 * few)
    options, start = repair.options, repair.options.design(choice)
    too_dear = design.max_cost is not None and sizing.pipe_prices(start).sum() > design.max_cost
    if not (more or too_dear or (few and (repair.rank[0] or options.changed(choice)))):
        return start
    # As many variables as leave room for a few steps of the search.
    affordable = trials.left // (trials.cost_of_limits + scenarios) // 12
    free = None if few else repair.matter(int(np.clip(affordable, 4, _FEW_VARIABLES)))
    search = Discrete(trials, options.table, options.counts, free)
    if more or too_dear or repair.rank[0]:
        return search.searched([start], trials.left, scenarios, rng)
    # The repair has settled, and is seldom bettered.
    return search.searched([start], trials.left // 3, 0, rng, patience=PATIENCE // 2)


def _refined(
    trials: Trials, starts: list[Vector], ratio: float, scenarios: int, rng: Generator
) -> Vector:
    """The best on three ever finer grids around the first start; the first has steps of `ratio`."""
    powers = np.arange(_FINER_GRID)[:, None] - _FINER_GRID // 2
    for rounds_left in (3, 2, 1):
        table = trials.sizing.floored(trials.sizing.tidied(starts[0] * ratio**powers))
        finer = Discrete(trials, table, np.full(len(trials.sizing.names), _FINER_GRID))
        starts = [finer.searched(starts, trials.left // rounds_left, scenarios, rng)]
        ratio **= 1 / 4
    return starts[0]


def _relay(trials: Trials) -> Monitor:
    """A monitor for a search over logarithms, which passes diameters on and stops with the run."""

    def relay(progress: Progress) -> None:
        assert progress.x is not None and progress.answer is not None
        trials.report(np.exp(progress.x), np.exp(progress.answer), progress.estimate)
        monitor.stopping = trials.monitor.stopping

    monitor = Monitor(relay)
    monitor.stopping = trials.monitor.stopping
    return monitor


def _explored(trials: Trials, budget: int, scenarios: int, rng: Generator) -> Vector:
    sizing = trials.sizing
    grid = sizing.tidied(np.geomspace(*sizing.span, _GRID))
    sizes = Discrete(trials, *sizing.options(sizing.sizes if sizing.design.catalogue else grid))
    return sizes.searched([trials.start], budget, scenarios, rng, explore=True)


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
    cost = UnmetCost(trials)
    exact = {"known": cost.prices, "exact_constraints": cost.limits(), "gains": "spall"}
    with suppress(BudgetTooSmall):
        return _minimised(cost, trials, start, budget, "spsa", rng, **exact, **tuning)
    return start


def _minimised(
    cost: SizingCost, trials: Trials, start: Vector, budget: int, method: str, rng: Generator,
    **options: Any,
) -> Vector:  # fmt: skip
    sizing = trials.sizing
    found = minimize(
        cost, np.log(sizing.tidied(sizing.per_variable(start))),
        [tuple(np.log(sizing.span))] * len(sizing.names), method=method, budget=budget,
        check_share=0, seed=int(rng.integers(2**63)), monitor=_relay(trials), **options,
    )  # fmt: skip
    return cost.designs(found.x)
