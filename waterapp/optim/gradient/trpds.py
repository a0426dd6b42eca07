"""Stochastic trust-region parallel direct search (Hough, Ammerlahn, Yoshimura and Johnson, 2003).

Each iteration tries the directions of several independent gradient estimates, a Newton
step, and a Latin hypercube of points in the trust region. The best of them replaces the current
point only if a paired test on new replications says that it is better.
"""

import numpy as np

from waterapp.optim.gradient.descent import Observations, RunningMeans
from waterapp.optim.gradient.differences import CentralDifferences
from waterapp.optim.gradient.projection import project
from waterapp.optim.gradient.search import Problem
from waterapp.optim.problem import Result, Vector, latin_hypercube
from waterapp.optim.sampler import Sampler
from waterapp.optim.statistics import compare

_FIRST_RADIUS, _LARGEST_RADIUS, _SMALLEST_RADIUS = 0.25, 0.5, 1e-7
_TESTS_A_REPLICATION = 3
_RECENT = 0.4


def trpds(
    problem: Problem, *, confidence: float = 0.8, gradients: int = 3, directions: int | None = None
) -> Result:
    """Its options:

    confidence: how sure it must be that a step is an improvement.
    gradients: independent estimates of the gradient in each iteration.
    directions: Latin hypercube points in each iteration; by default, one for each variable.
    """
    if not 0.5 <= confidence < 1 or gradients < 1:
        raise ValueError("confidence must be from 0.5 to below 1, and gradients at least 1")
    point, size, rng = problem.start, problem.start.size, problem.rng()
    directions = size if directions is None else directions
    sampler, observations, curvatures = Sampler(problem.model), Observations(), RunningMeans()
    estimator = CentralDifferences(problem.box, centred=True, patience=gradients)
    runs = gradients * estimator.copies + gradients + 3 + directions + 2 * _TESTS_A_REPLICATION
    narrowest = 0.03 if problem.model.memory else 0.003
    radius, effort, estimate = _FIRST_RADIUS, 1.0, 0.0

    while radius > _SMALLEST_RADIUS and problem.affords(runs, sampler.cost):
        count = min(int(effort), (problem.budget - problem.spent) // (runs * sampler.cost))
        probes = estimator.probes(point, max(radius / 2, narrowest))
        slopes = []
        for _ in range(gradients):
            rows = sampler.sample(problem.begin, probes, count).mean(axis=0)
            values, slope = estimator.read(rows[:, : problem.model.functions(rows.shape[1], size)])
            observations.add(point, values, slope, count)
            curvatures.add(estimator.curvature(rows), count)
            slopes.append(slope[0])

        # Constraints enter as the linear model of all recent evidence.
        rows, limits = observations.constraints(point, _LARGEST_RADIUS / 2, _RECENT)
        allowed = np.vstack([rows, problem.linear[0]]), np.append(limits, problem.linear[1])
        point = project(point, *allowed)
        moves = [*map(_downhill, slopes), *np.outer([1, 0.4], _downhill(np.mean(slopes, axis=0)))]
        moves += list(2 * latin_hypercube(directions, size, rng) - 1)
        trials = np.array([project(point + radius * move, *allowed) for move in moves])
        trials = np.vstack([trials, _newton(observations, curvatures, point, radius, allowed)])
        trials = problem.box.snapped(trials)
        best = trials[np.argmin(sampler.sample(problem.begin, trials, count)[:, :, 0].mean(axis=0))]

        # The best of many looks better than it is, so it is tested on new replications.
        pairs = sampler.sample(problem.begin, np.array([point, best]), _TESTS_A_REPLICATION * count)
        test = compare(pairs[:, 0, 0], pairs[:, 1, 0])
        sure = test.p_value is not None and test.p_value / 2 <= 1 - confidence
        if sure and test.after < pairs[:, 0, 0].mean():
            point, estimate, radius = best, test.after, min(1.3 * radius, _LARGEST_RADIUS)
        else:
            # A step that is clearly worse was too long. One that is unclear needs more samples.
            estimate, level = pairs[:, 0, 0].mean(), test.p_value == 1
            radius *= 0.6 if sure or level else 0.9
            effort *= 1.1 if sure and not problem.model.constrained else 1.3
            if problem.model.constrained:
                radius = max(radius, narrowest)  # go on, to learn where the constraints lie
        problem.report(point, point, float(estimate))
    return problem.result(point, estimate, settled=radius <= _SMALLEST_RADIUS)


def _newton(
    observations: Observations,
    curvatures: RunningMeans,
    point: Vector,
    radius: float,
    allowed: tuple[Vector, Vector],
) -> Vector:
    """The least of a separable quadratic through all recent evidence, within the trust region."""
    slopes = observations.slopes.mean(_RECENT)[0]
    curvature = np.maximum(curvatures.mean(_RECENT), np.abs(slopes) + np.finfo(float).tiny ** 0.5)
    least = observations.points.mean(_RECENT) - slopes / curvature
    move = project(least, *allowed, curvature.min() / curvature) - point
    return point + move * min(1.0, radius / (np.abs(move).max() or 1.0))


def _downhill(slopes: Vector) -> Vector:
    return -slopes / (np.abs(slopes).max() or 1.0)
