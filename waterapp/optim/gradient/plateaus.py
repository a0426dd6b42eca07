"""Restarting a search from off a plateau, where a variable has no effect and so no slope.

Rules make these: a stop level below the start level, or a mild drought stage that is triggered
after a severe one. A search that strays onto one early stays there, and takes it for an optimum.
"""

from collections.abc import Callable

import numpy as np

from waterapp.optim.gradient.descent import Descent
from waterapp.optim.gradient.search import Problem
from waterapp.optim.problem import Vector

_FAINT, _MOST_VARIABLES = 1 / 3, 3
_SETTINGS = np.linspace(0.05, 0.95, 10)
_BATCHES, _FEWEST_MEMORIES = 12, 3
_SCAN_SHARE, _SCAN_MEMORIES = 0.1, 20
_COMPARISON_SHARE, _COMPARISON_MEMORIES = 0.05, 200
_WORTH_A_TRY = 0.002


def restart_point(problem: Problem, descent: Descent, report: Callable[[], None]) -> Vector | None:
    """Scan the whole range of the variables whose slopes vary least. None if no value helps.

    A value must be significantly cheaper. For a variable with next to no effect it is enough that
    it might be, since the other variables have yet to adapt to it.
    """
    here, slope_errors = descent.answer, descent.observations.slopes.error(0.6)[0]
    scanned = slope_errors.argsort()[:_MOST_VARIABLES]
    points = np.tile(here, (scanned.size, _SETTINGS.size, 1))
    for row, variable in enumerate(scanned):
        points[row, :, variable] = _SETTINGS
    tried = problem.box.snapped(np.vstack([here, *points]))
    if (costs := _costs(problem, tried, _SCAN_SHARE, _SCAN_MEMORIES, report)) is None:
        return None
    changes = (costs[:, 1:] - costs[:, :1]).reshape(_BATCHES, scanned.size, -1)
    errors = changes.std(axis=0, ddof=1) / np.sqrt(_BATCHES)
    doubt = np.where(slope_errors[scanned] < _FAINT * slope_errors.max(), -3.0, 2.0)
    start = here.copy()
    for variable, row in zip(scanned, changes.mean(axis=0) + doubt[:, None] * errors, strict=True):
        if row.min() < -_WORTH_A_TRY * abs(costs[:, 0].mean()):
            start[variable] = _SETTINGS[row.argmin()]
    return None if (start == here).all() else problem.feasible(start)


def is_better(problem: Problem, new: Vector, old: Vector, report: Callable[[], None]) -> bool:
    both = problem.box.snapped(np.array([new, old]))
    costs = _costs(problem, both, _COMPARISON_SHARE, _COMPARISON_MEMORIES, report)
    return costs is not None and bool(costs[:, 0].mean() < costs[:, 1].mean())


def _costs(
    problem: Problem, points: Vector, share: float, most: int, report: Callable[[], None]
) -> Vector | None:
    """A row for each batch of up to `most` memories. None if the budget or the user forbids it."""
    model = problem.model
    memory = model.season * max(10, model.memory // model.season)
    allowed = min(int(share * problem.budget), problem.budget - problem.spent)
    memories = min(most, allowed // (len(points) * (_BATCHES + 1) * memory))
    if memories < _FEWEST_MEMORIES:
        return None
    run, batches = problem.begin(len(points)), []
    for _ in range(_BATCHES + 1):  # the first only warms the copies up
        report()
        if problem.monitor.stopping:
            return None
        batches.append(run(points, memories * memory)[:, 0])
    return np.array(batches[1:])
