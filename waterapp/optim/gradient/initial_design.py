"""An initial design: a Latin hypercube over the box, in case the start lies in the wrong valley."""

import numpy as np

from waterapp.optim.gradient.search import Problem
from waterapp.optim.problem import Vector, latin_hypercube
from waterapp.optim.statistics import compare
from waterapp.running.monitor import Progress

_SCATTERED, _ALONG_DIAGONAL = 16, (0.25, 0.5, 0.75)
_BATCHES, _FEWEST_SEASONS, _MOST_SEASONS = 10, 10, 100
_CLEAR_GAIN = 0.05


def choose_start(problem: Problem, share: float) -> Vector:
    """The search's start, or the best of some scattered points if that is clearly better.

    It spends at most `share` of the budget, and nothing if that is too little to tell. A stop
    gives the best point so far.
    """
    size, season = problem.start.size, problem.model.season
    points = [problem.start, *np.outer(_ALONG_DIAGONAL, np.ones(size))]
    points += list(latin_hypercube(_SCATTERED, size, np.random.default_rng(0)))
    affordable = int(share * problem.budget) // (len(points) * (_BATCHES + 1) * season)
    if affordable < _FEWEST_SEASONS or problem.model.constrained:
        return problem.start
    tried = problem.box.snapped(np.array([problem.feasible(point) for point in points]))
    run = problem.begin(len(tried))
    batches: list[Vector] = []
    for _ in range(_BATCHES + 1):  # the first only warms the copies up
        problem.monitor.report(Progress("Choosing a start", problem.spent, problem.budget))
        if problem.monitor.stopping:
            return tried[np.mean(batches, axis=0).argmin()] if batches else problem.start
        batches.append(run(tried, min(affordable, _MOST_SEASONS) * season)[:, 0])
    costs = np.array(batches[1:])
    best = int(costs.mean(axis=0).argmin())
    test = compare(costs[:, 0], costs[:, best])
    clear = test.significant and costs[:, 0].mean() - test.after > _CLEAR_GAIN * abs(test.after)
    return tried[best] if clear else problem.start
