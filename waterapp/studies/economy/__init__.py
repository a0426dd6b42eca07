"""The equilibrium of the producers' investment thresholds, and of the authority's policy."""

from dataclasses import replace

import numpy as np
from numpy.random import SeedSequence

from waterapp.errors import InputError
from waterapp.optim import Equilibrium
from waterapp.optim.problem import Vector, child_seed
from waterapp.project.fields import Flag, Part, Whole, spec
from waterapp.project.supply.economy_checks import economy_problems
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.convergence import SearchAxes
from waterapp.running.tasks import TaskRunner, task_monitor
from waterapp.running.workers import IN_PROCESS
from waterapp.studies.economy.authority import Lead, by_gradient, by_trials
from waterapp.studies.economy.outcomes import outcomes_of
from waterapp.studies.economy.result import EconomyResult
from waterapp.studies.economy.search import settle
from waterapp.studies.study import Context, Study
from waterapp.supply.economy.loading import load_economy
from waterapp.supply.economy.on_map import OnMap
from waterapp.supply.economy.pool import Pool
from waterapp.supply.economy.world import World
from waterapp.supply.model import Model
from waterapp.supply.prepare import RUNS, SEARCH, VALIDATION, prepared, seed_for

UNCERTAINTIES = (0.0, 0.5, 1.0, 1.5, 2.0)
_MOST_RUNS_AN_ACTOR, _FEWEST_RUNS_AN_ACTOR = 7000, 1600
_MICROSECONDS_AN_ACTOR = 220_000


class Settings(Part):
    budget: Whole | None = spec(
        None, "Effort",
        "Runs of the economy in each search. Its check comes on top. If empty: set from its size.",
        low=2000,
    )  # fmt: skip
    vary_uncertainty: Flag = spec(
        True, "Vary uncertainty", "Also find the thresholds with less and more volatile prices."
    )


def economy(project: SupplyProject, settings: Settings, context: Context) -> EconomyResult:
    """Finds when each producer would choose to expand, and so who gets water and who gains."""
    if (plan := project.economy) is None:
        raise InputError("The project has no economy. Describe one in Data ▸ Water Economy.")
    if faults := [problem.message for problem in economy_problems(project)]:
        raise InputError("\n".join(faults))
    model, monitor = prepared(project, context.monitor), context.monitor
    load_economy(plan, monitor)
    seed, drawing = seed_for(SEARCH, context.seed), seed_for(RUNS, context.seed)
    thresholds = np.array([producer.threshold for producer in plan.producers])
    names, led = [f"{producer.id} threshold" for producer in plan.producers], None
    money = project.units.currency

    with context.tasks(threads=True) as runner:
        given = _world(project, model, drawing, runner)
        world, budget = given, _budget(given, settings)
        if plan.authority_leads and not plan.demand:
            led = by_trials(world, thresholds, budget, child_seed(seed, 0), runner)
        elif plan.authority_leads and thresholds.size > 1:
            sums = f"Sum of profits and welfare ({money})"
            context.plot_search(SearchAxes([*names, *world.levers], "%", "Runs", sums))
            # Each priority that the authority tries needs its own set of producers to reply to it.
            runs = max(settings.budget or budget * (1 + thresholds.size), 200 * thresholds.size**2)
            led = by_gradient(world, thresholds, runs, child_seed(seed, 0), runner)
        if led:
            world, thresholds = led.world, led.thresholds
        context.plot_search(SearchAxes(names, "%", "Runs", f"Sum of profits ({money})"))
        found = settle(world, thresholds, budget, child_seed(seed, 1), runner.workers, monitor)
        thresholds = np.concatenate(found.x).round(4)

        levels = [level for level in UNCERTAINTIES if settings.vary_uncertainty and level != 1]
        tasks = [(world, level, thresholds, budget, child_seed(seed, 1)) for level in levels]
        done = runner.run("Varying the uncertainty", _with_volatility_times, tasks)
        outcomes = outcomes_of(given, world, thresholds, seed_for(VALIDATION, context.seed), runner)

    varied = {levels[at]: other for at, other in done.items()} | ({1.0: found} if done else {})
    producers = tuple(
        producer.changed(threshold=threshold)
        for producer, threshold in zip(world.economy.producers, thresholds.tolist(), strict=True)
    )
    return EconomyResult(
        original=project,
        project=world.project.changed(economy=plan.changed(producers=producers)),
        settings={"budget": budget, "vary_uncertainty": settings.vary_uncertainty},
        spent=sum(each.spent for each in (found, *done.values(), led) if each),
        found=_with_leader(found, led, world.policy),
        outcomes=outcomes,
        policy_charts=led.charts if led else [],
        varied=dict(sorted(varied.items())),
        notes=list(model.inputs.notes),
    )


def _world(project: SupplyProject, model: Model, seed: SeedSequence, runner: TaskRunner) -> World:
    if project.economy and project.economy.demand:
        return Pool.of(project, model, seed, runner.monitor)
    made = runner.run("Simulating the network", lambda p: OnMap.of(p, seed), [project], least=1)
    return made[0]


def _budget(world: World, settings: Settings) -> int:
    count, each = world.industry.market.size, round(_MICROSECONDS_AN_ACTOR / world.work, -2)
    each = min(max(each, _FEWEST_RUNS_AN_ACTOR), _MOST_RUNS_AN_ACTOR)
    return max(settings.budget or count * int(each), 40 * (count + 1) ** 2)


def _with_leader(found: Equilibrium, led: Lead | None, policy: Vector) -> Equilibrium:
    if led is None:
        return found
    return replace(
        found, x=[*found.x, policy], fun=found.fun + led.check.cost,
        costs=(*found.costs, led.check.cost), gains=(*found.gains, led.check.gain),
        gain_margins=(*found.gain_margins, led.check.margin),
        deviations=(*found.deviations, led.check.deviation),
    )  # fmt: skip


def _with_volatility_times(task: tuple[World, float, Vector, int, SeedSequence]) -> Equilibrium:
    world, level, start, budget, seed = task
    return settle(
        world.with_volatility_times(level), start, budget, seed, IN_PROCESS, task_monitor()
    )


STUDY = Study("economy", economy, output="project", needs=("economy",))
