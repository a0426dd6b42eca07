"""Searching for and scoring the rules on a supply network's frontier."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from waterapp.errors import InputError
from waterapp.formats.rules import sentences
from waterapp.optim import minimize
from waterapp.optim.problem import Box, Vector, child_seed
from waterapp.optim.statistics import Estimate
from waterapp.project.supply.amounts import rate_unit
from waterapp.project.supply.elements import Demand, Reservoir
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Block, Points, Section
from waterapp.results.measure import Measure
from waterapp.results.report.supply import instructions
from waterapp.results.terms import terms
from waterapp.running.tasks import TaskRunner, task_monitor
from waterapp.studies.frontier.pareto import Scored, Tradeoff, WeightedSearch
from waterapp.supply.model import Model
from waterapp.supply.objective import LongRunCost
from waterapp.supply.outcomes import Outcomes, Span, Trial, sampled
from waterapp.supply.prepare import SEARCH, VALIDATION, seed_for
from waterapp.supply.risk import PricedRisk, Risk
from waterapp.wording import rounded

# Work is periods times nodes. It bounds the wait on a large network or a daily record.
_SEARCH_YEARS, _FEWEST_SEARCH_YEARS, _SEARCH_WORK = 30_000, 200, 8e7
_PILOT_YEARS, _PILOT_WORK = 24_000, 4e6
_FRESH_YEARS, _FRESH_WORK = 96_000, 2e7
_RANDOM_INITIAL = 8
_INITIAL, _PILOT, _SEARCHES = range(3)


class Rules(Tradeoff):
    """A design holds the variables that the optimiser moves."""

    key, things = "variables", "rules"

    def __init__(
        self,
        project: SupplyProject,
        names: Sequence[str],
        risk: Risk,
        budget: int | None,
        seed: int,
    ) -> None:
        self.project, model = project, Model(project)
        self._seed, self._risk = seed, risk
        self.risk = risk_measure(model, risk)
        self.cost = Measure(f"Mean of all other {terms(project).cost}s", project.unit("cost"))
        self.total = Measure(f"Total {terms(project).cost}", project.unit("cost"))
        self._pilot = Span.of(model, _PILOT_YEARS, most_work=_PILOT_WORK)
        self.fresh = Span.of(model, _FRESH_YEARS, most_work=_FRESH_WORK)
        self.runs = 0
        """How many runs the last scoring had."""
        self._random = model.inputs.random
        self._searched(names, budget)

    def _searched(self, names: Sequence[str], budget: int | None) -> None:
        """Set the variables that a search moves, and its budget."""
        project, self._names = self.project, list(names)
        variables = [project.variables[name] for name in names]
        self.current = np.array([variable.value for variable in variables])
        self._bounds = [(variable.min, variable.max) for variable in variables]
        self._steps = [variable.step for variable in variables]
        self._box = Box(self._bounds, self._steps)
        a_year = 2 * len(variables) * project.time.periods_a_year
        most = _SEARCH_YEARS if self._random else _SEARCH_YEARS // 6
        years = np.clip(_SEARCH_WORK // (a_year * len(project.nodes)), _FEWEST_SEARCH_YEARS, most)
        self.budget = budget or int(years) * a_year
        if self.budget < a_year:
            raise InputError(f"budget: one step takes {a_year:,} periods.")

    def initial_designs(self) -> list[Vector]:
        """Every variable at the same share of its range, and some random mixtures."""
        rng = np.random.default_rng(child_seed(seed_for(SEARCH, self._seed), _INITIAL))
        level = np.outer(np.linspace(0, 1, 6), np.ones(len(self._names)))
        mixed = rng.random((_RANDOM_INITIAL, len(self._names)))
        return [self._tidy(self._box.from_unit(unit)) for unit in (*level, *mixed)]

    def search(self, search: WeightedSearch) -> Vector:
        model = Model(self.project)
        result = minimize(
            LongRunCost(model, self._names)
            if search.price is None
            else PricedRisk(model, self._names, self._risk, search.price),
            search.start, self._bounds, steps=self._steps, budget=self.budget, check_share=0,
            seed=child_seed(seed_for(SEARCH, self._seed), _SEARCHES, search.number),
            monitor=task_monitor(),
        )  # fmt: skip
        return self._tidy(result.x)

    def between(self, one: Vector, other: Vector, share: float) -> Vector:
        return self._tidy(one + share * (other - one))

    def score(
        self, designs: Sequence[Vector], runner: TaskRunner, *, fresh: bool
    ) -> list[Scored | None]:
        span, seed = self._pilot, child_seed(seed_for(SEARCH, self._seed), _PILOT)
        if fresh:
            span, seed = self.fresh, seed_for(VALIDATION, self._seed)
        trial = Trial(self.project, span, seed, yearly=self._risk.kind == "cvar")
        stage = "Checking on fresh droughts" if fresh else "Scoring rules"
        found = sampled(self._trials(designs, trial), runner, stage)
        outcomes = Outcomes(*(np.concatenate(each, axis=1) for each in zip(*found, strict=True)))
        self.runs = len(outcomes.costs)
        columns = (
            self._risk.other_costs(outcomes.costs),
            self._risk.samples(outcomes),
            outcomes.cost,
        )
        return [
            Scored(
                design,
                Estimate.of(cost),
                Estimate.of(risk),
                Estimate.of(total),
                self._allows(design),
            )
            for design, cost, risk, total in zip(designs, *(c.T for c in columns), strict=True)
        ]

    def _trials(self, designs: Sequence[Vector], trial: Trial) -> list[Trial]:
        points = np.array([list(self.values(design).values()) for design in designs])
        return [replace(trial, points=points)]

    def values(self, design: Vector) -> dict[str, float]:
        fixed = {name: variable.value for name, variable in self.project.variables.items()}
        return fixed | dict(zip(self._names, design.tolist(), strict=True))

    def applied(self, design: Vector) -> SupplyProject:
        return self.project.with_values(self.values(design))

    def details(self, project: Any, values: dict[str, float], name: str) -> tuple[Block, None]:
        return Points(sentences(project)), None

    def instructions(self, project: Any, original: Any, name: str) -> Section:
        return instructions(project, original, f"The rules of {name.lower()}")

    def _allows(self, design: Vector) -> bool:
        """The project's own values may be off their steps."""
        box = self._box
        return bool((np.abs(box.from_unit(box.to_unit(design)) - design) <= 1e-9 * box.width).all())

    def _tidy(self, design: Vector) -> Vector:
        """Values that an operator can use: on their steps, or to a thousandth of their range."""
        box, tidy = self._box, []
        on_steps = box.from_unit(box.to_unit(design)).tolist()
        for value, step, width in zip(on_steps, box.steps, box.width, strict=True):
            digits = 0 if step else 3 - math.floor(math.log10(width))
            tidy.append(float(f"{value:.12g}") if step else round(value, digits))
        return np.clip(tidy, box.low, box.high)


def risk_measure(model: Model, risk: Risk) -> Measure:
    unit = model.project.unit
    if risk.kind == "flood":
        if all(reservoir.flood_volume is None for reservoir in model.layout.elements(Reservoir)):
            raise InputError("risk: no reservoir has a flood volume, so there is no flood risk.")
        return Measure("Mean volume in flood space", unit("volume"))
    if not model.layout.elements(Demand):
        raise InputError("risk: the network has no demand, so there is no risk of a deficit.")
    if risk.kind == "cvar":
        years = f"the worst {rounded(100 * risk.worst_share)}% of years"
        return Measure(f"Unplanned deficit in {years}", rate_unit(model.project))
    return Measure("Mean unplanned deficit", rate_unit(model.project))
