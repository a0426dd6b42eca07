"""Designing whole policies, and setting them beside today's rules on the same fresh years."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from waterapp.errors import InputError, RunError
from waterapp.optim.problem import Vector, child_seed
from waterapp.optim.statistics import Estimate
from waterapp.project.network import Ref
from waterapp.project.rule_edits import without_abandoned_variables
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.convergence import SearchAxes
from waterapp.results.measure import mean_cost
from waterapp.running.monitor import Monitor, Progress
from waterapp.studies.optimize.supply_checks import caveats, compared, target_checks
from waterapp.studies.optimize.supply_own import optimize_variables
from waterapp.studies.optimize.supply_policy_result import NAMES, Candidate, PolicyDesign
from waterapp.studies.optimize.supply_result import RuleOptimization
from waterapp.studies.optimize.supply_search import Settings, searched_variables
from waterapp.studies.study import Context
from waterapp.supply.evaluate import score
from waterapp.supply.foresight import foresight
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.policies.curves import NothingToDesign, design_curves
from waterapp.supply.policies.paired import PairedRuns
from waterapp.supply.policies.scope import scope_of
from waterapp.supply.policies.service import ServiceRun
from waterapp.supply.policies.values import NothingToValue, design_values
from waterapp.supply.prepare import VALIDATION, prepared, seed_for, threads
from waterapp.wording import listed

_LARGEST_FORESIGHT = 60_000
"""Periods times elements. The LP of a larger record takes longer than the design."""
_TRIAL_SHARE, _TRIAL_YEARS, _FEWEST_TRIAL_YEARS = 0.15, 2000, 2000
_WORTH_SAYING = 0.1
_SETTINGS = {"policy", "keep_rules", "method", "horizon", "budget"}


class Designed(NamedTuple):
    project: SupplyProject
    spent: int = 0
    notes: Sequence[str] = ()
    capacity_values: dict[Ref, float] = {}  # noqa: RUF012 (never changed)
    stopped_by: str = "budget"


def design(policy: str, project: SupplyProject, settings: Settings, context: Context) -> Designed:
    """One policy, not yet checked on fresh years."""
    if policy == "own":
        own = optimize_variables(project, settings, context)
        return Designed(own.project, own.spent, stopped_by=own.stopped_by)

    def plot(names: list[str]) -> None:
        cost = mean_cost(project).label
        context.plot_search(SearchAxes(names, "Share of capacity", "Simulated periods", cost))

    how: dict[str, Any] = {"budget": settings.budget, "seed": context.seed, "jobs": context.jobs}
    how |= {"monitor": context.monitor, "plot": plot}
    if policy == "curves":
        curves = design_curves(project, keep=settings.keep_rules, **how)
        return Designed(curves.project, curves.spent, curves.notes, stopped_by=curves.stopped_by)
    scope = scope_of(project, settings.keep_rules)
    values = design_values(scope.project, keep=scope.kept, **how)
    return Designed(
        without_abandoned_variables(project, values.project), values.spent,
        scope.notes + values.notes, values.capacity_values, values.stopped_by,
    )  # fmt: skip


def design_policies(
    project: SupplyProject, settings: Settings, context: Context, *, with_bound: bool = True
) -> PolicyDesign:
    monitor, model = context.monitor, prepared(project, context.monitor)
    notes, designs = list(model.inputs.notes), dict[str, Designed]()
    wanted: list[str] = [settings.policy]
    if settings.policy == "all":
        wanted = [*["own"] * bool(searched_variables(project)), "curves", "values"]
    for policy in wanted:
        try:
            if not (designs and monitor.stopping):
                designs[policy] = design(policy, project, settings, context)
        except (NothingToDesign, NothingToValue) as error:
            if policy == wanted[-1] and not designs:
                raise
            notes.append(f"{NAMES[policy]} were left out. {error}")
    projects = {"today": project} | {policy: each.project for policy, each in designs.items()}
    candidates, batches, periods = _scored(model, projects, context)
    chosen = _chosen(candidates, batches)
    if chosen == 0:
        notes.append("No policy was found that does better, so today's rules are kept.")
    pair, best = batches[:, [0, chosen]], candidates[chosen]
    notes += dict.fromkeys(note for each in designs.values() for note in each.notes)
    notes += _scope_notes(project, best) + caveats(model, pair)
    if monitor.stopping:
        notes.append("The search was stopped early, so better rules may exist.")
    bound = _bound(model, monitor, notes) if with_bound else None
    margins = candidates[0].cost.margin, best.cost.margin
    return PolicyDesign(
        original=project, project=best.project, notes=notes, inflows=model.inputs.method,
        settings=settings.model_dump(include=_SETTINGS),
        spent=sum(each.spent for each in designs.values()),
        stopped_by="user" if monitor.stopping else designs[list(designs)[-1]].stopped_by,
        validation=compared(pair), validation_periods=periods, targets=target_checks(project, pair),
        margins=(margins[0] or 0.0, margins[1] or 0.0) if model.inputs.random else None,
        candidates=candidates, policy=best.policy, bound=bound,
        capacity_values=designs["values"].capacity_values if "values" in designs else {},
    )  # fmt: skip


def better_form(result: RuleOptimization, context: Context) -> list[str]:
    """A note, if even roughly designed rule curves clearly beat the user's optimised rules."""
    project, monitor = result.project, context.monitor
    budget, year = int(_TRIAL_SHARE * result.spent), project.time.periods_a_year
    ruled = any(use.in_rule for use in project.uses())
    if monitor.stopping or not ruled or result.settings["horizon"] == "record":
        return []
    if budget < _FEWEST_TRIAL_YEARS * year:
        return []
    stage = Progress("Trying rules of another form")
    quiet = Monitor(lambda _: quiet.stop() if monitor.stopping else monitor.report(stage))
    try:
        rough = design_curves(
            project, budget=budget, seed=context.seed, jobs=context.jobs, monitor=quiet, rough=True
        )
    except InputError:
        return []
    seed = child_seed(seed_for(VALIDATION, context.seed), 3)
    runs = PairedRuns(Model(project), min(budget // 2, _TRIAL_YEARS * year), seed, 1, quiet)
    own, other = runs.score([project, rough.project], stage.stage)
    saving, size = own.cost - other.cost, abs(result.validation.after)
    if saving <= max(other.doubt(own), _WORTH_SAYING * size) or not other.serves_as_well_as(own):
        return []
    share = saving / max(size, abs(own.cost))
    return [
        f"Rules of another form would do better: a quick trial of rule curves gained a further"
        f" {min(share, 1):.0%} or so. To design them, optimise with the policy 'curves'."
    ]


def _scored(
    model: Model, projects: dict[str, SupplyProject], context: Context
) -> tuple[list[Candidate], Vector, int]:
    """Also the batch means (batches × policies × values), and their periods in all."""
    models = list(map(Model, projects.values()))
    runs = [ServiceRun(each, seed_for(VALIDATION, context.seed)) for each in models]
    with threads(context.jobs) as (pool, count):

        def advance(periods: int) -> Vector:
            others = (pool.map if count > 1 else map)(lambda run: run.advance(periods), runs[1:])
            return np.array([runs[0].advance(periods), *others])

        batches, periods = score(model, advance, context.monitor)
    candidates = []
    for at, (policy, each, run) in enumerate(zip(projects, models, runs, strict=True)):
        record = Trajectories(each).trace(each.inputs.record)
        checks = target_checks(each.project, batches[:, [0, at]])
        candidates.append(
            Candidate(
                policy, projects[policy], Estimate.of(batches[:, at, 0]), run.service(),
                [check.target.title for check in checks if not check.holds],
                float(record.costs.sum(axis=1).mean()), float(record.volume.sum(axis=1).min()),
            )
        )  # fmt: skip
    return [
        replace(each, extra=Estimate.of(batches[:, at, 0] - batches[:, _cheapest(candidates), 0]))
        for at, each in enumerate(candidates)
    ], batches, periods  # fmt: skip


def _cheapest(candidates: list[Candidate]) -> int:
    ranks = [(len(each.missed), each.cost.mean) for each in candidates]
    return ranks.index(min(ranks))


def _chosen(candidates: list[Candidate], batches: Vector) -> int:
    """The simplest new policy that is not clearly worse than the best of all, or else today's."""
    best = _cheapest(candidates)
    for at, each in enumerate(candidates[1:], start=1):
        worse = compared(batches[:, [at, best]]).significant
        if len(each.missed) <= len(candidates[best].missed) and not worse:
            return at
    return best


def _scope_notes(project: SupplyProject, best: Candidate) -> list[str]:
    notes = []
    if project.final_volumes():
        notes.append("The long run has no end, so the final volumes played no part.")
    if best.policy in ("curves", "values") and (left := searched_variables(best.project)):
        names = listed(map(repr, left), most=5)
        notes.append(f"Designing a policy moves no variable, so {names} stayed as before.")
    if best.policy == "curves" and best.project == project:
        notes.append(f"{NAMES['curves']} would save nothing significant here, so none is proposed.")
    return notes


def _bound(model: Model, monitor: Monitor, notes: list[str]) -> float | None:
    project = model.project
    if monitor.stopping:
        return None
    if project.time.periods * len(project.nodes + project.links) > _LARGEST_FORESIGHT:
        notes.append("The record is too large for a quick foresight bound. Run Bound for it.")
        return None
    try:
        ideal = foresight(model, monitor)
    except (InputError, RunError) as error:
        notes.append(f"There is no foresight bound: {error}")
        return None
    notes += ideal.notes
    return ideal.mean_cost
