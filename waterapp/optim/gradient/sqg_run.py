"""The loop of SQG and SPSA: observe a block, take a step, until the budget or the gain runs out."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from waterapp.optim.gradient import plateaus
from waterapp.optim.gradient.constraints import Linearisation
from waterapp.optim.gradient.descent import Descent, Schedule
from waterapp.optim.gradient.differences import Estimator
from waterapp.optim.gradient.search import Problem
from waterapp.optim.model import Model
from waterapp.optim.problem import Result, Vector

_UPDATES_A_CHECK = 25
_CONVERGED_CHECKS = 3
# Until both are met, a run may not have seen enough of the rare events that carry the cost.
_LEAST_SEASONS, _ROUGHEST_ESTIMATE = 3000, 0.08
_FIRST_SHARE, _RESTART_SHARE, _RESTART_AGE = 0.3, 0.2, 1000


@dataclass
class SqgRun:
    """One descent with its copies of the model. It can be suspended and resumed."""

    problem: Problem
    estimator: Estimator
    descent: Descent
    schedule: Schedule
    tolerance: float
    safety: float
    season: int
    exact: Linearisation | None = None

    def __post_init__(self) -> None:
        self._run = self.estimator.begin(self.problem)
        self._updates = self._converged_checks = self.seasons = 0

    @property
    def settled(self) -> bool:
        return self._converged_checks >= _CONVERGED_CHECKS

    def advance(self, until: float, leader: Descent | None = None) -> None:
        """Until it converges or `until` is spent. Progress shows `leader`'s answer, if any."""
        problem, descent, schedule, season = self.problem, self.descent, self.schedule, self.season
        leader = leader or descent
        while not self.settled and problem.affords(self.estimator.copies, season):
            if self.exact:
                descent.point = self.exact.visit(descent.point, self._updates)
                problem.spent += self.exact.cost_of_a_visit
            left = (problem.budget - problem.spent) // (self.estimator.copies * season)
            block = max(1, min(schedule.block, left))
            reading = self.estimator.observe(
                self._run, descent.point, schedule.spread, block, season
            )
            descent.update(*reading, block, schedule.step)
            schedule.time += block
            self.seasons += block
            self._updates += 1
            if (successor := self.estimator.successor()) is not self.estimator:
                self.estimator, self._run = successor, successor.begin(problem)
            problem.report(descent.point, leader.answer, leader.estimate)
            if self._updates % _UPDATES_A_CHECK == 0:
                self._review()
            if problem.spent >= until:
                return

    def _review(self) -> None:
        problem, descent, costs = self.problem, self.descent, self.descent.observations.values
        descent.adapt_gains()
        if self.safety:
            # The error that the run will end with, and not the larger one that it has now.
            error = costs.error(descent.AVERAGED_FROM)[1:]
            descent.observations.backoff = (
                self.safety * error * (problem.spent / problem.budget) ** 0.5
            )
        if self.tolerance and self.seasons >= _LEAST_SEASONS:
            size = abs(descent.estimate)
            known = costs.error(descent.AVERAGED_FROM)[0] <= _ROUGHEST_ESTIMATE * size
            settled = known and descent.remaining_gain() <= self.tolerance * size
            self._converged_checks = self._converged_checks + 1 if settled else 0


def narrowest_difference(model: Model, given: float | None) -> float:
    """A model with a state usually makes yes-or-no decisions, and so has a cost that jumps."""
    return given or (0.03 if model.memory else 0.003)


def run_with_restart(problem: Problem, run_from: Callable[[Vector], SqgRun]) -> Result:
    """Run to the end, with at most one restart.

    After 30% of the budget, if some variable seems stuck on a plateau, a second run starts off it.
    Whichever of the two then has the better answer gets the rest of the budget.
    """
    run = run_from(problem.start)
    if problem.may_restart and not problem.model.constrained:
        run.advance(_FIRST_SHARE * problem.budget)
        first = run.descent
        report = partial(problem.report, first.point, first.answer, first.estimate)
        if (start := plateaus.restart_point(problem, first, report)) is not None:
            restart = run_from(start)
            # With the long first steps of a new run, it would stray as the first did.
            restart.schedule.time = min(_RESTART_AGE, run.schedule.time)
            restart.advance(problem.spent + _RESTART_SHARE * problem.budget, leader=first)
            if restart.seasons and plateaus.is_better(
                problem, restart.descent.answer, first.answer, report
            ):
                run = restart
    run.advance(problem.budget)
    return problem.result(run.descent.final(), run.descent.estimate, settled=run.settled)
