"""The present rules in a drier climate, under higher demand, and with a link out of service."""

import itertools
from dataclasses import replace

import numpy as np

from waterapp.errors import InputError
from waterapp.optim.statistics import Estimate
from waterapp.project.fields import Name, Number, Part, Whole, spec, specs
from waterapp.project.supply.actions import Action, SetCapacity, Switch
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.chart import Chart
from waterapp.results.measure import Measure
from waterapp.results.terms import terms
from waterapp.running.tasks import STOPPED
from waterapp.studies.stress.outages import Outage, chosen_links, ranked
from waterapp.studies.stress.supply_result import UNMET, Case, SupplyStress, grid_chart
from waterapp.studies.study import Context
from waterapp.supply.kernel.costs import CAPACITY
from waterapp.supply.outcomes import Outcomes, Span, Trial, sample_in_words, sampled
from waterapp.supply.prepare import RUNS, prepared, seed_for

_YEARS, _WORK = 12_000, 2.5e8
_LARGEST_FACTOR = 10


class Settings(Part):
    inflows: tuple[Number, ...] = spec(
        (1.0, 0.9, 0.8, 0.7, 0.6), "Inflow factors", "Each multiplies every inflow in turn."
    )
    demands: tuple[Number, ...] = spec(
        (1.0, 1.1, 1.2, 1.3), "Demand factors", "Each multiplies every demand in turn."
    )
    links: tuple[Name, ...] = spec(
        (),
        "Links to take out",
        "One at a time. If empty: every link.",
        refers_to="link",
        flag="--link",
    )
    years: Whole | None = spec(
        None, "Years", "For each case. If empty: 12,000, or fewer for a large network.",
        low=1, high=1e9,
    )  # fmt: skip


def stress(project: SupplyProject, settings: Settings, context: Context) -> SupplyStress:
    """Tries the rules on drier inflows and higher demand, and with each link out.

    The factors act on top of the project's own. 1 is always among them.
    """
    seed, monitor = context.seed, context.monitor
    inflows, demands = (_factors(settings, name) for name in ("inflows", "demands"))
    ids = [link.id for link in project.links]
    links = chosen_links(settings.links, ids, "link")
    model, grid = prepared(project, monitor), list(itertools.product(inflows[::-1], demands))
    span = Span.of(model, _YEARS, len(grid) + len(links), _WORK)
    if settings.years:
        span = Span.of(model, settings.years)
    usual = Trial(project, span, seed_for(RUNS, seed))
    trials = [replace(usual, inflow_factor=dry, demand_factor=high) for dry, high in grid]
    trials += [replace(usual, project=without(project, id)) for id in links]

    def cases_of(found: list[Outcomes]) -> list[Case]:
        return [_case(project, o, *factors) for factors, o in zip(grid, found, strict=False)]

    def sketch(found: list[Outcomes]) -> Chart:
        return grid_chart(cases_of(found), "unmet_share", UNMET)

    with context.tasks(threads=True) as runner:
        found = sampled(trials, runner, "Simulating each case", sketch)

    base, cases = found[grid.index((1.0, 1.0))], cases_of(found)
    outages, out_cases = [], {}
    for id, outcomes in zip(links, found[len(grid) :], strict=True):
        outcomes.costs[..., CAPACITY] = base.costs[..., CAPACITY]  # it is still paid for
        out_cases[id] = case = _case(project, outcomes, 1.0, 1.0)
        outages.append(Outage(id, Estimate.of(outcomes.cost - base.cost), case.unmet_share.mean))
    years = round(span.runs * span.periods / model.inputs.year)
    return SupplyStress(
        project=project, notes=[STOPPED] * monitor.stopping + model.inputs.notes,
        settings={"inflows": inflows[::-1], "demands": demands, "links": links, "years": years},
        method="The rules stay as they are. Every case met the same"
        f" {sample_in_words(model, span, len(base.costs))}, and a link is out for all of them.",
        grid=cases, outages=ranked(outages), out_of_service=out_cases,
        loss=Measure(f"Added {terms(project).cost}", project.unit("cost")), link_ids=ids,
    )  # fmt: skip


def without(project: SupplyProject, id: str) -> SupplyProject:
    """The link carries nothing and never starts. What it should have carried is still owed."""
    links = tuple(
        link.changed(capacity=0.0, rule=None) if link.id == id else link for link in project.links
    )

    def unable(actions: tuple[Action, ...]) -> tuple[Action, ...]:
        """No if–then rule may bring it back."""
        left = (
            action.changed(of=tuple(other for other in action.of if other != id))
            if isinstance(action, Switch | SetCapacity)
            else action
            for action in actions
        )
        return tuple(action for action in left if getattr(action, "of", True))

    rules = tuple(
        rule.changed(actions=unable(rule.actions), otherwise=unable(rule.otherwise))
        for rule in project.rules
    )
    return project.model_copy(update={"links": links, "rules": rules})


def _factors(settings: Settings, name: str) -> list[float]:
    factors = getattr(settings, name)
    if odd := [factor for factor in factors if not 0 <= factor <= _LARGEST_FACTOR]:
        raise InputError(
            f"{name}: {specs(settings)[name].title.lower()} must lie between 0 and"
            f" {_LARGEST_FACTOR}, unlike {odd[0]:g}. Write 80% as 0.8."
        )
    return sorted({1.0, *map(float, factors)})


def _case(project: SupplyProject, outcomes: Outcomes, inflow: float, demand: float) -> Case:
    measures = np.mean(outcomes.targets, axis=(0, 1))
    pairs = zip(project.targets, measures, strict=True)
    return Case(
        inflow, demand, Estimate.of(outcomes.cost), Estimate.of(outcomes.unplanned),
        Estimate.of(outcomes.unmet_share), float(outcomes.short.mean()),
        [target.title for target, value in pairs if value > target.max * (1 + 1e-9)],
    )  # fmt: skip
