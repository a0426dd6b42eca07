"""The equilibrium of the producers' investment thresholds, and of the authority's priorities."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator, SeedSequence

from waterapp import optim
from waterapp.errors import InputError
from waterapp.optim import Actor, Equilibrium, Monitor, Progress, equilibrium
from waterapp.optim.model import Run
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
from waterapp.running.tasks import task_monitor
from waterapp.running.workers import Workers
from waterapp.studies.economy.result import TOLERANCE, EconomyResult
from waterapp.studies.study import Context, Study
from waterapp.supply.market import Industry, industry_of, mean_values, run_years
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.prepare import RUNS, SEARCH, VALIDATION, prepared, seed_for

UNCERTAINTIES = (0.0, 0.5, 1.0, 1.5, 2.0)
_WATER_YEARS, _PERIODS_OF_WATER = 15_000, 600_000
_RUNS_AN_ACTOR = 12_000
_FEW_RUNS, _MANY_RUNS = 20, 400
_DIFFERENCE, _ATTEMPTS = 0.01, 3


class Settings(Part):
    budget: Whole | None = spec(
        None, "Effort", "Runs of the economy for each equilibrium. If empty: set from its size.",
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

    def solve(self, start: Vector, led: bool, seed: SeedSequence, **arguments: Any) -> Equilibrium:
        """Where an actor would rather deviate, the search starts again from that deviation."""

        def bounds(name: str, count: int) -> Any:
            return [(specs(Producer)[name].low, specs(Producer)[name].high)] * count

        count, spent = self.priorities.size, 0
        starts = [*start[:, np.newaxis], *[self.priorities] * led]
        for attempt in range(_ATTEMPTS):
            actors = [
                Actor(_Loss(self, at), x, bounds("priority", count), leader=True)
                if at == count
                else Actor(_Loss(self, at), x, bounds("threshold", 1))
                for at, x in enumerate(starts)
            ]
            own = child_seed(seed, attempt)
            found = equilibrium(actors, difference=_DIFFERENCE, seed=own, **arguments)
            spent += found.spent
            if found.holds(TOLERANCE) or found.stopped_by == "user":
                break
            keenest = int(np.argmax(np.divide(found.gains, np.abs(found.costs) + 1e-300)))
            starts = [*found.x[:keenest], found.deviations[keenest], *found.x[keenest + 1 :]]
        return replace(found, spent=spent)


class _Loss(optim.Model):
    """Minus an actor's present value. Producers come first, and then any authority."""

    def __init__(self, world: _World, actor: int) -> None:
        self._world, self._actor = world, actor

    def begin(self, copies: int, seed: SeedSequence, workers: Workers) -> Run:
        world, rng, count = self._world, np.random.default_rng(seed), self._world.priorities.size

        def run(points: Vector, steps: int) -> Vector:
            water = world.water[rng.integers(len(world.water), size=steps)]
            shocks = rng.standard_normal((*water.shape, world.industry.slope.size))
            fixed = np.tile(world.priorities, (len(points), 1))
            priorities = points[:, count:].copy() if points.shape[1] > count else fixed
            values = mean_values(
                world.industry, points[:, :count].copy(), priorities, water, shocks
            )
            return -values[:, [self._actor]]

        return run


def economy(project: SupplyProject, settings: Settings, context: Context) -> EconomyResult:
    """Finds the thresholds at which no producer gains by changing its own."""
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

    levels = [level for level in UNCERTAINTIES if settings.vary_uncertainty and level != 1]
    each = min(budget, _RUNS_AN_ACTOR * count)
    tasks = [(world, level, thresholds, each, seed) for level in levels]
    with context.tasks(threads=True) as runner:
        done = runner.run("Varying the uncertainty", _with_volatility_times, tasks)
    varied = {levels[at]: other for at, other in done.items()} | ({1.0: found} if done else {})
    spent = found.spent + sum(other.spent for other in done.values())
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
        varied=dict(sorted(varied.items())),
        notes=list(model.inputs.notes),
    )


def _with_volatility_times(task: tuple[_World, float, Vector, int, int]) -> Equilibrium:
    world, level, start, budget, seed = task
    industry = world.industry._replace(volatility=level * world.industry.volatility)
    return replace(world, industry=industry).solve(
        start, False, seed_for(SEARCH, seed), budget=budget, monitor=task_monitor()
    )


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
        stream = model.inputs.stream(child_seed(seed_for(RUNS, seed), run), even_years=True)
        inputs = stream.take(plan.years * year)
        trace = Trajectories(model).trace(inputs)
        rows.append((trace.demand - trace.deficit)[:, column].reshape(-1, year).sum(axis=1))
    return np.array(rows)


STUDY = Study("economy", economy, output="project", needs=("economy",))
