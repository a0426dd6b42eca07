"""The equilibrium of the producers' investment thresholds, and of the authority's priorities."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from waterapp.errors import InputError
from waterapp.optim import Actor, Equilibrium, Monitor, Progress, equilibrium
from waterapp.optim.problem import Vector, child_seed
from waterapp.project.fields import Flag, Part, Whole, spec, specs
from waterapp.project.supply.checks import problems
from waterapp.project.supply.economy import Economy, Producer
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Block as Block
from waterapp.results.blocks import Figure as Figure
from waterapp.results.blocks import Points as Points
from waterapp.results.blocks import Section as Section
from waterapp.results.convergence import SearchAxes
from waterapp.results.result import Answer as Answer
from waterapp.results.result import Result as Result
from waterapp.results.result import Summary as Summary
from waterapp.studies.economy.result import EconomyResult
from waterapp.studies.study import Context, Study
from waterapp.supply.market import Industry, industry_of, run_years
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.prepare import RUNS, SEARCH, VALIDATION, prepared, seed_for

UNCERTAINTIES = (0.0, 0.5, 1.0, 1.5, 2.0)
_WATER_YEARS, _PERIODS_OF_WATER = 15_000, 600_000
_RUNS_AN_ACTOR = 12_000
_FEW_RUNS, _MANY_RUNS = 20, 400
_DIFFERENCE = 0.02


class Settings(Part):
    budget: Whole | None = spec(
        None, "Budget", "Runs of the economy for each equilibrium. If empty: set from its size.",
        low=2000,
    )  # fmt: skip
    vary_uncertainty: Flag = spec(
        True, "Vary uncertainty", "Also find the thresholds with less and more volatile prices."
    )


@dataclass(frozen=True)
class _World:
    industry: Industry
    water: Vector
    """What the network delivers, with a row of years for each of many runs."""
    priorities: Vector

    def run(self, thresholds: Vector, priorities: Vector, rng: Generator) -> tuple[Vector, Vector]:
        water = self.water[rng.integers(len(self.water))]
        shocks = rng.standard_normal((water.size, self.industry.slope.size))
        return run_years(self.industry, thresholds, priorities, water, shocks)

    def cost(self, actor: int, xs: list[Vector], rng: Generator) -> float:
        """Producers come first, and then the authority if it is an actor."""
        count = self.priorities.size
        priorities = xs[count] if len(xs) > count else self.priorities
        return -self.run(np.concatenate(xs[:count]), priorities, rng)[0][actor]

    def solve(self, start: Vector, led: bool, **arguments: Any) -> Equilibrium:
        def bounds(name: str, count: int) -> Any:
            return [(specs(Producer)[name].low, specs(Producer)[name].high)] * count

        count = self.priorities.size
        actors = [
            Actor(partial(self.cost, i), [start[i]], bounds("threshold", 1)) for i in range(count)
        ]
        if led:
            choice = self.priorities, bounds("priority", count)
            actors.append(Actor(partial(self.cost, count), *choice, leader=True))
        return equilibrium(actors, difference=_DIFFERENCE, **arguments)


def economy(project: SupplyProject, settings: Settings, context: Context) -> EconomyResult:
    """Finds the thresholds at which no producer gains by changing its own.

    It runs on one core, whatever `jobs`.
    """
    seed, monitor, plan = context.seed, context.monitor, _economy(project)
    model = prepared(project, monitor)
    water = _deliveries(model, plan, seed, monitor)
    start, priorities = np.array([(p.threshold, p.priority) for p in plan.producers]).T.copy()
    world = _World(industry_of(plan, float(water.mean())), water, priorities)
    count, led = start.size, plan.authority_leads and start.size > 1
    # Each priority that the authority tries needs its own set of producers to reply to it.
    budget = settings.budget or _RUNS_AN_ACTOR * count * (count + 1 if led else 1)
    budget = max(budget, 40 * (count + 1) ** 2)
    names = [
        f"{p.id} {what}" for what in ("threshold", "priority")[: 1 + led] for p in plan.producers
    ]
    costs = f"Sum of the actors' costs ({project.units.currency})"
    context.plot_search(SearchAxes(names, "Value", "Runs", costs))
    found = world.solve(start, led, budget=budget, seed=seed_for(SEARCH, seed), monitor=monitor)
    thresholds = np.concatenate(found.x[:count]).round(4)
    if led:
        # Only their ratios matter.
        world = replace(world, priorities=(found.x[count] / found.x[count].max()).round(3))

    varied: dict[float, Vector] = {}
    spent = found.spent
    for level in UNCERTAINTIES if settings.vary_uncertainty else ():
        if monitor.stopping:
            break
        stage = Progress("Varying the uncertainty", len(varied), len(UNCERTAINTIES))
        industry = world.industry._replace(volatility=level * world.industry.volatility)
        other = replace(world, industry=industry).solve(
            thresholds,
            False,
            budget=min(budget, _RUNS_AN_ACTOR * count),
            seed=seed_for(SEARCH, seed),
            monitor=Monitor(partial(_report_as, stage, monitor)),
        )
        varied[level], spent = np.concatenate(other.x), spent + other.spent

    fresh = seed_for(VALIDATION, seed)

    def sample(chosen: Vector, runs: int) -> list[tuple[Vector, Vector]]:
        monitor.report(Progress("Drawing the findings"))
        rng = np.random.default_rng(fresh)
        return [world.run(chosen, world.priorities, rng) for _ in range(runs)]

    tried = np.linspace(max(thresholds[0] - 0.04, 0), thresholds[0] + 0.04, 161)
    profits = [[v[0] for v, _ in sample(np.append(x, thresholds[1:]), _FEW_RUNS)] for x in tried]
    producers = tuple(
        producer.changed(threshold=float(threshold), priority=float(priority))
        for producer, threshold, priority in zip(
            plan.producers, thresholds, world.priorities, strict=True
        )
    )
    return EconomyResult(
        original=project,
        project=project.changed(economy=plan.changed(producers=producers)),
        settings={"budget": budget, "vary_uncertainty": settings.vary_uncertainty},
        spent=spent,
        found=found,
        capacities=np.array([capacities for _, capacities in sample(thresholds, _MANY_RUNS)]),
        sample_average=(tried, np.mean(profits, axis=1), _FEW_RUNS),
        by_uncertainty=varied,
        notes=list(model.inputs.notes),
    )


def _report_as(stage: Progress, monitor: Monitor, _: Progress) -> None:
    monitor.report(stage)


def _economy(project: SupplyProject) -> Economy:
    if project.economy is None:
        raise InputError("The project has no economy. Describe one in Data ▸ Water Economy.")
    if faults := [problem.message for problem in problems(project) if problem.field == "economy"]:
        raise InputError("\n".join(faults))
    return project.economy


def _deliveries(model: Model, plan: Economy, seed: int, monitor: Monitor) -> Vector:
    """The water that the economy's demand gets each year, in many runs from the same start."""
    column = [node.id for node in model.project.nodes if node.type == "demand"].index(plan.demand)
    year = model.inputs.year
    runs = max(20, min(_WATER_YEARS, _PERIODS_OF_WATER // year) // plan.years)
    rows = []
    for run in range(runs if model.inputs.random else 1):
        monitor.report(Progress("Simulating the network", run, runs))
        inputs = model.inputs.stream(child_seed(seed_for(RUNS, seed), run)).take(plan.years * year)
        trace = Trajectories(model).trace(inputs)
        rows.append((trace.demand - trace.deficit)[:, column].reshape(-1, year).sum(axis=1))
    return np.array(rows)


STUDY = Study("economy", economy, output="project", needs=("economy",))
