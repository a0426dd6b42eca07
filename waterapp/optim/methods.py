"""One call for every method of continuous minimisation."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import SeedSequence
from numpy.typing import ArrayLike

from waterapp.optim.gradient.classic import classic_sqg
from waterapp.optim.gradient.initial_design import choose_start
from waterapp.optim.gradient.search import Problem
from waterapp.optim.gradient.spsa import spsa
from waterapp.optim.gradient.sqg import sqg
from waterapp.optim.gradient.trpds import trpds
from waterapp.optim.model import Model, Observation, Static
from waterapp.optim.problem import Box, ConstraintCheck, Result, Vector, as_seed
from waterapp.optim.statistics import margin
from waterapp.running.monitor import Monitor, Progress
from waterapp.running.workers import open_workers
from waterapp.wording import listed

METHODS: dict[str, Callable[..., Result]] = {
    "sqg": sqg,
    "spsa": spsa,
    "trpds": trpds,
    "sqg-classic": classic_sqg,
}

_CHECK_BATCHES = 20
_PRECISION = 1e-4
"""A constraint is taken to hold if it is missed by less than this share of its largest value."""


def minimize(
    f: Observation | Model,
    x0: ArrayLike,
    bounds: Sequence[tuple[float, float]],
    *,
    method: str = "sqg",
    constraints: Sequence[Observation] = (),
    gradient: Observation | None = None,
    linear_constraints: tuple[ArrayLike, ArrayLike] | None = None,
    steps: Sequence[float | None] | None = None,
    budget: int = 20_000,
    scout_share: float = 0.0,
    check_share: float = 0.1,
    seed: int | SeedSequence = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    monitor: Monitor | None = None,
    **options: Any,
) -> Result:
    """Minimise E[f(x, rng)] within `bounds`, subject to E[g(x, rng)] <= 0 for each constraint g.

    f: one noisy observation, or a Model such as SteadyState, which brings its own constraints.
    gradient: observes the gradient of f, and with constraints a further row for each of them.
    linear_constraints: (A, b), for A·x <= b. Iterates meet them; finite differences may not.
    steps: for each variable, None or the step between the values that it can take.
    budget: the most calls of f, or steps of a Model, to spend.
    scout_share: the most of it to spend on looking all over the box for a better start.
    check_share: the share of it that is kept to score the answer on fresh samples.
    jobs, executor: evaluate in other processes. The answer does not depend on them.
    options: the method's own.
    """
    if method not in METHODS:
        raise ValueError(f"method must be {listed(map(repr, METHODS), 'or')}, not {method!r}")
    if isinstance(f, Model) and (constraints or gradient):
        raise ValueError("a Model returns its own constraints and gradient")
    if not (0 <= check_share < 1 and 0 <= scout_share <= 0.5):
        raise ValueError("check_share must be from 0 to below 1, and scout_share from 0 to 0.5")
    model = f if isinstance(f, Model) else Static(f, constraints, gradient)
    box = Box(bounds, steps)
    start = np.asarray(x0, dtype=float).reshape(-1)
    if start.shape != box.low.shape or not np.isfinite(start).all():
        raise ValueError(f"x0 must hold a number for each of the {box.low.size} pairs of bounds")
    with open_workers(jobs if executor else jobs or 1, executor) as workers:
        problem = Problem(
            model,
            box,
            box.to_unit(start),
            int(budget) - int(budget * check_share),
            as_seed(seed),
            monitor or Monitor(),
            workers,
            _in_unit_cube(linear_constraints, box),
            may_restart=scout_share > 0,
        )
        problem.start = problem.feasible(problem.start)
        if (problem.linear[0] @ problem.start > problem.linear[1] + 1e-6).any():
            raise ValueError("no point within the bounds meets the linear constraints")
        problem.start = choose_start(problem, scout_share)
        result = METHODS[method](problem, **options)
        return _checked(problem, result, int(budget * check_share))


def _in_unit_cube(linear: tuple[ArrayLike, ArrayLike] | None, box: Box) -> tuple[Vector, Vector]:
    if linear is None:
        return np.empty((0, box.low.size)), np.empty(0)
    rows, limits = np.atleast_2d(np.asarray(linear[0], float)), np.ravel(linear[1])
    if rows.shape != (limits.size, box.low.size):
        raise ValueError("linear_constraints must be (A, b), with a row of A for each value of b")
    lengths = np.maximum(np.linalg.norm(rows * box.width, axis=1), np.finfo(float).tiny)
    return rows * box.width / lengths[:, np.newaxis], (limits - rows @ box.low) / lengths


def _checked(problem: Problem, result: Result, budget: int) -> Result:
    """Score the answer on fresh samples, by batch means. A state gets a batch to warm up in."""
    model = problem.model
    warming = model.memory > 0
    batches = min(_CHECK_BATCHES, budget // model.season - warming)
    if batches < 2:
        return result
    steps = budget // ((batches + warming) * model.season) * model.season
    run, point = problem.begin(1), problem.box.to_unit(result.x)[np.newaxis]
    rows = []
    for batch in range(batches + warming):
        problem.monitor.report(Progress("Checking on fresh samples", batch, batches + warming))
        rows.append(run(point, steps)[0])
    functions = model.functions(rows[0].size, point.size)
    objective, *others = np.array(rows)[warming:, :functions].T
    # The search knows a constraint only as well as its own, larger, sample does.
    doubt = np.sqrt(1 + budget / max(problem.spent - budget, 1) * 2 * point.size)
    checks = tuple(
        ConstraintCheck(
            float(values.mean()),
            margin(values),
            bool(values.mean() <= doubt * margin(values) + _PRECISION * largest),
        )
        for values, largest in zip(others, problem.largest[1:functions], strict=True)
    )
    fun, spent = float(objective.mean()), problem.spent
    return replace(result, fun=fun, margin=margin(objective), constraints=checks, spent=spent)
