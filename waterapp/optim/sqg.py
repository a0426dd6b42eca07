"""Stochastic quasi-gradients, concurrent with the simulation (Ermoliev; Gaivoronski).

Copies of the model run side by side on common random numbers, each with one variable shifted.
After every block of steps their differences move the variables, and the copies run on from
where they are, so no time is lost in waiting for a transient to die away.
"""

from waterapp.optim.course import Course, followed
from waterapp.optim.descent import Descent, Penalty
from waterapp.optim.differences import (
    CentralDifferences,
    Estimator,
    GivenGradient,
    SharedCorner,
    Simultaneous,
)
from waterapp.optim.problem import Result, Vector
from waterapp.optim.search import Search

_MANY_VARIABLES, _SHORTEST_STAY = 5, 100
_DRIFTING_UNTIL = 0.6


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
    model = search.model
    # Under the rare events of a model with a state, the point is still drifting late in a run.
    since = _DRIFTING_UNTIL if model.memory and not model.constrained else Descent.AVERAGED_FROM

    def course_from(start: Vector) -> Course:
        descent = Descent(start, search.linear, penalty, penalty_weight, since)
        estimator = _estimator(search)
        return Course(search, estimator, descent, tolerance, difference, safety, model.season)

    return followed(search, course_from)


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
    season = model.season * max(1, 3 * model.memory // model.season)

    def course_from(start: Vector) -> Course:
        estimator = Simultaneous(search.box, search.rng(), centred=model.constrained)
        descent = Descent(start, search.linear, penalty, penalty_weight)
        return Course(search, estimator, descent, tolerance, difference, safety, season)

    return followed(search, course_from)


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
