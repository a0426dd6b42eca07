"""CMA-ES, from the `cma` package, on a model of `waterapp.optim`."""

from itertools import takewhile

import cma
import numpy as np

FIRST_SPREAD = 0.25
"""As a share of each range, as in the first differences of `sqg` and first radius of `trpds`."""


def cma_es(model, start, bounds, steps, seed, budget):
    """The steps spent and the answer, after the last generation that fits the budget."""
    path = generations(model, start, bounds, steps, seed)
    return list(takewhile(lambda generation: generation[0] <= budget, path))[-1]


def generations(model, start, bounds, steps, seed):
    """After each generation, for ever: the steps spent so far, and the distribution's mean.

    A generation scores each of its points over `steps` steps, on new random numbers that all of
    them share, and from the model's initial state. Under noise the mean is a better answer than
    the best point seen.
    """
    low, high = np.array(bounds, dtype=float).T
    own, simulation = np.random.SeedSequence(seed).spawn(2)
    rng = np.random.default_rng(own)
    options = {"bounds": [0, 1], "verbose": -9, "seed": np.nan}
    options["randn"] = lambda *shape: rng.standard_normal(shape)
    strategy = cma.CMAEvolutionStrategy((start - low) / (high - low), FIRST_SPREAD, options)
    while True:
        points = strategy.ask()
        run = model.begin(len(points), simulation.spawn(1)[0])
        costs = run(low + np.array(points) * (high - low), steps)[:, 0]
        strategy.tell(points, costs.tolist())
        yield strategy.countevals * steps, low + strategy.result.xfavorite * (high - low)
