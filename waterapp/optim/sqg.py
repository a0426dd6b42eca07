"""Stochastic quasi-gradients, concurrent with the simulation (Ermoliev; Gaivoronski).

Copies of the model run side by side on common random numbers, each with one variable shifted.
After every block of steps their differences move the variables, and the copies run on from
where they are, so no time is lost in waiting for a transient to die away.
"""

from waterapp.optim.descent import Descent, Penalty, Schedule
from waterapp.optim.differences import (
    CentralDifferences,
    Estimator,
    GivenGradient,
    SharedCorner,
    Simultaneous,
)
from waterapp.optim.problem import Result
from waterapp.optim.search import Search

_UPDATES_A_CHECK = 25
_CALM_CHECKS = 3
_MANY_VARIABLES, _SHORTEST_STAY = 5, 100
# Until both are met, a run may not have seen enough of the rare events that carry the cost.
_LEAST_SEASONS, _ROUGHEST_ESTIMATE = 3000, 0.08


def sqg(
    search: Search,
    *,
    tolerance: float = 0.0,
    difference: float | None = None,
    penalty: Penalty = "linear",
    penalty_weight: float | None = None,
    safety: float = 0.0,
) -> Result:
    """The default method. Its options:

    tolerance: stop once more work would save less than this share of the objective.
    difference: the narrowest finite difference, as a share of each range. A model with yes-or-no
        decisions wants about 0.03, which is the default where it keeps a state; otherwise 0.003.
    penalty, penalty_weight: how constraints are enforced. With no weight, as firmly as needed.
    safety: keep this many standard errors inside each constraint.
    """
    descent = Descent(search.start, search.linear, penalty, penalty_weight)
    return _follow(search, _estimator(search), descent, tolerance, difference, safety)


def spsa(
    search: Search,
    *,
    tolerance: float = 0.0,
    difference: float | None = None,
    penalty: Penalty = "linear",
    penalty_weight: float | None = None,
    safety: float = 0.0,
) -> Result:
    """Spall's simultaneous perturbations: two copies for any number of variables.

    The options are those of `sqg`. A model with a state keeps each direction for as long as it
    remembers, since it takes that long to show the effect.
    """
    model = search.model
    if model.has_gradient:
        raise ValueError("spsa has no use for a gradient; use sqg")
    estimator = Simultaneous(search.box, search.rng(), centred=model.constrained)
    descent = Descent(search.start, search.linear, penalty, penalty_weight)
    season = model.season * max(1, 3 * model.memory // model.season)
    return _follow(search, estimator, descent, tolerance, difference, safety, season)


def _estimator(search: Search) -> Estimator:
    model = search.model
    if model.has_gradient:
        return GivenGradient(search.box)
    # The copies take about as long as the model remembers to adapt to a new corner.
    stay, size = max(_SHORTEST_STAY, 10 * model.memory // model.season), search.start.size
    two_corners = search.budget - search.spent >= 2 * stay * model.season * (size + 1)
    if model.memory and not model.constrained and size >= _MANY_VARIABLES and two_corners:
        return SharedCorner(search.box, search.rng(), stay)
    return CentralDifferences(search.box, centred=model.constrained)


def _follow(
    search: Search,
    estimator: Estimator,
    descent: Descent,
    tolerance: float,
    difference: float | None,
    safety: float,
    season: int | None = None,
) -> Result:
    """Run the copies and update the point until the budget is spent or the answer settles."""
    copies, season = estimator.copies, season or search.model.season
    narrowest = difference or (0.03 if search.model.memory else 0.003)
    schedule = Schedule(search.budget // (copies * season), narrowest)
    run = search.begin(copies)
    updates = calm = 0
    while calm < _CALM_CHECKS and search.affords(copies, season):
        block = min(schedule.block, (search.budget - search.spent) // (copies * season))
        values, slopes = estimator.observe(run, descent.point, schedule.spread, block, season)
        descent.update(values, slopes, block, schedule.step)
        schedule.time += block
        updates += 1
        if (successor := estimator.successor()) is not estimator:
            estimator, copies, run = successor, successor.copies, search.begin(successor.copies)
        search.report(descent.point, descent.answer, descent.estimate)
        if updates % _UPDATES_A_CHECK == 0:
            descent.review_pace()
            if safety:
                # The error that the run will end with, and not the larger one that it has now.
                error = descent.evidence.values.error(descent.AVERAGED_FROM)[1:]
                descent.evidence.backoff = safety * error * (search.spent / search.budget) ** 0.5
            if tolerance and schedule.time >= _LEAST_SEASONS:
                size, costs = abs(descent.estimate), descent.evidence.values
                known = costs.error(descent.AVERAGED_FROM)[0] <= _ROUGHEST_ESTIMATE * size
                settled = known and descent.remaining_gain() <= tolerance * size
                calm = calm + 1 if settled else 0
    return search.result(descent.final(), descent.estimate, settled=calm == _CALM_CHECKS)
