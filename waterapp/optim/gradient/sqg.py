"""Stochastic quasi-gradients, concurrent with the simulation (Ermoliev; Gaivoronski).

Copies of the model run side by side on common random numbers, each with one variable shifted.
After every block of steps their differences move the variables, and the copies run on from
where they are, so no time is lost in waiting for a transient to die away.
"""

from waterapp.optim.gradient.descent import Descent, Penalty, Schedule
from waterapp.optim.gradient.differences import (
    CentralDifferences,
    Estimator,
    GivenGradient,
    SharedCorner,
)
from waterapp.optim.gradient.search import Problem
from waterapp.optim.gradient.sqg_run import SqgRun, narrowest_difference, run_with_restart
from waterapp.optim.problem import Result, Vector

_MANY_VARIABLES, _SHORTEST_STAY = 5, 100
_DRIFTING_UNTIL = 0.6


def sqg(
    problem: Problem,
    *,
    tolerance: float = 0.0,
    difference: float | None = None,
    penalty: Penalty = "linear",
    penalty_weight: float | None = None,
    safety: float = 0.0,
    age: int = 0,
) -> Result:
    """The default method. Its options:

    tolerance: stop once more work would save less than this share of the objective.
    difference: the narrowest finite difference, as a share of each range. A model with yes-or-no
        decisions wants about 0.03, which is the default where it keeps a state; otherwise 0.003.
    penalty, penalty_weight: how constraints are enforced. With no weight, as firmly as needed.
    safety: keep this many standard errors inside each constraint.
    age: for a start that is already good, take the steps of a run that is so many seasons old.
    """
    model = problem.model
    # Under the rare events of a model with a state the iterate still drifts late in a run, so
    # the Polyak average starts later.
    since = _DRIFTING_UNTIL if model.memory and not model.constrained else Descent.AVERAGED_FROM

    def run_from(start: Vector) -> SqgRun:
        descent = Descent(start, problem.linear, penalty, penalty_weight, since)
        estimator = _estimator(problem)
        seasons = problem.budget // (estimator.copies * model.season)
        schedule = Schedule(seasons, narrowest_difference(model, difference))
        schedule.time = age
        return SqgRun(problem, estimator, descent, schedule, tolerance, safety, model.season)

    return run_with_restart(problem, run_from)


def _estimator(problem: Problem) -> Estimator:
    model = problem.model
    if model.has_gradient:
        return GivenGradient(problem.box)
    # The copies take about as long as the model remembers to adapt to a new corner.
    stay, size = max(_SHORTEST_STAY, 10 * model.memory // model.season), problem.start.size
    two_corners = problem.budget - problem.spent >= 2 * stay * model.season * (size + 1)
    if model.memory and not model.constrained and size >= _MANY_VARIABLES and two_corners:
        return SharedCorner(problem.box, problem.rng(), stay)
    return CentralDifferences(problem.box, centred=model.constrained)
