"""Scoring designs of a distribution network on common scenarios, shared among workers."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from waterapp.hydraulics.assessor import Assessor
from waterapp.hydraulics.sizing import Sizing
from waterapp.hydraulics.trials import Trials
from waterapp.optim.discrete.catalogue_cache import TOLERANCE
from waterapp.optim.problem import Vector
from waterapp.project.distribution.design import Design, DiameterRange
from waterapp.project.distribution.schema import DistributionProject
from waterapp.running.monitor import Monitor
from waterapp.running.processes import Pool
from waterapp.running.tasks import TaskRunner
from waterapp.running.workers import check_in
from waterapp.wording import counted

_FEWEST_SCENARIOS = 20
_SECONDS_A_TASK = 4.0
"""As `Trials` reckons them. Each task starts a process for EPANET, so it should not be brief."""
_SECONDS_A_CALL = 0.1


class Sample(NamedTuple):
    """How one design did."""

    unmet: Vector
    """In m³, for each scenario."""
    lowest_pressure: float | None
    """In m, among junctions with demand, with mean demands and no leaks."""
    meets_limits: bool


class _Task(NamedTuple):
    project: DistributionProject
    designs: Sequence[Vector]
    seeds: Sequence[int]


def with_design(project: DistributionProject) -> DistributionProject:
    """A project with no design gets one that sets no limit and has nothing random."""
    if project.design:
        return project
    return project.model_copy(update={"design": Design(diameters=DiameterRange())})


def seconds_a_scenario(sizing: Sizing) -> float:
    """Reckoned and not timed, so that what follows from it is the same on every machine."""
    return Trials(sizing, Pool(Assessor, (), 1), 0, Monitor()).scenario_effort


def scenario_seeds(sizing: Sizing, seed: SeedSequence, most: int, seconds: float) -> list[int]:
    """As many as a design can meet in that time, up to `most`; one where nothing is random."""
    count = min(most, max(_FEWEST_SCENARIOS, int(seconds / seconds_a_scenario(sizing))))
    seeds = np.random.default_rng(seed).integers(2**63, size=count)
    return seeds[: count if sizing.has_scenarios else 1].tolist()


def scenarios_in_words(count: int) -> str:
    if count == 1:
        return "one run, since the design has no leaks and no varying demand"
    return f"the same {counted(count, 'scenario')} of leaks and demand"


def sampled(
    groups: Sequence[tuple[Sizing, Sequence[Vector]]],
    seeds: Sequence[int],
    runner: TaskRunner,
    stage: str,
) -> list[Sample | None]:
    """Each design of each group, or None for one that does not balance.

    After a stop, only the first few scenarios are run.
    """
    tasks = []
    for sizing, designs in groups:
        own = seeds if sizing.has_scenarios else seeds[:1]
        seconds = seconds_a_scenario(sizing) * len(own) * len(designs)
        jobs = runner.workers.jobs if seconds > _SECONDS_A_TASK / 4 else 1
        count = min(len(designs), jobs * math.ceil(seconds / _SECONDS_A_TASK / jobs))
        for part in np.array_split(np.array(designs), count):
            tasks.append(_Task(sizing.project, list(part), own))
    done = runner.run(stage, _sample, tasks)
    if len(done) < len(tasks):
        brief = [task._replace(seeds=task.seeds[:_FEWEST_SCENARIOS]) for task in tasks]
        done = runner.run(stage, _sample, brief, least=len(tasks))
    return [sample for part in done.values() for sample in part]


def _sample(task: _Task) -> list[Sample | None]:
    sizing = Sizing(task.project)
    served = np.array([junction.has_demand for junction in task.project.junctions], dtype=bool)
    found: list[Sample | None] = []
    with Pool(Assessor, (task.project,), 1, check_in) as pool:
        trials = Trials(sizing, pool, 0, Monitor())
        size = max(1, int(_SECONDS_A_CALL / trials.scenario_effort))
        for design in task.designs:
            [observed] = trials.observed([design])
            if observed is None:
                found.append(None)
                continue
            excesses, unmet = trials.excesses_of(design, observed), []
            for first in range(0, len(task.seeds), size):
                check_in()
                seeds = task.seeds[first : first + size]
                unmet.append(trials.unmet([design] * len(seeds), seeds))
            # To the litre: what lies below that is the solver's tolerance, and no risk.
            volumes = np.concatenate(unmet).round(3).clip(0)
            lows = observed.readings[trials.limits.layout.lowest]
            lowest = float(lows[served].min()) if served.any() else None
            meets = bool((excesses <= TOLERANCE).all())
            found.append(Sample(volumes, lowest, meets))
    return found
