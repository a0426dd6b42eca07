"""Sizing the pipes of a distribution network, and checking the answer."""

from typing import Any, Literal

import numpy as np

from waterapp.errors import InputError, LimitsNotMet
from waterapp.hydraulics.assessor import Assessor
from waterapp.hydraulics.methods import METHODS
from waterapp.hydraulics.reasons import reasons
from waterapp.hydraulics.scoring import Score, compared, scored
from waterapp.hydraulics.sizing import Sizing
from waterapp.hydraulics.trials import Trials
from waterapp.project.distribution.checks import problems
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.fields import Flag, Number, Part, Whole, spec
from waterapp.project.problems import refuse_errors
from waterapp.results.convergence import SearchAxes
from waterapp.results.measure import amount
from waterapp.running.monitor import Progress
from waterapp.running.processes import Pool
from waterapp.running.workers import core_count
from waterapp.studies.optimize import distribution_notes as words
from waterapp.studies.optimize.distribution_result import PipeOptimization
from waterapp.studies.optimize.pipe_changes import pipe_works, sized_pipes
from waterapp.studies.study import Context
from waterapp.wording import counted, listed

_SQG_UPDATES = 150
"""With fewer, the two simulations that sqg spends on each pipe are better spent by spsa."""
_DEFAULT_SECONDS = 60
"""As `Trials.effort` reckons it."""
_LEAST_BUDGET, _MOST_BUDGET, _MOST_RANDOM_BUDGET = 300, 150_000, 40_000
_REPAIRING = 1e-3
"""Seconds that a rehabilitation takes to choose each simulation."""
_LEAST_RUNS = 50
_OVERDRAFT = 2
"""How many more default budgets a rehabilitation may take to reach its first sound design."""


class Settings(Part):
    """A setting with a group belongs to the method of that name."""

    method: Literal["auto", "search", "spsa", "sqg", "trpds"] = spec(
        "auto", "Method",
        "search starts from the hydraulics and moves among discrete sizes. spsa follows noisy"
        " gradients. sqg and trpds shift one pipe at a time, and so suit only a few."
        " auto takes a gradient method where chance sways the sizes of new pipes, and search"
        " otherwise.",
    )  # fmt: skip
    budget: Whole | None = spec(
        None, "Most simulations",
        "The budget of the search. If empty: up to 150,000, and fewer for a large network.", low=1,
    )  # fmt: skip
    treatment: Literal["sqp", "projection", "penalty"] = spec(
        "sqp", "Constraints", "How steps are kept within the limits.", group="spsa"
    )
    averaging: Whole | None = spec(
        None, "Gradient averaging", "Estimates for each step. If empty: set from the budget.",
        low=1, group="spsa",
    )  # fmt: skip
    common_random_numbers: Flag = spec(
        True, "Common random numbers", "Whether both runs of an estimate meet one scenario.",
        group="spsa",
    )  # fmt: skip
    step: Number = spec(
        1.0, "Step", "Multiplies the automatic step.", low=0.001, high=10, group="spsa"
    )
    perturbation: Number = spec(
        0.06, "Perturbation", "At the start, as a share of the range of sizes.",
        low=0.001, high=0.5, group="spsa",
    )  # fmt: skip


def searched_variables(project: DistributionProject) -> list[str]:
    """The sized pipes and groups, in the order of a Progress's `x`, which is in mm."""
    return _sizing(project).names


def about(project: DistributionProject) -> str:
    sizing = _sizing(project)
    design, aim = sizing.design, f"Chooses {counted(len(sizing.names), 'diameter')}"
    if sizing.keeps:
        aim = f"Finds which of {counted(len(sizing.pipes), 'pipe')} need work"
    limits = []
    if design.pressure.min is not None:
        limits.append(f"a minimum of {amount(design.pressure.min, project.unit('pressure'))}")
    if design.loadings:
        limits.append(counted(len(design.loadings), "loading case"))
    limits.append(f"the {'other ' * bool(limits)}limits of Data ▸ Pipe Sizing")
    return f"{aim} to meet {listed(limits)}, and simulates the answer again."


