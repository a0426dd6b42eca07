"""Designing rule curves and drought stages for a network, from the network alone.

The curves are optimised together by concurrent SQG, in passes that free ever more of them: first
one curve for all pumps and one for all demands, then a level for each, and then seasons for each.
An early pass has few variables, and so sees many droughts for its budget.
"""

from collections.abc import Callable, Collection
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from waterapp import optim
from waterapp.errors import InputError
from waterapp.optim.model import Run
from waterapp.optim.problem import Vector, child_seed
from waterapp.project.rule_edits import without_abandoned_variables
from waterapp.project.supply.schema import SupplyProject
from waterapp.running.monitor import Monitor
from waterapp.running.workers import IN_PROCESS, Workers
from waterapp.supply.model import Model
from waterapp.supply.objective import LongRunCost
from waterapp.supply.policies.draft import Draft, Key
from waterapp.supply.policies.paired import PairedRuns, Score
from waterapp.supply.policies.scope import scope_of
from waterapp.supply.policies.simplify import most_trials, simplified
from waterapp.supply.prepare import SEARCH, prepared, seed_for, threads

Term = tuple[Key, int]
Plot = Callable[[list[str]], None]

# Tuned on the reference cases of benchmarks/policies.py.
_WORK, _YEARS_A_CURVE, _YEARS_IF_NOT_RANDOM = 4.5e8, 250_000, 10_000
"""The default budget is the least of so many periods times nodes, and of so many years."""
_SCORING_SHARE, _MOST_SCORED_YEARS = 0.25, 20_000
_WAVE_REACH, _LOWEST_CURVE = 0.2, 0.04
_SEASONAL = ("start", "stop", "stage", "deep stage")
_FEW_CURVES = 4
"""Up to so many seasonal curves each get a second harmonic of their own."""
_TARGET_SAFETY = 3.0


class _Pass(NamedTuple):
    share: float
    """Of the budget, among the passes that it allows."""
    fewest_years: int
    reach: float
    """How far it may move a level either way. A harmonic may move by `_WAVE_REACH`."""
    age: int
    """A pass that has a good start takes short steps, which a wet decade cannot lead astray."""


_PASSES = {
    "shared": _Pass(0.15, 1, 0.5, 0),
    "levels": _Pass(0.4, 200, 0.4, 1000),
    "seasons": _Pass(0.45, 8000, 0.2, 1000),
}


class DesignedCurves(NamedTuple):
    project: SupplyProject
    spent: int
    stopped_by: str
    notes: list[str]


class NothingToDesign(InputError):
    pass


