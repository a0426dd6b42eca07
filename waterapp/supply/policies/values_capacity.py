"""What a unit more of each capacity would save under a policy of water values."""

import numpy as np
from numpy.random import SeedSequence

from waterapp.project import edits
from waterapp.project.network import Ref
from waterapp.project.supply.elements import Reservoir, SupplyLink
from waterapp.project.supply.quantity import FromVariable, Sum
from waterapp.project.supply.ranges import over_time
from waterapp.project.supply.schema import SupplyProject, Variable
from waterapp.running.monitor import Monitor, Progress
from waterapp.supply.gradient import TapedTrajectory, unseen_by_gradient
from waterapp.supply.kernel.costs import CAPACITY, COST_KINDS
from waterapp.supply.model import Model
from waterapp.supply.objective import LongRunCost
from waterapp.supply.prepare import threads

_STAGE = "Finding what more capacity is worth"
_YEARS_A_STRETCH, _FEWEST_YEARS = 500, 200
_DIFFERENCE = 0.02
"""As a share of the capacity."""


def capacity_values(
    project: SupplyProject, periods: int, seed: SeedSequence, jobs: int | None, monitor: Monitor
) -> tuple[dict[Ref, float], int, list[str]]:
    """The savings a period, before any capacity cost; the periods spent; and any notes."""
    model = Model(project)
    limited = [*model.layout.elements(Reservoir), *model.project.links]
    exact = not unseen_by_gradient(model)
    copies = 1 if exact else 1 + sum(each.capacity is not None for each in limited)
    years = periods // (copies * model.inputs.year)
    if years < _FEWEST_YEARS * model.inputs.random or not years:
        return {}, 0, ["The budget was too small to tell what more capacity would be worth."]
    stretches = np.diff([*range(0, years, _YEARS_A_STRETCH), years]) * model.inputs.year
    if exact:
        slopes = _by_gradient(model, stretches.tolist(), seed, monitor)
    else:
        limited = [each for each in limited if each.capacity is not None]
        slopes = _by_differences(model, limited, stretches.tolist(), seed, jobs, monitor)
    values = {
        each.ref: 0.0 - slope / int(stretches.sum())
        for each, slope in zip(limited, slopes, strict=True)
        if each.capacity is not None
    }
    return values, copies * int(stretches.sum()), []


def _by_gradient(
    model: Model, stretches: list[int], seed: SeedSequence, monitor: Monitor
) -> list[float]:
    trajectory, stream = TapedTrajectory(model, links=True), model.inputs.stream(seed)
    total = np.zeros(model.start.reservoirs.size + model.start.links.size)
    for done, length in enumerate(stretches):
        monitor.report(Progress(_STAGE, done, len(stretches)))
        slopes = trajectory.advance(stream.take(length))[1]
        total += np.append(slopes.reservoirs, slopes.links)
    return list(total.tolist())


def _by_differences(
    model: Model, limited: list[Reservoir | SupplyLink], stretches: list[int], seed: SeedSequence,
    jobs: int | None, monitor: Monitor,
) -> list[float]:  # fmt: skip
    """A copy with a little more of each capacity, beside one with no more."""
    project, variables, changed = model.project, {}, {}
    sizes = [over_time(project, k.capacity or 0.0, project.time.periods).mean() for k in limited]
    steps = _DIFFERENCE * np.array([size or max(sizes) or 1.0 for size in sizes])
    for each, step in zip(limited, steps.tolist(), strict=True):
        name = edits.free_name(f"more {each.ref.kind} {each.id} ", project.variables.keys())
        variables[name] = Variable(value=0.0, min=0.0, max=step)
        more = Sum.model_construct(sum=(each.capacity or 0.0, FromVariable(variable=name)))
        changed[each.ref] = each.model_copy(update={"capacity": more})
    larger = edits.replace(project, changed).changed(variables=project.variables | variables)
    points, total = np.vstack([np.zeros_like(steps), np.diag(steps)]), np.zeros(len(steps) + 1)
    weights = 1.0 * (np.arange(len(COST_KINDS)) != CAPACITY)
    with threads(jobs) as (pool, count):
        cost = LongRunCost(Model(larger), list(variables), (), weights, pool, count)
        run = cost.begin(len(points), seed)
        for done, length in enumerate(stretches):
            monitor.report(Progress(_STAGE, done, len(stretches)))
            total += run(points, length)[:, 0] * length
    return list(((total[1:] - total[0]) / steps).tolist())
