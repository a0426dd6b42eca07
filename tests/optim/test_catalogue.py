from itertools import product

import numpy as np
import pytest

from waterapp.optim.discrete.catalogue import search
from waterapp.optim.discrete.catalogue_cache import Assessment, CatalogueCache


def knapsack(variables, seed, assessments, hopeless=lambda choice: False):
    """Dearer options lose less, and the losses must add up to no more than a limit."""
    rng = np.random.default_rng(seed)
    costs = rng.uniform(1, 2, (4, variables)).cumsum(axis=0)
    losses = rng.uniform(1, 2, (4, variables)).cumsum(axis=0)[::-1]

    def excess(choice):
        return losses[choice, np.arange(variables)].sum(axis=-1) - 3.5 * variables

    def assess(choices):
        return [None if hopeless(c) else Assessment(0.0, np.array([excess(c)])) for c in choices]

    cache = CatalogueCache(costs, np.full(variables, 4), assess, assessments)
    search(cache, [cache.counts - 1], rng)
    return cache, excess


@pytest.mark.parametrize("seed", range(3))
def test_the_best_of_all_choices_is_found(seed):
    cache, excess = knapsack(7, seed, 3000, hopeless=lambda choice: choice[0] == 0)
    every = np.array(list(product(range(1, 4), *[range(4)] * 6)))
    assert cache.best_rank == (
        0,
        pytest.approx(cache.known_cost(every[excess(every) <= 0]).min()),
    )


def test_many_variables_improve_within_a_budget_smaller_than_their_number():
    cache, excess = knapsack(400, 0, 300)
    assert cache.evaluations_left >= 0
    assert excess(cache.best) <= 0
    assert cache.best_rank[1] < 0.9 * cache.known_cost(cache.counts - 1)
