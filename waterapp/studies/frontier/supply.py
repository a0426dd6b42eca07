"""The frontier of a supply network: rules from the cheapest to the safest."""

from typing import Literal

from waterapp.project.fields import Number, Part, Whole, spec
from waterapp.project.supply.schema import SupplyProject
from waterapp.running.tasks import TaskRunner
from waterapp.studies.frontier.result import POINTS, Frontier, Point, frontier_fields
from waterapp.studies.frontier.supply_policies import PolicyFrontier, Shifts, Zones
from waterapp.studies.frontier.supply_rules import Rules, risk_measure
from waterapp.studies.optimize.supply import require_variables, searched_variables
from waterapp.studies.optimize.supply_policies import design
from waterapp.studies.optimize.supply_search import Settings as SearchSettings
from waterapp.studies.study import Context
from waterapp.supply.model import Model
from waterapp.supply.outcomes import sample_in_words
from waterapp.supply.policies.curves import design_curves
from waterapp.supply.policies.shifts import with_shifts
from waterapp.supply.prepare import prepared
from waterapp.supply.risk import Risk


class Settings(Part):
    policy: Literal["auto", "own", "curves", "values"] = spec(
        "auto", "Policy",
        "own: the project's variables. curves and values: that policy is designed first, and then"
        " made safer and better. auto is own where there are variables, values where there are"
        " water values, and otherwise curves.",
    )  # fmt: skip
    risk: Literal["deficit", "cvar", "flood"] = spec(
        "deficit", "Risk",
        "deficit: the mean unplanned deficit. cvar: the same, in the worst years alone. flood: the"
        " mean volume above the flood volumes.",
    )  # fmt: skip
    worst_share: Number = spec(
        0.05, "Worst years", "The share of the years that count.", unit="share", low=0.001, high=1,
        group="cvar",
    )  # fmt: skip
    points: Whole = POINTS
    budget: Whole | None = spec(
        None, "Effort of each search",
        "Periods to simulate, over all trajectories. If empty: set from the network's size.", low=1,
    )  # fmt: skip


def frontier(project: SupplyProject, settings: Settings, context: Context) -> Frontier:
    """Finds ever safer rules, and shows what each step gives up."""
    model = prepared(project, context.monitor)
    rules, notes = _tradeoff(project, model, settings, context)
    with context.tasks() as runner:
        found = frontier_fields(rules, settings.points, runner)
        if rules.project != project:
            found["current"] = _today(project, settings, context, runner)
    found["notes"] += [*model.inputs.notes, *notes]
    found["project"] = project
    if found["points"][0].cost.mean < 0 and not project.ranked:
        rules.cost = rules.cost._replace(title="Mean of other costs less revenue")
        rules.total = rules.total._replace(title="Total cost less revenue")
    if project.targets:
        found["notes"].append("The frontier spans all risks, so it ignores the service targets.")
    if project.final_volumes():
        found["notes"].append("The long run has no end, so the final volumes played no part.")
    method = f"Every point was scored on the same {sample_in_words(model, rules.fresh, rules.runs)}"
    if model.inputs.random:
        method += ", drawn afresh after the searches."
    else:
        method += ". Nothing is random, so those are also the years that the rules were fitted to."
    used = settings.model_dump(exclude=set() if settings.risk == "cvar" else {"worst_share"})
    used["budget"] = rules.budget or None
    kind = Frontier if rules.project == project else PolicyFrontier
    return kind(**found, settings=used, method=method)


def _tradeoff(
    project: SupplyProject, model: Model, settings: Settings, context: Context
) -> tuple[Rules, list[str]]:
    policy = settings.policy
    risk = Risk(settings.risk, settings.worst_share)
    risk_measure(model, risk)  # refuses a risk that the network lacks, before any design
    valued = any(getattr(node, "water_values", None) for node in project.nodes)
    if policy == "auto":
        policy = "own" if searched_variables(project) else "values" if valued else "curves"
    if policy == "own":
        return Rules(project, require_variables(project), risk, settings.budget, context.seed), []
    free, notes = project.model_copy(update={"targets": ()}), list[str]()
    if policy == "curves":
        # Not simplified: a stage that does not pay for itself may be just what safety needs.
        curves = design_curves(
            free, budget=settings.budget, seed=context.seed, jobs=context.jobs,
            monitor=context.monitor, rough=True,
        )  # fmt: skip
        (free, names), notes = with_shifts(curves.project), curves.notes
    elif not valued:
        values = design(policy, free, SearchSettings(budget=settings.budget), context)
        free, notes = values.project, list(values.notes)
    new = free.model_copy(update={"targets": project.targets})
    if policy == "curves":
        return Shifts(new, names, risk, settings.budget, context.seed), notes
    notes.append("All the zones move together, so each point is good, but may not be the best.")
    return Zones(new, [], risk, settings.budget, context.seed), notes


def _today(
    project: SupplyProject, settings: Settings, context: Context, runner: TaskRunner
) -> Point:
    """The project as it stands, on the same fresh years as the points of another policy."""
    as_it_is = Zones(project, [], Risk(settings.risk, settings.worst_share), None, context.seed)
    [scored] = as_it_is.score([as_it_is.current], runner, fresh=True)
    assert scored
    return Point(scored.cost, scored.risk, scored.total, {}, project)
