"""Finding the operating rules of least long-run cost, and checking them."""

import math
from typing import Any, Literal

import numpy as np

from waterapp.errors import InputError
from waterapp.optim import Result, minimize
from waterapp.optim.monitor import Monitor
from waterapp.optim.problem import Vector
from waterapp.optim.search import BudgetTooSmall
from waterapp.optim.statistics import Comparison, compare, margin
from waterapp.project.fields import Number, Part, Whole, spec, specs
from waterapp.project.supply.schema import SupplyProject, Variable
from waterapp.studies.settings import checked
from waterapp.studies.supply.optimization import Optimization, TargetCheck
from waterapp.studies.supply.prepare import SEARCH, VALIDATION, prepared, seed_for, threads
from waterapp.supply.model import Model
from waterapp.supply.objective import LongRunCost
from waterapp.supply.scoring import PRECISION, roughness, score, without_effect
from waterapp.wording import listed

MOST_PERIODS = 10_000_000
"""The default budget."""
_TOLERANCE = 5e-4
_TARGET_SAFETY = 3.0
_NEAR_BOUND = 0.01


class Settings(Part):
    """A setting with a group belongs to the method of that name."""

    method: Literal["sqg", "spsa", "trpds", "sqg-classic"] = spec(
        "sqg", "Method",
        "sqg is the best on most networks. spsa shifts all variables at once, trpds takes only steps"
        " that pass a statistical test, and sqg-classic is the published scheme, to be tuned.",
    )  # fmt: skip
    budget: Whole | None = spec(
        None, "Budget",
        "Periods to simulate, over all trajectories. If empty: until more would not change the"
        " answer, and at most ten million.",
        low=1,
    )  # fmt: skip
    confidence: Number = spec(
        0.8, "Confidence", "How sure it must be that a step is an improvement.",
        low=0.5, high=0.9999, group="trpds",
    )  # fmt: skip
    rho: Number = spec(
        1e-4, "Step, ρ", "Multiplies the gradient, so it depends on the currency.",
        low=0, group="sqg-classic",
    )  # fmt: skip
    gamma: Number = spec(
        0.05, "Cost averaging, γ", "The weight of the latest period in each trajectory's cost.",
        low=1e-9, high=1, group="sqg-classic",
    )  # fmt: skip
    theta: Number = spec(
        1e-3, "Answer averaging, θ", "The weight of the latest iterate in the answer.",
        low=1e-9, high=1, group="sqg-classic",
    )  # fmt: skip
    delta: Number = spec(
        0.05, "Difference, δ", "The shift of each variable, as a share of its range.",
        low=1e-9, high=0.5, group="sqg-classic",
    )  # fmt: skip


def searched_variables(project: SupplyProject) -> list[str]:
    """The variables that the optimiser moves, in the order of a Progress's `x`."""
    variables = project.variables
    return [name for name in project.used_variables() if variables[name].min < variables[name].max]


def optimize(
    project: SupplyProject,
    *,
    seed: int = 0,
    jobs: int | None = None,
    monitor: Monitor | None = None,
    **given: Any,
) -> Optimization:
    settings, monitor = checked(Settings, **given), monitor or Monitor()
    model = prepared(project, monitor)
    names = require_variables(project)
    variables = [project.variables[name] for name in names]
    old = np.array([variable.value for variable in variables])
    bounds = np.array([(variable.min, variable.max) for variable in variables])
    fresh, notes = seed_for(VALIDATION, seed), list(model.inputs.notes)
    with threads(jobs) as (pool, count):
        objective = LongRunCost(model, names, project.targets, threads=pool, jobs=count)
        result = search(objective, variables, settings, seed, monitor)
        new = result.x
        idle = (
            []
            if monitor.stopping
            else without_effect(model, objective, new, bounds, fresh, monitor)
        )
        new[idle] = old[idle]
        run, both = objective.begin(2, fresh), np.array([old, new])
        batches, periods = score(model, lambda steps: run(both, steps), monitor)

    targets, validation = _targets(project, batches), _compared(batches)
    worse = validation.ci95[1] < 0 if validation.ci95 else validation.after > validation.before
    if worse and all(target.before <= target.limit for target in targets):
        notes.append("The search ended on rules that cost more, so the starting rules are kept.")
        new, batches = old, batches[:, [0, 0]]
        targets, validation = _targets(project, batches), _compared(batches)
    if result.stopped_by == "user":
        notes.append("The search was stopped early, so better rules may exist.")
    notes += _caveats(model, batches)
    notes += _variable_notes(names, new, bounds, idle)
    values = dict(zip(names, new.tolist(), strict=True))
    return Optimization(
        original=project,
        project=project.with_values(values),
        settings=settings.model_dump(include={"method", "budget", *_own(settings)}),
        seed=seed,
        spent=result.spent,
        stopped_by=result.stopped_by,
        validation=validation,
        margins=(margin(batches[:, 0, 0]), margin(batches[:, 1, 0])) if validation.ci95 else None,
        validation_periods=periods,
        inflows=model.inputs.method,
        targets=targets,
        notes=notes,
    )


