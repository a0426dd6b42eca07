"""Sizing the pipes of a distribution network, and checking the answer."""

from typing import Any, Literal

import numpy as np

from waterapp.errors import InputError
from waterapp.hydraulics.assessor import Assessor
from waterapp.hydraulics.leaks import MATCHED_PRESSURE
from waterapp.hydraulics.methods import METHODS
from waterapp.hydraulics.scoring import Score, compared, scored
from waterapp.hydraulics.sizing import Sizing
from waterapp.hydraulics.trials import Trials
from waterapp.project.distribution.checks import problems
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.fields import Flag, Number, Part, Whole, spec
from waterapp.project.problems import refuse_errors
from waterapp.results.convergence import SearchAxes
from waterapp.running.monitor import Progress
from waterapp.running.processes import Pool
from waterapp.running.workers import core_count
from waterapp.studies.optimize.distribution_result import PipeOptimization
from waterapp.studies.optimize.pipe_changes import SizedPipe
from waterapp.studies.study import Context
from waterapp.wording import counted, listed

_SQG_UPDATES = 150
"""With fewer, the two simulations that sqg spends on each pipe are better spent by spsa."""
_DEFAULT_SECONDS = 60
"""As `Trials.effort` reckons it."""
_LEAST_BUDGET, _MOST_BUDGET, _MOST_RANDOM_BUDGET = 300, 150_000, 40_000


class Settings(Part):
    """A setting with a group belongs to the method of that name."""

    method: Literal["auto", "search", "spsa", "sqg", "trpds"] = spec(
        "auto", "Method",
        "search starts from the hydraulics and moves among discrete sizes. spsa follows noisy"
        " gradients. sqg and trpds shift one pipe at a time, and so suit only a few."
        " auto takes a gradient method where chance sways the objective, and search otherwise.",
    )  # fmt: skip
    budget: Whole | None = spec(
        None, "Budget",
        "Hydraulic simulations. If empty: up to 150,000, and fewer for a large network.", low=1,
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
    return (
        f"Chooses {counted(len(searched_variables(project)), 'diameter')} within the limits of"
        " Data ▸ Pipe Sizing, and simulates the answer again."
    )


def optimize(
    project: DistributionProject, settings: Settings, context: Context
) -> PipeOptimization:
    """Chooses diameters within the design's limits, and simulates the answer again.

    Raises InputError, naming where and by how much, if no design found meets the limits.
    """
    seed, jobs, watcher, unit = (
        context.seed,
        context.jobs,
        context.monitor,
        project.unit("diameter"),
    )
    sizing = _sizing(project)
    own = settings.model_dump(exclude={"method", "budget"})
    labels = f"Diameter ({unit.symbol})", "Simulations", "Objective"
    context.plot_search(SearchAxes(sizing.names, *labels, factor=unit.factor))
    search_rng, fresh_rng = np.random.default_rng(seed).spawn(2)
    with Pool(Assessor, (project,), jobs or core_count(), lambda: trials.wait()) as pool:
        trials = Trials(sizing, pool, settings.budget or 0, watcher)
        trials.budget = settings.budget or _default_budget(trials)
        method = _best_method(trials, own) if settings.method == "auto" else settings.method
        trials.announce(Progress("Sizing pipes", 0, trials.budget))
        design = METHODS[method](trials, own, search_rng)
        spent, stopped = trials.spent, watcher.stopping
        old, new = scored(trials, [sizing.existing, design], fresh_rng)

    notes = _caveats(sizing)
    if _existing_is_better(sizing, old, new):
        notes.append("The search found nothing better than the existing pipes, so they are kept.")
        new = old
    if not new.meets_limits:
        if not stopped:
            raise InputError(_why_none(new, spent, trials.budget))
        notes.append(f"This design must not be built: {_failure(new)}.")
    if stopped:
        notes.append("The search was stopped early, so a better design may exist.")
    if old.balanced and old.breaches:
        notes.append(f"The existing pipes do not meet the limits: {old.breaches[0]}.")
    if new.lowest and new.lowest.pressure < -1e-3:
        notes.append(f"Pressure is negative at junction '{new.lowest.junction}'.")
    prices = sizing.pipe_prices(new.diameters).tolist()
    priced = bool(sizing.design.catalogue)
    return PipeOptimization(
        original=project,
        project=sizing.applied(new.diameters),
        settings={"method": method, "budget": trials.budget} | (own if method == "spsa" else {}),
        spent=spent,
        stopped_by="user" if stopped else "budget" if spent > 0.9 * trials.budget else "tolerance",
        validation=compared(sizing, old, new),
        old=old,
        new=new,
        pipes=[
            SizedPipe(pipe.id, pipe.length, float(before), float(after), price if priced else None)
            for pipe, before, after, price in zip(
                sizing.pipes, sizing.existing, new.diameters, prices, strict=True
            )
        ],
        notes=notes,
    )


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
    if not sizing.is_random:
        return "search"
    free = not (sizing.design.catalogue or trials.limits or sizing.design.max_cost is not None)
    free &= tuning.items() <= Settings().model_dump().items()  # whoever sets its options wants spsa
    return "sqg" if free and trials.budget >= 2 * len(sizing.names) * _SQG_UPDATES else "spsa"


def _default_budget(trials: Trials) -> int:
    most = _MOST_RANDOM_BUDGET if trials.sizing.is_random else _MOST_BUDGET
    # The more variables, the longer the search takes to choose its moves between simulations.
    choosing = 4e-6 * min(len(trials.sizing.names), 500) * (not trials.sizing.is_random)
    budget = np.clip(_DEFAULT_SECONDS / (trials.effort + choosing), _LEAST_BUDGET, most)
    return max(int(round(budget, -2)), 30 * trials.cost_of_limits)


def _existing_is_better(sizing: Sizing, old: Score, new: Score) -> bool:
    if not (old.meets_limits and sizing.allows(old.diameters)):
        return False
    comparison = compared(sizing, old, new)
    before = np.inf if comparison.before is None else comparison.before
    return not new.meets_limits or before < comparison.after


def _failure(score: Score) -> str:
    if not score.balanced:
        return "the network does not balance with it"
    others = len(score.breaches) - 3
    return listed(
        [*score.breaches[:3], *[f"{counted(others, 'more limit')} missed"] * (others > 0)]
    )


def _why_none(best: Score, spent: int, budget: int) -> str:
    if not best.balanced:
        return (
            "Design: the network does not balance with any of the sizes tried. Simulate it to see"
            " where and when it fails."
        )
    remedy = "Offer other sizes, size more pipes or ease the limit"
    remedy += ", or allow more simulations." if spent > 0.9 * budget else "."
    return (
        f"Design: no design was found that meets the limits, in {counted(spent, 'simulation')}."
        f" In the nearest, {_failure(best)}. {remedy}"
    )


def _caveats(sizing: Sizing) -> list[str]:
    project, chance = sizing.project, sizing.design.uncertainty
    notes = [problem.message for problem in problems(project) if problem.field == "design"]
    if not project.times.duration and (sizing.has_scenarios or sizing.weights.unmet_volume):
        notes.append("The network has no duration, so unmet demand is counted over 24 hours.")
    other_exponent = project.options.emitter_exponent != 0.5
    if chance and chance.leaks and other_exponent and any(j.emitter for j in project.junctions):
        notes.append(
            "Leaks have to share the exponent of the network's emitters, and so are exact only at"
            f" {MATCHED_PRESSURE:g} m of pressure."
        )
    return notes
