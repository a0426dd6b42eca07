"""Pipes ranked by the water that goes undelivered when each of them fails."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from waterapp.errors import InputError
from waterapp.formats.table import Share, Table
from waterapp.hydraulics.leaks import run_seconds
from waterapp.hydraulics.outages import ShutNetwork
from waterapp.hydraulics.sampling import seconds_a_scenario, with_design
from waterapp.hydraulics.sizing import Sizing
from waterapp.optim.statistics import Estimate
from waterapp.project.distribution.checks import problems
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.fields import Name, Part, spec
from waterapp.project.problems import refuse_errors
from waterapp.results.chart import Chart
from waterapp.results.measure import Measure
from waterapp.running.processes import Worker
from waterapp.running.tasks import STOPPED
from waterapp.running.workers import check_in
from waterapp.studies.stress.outages import Outage, Outages, chosen_links, ranked, ranking_chart
from waterapp.studies.study import Context
from waterapp.wording import counted, rounded

_SECONDS_A_TASK = 3.0
_NEGLIGIBLE = 1e-5
"""As a share of the demand. EPANET lets about that much through a pipe that is shut."""


class Settings(Part):
    links: tuple[Name, ...] = spec(
        (), "Pipes to shut", "One at a time. If empty: every pipe.", refers_to="link", flag="--link"
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class PipeStress(Outages):
    demanded: float
    """In m³ over the run."""
    unmet: float
    """With every pipe in service."""

    def headline(self) -> str:
        harmful = [outage for outage in self.outages if outage.loss.mean > 0]
        pipes = counted(len(self.outages), "pipe")
        if not harmful:
            return f"Of {pipes} tried, none leaves more demand unmet when it fails."
        worst = harmful[0]
        return (
            f"Pipe '{worst.link}' matters most: without it, {self.loss.amount(worst.loss.mean)}"
            f" more goes undelivered, {worst.loss.mean / self.demanded:.1%} of the demand."
            f" Failure loses water for {len(harmful):,} of the {pipes} tried."
        )

    def tables(self) -> list[Table]:
        rows = [
            [outage.link, self.loss.cells(outage.loss)[0], Share(outage.unmet_share)]
            for outage in self.outages
        ]
        return [Table("Pipes out of service", ["Pipe", self.loss.label, "Demand unmet"], rows)]

    def charts(self) -> list[Chart]:
        return [ranking_chart(self.outages, self.loss, "pipe")] if self.outages else []

    def numbers(self) -> dict[str, Any]:
        outages = [
            {"link": link, "lost_volume": loss.mean, "unmet_share": share}
            for link, loss, share in self.outages
        ]
        return {"demanded_volume": self.demanded, "unmet_volume": self.unmet, "outages": outages}


def stress(project: DistributionProject, settings: Settings, context: Context) -> PipeStress:
    """Shuts each pipe in turn, and ranks them by the water that goes undelivered."""
    # An unfinished design is no obstacle: only its service pressure is used.
    refuse_errors(problem for problem in problems(project) if problem.field != "design")
    pipes = chosen_links(settings.links, [pipe.id for pipe in project.pipes], "pipe")
    if not pipes:
        raise InputError("There is nothing to stress: the network has no pipes.")
    cases = [None, *pipes]
    plain = with_design(project.model_copy(update={"design": None}))
    seconds = seconds_a_scenario(Sizing(plain)) * len(cases)
    loss_measure = Measure("Water lost", project.unit("volume"))

    def losses(done: dict[int, list[tuple[float, float]]]) -> tuple[float, float, list[Outage]]:
        """The demand, what goes unmet with every pipe in service, and the pipes done so far."""
        volumes = {
            id: pair for at, part in done.items() for id, pair in zip(parts[at], part, strict=True)
        }
        demanded, usual = volumes.pop(None)
        outages = []
        for id in filter(volumes.__contains__, pipes):
            unmet = min(volumes[id][1], demanded)
            loss = unmet - usual if abs(unmet - usual) > _NEGLIGIBLE * demanded else 0.0
            outages.append(Outage(id, Estimate(loss), (usual + loss) / (demanded or 1)))
        return demanded, usual, outages

    def sketch(done: dict[int, list[tuple[float, float]]]) -> Chart | None:
        outages = losses(done)[2] if 0 in done else []
        return ranking_chart(outages, loss_measure, "pipe") if outages else None

    with context.tasks(threads=True) as runner:
        count = math.ceil(seconds / _SECONDS_A_TASK)
        count = min(len(cases), count if seconds < 1 else max(count, runner.workers.jobs))
        parts = [cases[first::count] for first in range(count)]
        tasks = [(project, part) for part in parts]
        done = runner.run("Shutting each pipe", _shut_each, tasks, least=1, draw=sketch)

    demanded, usual, outages = losses(done)
    notes = [STOPPED] * (len(done) < len(tasks))
    if usual > _NEGLIGIBLE * demanded:
        notes.append(
            f"With every pipe in service, {loss_measure.amount(usual)} already goes undelivered for"
            " want of pressure. Losses are counted beyond that."
        )
    hours = rounded(run_seconds(project) / 3600)
    return PipeStress(
        project=project, settings=settings.model_dump(mode="json"), notes=notes,
        method=f"Each pipe was shut for a run of {hours} h, in which demand follows pressure.",
        outages=ranked(outages), loss=loss_measure, demanded=demanded, unmet=usual,
        link_ids=[link.id for link in project.links],
    )  # fmt: skip


def _shut_each(task: tuple[DistributionProject, Sequence[str | None]]) -> list[tuple[float, float]]:
    project, pipes = task
    volumes = []
    with Worker(ShutNetwork, (project,), check_in) as worker:
        for pipe in pipes:
            check_in()
            volumes.append(worker.call("without", pipe))
    return volumes