def design_curves(
    project: SupplyProject, *, budget: int | None = None, seed: int = 0, jobs: int | None = None,
    monitor: Monitor | None = None, plot: Plot | None = None, keep: Collection[str] = (),
    rough: bool = False,
) -> DesignedCurves:  # fmt: skip
    """The project with a whole policy of ordinary rules, which keeps its service targets if it can.

    budget: periods to simulate, over all trajectories.
    plot: is told the names of the variables as each pass begins.
    keep: the links, demands and if–then rules to leave as they are.
    rough: spend it all on the search, and simplify nothing.
    """
    monitor, scope = monitor or Monitor(), scope_of(project, keep)
    model, draft = prepared(project, monitor), Draft.first(scope.project, scope.kept)
    if not draft.curves:
        raise NothingToDesign(
            "There is nothing to optimise: no pump with a capacity relieves a reservoir, and no"
            " demand on one has a planned deficit or could give way to a dearer one"
            f"{', apart from what is kept' * bool(keep)}. Add one of those, or give a link a rule"
            " and make its level a variable."
        )
    budget, seeds = budget or default_budget(model, len(draft.curves)), seed_for(SEARCH, seed)
    with threads(jobs) as (pool, count):
        trials = sum(map(len, draft.choices.values())) + len(_PASSES) + 1
        trials += 0 if rough else most_trials(draft)
        each = min(int(_SCORING_SHARE * budget / trials), _MOST_SCORED_YEARS * model.inputs.year)
        runs = PairedRuns(model, each, child_seed(seeds, 3), count, monitor)
        search = _Search(model, runs, child_seed(seeds, 4), monitor, plot, pool, count)
        draft = search.improved(draft, budget - min(trials * runs.periods, budget // 2))
        affordable = (budget - search.spent - runs.spent) // runs.periods
        if rough or monitor.stopping or affordable < 3:
            draft = replace(draft, grain=0.01)
        else:
            draft = simplified(draft, runs, affordable, monitor)
    designed = without_abandoned_variables(project, draft.project())
    stopped_by = "user" if monitor.stopping else "budget"
    return DesignedCurves(designed, search.spent + runs.spent, stopped_by, scope.notes)


def default_budget(model: Model, curves: int) -> int:
    years = _YEARS_A_CURVE if model.inputs.random else _YEARS_IF_NOT_RANDOM
    # A year of days takes thirty times the work of a year of months, and teaches no more.
    work = _WORK * (model.inputs.year / 12) ** 0.35
    return int(min(work / len(model.project.nodes), years * curves * model.inputs.year))


@dataclass
class _Search:
    model: Model
    runs: PairedRuns
    seed: SeedSequence
    monitor: Monitor
    plot: Plot | None
    pool: Executor
    jobs: int
    spent: int = 0

    def improved(self, draft: Draft, budget: int) -> Draft:
        """Each pass is kept only if it does better than the last on other years."""
        passes, score = self._passes(draft, budget), None
        checked = self.runs.periods * (len(passes) + sum(map(len, draft.choices.values())))
        for number, (name, groups, share) in enumerate(passes):
            new = self._descend(draft, groups, _PASSES[name], share, child_seed(self.seed, number))
            if self.monitor.stopping or checked > budget // 2:
                draft = new
            else:
                [tried] = self.runs.score([new.project()], "Checking the rules so far")
                if score is None or tried.beats(score, self.runs.limits):
                    draft, score = new, tried
                if number == 0:
                    draft, score = self._best_watched(draft, score)
            if self.monitor.stopping:
                break
        return draft

    def _passes(self, draft: Draft, budget: int) -> list[tuple[str, dict[str, list[Term]], int]]:
        """Those that the budget allows: the terms that move as one variable, and a budget."""
        seasonal = [key for key in draft.curves if key.role in _SEASONAL]
        own_terms = 5 if len(seasonal) <= _FEW_CURVES else 3
        every: dict[str, dict[str, list[Term]]] = {name: {} for name in _PASSES}
        for key in draft.curves:
            for term in range(5 if key in seasonal else 1):
                wave = f" wave {term}" * (term > 0)
                own, shared = f"{key.name}{wave}", f"Every {key.role}{wave}"
                if term < 3:
                    every["shared"].setdefault(shared, []).append((key, term))
                    every["levels"].setdefault(shared if term else own, []).append((key, term))
                every["seasons"].setdefault(own if term < own_terms else shared, []).append(
                    (key, term)
                )
        year = self.model.inputs.year
        for name in reversed(_PASSES):
            a_year = (2 * len(every[name]) + 1) * year
            share = _PASSES[name].share / sum(_PASSES[each].share for each in every)
            fewest = _PASSES[name].fewest_years / (1 if self.model.inputs.random else 10)
            if share * budget < fewest * a_year:
                if len(every) == 1:
                    raise InputError(f"budget: one step takes {2 * a_year:,} periods.")
                del every[name]
        whole = sum(_PASSES[name].share for name in every)
        return [
            (name, each, int(budget * _PASSES[name].share / whole)) for name, each in every.items()
        ]

    def _descend(
        self, draft: Draft, groups: dict[str, list[Term]], how: _Pass, budget: int,
        seed: SeedSequence,
    ) -> Draft:  # fmt: skip
        free = [term for group in groups.values() for term in group]
        project, names = draft.template(free)
        cost = LongRunCost(Model(project), names, project.targets, None, self.pool, self.jobs)
        start = np.array([draft.curves[key][term] for key, term in (g[0] for g in groups.values())])
        variable_of = np.repeat(np.arange(len(groups)), [len(group) for group in groups.values()])
        offsets = np.array([draft.curves[key][term] for key, term in free]) - start[variable_of]
        bounds = [
            _bounds(*group[0], value, how.reach, bool(project.targets))
            for group, value in zip(groups.values(), start, strict=True)
        ]
        if self.plot:
            self.plot(list(groups))
        result = optim.minimize(
            _Tied(cost, variable_of, offsets), start, bounds, budget=budget, check_share=0,  # type: ignore[arg-type]
            seed=seed, monitor=self.monitor, safety=_TARGET_SAFETY,
            age=min(how.age, budget // (10 * len(groups) * cost.season)),
        )  # fmt: skip
        self.spent += result.spent
        curves = {key: curve.copy() for key, curve in draft.curves.items()}
        for (key, term), value in zip(free, result.x[variable_of] + offsets, strict=True):
            curves[key][term] = value
        return draft.with_curves(curves)

    def _best_watched(self, draft: Draft, score: Score) -> tuple[Draft, Score]:
        for ref, choices in draft.choices.items():
            for ids in choices:
                other = replace(draft, watched={**draft.watched, ref: ids})
                [tried] = self.runs.score([other.project()], "Choosing what each link watches")
                if tried.beats(score, self.runs.limits):
                    draft, score = other, tried
        return draft, score


def _bounds(key: Key, term: int, value: float, reach: float, targets: bool) -> tuple[float, float]:
    if term:
        return value - _WAVE_REACH, value + _WAVE_REACH
    low = -1.0 if key.role == "margin" else 0.0
    if key.role in _SEASONAL:
        # A curve below 0 never acts, and has no slope to come back by. A target may need that.
        low = -0.1 if targets else _LOWEST_CURVE
    return max(low, value - reach), min(1.0, value + reach)


class _Tied(optim.Model):
    """A model whose variables move in groups: each is its group's value plus an offset."""

    def __init__(self, model: optim.Model, group_of: Vector, offsets: Vector) -> None:
        self._model, self._group_of, self._offsets = model, group_of.astype(int), offsets
        self.season, self.memory, self.constrained = model.season, model.memory, model.constrained

    def begin(self, copies: int, seed: SeedSequence, workers: Workers = IN_PROCESS) -> Run:
        run = self._model.begin(copies, seed, workers)
        return lambda points, steps: run(points[:, self._group_of] + self._offsets, steps)
