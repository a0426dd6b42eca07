"""Running a distribution network as it stands."""

from typing import Any

import numpy as np

from waterapp.errors import InputError
from waterapp.formats.inp.settings import clock
from waterapp.hydraulics.run import Run
from waterapp.project.distribution.checks import problems
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.problems import refuse_errors
from waterapp.running.monitor import Progress
from waterapp.running.processes import Worker
from waterapp.studies.simulate.distribution_result import HydraulicSimulation
from waterapp.studies.study import Context, NoSettings

MOST_RESULTS = 30_000_000
"""Report times multiplied by nodes and links."""


def simulate(
    project: DistributionProject, settings: NoSettings, context: Context
) -> HydraulicSimulation:
    """Runs EPANET with mean demands and no leaks. Stopping keeps the times reached."""
    # An unfinished design is no obstacle to running the network.
    refuse_errors(problem for problem in problems(project) if problem.field != "design")
    _refuse_too_many_results(project)
    watcher = context.monitor
    reports: list[Any] = []

    def report() -> None:
        reached = reports[-1][0] if reports else 0
        watcher.report(Progress("Simulating", reached // 60, int(project.times.duration // 60)))

    report()
    with Worker(Run, (project,), report) as worker:
        more = True
        while more and not (watcher.stopping and reports):
            reached, more = worker.call("proceed", 0.2)
            reports += reached
            report()
        energy = worker.call("energy")
        balanced, warnings = worker.call("outcome")
    if more:
        warnings.insert(0, f"The run was stopped at {clock(reports[-1][0])} h.")
    times, states = zip(*reports, strict=True)
    pressure, head, demand, delivered, flow, velocity, status = map(
        np.array, zip(*states, strict=True)
    )
    return HydraulicSimulation(
        project=project, times=np.array(times), pressure=pressure, head=head, demand=demand,
        delivered=delivered, flow=flow, velocity=velocity, status=status, balanced=balanced,
        energy=energy, notes=warnings,
    )  # fmt: skip


def _refuse_too_many_results(project: DistributionProject) -> None:
    times = project.times
    step = round(times.report_step) or round(times.pattern_step) or 3600
    start = times.report_start if times.report_start <= times.duration else 0
    count = int((times.duration - start) // step) + 1
    # Each report time has an overhead of its own, about that of 50 elements.
    if count * (len(project.nodes) + len(project.links) + 50) > MOST_RESULTS:
        raise InputError(
            f"Times: {count:,} report times are too many to keep for a network of this size."
            " Lengthen the report step, or shorten the duration."
        )
