"""Running a distribution network as it stands, with mean demands and no leaks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waterapp.errors import InputError
from waterapp.formats.chart import Chart
from waterapp.formats.inp.settings import clock
from waterapp.formats.table import Table
from waterapp.hydraulics.run import Run
from waterapp.hydraulics.workers import Worker
from waterapp.optim.monitor import Monitor, Progress
from waterapp.optim.problem import Vector
from waterapp.project.distribution.checks import problems
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.network import Element, Ref
from waterapp.project.problems import refuse_errors
from waterapp.studies.distribution import charts
from waterapp.wording import counted, rounded

MOST_RESULTS = 30_000_000
"""Report times multiplied by nodes and links."""
STATUSES = ("closed", "open", "active")


@dataclass(frozen=True, eq=False)
class Simulation:
    """Each array has a row for each report time, and a column for each node or each link."""

    project: DistributionProject
    times: NDArray[np.int64]
    """Seconds from the start."""
    pressure: Vector
    """In m. For a tank, its level."""
    head: Vector
    demand: Vector
    """In L/s. For a tank or a reservoir, this and `delivered` are the net inflow."""
    delivered: Vector
    flow: Vector
    velocity: Vector
    status: NDArray[np.int8]
    """An index into STATUSES."""
    balanced: bool
    warnings: list[str]

    def to_json(self) -> dict[str, Any]:
        lowest, highest = self.pressure.min(axis=0).tolist(), self.pressure.max(axis=0).tolist()
        return {
            "pressure": {
                node.id: {"min": low, "max": high}
                for node, low, high in zip(self.project.nodes, lowest, highest, strict=True)
                if node.type == "junction"
            },
            "hours": float(self.times[-1] / 3600),
            "balanced": self.balanced,
            "warnings": self.warnings,
        }

    def headline(self) -> str:
        lines = [" ".join(line.split()) for line in self.describe().splitlines()[1:3]]
        return (
            ""
            if self.balanced and not lines
            else ". ".join(["The network does not balance"] * (not self.balanced) + lines) + "."
        )

    def charts(self, element: Ref | None = None) -> list[Chart]:
        return charts.of_element(self, element) if element else charts.overall(self)

    def tables(self) -> list[Table]:
        """The extremes at each node and link, in the network's own units."""
        pressure, head = (self.pressure, "pressure"), (self.head, "length")
        nodes = [
            ("Lowest pressure", np.min, *pressure), ("Highest pressure", np.max, *pressure),
            ("Lowest head", np.min, *head), ("Highest head", np.max, *head),
            ("Mean demand", np.mean, self.demand, "flow"),
            ("Mean delivered", np.mean, self.delivered, "flow"),
        ]  # fmt: skip
        links = [
            ("Lowest flow", np.min, self.flow, "flow"), ("Highest flow", np.max, self.flow, "flow"),
            ("Highest velocity", np.max, self.velocity, "velocity"),
        ]  # fmt: skip
        project = self.project
        return [
            self._summary("Node", project.nodes, nodes),
            self._summary("Link", project.links, links),
        ]

    def _summary(self, noun: str, elements: Sequence[Element], measures: list[Any]) -> Table:
        header = [noun, "Type"]
        columns: list[Any] = [[each.id for each in elements], [each.type for each in elements]]
        for title, summarise, values, dimension in measures:
            unit = self.project.unit(dimension)
            header.append(f"{title} ({unit.symbol})")
            columns.append((summarise(values, axis=0) * unit.factor).tolist())
        return Table(f"{noun}s", header, list(zip(*columns, strict=True)))

    def time_tables(self) -> list[Table]:
        """A row for each report time, and a column for each node or link."""
        nodes, links, tables = self.project.nodes, self.project.links, []
        for title, values, dimension, elements in (
            ("Pressure", self.pressure, "pressure", nodes),
            ("Head", self.head, "length", nodes),
            ("Demand", self.demand, "flow", nodes),
            ("Delivered", self.delivered, "flow", nodes),
            ("Flow", self.flow, "flow", links),
            ("Velocity", self.velocity, "velocity", links),
        ):
            unit = self.project.unit(dimension)
            header = ["Time (h)", *(f"{element.id} ({unit.symbol})" for element in elements)]
            rows = np.column_stack([self.times / 3600, values * unit.factor]).tolist()
            tables.append(Table(title, header, rows))
        return tables

    def describe(self) -> str:
        """The warnings are not part of it."""
        project = self.project

        def shown(value: float, dimension: str) -> str:
            unit = project.unit(dimension)
            return f"{rounded(value * unit.factor)} {unit.symbol}"

        def extreme(title: str, values: Vector, parts: list[Any], at: np.intp, unit: str) -> str:
            row, column = divmod(int(at), len(parts))
            time = f" at {clock(self.times[row])} h" if project.times.duration else ""
            place = f"{parts[column].type} '{parts[column].id}'"
            return f"{title:<18}{shown(values[row, column], unit)}, {place}{time}"

        span = f"{counted(len(self.times), 'report time')} to {clock(self.times[-1])} h"
        lines = [f"{project.name}: {span if project.times.duration else 'one steady state'}"]
        is_junction = [node.type == "junction" for node in project.nodes]
        if junctions := project.junctions:
            pressure, demand = self.pressure[:, is_junction], self.demand[:, is_junction].clip(0)
            delivered = self.delivered[:, is_junction].clip(0, demand)
            lines += [
                extreme("Lowest pressure", pressure, junctions, pressure.argmin(), "pressure"),
                extreme("Highest pressure", pressure, junctions, pressure.argmax(), "pressure"),
                f"{'Mean demand':<18}{shown(demand.sum(axis=1).mean(), 'flow')}",
                f"{'Mean delivered':<18}{shown(delivered.sum(axis=1).mean(), 'flow')}",
            ]
        if pipes := project.pipes:
            speed = self.velocity[:, [link.type == "pipe" for link in project.links]]
            lines.append(extreme("Highest velocity", speed, pipes, speed.argmax(), "velocity"))
        return "\n".join(lines)


def simulate(
    project: DistributionProject, *, seed: int | None = None, monitor: Monitor | None = None
) -> Simulation:
    """Nothing here is random, so `seed` has no effect. Stopping keeps the times reached."""
    # An unfinished design is no obstacle to running the network.
    refuse_errors(problem for problem in problems(project) if problem.field != "design")
    _refuse_too_many_results(project)
    watcher = monitor or Monitor()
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
        balanced, warnings = worker.call("outcome")
    if more:
        warnings.insert(0, f"The run was stopped at {clock(reports[-1][0])} h.")
    times, states = zip(*reports, strict=True)
    pressure, head, demand, delivered, flow, velocity, status = map(
        np.array, zip(*states, strict=True)
    )
    return Simulation(
        project, np.array(times), pressure, head, demand, delivered, flow, velocity, status,
        balanced, warnings,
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
