from itertools import product

import numpy as np
import pytest

from waterapp.optim.catalogue import search
from waterapp.optim.catalogue_ledger import Assessment, Ledger


def knapsack(variables, seed, assessments, hopeless=lambda choice: False):
    """Dearer options lose less, and the losses must add up to no more than a limit."""
    rng = np.random.default_rng(seed)
    costs = rng.uniform(1, 2, (4, variables)).cumsum(axis=0)
    losses = rng.uniform(1, 2, (4, variables)).cumsum(axis=0)[::-1]

    def excess(choice):
        return losses[choice, np.arange(variables)].sum(axis=-1) - 3.5 * variables

    def assess(choices):
        return [None if hopeless(c) else Assessment(0.0, np.array([excess(c)])) for c in choices]

    ledger = Ledger(costs, np.full(variables, 4), assess, assessments)
    search(ledger, [ledger.counts - 1], rng)
    return ledger, excess


@pytest.mark.parametrize("seed", range(3))
def test_the_best_of_all_choices_is_found(seed):
    ledger, excess = knapsack(7, seed, 3000, hopeless=lambda choice: choice[0] == 0)
    every = np.array(list(product(range(1, 4), *[range(4)] * 6)))
    assert ledger.best_rank == (
        0,
        pytest.approx(ledger.known_cost(every[excess(every) <= 0]).min()),
    )


def test_many_variables_improve_within_a_budget_smaller_than_their_number():
    ledger, excess = knapsack(400, 0, 300)
    assert ledger.assessments_left >= 0
    assert excess(ledger.best) <= 0
    assert ledger.best_rank[1] < 0.9 * ledger.known_cost(ledger.counts - 1)
