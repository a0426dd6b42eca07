"""Choosing one option for each variable, at least cost, within limits that need a simulation.

The options of a variable are ordered, so that neighbours behave alike. Descents on a measured
additive model do the fine work. They start from the caller's suggestions, and from differential
evolution if there are few variables, or from shaken copies of the best choice if there are many.
Where the choices are very few, all are tried.
"""

import math
from collections.abc import Iterable
from itertools import islice, product

import numpy as np

from waterapp.optim.discrete.catalogue_cache import CatalogueCache, Choice
from waterapp.optim.discrete.local_search import descend

_MOST_FOR_EVOLUTION = 60
_MOST_TO_LIST = 3000
PATIENCE = 12
"""Fresh starts in a row that may fail to improve before the search ends."""


def search(
    cache: CatalogueCache, starts: Iterable[Choice], rng: np.random.Generator,
    patience: int = PATIENCE,
) -> None:  # fmt: skip
    """Search until the budget is spent or nothing better turns up. The cache holds the best."""

    def restarts() -> None:
        if math.prod(cache.counts.tolist()) <= min(cache.evaluations_left // 2, _MOST_TO_LIST):
            cache.ranks(list(islice(starts, 1)))
            _try_all(cache)
            return
        for start in starts:
            _raise_until_feasible(cache, start)
            descend(cache, start, rng)
        failures = 0
        while failures < patience:
            best = cache.best_rank
            few = len(cache.counts) <= _MOST_FOR_EVOLUTION
            affordable = cache.evaluations_left >= 100 * len(cache.counts)
            descend(cache, _evolved(cache, rng) if few and affordable else _shaken(cache, rng), rng)
            failures = 0 if cache.best_rank < best else failures + 1

    cache.run(restarts)


def _try_all(cache: CatalogueCache) -> None:
    """From the cheapest, until all that are left cost more than the best."""
    choices = np.array(list(product(*map(range, cache.counts))), dtype=np.intp)
    choices = choices[np.argsort(cache.known_cost(choices), kind="stable")]
    for first in range(0, len(choices), 16):
        if cache.best_rank <= (0.0, float(cache.known_cost(choices[first]))):
            break
        cache.ranks(list(choices[first : first + 16]))


def _raise_until_feasible(cache: CatalogueCache, choice: Choice) -> None:
    """A few assessments that leave a usable answer, even if the budget allows no descent."""
    for steps in (0, 1, 2, 4):
        if cache.ranks([np.minimum(choice + steps, cache.counts - 1)])[0][0] == 0:
            return


def _shaken(cache: CatalogueCache, rng: np.random.Generator) -> Choice:
    """The best choice, with a few variables moved far."""
    choice = cache.best.copy()
    moved = rng.choice(len(choice), min(len(choice), int(rng.integers(2, 7))), replace=False)
    choice[moved] = rng.integers(cache.counts[moved])
    return choice


def _evolved(cache: CatalogueCache, rng: np.random.Generator) -> Choice:
    """The best of one run of differential evolution (rand/1/bin) from a random population."""
    counts = cache.counts
    size = int(np.clip(2 * len(counts), 40, 80))
    genes = rng.random((size, len(counts))) * counts
    ranks = cache.ranks(list(genes.astype(np.intp)))
    idle = 0
    while idle < 60 and sorted(ranks)[size // 2] > min(ranks):
        base, plus, minus = genes[rng.random((size, size)).argsort(axis=1)[:, :3].T]
        mutants = base + rng.uniform(0.4, 0.9, (size, 1)) * (plus - minus)
        crossed = rng.random(genes.shape) < rng.uniform(0.5, 0.95, (size, 1))
        trials = np.clip(np.where(crossed, mutants, genes), 0, counts - 1e-9)
        choices = trials.astype(np.intp)
        # A trial that costs more than its feasible parent cannot win, and needs no simulation.
        floors = cache.known_cost(choices)
        hopeful = [at for at, (excess, cost) in enumerate(ranks) if excess or floors[at] <= cost]
        best = min(ranks)
        for at, rank in zip(hopeful, cache.ranks(list(choices[hopeful])), strict=True):
            if rank <= ranks[at]:
                genes[at], ranks[at] = trials[at], rank
        idle = 0 if min(ranks) < best else idle + 1
    return genes[ranks.index(min(ranks))].astype(np.intp)
