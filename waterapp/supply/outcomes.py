"""What rules come to in the long run, measured over independent runs that any worker can make."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SeedSequence

from waterapp.optim.problem import Vector, child_seed
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.targets import Measure, Target
from waterapp.running.tasks import TaskRunner
from waterapp.running.workers import check_in
from waterapp.supply.inputs import INFLOWS_IN_WORDS
from waterapp.supply.measures import Meter
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.slots import DEMAND_FACTOR, INFLOW_FACTOR
from waterapp.wording import counted

RUNS = 24
_FEWEST_RUNS = 4
"""A stop waits for so many, so that there are still intervals."""
_WARM_UP_YEARS = 20
_FEWEST_YEARS = 20
_WORK_A_CALL = 1_000_000
_MOST_CYCLES, _CYCLED_YEARS = 20, 200


class Outcomes(NamedTuple):
    """Means a period. Each array has a row for each copy; `stacked` puts the runs before that."""

    costs: Vector
    """By kind."""
    wanted: Vector
    deficit: Vector
    unplanned: Vector
    flood: Vector
    short: Vector
    """The share of periods in which a demand is short, averaged over the demands."""
    targets: Vector
    """The measure of each of the project's targets."""
    yearly: Vector
    """The unplanned deficit in each year, if asked for."""

    @property
    def cost(self) -> Vector:
        return self.costs.sum(axis=-1)

    @property
    def unmet_share(self) -> Vector:
        return self.deficit / np.where(self.wanted > 0, self.wanted, 1)


def stacked(runs: list[Outcomes]) -> Outcomes:
    return Outcomes(*map(np.array, zip(*runs, strict=True)))


class Span(NamedTuple):
    """How much to simulate."""

    runs: int
    periods: int
    warm_up: int = 0
    """Periods before those, in which a run forgets the initial volumes."""

    @classmethod
    def of(cls, model: Model, years: int, copies: int = 1, most_work: float = np.inf) -> "Span":
        """So many years in all, or as many as `most_work` (periods × nodes × copies) allows.

        Where nothing is random: one run, of whole cycles of the record.
        """
        year = model.inputs.year
        affordable = most_work / (copies * len(model.project.nodes))
        if not model.inputs.random:
            cycle = model.inputs.cycle
            cycles = min(max(_MOST_CYCLES, _CYCLED_YEARS * year // cycle), affordable // cycle)
            return cls(1, cycle * max(1, int(cycles)))
        each = max(_FEWEST_YEARS, -(-int(min(years, affordable / year)) // RUNS))
        return cls(RUNS, each * year, _WARM_UP_YEARS * year)


@dataclass(frozen=True, eq=False)
class Trial:
    """One run of copies of a project on the same random numbers."""

    project: SupplyProject
    span: Span
    seed: SeedSequence
    points: Vector | None = None
    """The values of all the variables, for each copy. With none, one copy of the project's."""
    inflow_factor: float = 1.0
    demand_factor: float = 1.0
    yearly: bool = False


def totals_meter(model: Model, trajectories: Trajectories, *measures: Measure) -> Meter:
    """Reads each measure, summed over the whole network."""
    return Meter(model, [Target(measure=name, max=0.0) for name in measures], trajectories.stack)


def measure(trial: Trial) -> Outcomes:
    model, span = Model(trial.project), trial.span
    copies = Trajectories(model, 1 if trial.points is None else len(trial.points))
    if trial.points is not None:
        copies.variables[:] = trial.points
    stream, demands = model.inputs.stream(trial.seed), copies.stack.demands
    longest_call = max(1, _WORK_A_CALL // (len(demands) * len(trial.project.nodes)))

    def advance(periods: int) -> Vector:
        costs = np.zeros_like(copies.stack.costs)
        for done in range(0, periods, longest_call):
            check_in()
            inputs = stream.take(min(longest_call, periods - done))
            inputs[:, INFLOW_FACTOR] *= trial.inflow_factor
            inputs[:, DEMAND_FACTOR] *= trial.demand_factor
            costs += copies.advance(inputs)
        return costs

    service = totals_meter(
        model, copies,
        "mean_deficit", "mean_unplanned_deficit", "mean_flood", "share_of_periods_short",
    )  # fmt: skip
    targets = Meter(model, trial.project.targets, copies.stack)
    advance(span.warm_up)
    service.read(), targets.read()
    wanted_before = demands["total_wanted"].sum(axis=1)

    stretch = min(model.inputs.year, span.periods) if trial.yearly else span.periods
    costs, unplanned = np.zeros_like(copies.stack.costs), []
    for done in range(0, span.periods, stretch):
        unplanned.append(demands["total_unplanned"].sum(axis=1))
        costs += advance(min(stretch, span.periods - done))
    unplanned.append(demands["total_unplanned"].sum(axis=1))
    deficit, beyond_plan, flood, short = service.read().T / span.periods
    return Outcomes(
        costs=costs / span.periods,
        wanted=(demands["total_wanted"].sum(axis=1) - wanted_before) / span.periods,
        deficit=deficit,
        unplanned=beyond_plan,
        flood=flood,
        short=short / max(1, demands.shape[1]),
        targets=targets.read() / span.periods,
        yearly=np.diff(unplanned, axis=0)[: span.periods // stretch].T / stretch,
    )


def sampled(
    trials: Sequence[Trial], runner: TaskRunner, stage: str,
    draw: Callable[[list[Outcomes]], Any] | None = None,
) -> list[Outcomes]:  # fmt: skip
    """All the runs of each trial. Run n of every trial meets the same random numbers.

    After a stop, every trial has the same runs: the first few. `draw` makes a sketch of the first
    trials, from the runs that they have all had so far.
    """
    runs = max(trial.span.runs for trial in trials)
    order = [
        (run, at) for run in range(runs) for at, trial in enumerate(trials) if run < trial.span.runs
    ]
    tasks = [replace(trials[at], seed=child_seed(trials[at].seed, run)) for run, at in order]
    least = sum(run < _FEWEST_RUNS for run, _ in order)
    drawn = 0

    def gathered(done: dict[int, Outcomes], count: int) -> list[Outcomes]:
        """The first `count` tasks, by trial."""
        found: list[list[Outcomes]] = [[] for _ in trials]
        for index in range(count):
            found[order[index][1]].append(done[index])
        return [stacked(each) for each in found if each]

    def whole_runs(done: dict[int, Outcomes]) -> int:
        """In tasks."""
        run = next((run for index, (run, _) in enumerate(order) if index not in done), runs)
        return bisect_left(order, (run, 0))

    def sketch(done: dict[int, Outcomes]) -> Any:
        """Case by case in the first run, and then run by run."""
        nonlocal drawn
        count = whole_runs(done) or next(at for at in range(len(order)) if at not in done)
        if not draw or count == drawn:
            return runner.sketch
        drawn = count
        return draw(gathered(done, count))

    done = runner.run(stage, measure, tasks, least=least, draw=draw and sketch)
    return gathered(done, whole_runs(done))


def sample_in_words(model: Model, span: Span, runs: int) -> str:
    """'24,000 years of synthetic inflows'."""
    years = counted(round(runs * span.periods / model.inputs.year), "year")
    if model.inputs.method == "resample_years":
        return years.replace(" year", " resampled year")
    return f"{years} of {INFLOWS_IN_WORDS[model.inputs.method]}"
