"""The settings of an optimisation, and the search that they choose."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from waterapp import optim
from waterapp.errors import InputError
from waterapp.optim import Result, minimize
from waterapp.optim.discrete import lattice
from waterapp.optim.gradient.compass import CompassSearch
from waterapp.optim.gradient.search import BudgetTooSmall
from waterapp.optim.problem import Box, child_seed
from waterapp.project.check import check
from waterapp.project.fields import Name, Number, Part, Whole, spec, specs
from waterapp.project.problems import refuse_errors
from waterapp.project.supply.schema import SupplyProject, Variable
from waterapp.running.monitor import Monitor
from waterapp.supply.policies.draft import Draft
from waterapp.supply.policies.scope import scope_of
from waterapp.supply.prepare import SEARCH, seed_for

MOST_PERIODS = 10_000_000
"""The default budget."""
_TOLERANCE = 5e-4
_TARGET_SAFETY = 3.0
_INITIAL_DESIGN_SHARE = 0.05
_REFINING_SHARE = 0.25


class Settings(Part):
    """A setting with a group belongs to the method of that name."""

    policy: Literal["auto", "own", "curves", "values", "all"] = spec(
        "auto", "Policy",
        "own: the project's variables. curves: rule curves and drought stages, written from the"
        " network alone. values: what stored water is worth, by volume and season. all: each of"
        " them, side by side. auto is own where there are variables, and otherwise curves.",
    )  # fmt: skip
    keep_rules: tuple[Name, ...] = spec(
        (), "Keep",
        "A link, demand or if–then rule that a designed policy is to leave as it is.",
        flag="--keep-rule",
    )  # fmt: skip
    method: Literal["auto", "sqg", "spsa", "trpds", "sqg-classic", "select", "dichotomy"] = spec(
        "auto", "Method",
        "auto is sqg for the long run, and select for the record."
        " sqg is the best on most networks. spsa shifts all variables at once, trpds takes only"
        " steps that pass a statistical test, and sqg-classic is the published scheme, to be tuned."
        " select (ranking and selection) and dichotomy are for a few variables with steps, such as"
        " dates.",
    )  # fmt: skip
    horizon: Literal["auto", "long-run", "record"] = spec(
        "auto", "Horizon",
        "record: as long as the record, from the initial volumes to the final ones. auto is record"
        " if a reservoir has a final volume, and otherwise long-run.",
    )  # fmt: skip
    budget: Whole | None = spec(
        None, "Effort",
        "Periods to simulate, over all trajectories. If empty: until more would not change the"
        " answer, and at most ten million; or for a designed policy, set from the network's size.",
        low=1,
    )  # fmt: skip
    confidence: Number = spec(
        0.8, "Confidence", "How sure it must be that a step is an improvement.",
        low=0.5, high=0.9999, group="trpds",
    )  # fmt: skip
    treatment: Literal["sqp", "projection", "penalty"] = spec(
        "sqp", "Constraints", "How steps are kept within the service targets.", group="spsa"
    )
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


def usual_design(project: SupplyProject) -> Literal["curves", "values"]:
    """Rule curves, but for hydropower that has no pump or restriction for them to decide."""
    if not any(link.type == "turbine" for link in project.links):
        return "curves"
    refuse_errors(check(project))
    return "curves" if Draft.first(scope_of(project, ()).project).curves else "values"


def settled(settings: Settings, project: SupplyProject) -> Settings:
    """The settings, with what was left to 'auto' chosen for the project."""
    for_variables = settings.method not in ("auto", "sqg") or settings.horizon == "record"
    if settings.policy == "auto":
        own = for_variables or (searched_variables(project) and not settings.keep_rules)
        settings = settings.changed(policy="own" if own else usual_design(project))
    if settings.policy == "own" and settings.keep_rules:
        raise InputError(
            "keep_rules: only a designed policy takes it. 'own' moves nothing but variables."
        )
    if settings.policy != "own":
        if for_variables:
            raise InputError(
                f"policy: '{settings.policy}' designs for the long run, by sqg. Leave the method"
                " and the horizon at auto, or choose the policy 'own'."
            )
        settings = settings.changed(horizon="long-run")
    if settings.horizon == "auto":
        settings = settings.changed(horizon="record" if project.final_volumes() else "long-run")
    if settings.method == "auto":
        settings = settings.changed(method="select" if settings.horizon == "record" else "sqg")
    if (settings.method, settings.horizon) == ("sqg-classic", "record"):
        raise InputError(
            "method: sqg-classic follows one endless run, so it cannot plan for the record's span."
            " Choose another method, or the horizon long-run."
        )
    return settings


def search(
    objective: optim.Model,
    variables: list[Variable],
    settings: Settings,
    cycle: int | None,
    seed: int,
    monitor: Monitor,
    cornered: Sequence[int] = (),
) -> Result:
    """The best values, rounded to what an operator can use.

    `cycle` is the periods after which the inputs repeat, or None where they are random. The best
    value of a variable in `cornered` may lie at a corner of the cost.
    """
    options = {name: getattr(settings, name) for name in own_settings(settings)}
    budget = settings.budget or MOST_PERIODS
    if settings.method in ("sqg", "spsa"):
        # With targets, every further period narrows the margin of safety that they need.
        settles = settings.budget is None and not objective.constrained
        options |= {"tolerance": _TOLERANCE * settles, "safety": _TARGET_SAFETY}
    elif settings.method == "sqg-classic":
        budget = settings.budget or MOST_PERIODS // 10  # it takes a call for each period
    cornered = [index for index in cornered if not variables[index].step]
    refining = 0
    if cornered and settings.method in ("sqg", "spsa", "trpds"):
        refining = int(_REFINING_SHARE * budget)
        budget -= refining
    start = np.array([variable.value for variable in variables])
    bounds = [(variable.min, variable.max) for variable in variables]
    steps = [variable.step for variable in variables]
    options |= {"method": settings.method, "budget": budget, "seed": seed_for(SEARCH, seed)}
    try:
        if settings.method in lattice.METHODS:
            result = lattice.search_lattice(
                objective, start, Box(bounds, steps), noisy=not cycle, monitor=monitor, **options
            )
        else:
            scattered = 0.0 if settings.method == "sqg-classic" else _INITIAL_DESIGN_SHARE
            options |= {"steps": steps, "scout_share": scattered, "check_share": 0}
            result = minimize(objective, start, bounds, monitor=monitor, **options)
    except BudgetTooSmall as error:
        least = math.ceil(error.least / (1 - _REFINING_SHARE * bool(refining)))
        raise InputError(f"budget: one step takes {least:,} periods.") from error
    for index, variable in enumerate(variables):
        digits = 3 - math.floor(math.log10(variable.max - variable.min))
        tidy = float(f"{result.x[index]:.12g}") if variable.step else round(result.x[index], digits)
        result.x[index] = min(max(tidy, variable.min), variable.max)
    if not refining:
        return result
    left, own_seed = budget + refining - result.spent, child_seed(seed_for(SEARCH, seed), 2)
    compass = CompassSearch(objective, Box(bounds), left, own_seed, monitor, cycle)
    x = compass.finish(result.x, cornered)
    return replace(result, x=x, spent=result.spent + compass.spent)


def own_settings(settings: Settings) -> list[str]:
    return [name for name, field in specs(settings).items() if field.group == settings.method]
