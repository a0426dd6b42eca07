"""The plan of works: which to build, and when."""

from collections.abc import Iterator
from typing import Literal

from waterapp.errors import InputError
from waterapp.formats.table import percent
from waterapp.project.fields import Number, Part, Whole, spec
from waterapp.project.supply.elements import Reservoir
from waterapp.project.supply.options import options_of
from waterapp.project.supply.schema import SupplyProject
from waterapp.running.tasks import STOPPED
from waterapp.studies.plan.appraisal import appraise
from waterapp.studies.plan.live import Sketching
from waterapp.studies.plan.result import PlanOfWorks
from waterapp.studies.plan.stage_yield import yields_by_year
from waterapp.studies.study import Context, Study
from waterapp.supply.inputs import INFLOWS_IN_WORDS
from waterapp.supply.planning.planner import Found, Request, find_plan
from waterapp.supply.planning.policies import Policies, has_own_rules, pumps_without_rules
from waterapp.supply.planning.stages import in_year
from waterapp.supply.prepare import prepared
from waterapp.wording import counted, listed, rounded


class Settings(Part):
    rules: Literal["automatic", "fixed", "designed"] = spec(
        "automatic", "Operating rules",
        "Fixed: the project's own, in every stage of the system. Designed: rule curves or water"
        " values for each, where they do better. Automatic designs them if the project has"
        " variables, and otherwise only for a new pump that has no rule.",
    )  # fmt: skip
    triggers: bool = spec(
        False, "Try triggers",
        "Also let each work wait for a sign, and show what that is worth against fixed dates.",
    )  # fmt: skip
    growth_spread: Number = spec(
        0.0, "Doubt in growth",
        "The standard deviation of an error in the yearly growth of all demands, which each future"
        " keeps: one point is 0.01.",
        unit="share", low=0, high=0.05,
    )  # fmt: skip
    futures: Whole | None = spec(
        None, "Futures",
        "That the search sees. Five times as many check it. If empty: by the network's size, and"
        " more for the best few plans.",
        low=2, high=5000, group="Search",
    )  # fmt: skip
    effort: Number = spec(
        1.0, "Effort", "Multiplies the number of plans that may be tried.",
        low=0.01, high=100, group="Search",
    )  # fmt: skip


def plan(project: SupplyProject, settings: Settings, context: Context) -> PlanOfWorks:
    """Finds which works to build and when, for the least present cost that holds the service
    targets in every year. It simulates many futures, and checks the answer on fresh ones.
    """
    model = prepared(project, context.monitor)
    require_a_question(project)
    options = options_of(project)
    random = model.inputs.random or settings.growth_spread > 0
    forms = _forms(project, settings.rules, random)
    triggers = settings.triggers or any(each.option and each.option.trigger for each in options)
    request = Request(settings.futures, settings.effort, forms, triggers, settings.growth_spread)
    found = find_plan(
        project, request, context.seed, context.jobs, Sketching(project, context.monitor)
    )

    horizon, works = found.stages.horizon, found.stages.works
    best, *others = (appraise(*pair, found) for pair in zip(found.plans, found.paths, strict=True))
    stages = {
        works.start + years[0]: in_year(found.stages[built].project, horizon, years[0])
        for built, years in works.stages(found.plans[0])
    }
    firm = yields_by_year(found.stages, found.plans[0], context.monitor)
    notes = [STOPPED] if context.monitor.stopping else []
    used = {"triggers": triggers}
    return PlanOfWorks(
        project=project, settings=settings.model_dump() | used,
        notes=[*notes, *_notes(found, bool(forms), bool(notes))],
        method=f"{_terms(project)} {_method(found)}",
        works=works.refs, best=best, others=sorted(others, key=lambda each: each.rank),
        nothing=appraise(works.nothing, found.nothing, found),
        adaptive=appraise(*found.adaptive, found) if found.adaptive else None,
        stages=stages, firm_yield=firm, policy=found.policies.form,
    )  # fmt: skip


