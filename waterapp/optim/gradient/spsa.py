"""Simultaneous perturbation stochastic approximation (Spall), for any problem.

Two copies estimate the whole gradient, with every variable shifted up in one and down in the
other, at random. The steps are then taken by the same loop as those of SQG.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from waterapp.optim.gradient.constraints import ExactConstraints, Linearisation, Treatment
from waterapp.optim.gradient.descent import Descent, Penalty, Schedule
from waterapp.optim.gradient.differences import Differences
from waterapp.optim.gradient.search import BudgetTooSmall, Problem
from waterapp.optim.gradient.sqg_run import SqgRun, narrowest_difference, run_with_restart
from waterapp.optim.model import Run
from waterapp.optim.problem import Result, Vector

_UPDATES = 400
_AVERAGED_FROM = 0.7
_SHARE_ON_A_BOUND = 0.3
_ESTIMATES_A_VARIABLE = 10
"""The control variate is a running mean of so many estimates for each variable."""


def spsa(
    problem: Problem, *, treatment: Treatment = "sqp", averaging: int | None = None,
    common_random_numbers: bool = True, step: float = 1.0, perturbation: float | None = None,
    gains: str = "automatic", known: Callable[[Vector], Vector] | None = None,
    exact_constraints: ExactConstraints | None = None, tolerance: float = 0.0,
    difference: float | None = None, penalty: Penalty = "linear",
    penalty_weight: float | None = None, safety: float = 0.0,
) -> Result:  # fmt: skip
    """It has the options of `sqg`, and these:

    treatment: of the constraints. "sqp", "projection" or "penalty".
    averaging: gradient estimates for each step.
    step, perturbation: a factor on the steps, and the first shift as a share of each range.
    gains: "automatic" is the schedule of `sqg`. "spall" spreads his over the budget, which suits
        a short budget with many variables.
    known: exact terms to add to the cost, one for each variable and depending on it alone. Their
        slopes are taken directly, and so add no noise.
    exact_constraints: those that need no averaging, but a simulation to check.
    """
    model, spall = problem.model, gains == "spall"
    if model.has_gradient:
        raise ValueError("spsa has no use for a gradient; use sqg")
    if gains not in ("automatic", "spall"):
        raise ValueError(f"gains must be 'automatic' or 'spall', not {gains!r}")
    # A model with a state keeps each direction for as long as it takes to show the effect.
    season, exact = model.season * max(1, 3 * model.memory // model.season), None
    if exact_constraints:
        exact = Linearisation(exact_constraints, problem.box, problem.budget, problem.rng())
        problem.budget -= exact.reserved + exact.cost_of_a_visit
        if problem.budget < 2 * season:
            raise BudgetTooSmall(2 * season + exact.reserved + exact.cost_of_a_visit)
    descents: list[Descent] = []

    def run_from(start: Vector) -> SqgRun:
        estimator = Simultaneous(problem, common_random_numbers, known, control_variate=spall)
        each, visit = estimator.copies * season, exact.cost_of_a_visit if exact else 0
        block = averaging or max(1, visit, (problem.budget // _UPDATES - visit) // each)
        updates = max(1, problem.budget // (block * each + visit))
        if exact:
            exact.plan(updates)
        narrowest = narrowest_difference(model, difference)
        schedule = Schedule(problem.budget // each, narrowest, step, perturbation, averaging)
        if spall:
            schedule = SpallGains(updates, block, step, perturbation or 0.06)
        since = _AVERAGED_FROM if spall else Descent.AVERAGED_FROM
        descent = Descent(
            start, problem.linear, penalty, penalty_weight, since,
            treatment=treatment, exact=exact, uniform=spall,
        )  # fmt: skip
        descents.append(descent)
        return SqgRun(problem, estimator, descent, schedule, tolerance, safety, season, exact)

    result = run_with_restart(problem, run_from)
    answer = problem.box.to_unit(result.x)
    if spall and len(descents) == 1 and not len(problem.linear[0]):
        # Noise can push a variable only away from a bound, so its average never gets there.
        resting = descents[0].observations.on_bounds.mean(_AVERAGED_FROM)
        answer = np.where(np.abs(resting) > _SHARE_ON_A_BOUND, resting > 0, answer)
    elif exact is None:
        return result
    if exact:
        answer = exact.restored(answer)
        problem.spent += exact.spent - exact.visits * exact.cost_of_a_visit
    return replace(result, x=problem.box.from_unit(answer), spent=problem.spent)


class SpallGains(Schedule):
    """For update k of K: a step of a / (k + 1 + K/10)^0.602, and a shift of c / (k + 1)^0.101."""

    def __init__(self, updates: int, block: int, step: float, perturbation: float) -> None:
        self._block, self._stability, self._widest, self.time = block, updates / 10, perturbation, 0
        self._first_step = step * min(0.1, 1.5 / np.sqrt(updates)) / np.sqrt(block)

    @property
    def step(self) -> float:
        update = self.time / self.block
        return self._first_step * ((1 + self._stability) / (update + 1 + self._stability)) ** 0.602

    @property
    def spread(self) -> float:
        return self._widest / (self.time / self.block + 1) ** 0.101


class Simultaneous(Differences):
    """The mean gradient over a new random direction for each season.

    Each variable's slope is noise to the others, even at an optimum on a bound. A control variate
    removes that: only the difference from the running mean of the gradient is estimated.
    """

    def __init__(
        self, problem: Problem, common: bool, known: Callable[[Vector], Vector] | None,
        control_variate: bool,
    ) -> None:  # fmt: skip
        super().__init__(problem.box, 1, centred=problem.model.constrained)
        self._rng, self._common, self._known = problem.rng(), common, known
        self._control_variate, self._expected = control_variate, np.zeros((1, problem.start.size))

    def begin(self, problem: Problem) -> Run:
        return problem.begin_series(self.copies, self._common)

    def probes(self, point: Vector, spread: float) -> Vector:
        signs = np.where(self._rng.random(point.size) < 0.5, 1.0, -1.0)
        ends = self._ends(point, spread, signs)
        if self._control_variate and not self._box.steps.any():
            # Spall's shifts are all of one size: a short one would magnify the noise of the others.
            ends = np.clip([point + signs * spread, point - signs * spread], 0, 1)
        return np.vstack([ends, point])[: self.copies]

    def observe(
        self, run: Run, point: Vector, spread: float, seasons: int, season: int
    ) -> tuple[Vector, Vector]:
        series = np.array([self.probes(point, spread) for _ in range(seasons)])
        readings = []
        for probes, rows in zip(series, np.split(run(series, season), seasons), strict=True):
            shifts = probes[0] - probes[1]
            self._spans = np.where(shifts == 0, np.inf, shifts)
            values, slopes = self.read(rows)
            foreseen = (self._expected @ shifts)[:, np.newaxis] / self._spans
            readings.append((values, slopes + self._expected - foreseen))
        values, slopes = (np.mean(each, axis=0) for each in zip(*readings, strict=True))
        if self._control_variate:
            weight = seasons / (seasons + _ESTIMATES_A_VARIABLE * point.size)
            self._expected = self._expected + weight * (slopes - self._expected)
        if self._known:
            ends = np.clip(point + spread, spread, 1), np.clip(point - spread, 0, 1 - spread), point
            above, below, here = (self._known(self._box.from_unit(end)) for end in ends)
            values[0] += here.sum()
            slopes[0] += (above - below) / (ends[0] - ends[1])
        return values, slopes