def optimize(
    project: DistributionProject, settings: Settings, context: Context
) -> PipeOptimization:
    """Chooses diameters within the design's limits, and simulates the answer again.

    If no design found meets the limits, raises LimitsNotMet with the nearest, or returns that one
    where the context asks for it.
    """
    watcher, unit, sizing = context.monitor, project.unit("diameter"), _sizing(project)
    own = settings.model_dump(exclude={"method", "budget"})
    labels = f"Diameter ({unit.symbol})", "Simulations", "Objective"
    context.plot_search(SearchAxes(sizing.names, *labels, factor=unit.factor))
    search_rng, fresh_rng = np.random.default_rng(context.seed).spawn(2)
    with Pool(Assessor, (project,), context.jobs or core_count(), lambda: trials.wait()) as pool:
        trials = Trials(sizing, pool, settings.budget or 0, watcher)
        trials.announce(Progress("Running the network as it is"))
        today, unreached = trials.survey.today, trials.limits.unreached
        trials.budget = settings.budget or _default_budget(trials)
        trials.overdraft = 0 if settings.budget else _OVERDRAFT * trials.budget
        method = _best_method(trials, own) if settings.method == "auto" else settings.method
        trials.announce(Progress("Sizing pipes", 0, trials.budget))
        design = METHODS[method](trials, own, search_rng)
        spent, stopped, observed = trials.spent, watcher.stopping, today
        if not np.array_equal(design, sizing.existing):
            trials.announce(Progress("Checking the design"))
            [observed] = trials.observed([design], in_full=True)
        old, new = scored(trials, [sizing.existing, design], [today, observed], fresh_rng)
        notes = words.caveats(sizing)
        if _existing_is_better(sizing, old, new):
            notes.append(
                "The search found nothing better than the existing pipes, so they are kept."
            )
            design, new = sizing.existing, old
        needs = reasons(trials, design, observed) if observed else {}

    budget, refusal = max(trials.budget, spent), ""
    if not new.meets_limits:
        refusal = "" if stopped else words.why_none(new, spent, budget)
        notes.insert(0, refusal or f"This design must not be built: {words.failure(new)}.")
    if stopped:
        notes.append("The search was stopped early, so a better design may exist.")
    elif trials.cut_short and new.meets_limits:
        notes.append("The budget ended before the search did, so a cheaper design may exist.")
    if old.balanced and old.breaches:
        notes.append(f"The existing pipes do not meet the limits: {old.breaches[0]}.")
    if new.lowest and new.lowest.pressure < -1e-3:
        notes.append(f"Pressure is negative at junction '{new.lowest.junction}'.")
    notes += [*words.about_reach(sizing, unreached), *words.about_running(sizing, old, new)]
    works = pipe_works(sizing, design, needs)
    notes += words.about_roughness(sizing, works)
    exhausted = trials.cut_short or spent > 0.9 * budget
    result = PipeOptimization(
        original=project,
        project=sizing.applied(design),
        settings={"method": method, "budget": budget} | (own if method == "spsa" else {}),
        seed=context.seed,
        spent=spent,
        stopped_by="user" if stopped else "budget" if exhausted else "tolerance",
        validation=compared(sizing, old, new),
        old=old,
        new=new,
        pipes=sized_pipes(sizing, design),
        works=works,
        unreached=unreached,
        notes=notes,
    )
    if refusal and not context.nearest:
        raise LimitsNotMet(refusal, result)
    return result


def _sizing(project: DistributionProject) -> Sizing:
    refuse_errors(problems(project))
    if project.design is None:
        raise InputError(
            "There is nothing to size: the project has no design. Fill in the design in the"
            ' window, or add to the file a key such as "design": {"pipes": "all", "catalogue":'
            ' [{"diameter": 100, "cost": 40}, {"diameter": 200, "cost": 90}], "pressure":'
            ' {"min": 20}, "objective": {"pipe_cost": 1}}.'
        )
    return Sizing(project)


def _best_method(trials: Trials, tuning: dict[str, Any]) -> str:
    sizing = trials.sizing
    if sizing.keeps or not sizing.is_random:
        return "search"
    free = not (sizing.design.catalogue or trials.limits or sizing.design.max_cost is not None)
    free &= tuning.items() <= Settings().model_dump().items()  # whoever sets its options wants spsa
    return "sqg" if free and trials.budget >= 2 * len(sizing.names) * _SQG_UPDATES else "spsa"


def _default_budget(trials: Trials) -> int:
    most = _MOST_RANDOM_BUDGET if trials.sizing.is_random else _MOST_BUDGET
    # The more variables, the longer the search takes to choose its moves between simulations.
    choosing = 4e-6 * min(len(trials.sizing.names), 500)
    choosing = 0.0 if trials.sizing.is_random else _REPAIRING if trials.sizing.keeps else choosing
    budget = min(_DEFAULT_SECONDS / (trials.effort + choosing), most)
    if trials.sizing.keeps and not trials.sizing.is_random:
        return max(int(round(budget, -1)), _LEAST_RUNS * trials.cost_of_limits)
    return max(int(round(budget, -2)), _LEAST_BUDGET, 30 * trials.cost_of_limits)


def _existing_is_better(sizing: Sizing, old: Score, new: Score) -> bool:
    if old is new or not (old.meets_limits and sizing.allows(sizing.existing)):
        return False
    comparison = compared(sizing, old, new)
    before = np.inf if comparison.before is None else comparison.before
    return not new.meets_limits or before < comparison.after