def require_variables(project: SupplyProject) -> list[str]:
    if names := searched_variables(project):
        return names
    raise InputError(
        "There is nothing to optimise: no rule or element uses a variable with room to move."
        " Give a link a rule, and make its level a variable."
    )


def search(
    objective: LongRunCost,
    variables: list[Variable],
    settings: Settings,
    seed: int,
    monitor: Monitor,
) -> Result:
    """The best values, rounded to what an operator can use."""
    options = {name: getattr(settings, name) for name in _own(settings)}
    budget = settings.budget or MOST_PERIODS
    if settings.method in ("sqg", "spsa"):
        # With targets, every further period narrows the margin of safety that they need.
        settles = settings.budget is None and not objective.constrained
        options |= {"tolerance": _TOLERANCE * settles, "safety": _TARGET_SAFETY}
    elif settings.method == "sqg-classic":
        budget = settings.budget or MOST_PERIODS // 10  # it takes a call for each period
    try:
        result = minimize(
            objective,
            [variable.value for variable in variables],
            [(variable.min, variable.max) for variable in variables],
            steps=[variable.step for variable in variables],
            method=settings.method,
            budget=budget,
            check_share=0,
            seed=seed_for(SEARCH, seed),
            monitor=monitor,
            **options,
        )
    except BudgetTooSmall as error:
        raise InputError(f"budget: one step takes {error.least:,} periods.") from error
    for index, variable in enumerate(variables):
        digits = 3 - math.floor(math.log10(variable.max - variable.min))
        tidy = float(f"{result.x[index]:.12g}") if variable.step else round(result.x[index], digits)
        result.x[index] = min(max(tidy, variable.min), variable.max)
    return result


def _own(settings: Settings) -> list[str]:
    return [name for name, field in specs(settings).items() if field.group == settings.method]


def _compared(batches: Vector) -> Any:
    before, after = batches[:, :, 0].T
    return compare(before, after) if len(batches) > 1 else Comparison(*map(float, batches[0, :, 0]))


def _targets(project: SupplyProject, batches: Vector) -> list[TargetCheck]:
    checks = []
    for column, target in enumerate(project.targets, start=1):
        before, after = (batches[:, :, column] + target.max).T
        half = margin(after) if len(batches) > 1 else 0.0
        checks.append(TargetCheck(target, float(before.mean()), float(after.mean()), half))
    return checks


def _caveats(model: Model, batches: Vector) -> list[str]:
    if not model.inputs.random:
        return [
            "Nothing in this project is random, so the rules were checked on the same periods"
            " that they were fitted to. Expect them to do worse in a drought of another shape."
        ]
    if (rough := roughness(batches)) > 1.2 * PRECISION:
        return [f"The costs are known only to about {min(rough, 9.99):.0%}."]
    return []


def _variable_notes(names: list[str], values: Vector, bounds: Vector, idle: list[int]) -> list[str]:
    notes = []
    if idle:
        listing = listed(repr(names[index]) for index in idle)
        notes.append(f"No effect on the cost, anywhere in its range: {listing}. Left as it was.")
    for index, (name, value, (low, high)) in enumerate(zip(names, values, bounds, strict=True)):
        for side, bound in (("lower", low), ("upper", high)):
            if index not in idle and abs(value - bound) <= _NEAR_BOUND * (high - low):
                notes.append(f"'{name}' sits on its {side} bound, {bound:g}.")
    return notes
