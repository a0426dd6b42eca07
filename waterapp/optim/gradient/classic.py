"""Gaivoronski's scheme exactly as published: one step of the model for each update."""

from collections.abc import Callable

import numpy as np

from waterapp.optim.gradient.descent import Penalty
from waterapp.optim.gradient.search import Problem
from waterapp.optim.problem import Result

Sequence = float | Callable[[int], float]

_REPORTS = 1000


def classic_sqg(
    problem: Problem,
    *,
    rho: Sequence = 1e-4,
    gamma: Sequence = 0.05,
    theta: Sequence = 1e-3,
    delta: Sequence = 0.05,
    penalty: Penalty = "quadratic",
    penalty_weight: float = 1.0,
) -> Result:
    """n + 1 copies, at x and at x + δ·e(k), observe r(k) at each step t. Then

        u(k) ← (1 - γ)·u(k) + γ·r(k)        ξ(k) = (u(k) - u(0)) / δ
        x ← Π(x - ρ·ξ)                      x̃ ← (1 - θ)·x̃ + θ·x        F̃ ← (1 - θ)·F̃ + θ·u(0)

    and the answer is the mean of x̃ over the last quarter of the run. A constraint with estimate G
    adds C·max(0, G) (quadratic penalty) or C·[G > 0] (linear) times its own ξ. Each of ρ, γ, θ and
    δ is a number or a function of t = 1, 2, ...; x is scaled to [0, 1]. ρ depends on the units of
    the cost, and has to be tuned to within a factor of ten or so.
    """
    size = problem.start.size
    point = average = problem.start
    run, shifts = problem.begin(size + 1), np.vstack([np.zeros(size), np.eye(size)])
    last = problem.budget // (size + 1)
    estimates, objective = np.empty(0), 0.0
    tail, tail_steps, step = np.zeros(size + 1), 0, 0
    while problem.affords(size + 1, 1):
        step += 1
        rate, recall, weight, width = (_at(s, step) for s in (rho, gamma, theta, delta))
        widths = np.maximum(width, problem.box.unit_steps)
        widths = np.where(point + widths > 1, -widths, widths)  # backwards at the upper bound
        observed = run(point + shifts * widths, 1)
        if step == 1:
            estimates, objective = observed, observed[0, 0]
        estimates = (1 - recall) * estimates + recall * observed
        slopes = (estimates[1:] - estimates[0]).T / widths
        violations = np.maximum(estimates[0, 1:], 0)
        forces = penalty_weight * (violations if penalty == "quadratic" else violations > 0)
        point = problem.feasible(point - rate * (slopes[0] + forces @ slopes[1:]))
        average = (1 - weight) * average + weight * point
        objective = (1 - weight) * objective + weight * estimates[0, 0]
        if 4 * step > 3 * last:
            tail, tail_steps = tail + np.append(average, objective), tail_steps + 1
        if step % (last // _REPORTS + 1) == 0:
            problem.report(point, average, objective)
    if tail_steps:
        average, objective = tail[:-1] / tail_steps, tail[-1] / tail_steps
    return problem.result(average, objective)


def _at(sequence: Sequence, step: int) -> float:
    return sequence(step) if callable(sequence) else sequence
