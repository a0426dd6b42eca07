"""The cost against one variable at several horizons, or over two variables."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from waterapp.errors import InputError
from waterapp.optim.problem import Box, Vector
from waterapp.optim.statistics import margin as margin
from waterapp.project.fields import Name, Number, Part, Whole, spec
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Block as Block
from waterapp.results.blocks import Figure as Figure
from waterapp.results.blocks import Points as Points
from waterapp.results.blocks import Section as Section
from waterapp.results.chart import Chart
from waterapp.results.result import Answer as Answer
from waterapp.results.result import Result as Result
from waterapp.results.result import Summary as Summary
from waterapp.running.monitor import Monitor as Monitor
from waterapp.running.tasks import STOPPED
from waterapp.running.tasks import TaskRunner as TaskRunner
from waterapp.running.workers import Scheduler as Scheduler
from waterapp.running.workers import check_in
from waterapp.running.workers import open_workers as open_workers
from waterapp.studies.optimize.supply import searched_variables
from waterapp.studies.study import Context, Study
from waterapp.studies.sweep.result import Horizon, Sweep
from waterapp.supply.evaluate import BatchMeans
from waterapp.supply.inputs import INFLOWS_IN_WORDS
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.prepare import SIMULATION, prepared, seed_for
from waterapp.wording import did_you_mean

_POINTS, _POINTS_OF_A_MAP, _MOST_COPIES = 101, 21, 40_000
_WORK, _WORK_A_CALL = 2.5e8, 1_000_000
"""Periods times nodes times copies."""
_MOST_YEARS = 60_000
_COPIES_A_TASK = 9


class Settings(Part):
    variable: Name | None = spec(
        None,
        "Variable",
        "With none: the first that is free to move.",
        refers_to="variable",
        flag="--variable",
    )
    second: Name | None = spec(
        None,
        "Second variable",
        "With one, the result is a map.",
        refers_to="variable",
        flag="--variable",
    )
    low: Number | None = spec(
        None, "From", "For the first variable. If empty: its minimum.", flag="--range"
    )
    high: Number | None = spec(
        None, "To", "For the first variable. If empty: its maximum.", flag="--range"
    )
    points: Whole | None = spec(
        None, "Points", "Along each variable. If empty: 101, or 21 for a map.", low=2, high=2001
    )
    horizons: tuple[int, ...] = spec(
        (), "Horizons",
        "The periods of each random run. If empty: from 10 to 1,000 times those of the record.",
    )  # fmt: skip


class _Task(NamedTuple):
    project: SupplyProject
    names: list[str]
    points: Vector
    horizons: list[int]
    seed: SeedSequence


def sweep(project: SupplyProject, settings: Settings, context: Context) -> Sweep:
    """Shows the effect of one variable, over the record and over longer random runs.

    Each cost is that which `simulate` gives for the same values, periods and seed.
    """
    seed, monitor = context.seed, context.monitor
    model = prepared(project, monitor)
    names = _names(project, settings)
    count = settings.points or (_POINTS if len(names) == 1 else _POINTS_OF_A_MAP)
    axes = [_axis(project, names[0], count, settings.low, settings.high)]
    axes += [_axis(project, name, count) for name in names[1:]]
    points = np.array(list(itertools.product(*axes)))
    if len(points) > _MOST_COPIES:
        raise InputError(f"points: a map takes at most {math.isqrt(_MOST_COPIES)} along each side.")
    horizons = _horizons(model, settings, len(points))

    # Each task takes points from all over the range, so that a stop leaves a coarser picture.
    shares = math.ceil(len(points) / _COPIES_A_TASK)
    numbers = seed_for(SIMULATION, seed)
    tasks = [_Task(project, names, points[at::shares], horizons, numbers) for at in range(shares)]
    used = settings.model_dump() | {"variable": names[0], "points": count, "horizons": horizons}
    used |= {"low": float(axes[0][0]), "high": float(axes[0][-1])}
    inflows = INFLOWS_IN_WORDS[model.inputs.method]

    def result(done: dict[int, Vector]) -> Sweep:
        found = np.full((2, 1 + len(horizons), len(points)), np.nan)
        for at, part in done.items():
            found[..., at::shares] = part
        costs, margins = found.reshape(2, -1, *map(len, axes))
        lengths = [project.time.periods, *horizons]
        return Sweep(
            project=project, settings=used, names=names, axes=axes,
            notes=[STOPPED] * (len(done) < shares) + model.inputs.notes,
            method=f"At each horizon every value met the same periods: the record, or {inflows}."
            " The other variables stay as they are.",
            horizons=[
                Horizon(each, at == 0, costs[at], margins[at]) for at, each in enumerate(lengths)
            ],
        )  # fmt: skip

    def sketch(done: dict[int, Vector]) -> Chart:
        return result(done).charts()[0]

    with context.tasks(threads=True) as runner:
        return result(runner.run("Sweeping", _costs, tasks, least=1, draw=sketch))


def free_variables(project: SupplyProject) -> list[str]:
    if free := searched_variables(project):
        return free
    raise InputError(
        "There is nothing to sweep: no rule or element uses a variable with room to move."
        " Give a link a rule, and make its level a variable."
    )


def _names(project: SupplyProject, settings: Settings) -> list[str]:
    free = free_variables(project)
    first = settings.variable or next((name for name in free if name != settings.second), free[0])
    names = [first, *filter(None, [settings.second])]
    for name in names:
        if name not in project.variables:
            hint = did_you_mean(name, project.variables)
            raise InputError(f"The project has no variable '{name}'{hint}.")
        if name not in free:
            raise InputError(f"Variable '{name}' is not used, or its minimum equals its maximum.")
    if len(set(names)) < len(names):
        raise InputError(f"A map needs two different variables, not '{first}' twice.")
    return names


def _axis(
    project: SupplyProject, name: str, count: int, low: float | None = None,
    high: float | None = None,
) -> Vector:  # fmt: skip
    variable = project.variables[name]
    low, high = variable.min if low is None else low, variable.max if high is None else high
    if not variable.min <= low < high <= variable.max:
        raise InputError(
            f"The range of '{name}' must rise, and lie between its minimum and maximum,"
            f" {variable.min:g} and {variable.max:g}. It is {low:g} to {high:g}."
        )
    box = Box([(variable.min, variable.max)], [variable.step])
    values = box.from_unit(box.to_unit(np.linspace(low, high, count)[:, np.newaxis]))
    return np.unique([float(f"{value:.12g}") for value in values.ravel()])


def _horizons(model: Model, settings: Settings, copies: int) -> list[int]:
    if any(periods < 1 for periods in settings.horizons):
        raise InputError("horizons: each must be at least 1 period.")
    if settings.horizons:
        return sorted(set(settings.horizons))
    record, nodes = model.project.time.periods, len(model.project.nodes)
    most = min(_WORK / copies / nodes, _MOST_YEARS * model.inputs.year, 1000 * record)
    times = int(float(f"{max(most / record, 2):.1g}"))
    shorter = [] if settings.second else [each for each in (10, 100) if 3 * each <= times]
    return [each * record for each in (*shorter, times)]


def _costs(task: _Task) -> Vector:
    """Mean costs and their margins, each with a row for the record and for each horizon."""
    model = Model(task.project)
    columns = [list(task.project.variables).index(name) for name in task.names]
    recorded, drawn = (Trajectories(model, len(task.points)) for _ in range(2))
    recorded.variables[:, columns] = drawn.variables[:, columns] = task.points
    costs = [recorded.advance(model.inputs.record).sum(axis=1) / len(model.inputs.record)]
    margins = [np.full(len(task.points), np.nan)]

    # A shorter horizon is the start of a longer one.
    horizons = {periods: BatchMeans.over(model, periods) for periods in task.horizons}
    call = max(1, _WORK_A_CALL // (_COPIES_A_TASK * len(task.project.nodes)))
    stream, done = model.inputs.stream(task.seed), 0
    while going := {end: batches for end, batches in horizons.items() if done < end}:
        check_in()
        count = min(call, *(min(batches.room, end - done) for end, batches in going.items()))
        totals = drawn.advance(stream.take(count)).sum(axis=1)
        for batches in going.values():
            batches.add(totals, count)
        done += count
    for batches in horizons.values():
        means, halves = np.array(batches.estimates(), dtype=float).T
        costs.append(means)
        margins.append(halves)
    return np.array([costs, margins])


STUDY = Study("sweep", sweep, distributed=True, needs=("soundness",))