def _forms(project: SupplyProject, rules: str, random: bool) -> tuple[Policies, ...]:
    """Unless asked to, it replaces no rule that the user has settled."""
    every = Policies("curves"), Policies("values")
    if rules != "automatic" or not random:
        return every if rules == "designed" else ()
    if project.used_variables():
        return every
    if not (pumps := pumps_without_rules(project)):
        return ()
    return (Policies("curves", only=pumps),) if has_own_rules(project) else every


def _policy_note(policies: Policies) -> str:
    if policies.form == "own":
        return "No designed policy did better than the project's own rules, so those are used."
    if policies.only:
        return (
            f"Rule curves were designed for {listed(map(repr, policies.only), most=6)} in each"
            " stage of the system. The project's own rules are kept."
        )
    form = "rule curves and drought stages" if policies.form == "curves" else "water values"
    return (
        f"Every plan, even that with no works, runs by {form} designed for each stage of the"
        " system. To keep the project's own rules, choose fixed ones."
    )


def require_a_question(project: SupplyProject) -> None:
    if not options_of(project):
        raise InputError(
            "There is no work to choose among. Give a link or a reservoir an option, with its"
            " capital cost."
        )
    if project.plan is None:
        raise InputError(
            "The project has no plan. Give it a first year, a number of years and a discount rate:"
            " under Data ▸ Planning Horizon, or as the key 'plan'."
        )
    if project.ranked and not project.targets:
        raise InputError(
            "With priorities a shortage has no price to set against capital. Add a service target"
            " for the plan to hold, or give the demands deficit costs."
        )


def _terms(project: SupplyProject) -> str:
    assert project.plan
    start, rate, drying = project.plan.start, project.plan.discount_rate, project.plan.drying
    costs = f"are discounted at {percent(rate)} a year" if rate else "are not discounted"
    trend = f", and inflows {'fall' if drying > 0 else 'rise'} by {percent(abs(drying))} a year"
    return f"Costs from {start} to {start + project.plan.years - 1} {costs}{trend * bool(drying)}."


def _method(found: Found) -> str:
    horizon = found.stages.horizon
    tried = f"{'All ' * found.exhaustive}{counted(found.tried, 'plan')} were simulated"
    if not horizon.random:
        return f"{tried}. Nothing is random, so the costs are exact."
    again = f", and the best on {found.run_off_futures:,}" * (found.run_off_futures > found.futures)
    return (
        f"{tried} on the same {found.futures:,} futures{again}, with"
        f" {INFLOWS_IN_WORDS[horizon.source.inputs.method]}. The figures are from"
        f" {len(found.nothing.running):,} fresh ones."
    )


def _notes(found: Found, design: bool, stopped: bool) -> Iterator[str]:
    horizon, works = found.stages.horizon, found.stages.works
    project, inputs = horizon.project, horizon.source.inputs
    yield from inputs.notes
    if not (found.settled or stopped):
        yield "The search used all its effort while it was still gaining. More may find better."
    if inputs.method == "historical" and inputs.sites:
        yield (
            f"Every future has the recorded inflows from {horizon.first_recorded_year} on, so the"
            " plan knows when each drought will come. Synthetic inflows, under Uncertainty, do not."
        )
    if design:
        yield _policy_note(found.policies)
    elif pumps := pumps_without_rules(project):
        yield (
            f"With no rule, {listed(map(repr, pumps))} will pump only once storage has run"
            " out, and so may be undervalued. Add a rule, or have the rules designed."
        )
    if late := [id for id, k in zip(works.ids, works.earliest, strict=True) if k == works.years]:
        yield f"With the lead times, {listed(map(repr, late))} cannot serve before the plan ends."
    for each, year in zip(options_of(project), found.plans[0], strict=True):
        if isinstance(each, Reservoir) and each.initial_volume and year < works.years:
            held = f"{rounded(each.initial_volume)} {project.unit('volume').symbol}"
            yield f"'{each.id}' enters service holding its initial volume, {held}, at no cost."
    if free := [id for id, cost in zip(works.ids, works.capital, strict=True) if not cost]:
        yield f"No capital cost is given for {listed(map(repr, free), most=6)}."
    if project.ranked:
        yield "The weights of priorities are not money, and are left out of the present cost."
    if project.final_volumes():
        yield "A plan takes no account of final volumes."


STUDY = Study("plan", supply=plan, needs=("soundness", "plan"))
