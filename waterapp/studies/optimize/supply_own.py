"""Finding the values of a project's own variables that cost least, and checking them."""

from typing import Any

import numpy as np
from numpy.random import SeedSequence

from waterapp.errors import InputError
from waterapp.optim.problem import Vector
from waterapp.optim.statistics import margin
from waterapp.project.supply.quantity import FromVariable
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.convergence import SearchAxes
from waterapp.results.measure import mean_cost
from waterapp.running.monitor import Monitor
from waterapp.studies.optimize.supply_checks import caveats, compared, target_checks
from waterapp.studies.optimize.supply_result import EndCheck, RuleOptimization
from waterapp.studies.optimize.supply_search import (
    Settings,
    own_settings,
    search,
    searched_variables,
    settled,
)
from waterapp.studies.study import Context
from waterapp.supply.evaluate import score, score_spans, without_effect
from waterapp.supply.horizon import FinalVolumes, HorizonCost
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.objective import LongRunCost
from waterapp.supply.prepare import VALIDATION, prepared, seed_for, threads
from waterapp.wording import listed

_NEAR_BOUND = 0.01


def optimize_variables(
    project: SupplyProject, settings: Settings, context: Context
) -> RuleOptimization:
    settings, seed, monitor = settled(settings, project), context.seed, context.monitor
    model = prepared(project, monitor)
    names = require_variables(project)
    variables = [project.variables[name] for name in names]
    old = np.array([variable.value for variable in variables])
    bounds = np.array([(variable.min, variable.max) for variable in variables])
    fresh, notes = seed_for(VALIDATION, seed), list(model.inputs.notes)
    finite = settings.horizon == "record"
    context.plot_search(_axes(project, names, bounds))
    with threads(context.jobs) as (pool, count):
        cost = HorizonCost if finite else LongRunCost
        objective = cost(model, names, project.targets, threads=pool, jobs=count)
        cycle = project.time.periods if finite else model.inputs.cycle
        result = search(
            objective, variables, settings, None if model.inputs.random else cycle, seed, monitor,
            _amounts(project, names),
        )  # fmt: skip
        new = result.x
        idle = [] if monitor.stopping else _idle(model, objective, old, new, bounds, fresh, monitor)
        new[idle] = old[idle]
        run, both = objective.begin(2, fresh), np.array([old, new])
        scoring = score_spans if finite else score
        batches, periods = scoring(model, lambda steps: run(both, steps), monitor)

    validation = compared(batches)
    worse = (
        validation.ci95[1] < 0 if validation.ci95 else validation.after > (validation.before or 0)
    )
    if worse and (batches[:, 0, 1:].mean(axis=0) <= 0).all():
        notes.append("The search ended on worse rules, so the starting rules are kept.")
        new, batches = old, batches[:, [0, 0]]
        validation = compared(batches)
    if project.final_volumes() and not finite:
        notes.append("The long run has no end, so the final volumes played no part.")
    if result.stopped_by == "budget" and settings.method in ("select", "dichotomy"):
        notes.append("The budget ran out before the search ended, so better rules may exist.")
    if result.stopped_by == "user":
        notes.append("The search was stopped early, so better rules may exist.")
    notes += caveats(model, batches)
    notes += _variable_notes(names, new, bounds, idle)
    values = dict(zip(names, new.tolist(), strict=True))
    return RuleOptimization(
        original=project,
        project=project.with_values(values),
        settings=settings.model_dump(
            include={"policy", "method", "horizon", "budget", *own_settings(settings)}
        ),
        spent=result.spent,
        stopped_by=result.stopped_by,
        validation=validation,
        margins=(margin(batches[:, 0, 0]), margin(batches[:, 1, 0])) if validation.ci95 else None,
        validation_periods=periods,
        inflows=model.inputs.method,
        targets=target_checks(project, batches),
        notes=notes,
        ends=_ends(model, batches) if finite else [],
        carried=_carried(model, names, np.array([old, new])) if finite else {},
    )


def require_variables(project: SupplyProject) -> list[str]:
    if names := searched_variables(project):
        return names
    raise InputError(
        "There is nothing to optimise: no rule or element uses a variable with room to move."
        " Give a link a rule, and make its level a variable; or choose the policy 'curves'."
    )


def _amounts(project: SupplyProject, names: list[str]) -> list[int]:
    """The variables that say how much, and not when. The cost has corners in those."""
    amounts = {
        use.quantity.variable
        for use in project.uses()
        if isinstance(use.quantity, FromVariable)
        and (not use.in_rule or use.field.name in ("to", "by", "cut"))
    }
    return [index for index, name in enumerate(names) if name in amounts]


def _axes(project: SupplyProject, names: list[str], bounds: Vector) -> SearchAxes:
    """Variables whose ranges are far apart are each plotted as a share of their own."""
    low, width = bounds[:, 0], bounds[:, 1] - bounds[:, 0]
    labels = "Simulated periods", mean_cost(project).label
    if np.ptp(bounds) <= 3 * width.min():
        return SearchAxes(names, "Value", *labels)
    return SearchAxes(names, "Share of its range", *labels, low, 1 / width)


def _idle(
    model: Model,
    objective: Any,
    old: Vector,
    new: Vector,
    bounds: Vector,
    seed: SeedSequence,
    monitor: Monitor,
) -> list[int]:
    """The variables that have no effect, and can go back to their old values."""
    idle = without_effect(model, objective, new, bounds, seed, monitor)
    if not idle:
        return []
    # A date can have the same effect at both ends of the year, and another in between.
    both = np.array([new, new])
    both[1, idle] = old[idle]
    kept, put_back = objective.begin(2, seed)(both, 200 * model.inputs.year)
    return idle if np.allclose(kept, put_back, rtol=1e-10, atol=0) else []


def _ends(model: Model, batches: Vector) -> list[EndCheck]:
    lacking = batches[:, :, 1 + len(model.project.targets) :].mean(axis=0).T.tolist()
    return [EndCheck(id, *pair) for id, pair in zip(FinalVolumes(model).ids, lacking, strict=True)]


def _carried(model: Model, names: list[str], points: Vector) -> dict[str, list[float]]:
    """What each pump and turbine carries over the record, at each point."""
    copies = Trajectories(model, len(points))
    copies.variables[:, [list(model.project.variables).index(name) for name in names]] = points
    copies.advance(model.inputs.record)
    pairs = zip(model.project.links, copies.stack.links["total_flow"].T.tolist(), strict=True)
    return {link.id: totals for link, totals in pairs if link.type != "channel"}


def _variable_notes(names: list[str], values: Vector, bounds: Vector, idle: list[int]) -> list[str]:
    notes = []
    if idle:
        listing = listed(repr(names[index]) for index in idle)
        notes.append(f"No effect, anywhere in its range: {listing}. Left as it was.")
    for index, (name, value, (low, high)) in enumerate(zip(names, values, bounds, strict=True)):
        for side, bound in (("lower", low), ("upper", high)):
            if index not in idle and abs(value - bound) <= _NEAR_BOUND * (high - low):
                notes.append(f"'{name}' sits on its {side} bound, {bound:g}.")
    return notes
