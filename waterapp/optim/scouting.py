"""A look at the whole box before a local search, in case its start lies in the wrong valley."""

import numpy as np

from waterapp.optim.monitor import Progress
from waterapp.optim.problem import Vector, latin_hypercube
from waterapp.optim.search import Search
from waterapp.optim.statistics import compare

_SCATTERED, _ALONG_DIAGONAL = 16, (0.25, 0.5, 0.75)
_BATCHES, _FEWEST_SEASONS, _MOST_SEASONS = 10, 10, 100
_CLEAR_GAIN = 0.05


def scouted(search: Search, share: float) -> Vector:
    """The search's start, or the best of some scattered points if that is clearly better.

    It spends at most `share` of the budget, and nothing if that is too little to tell. A stop
    gives the best point so far.
    """
    size, season = search.start.size, search.model.season
    points = [search.start, *np.outer(_ALONG_DIAGONAL, np.ones(size))]
    points += list(latin_hypercube(_SCATTERED, size, np.random.default_rng(0)))
    affordable = int(share * search.budget) // (len(points) * (_BATCHES + 1) * season)
    if affordable < _FEWEST_SEASONS or search.model.constrained:
        return search.start
    tried = search.box.snapped(np.array([search.feasible(point) for point in points]))
    run = search.begin(len(tried))
    batches: list[Vector] = []
    for _ in range(_BATCHES + 1):  # the first only warms the copies up
        search.monitor.report(Progress("Choosing a start", search.spent, search.budget))
        if search.monitor.stopping:
            return tried[np.mean(batches, axis=0).argmin()] if batches else search.start
        batches.append(run(tried, min(affordable, _MOST_SEASONS) * season)[:, 0])
    costs = np.array(batches[1:])
    best = int(costs.mean(axis=0).argmin())
    test = compare(costs[:, 0], costs[:, best])
    clear = test.significant and costs[:, 0].mean() - test.after > _CLEAR_GAIN * abs(test.after)
    return tried[best] if clear else search.start
