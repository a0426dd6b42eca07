"""The result of simulating a distribution network."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from waterapp.errors import InputError
from waterapp.formats.inp.settings import clock
from waterapp.formats.table import Share, Table, percent
from waterapp.hydraulics.energy import Energy
from waterapp.optim.problem import Vector
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.network import Element, Ref
from waterapp.results.blocks import Figure, Section
from waterapp.results.chart import Chart, ElementSeries
from waterapp.results.layers import MapLayer
from waterapp.results.measure import amount, in_units
from waterapp.results.result import Result, Summary
from waterapp.studies.simulate import distribution_charts as charts
from waterapp.studies.simulate import distribution_energy as pumping
from waterapp.studies.simulate import distribution_layers as layers
from waterapp.studies.simulate.distribution_profile import Profile
from waterapp.wording import counted, rounded

STATUSES = ("closed", "open", "active")


class Service(NamedTuple):
    """At the junctions with demand, or at all of them if none has any."""

    columns: list[int]
    lowest: float
    worst: str
    highest: float
    delivered: float
    """The share of the demand."""


@dataclass(frozen=True, eq=False, kw_only=True)
class HydraulicSimulation(Result):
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
    energy: Energy = field(default_factory=Energy)

    subject, question, is_simulation = "Simulation", "how it performs as it stands", True

    @property
    def warnings(self) -> list[str]:
        return self.notes

    @cached_property
    def gradient(self) -> Vector:
        """The head lost along each pipe, in m/km: 0 if it is closed, and NaN for other links."""
        column, links = {n.id: at for at, n in enumerate(self.project.nodes)}, self.project.links
        starts, ends = [column[k.from_node] for k in links], [column[k.to_node] for k in links]
        kilometres = np.array([getattr(link, "length", 0) or np.nan for link in links]) / 1000
        return np.abs(self.head[:, starts] - self.head[:, ends]) * (self.status > 0) / kilometres

    def numbers(self) -> dict[str, Any]:
        lowest, highest = self.pressure.min(axis=0).tolist(), self.pressure.max(axis=0).tolist()
        return {
            "pressure": {
                node.id: {"min": low, "max": high}
                for node, low, high in zip(self.project.nodes, lowest, highest, strict=True)
                if node.type == "junction"
            },
            "hours": float(self.times[-1] / 3600),
            "pumping": pumping.numbers(self.energy),
            "balanced": self.balanced,
            "warnings": self.warnings,
        }

    def headline(self) -> str:
        lines = [" ".join(line.split()) for line in self.describe().splitlines()[1:3]]
        if self.energy.pumps:
            lines.append(f"Pumping takes {pumping.in_words(self.project, self.energy)}")
        return (
            ""
            if self.balanced and not lines
            else ". ".join(["The network does not balance"] * (not self.balanced) + lines) + "."
        )

    def service(self) -> Service:
        nodes = self.project.nodes
        junctions = [index for index, node in enumerate(nodes) if node.type == "junction"]
        columns = [i for i in junctions if getattr(nodes[i], "has_demand", False)] or junctions
        lows = self.pressure[:, columns].min(axis=0)
        demand = self.demand[:, junctions].clip(0)
        delivered = self.delivered[:, junctions].clip(0, demand).sum()
        return Service(
            columns, float(lows.min()), nodes[columns[lows.argmin()]].id,
            float(self.pressure[:, columns].max()),
            round(float(delivered / demand.sum()), 6) if demand.any() else 1.0,
        )  # fmt: skip

    def summary(self) -> Summary:
        if not self.project.junctions:
            return super().summary()
        project, service, unit = self.project, self.service(), self.project.unit("pressure")
        hours = float(self.times[-1] / 3600)
        when = f"Over {rounded(hours)} hours of" if hours else "With"
        finding = (
            f"{when} ordinary demand, the pressure where water is drawn lies between"
            f" {amount(service.lowest, unit)}, at junction {service.worst}, and"
            f" {amount(service.highest, unit)}."
        )
        limit = project.design.pressure.min if project.design else None
        own = (
            {each.junction: each.min for each in project.design.junction_pressures}
            if project.design
            else {}
        )
        needs = [own.get(project.nodes[column].id) for column in service.columns]
        needed = np.array([(limit or 0.0) if need is None else need for need in needs])
        below = int((self.pressure[:, service.columns].min(axis=0) < needed - 1e-3).sum())
        places = f"{below:,} of {counted(len(service.columns), 'such place')}"
        if not self.balanced:
            meaning = "The calculation did not settle, so these figures should not be relied on."
        elif service.delivered < 0.9995:
            meaning = f"Low pressure leaves {percent(1 - service.delivered)} of the demand unmet."
        elif below and limit is None and not own:
            meaning = f"It falls below zero at {places}, which could not in fact be supplied."
        elif below:
            meaning = f"It falls below the required minimum at {places}."
        else:
            meaning = "All the demand is delivered"
            meaning += "." if limit is None else ", and the required minimum pressure is kept."
        figures = [
            Figure("Lowest service pressure", amount(service.lowest, unit), f"at {service.worst}"),
            Figure(
                "Highest service pressure", amount(service.highest, unit), "where water is drawn"
            ),
            Figure("Delivered", percent(service.delivered), "of the demand"),
        ]
        if self.energy.pumps:
            figures.append(Figure("Pumping", f"{rounded(self.energy.kwh)} kWh", "a day"))
        ranked = charts.lowest_pressures({"": self})
        return Summary(finding, meaning, figures, layers.lowest_pressure(self), [ranked])

    def title(self) -> str:
        if not (self.balanced and self.project.junctions):
            return "Simulation" + ", not balanced" * (not self.balanced)
        lowest = amount(self.service().lowest, self.project.unit("pressure"))
        return f"Simulation, lowest pressure {lowest}"

    def batch_row(self) -> dict[str, Any]:
        if not self.project.junctions:
            return {}
        service, pipes = self.service(), [link.type == "pipe" for link in self.project.links]
        return in_units(
            self.project,
            ("Lowest pressure", "pressure", service.lowest),
            ("At", None, service.worst),
            ("Highest pressure", "pressure", service.highest),
            ("Highest velocity", "velocity", float(self.velocity[:, pipes].max(initial=0))),
            ("Delivered", None, Share(service.delivered)),
            ("Pumping (kWh a day)", None, self.energy.kwh if self.energy.pumps else None),
            ("Balanced", None, None if self.balanced else "no"),
        )

    def charts(self, element: Ref | None = None) -> list[Chart]:
        return self.element_charts(element) if element else charts.overall(self)

    def element_series(self) -> list[ElementSeries]:
        return charts.by_element(self)

    def between(self, start: Ref, end: Ref, moment: int) -> tuple[Chart, MapLayer] | None:
        try:
            profile = Profile.along(self, [start.id, end.id], moment)
        except InputError:  # they are not joined, or were drawn after the run
            return None
        return profile.chart(self.project), profile.layer()

    def detail_size(self) -> int:
        return self.pressure.size + self.flow.size

    def pages(self) -> list[Section]:
        plots = [Section("Plot", [each], each.title) for each in self.charts()]
        return (plots or [Section("Plot", [])]) + self.table_pages()

    def layers(self) -> list[MapLayer]:
        lowest = [layers.lowest_pressure(self, labelled=True)] if self.project.junctions else []
        return layers.over_time(self) + lowest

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
            *pumping.tables(project, self.energy),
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
        """Its pressures are those where water is drawn. The warnings are not part of it."""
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
        if project.junctions:
            columns, demand = self.service().columns, self.demand[:, is_junction].clip(0)
            pressure, served = self.pressure[:, columns], [project.nodes[at] for at in columns]
            delivered = self.delivered[:, is_junction].clip(0, demand)
            lines += [
                extreme("Lowest pressure", pressure, served, pressure.argmin(), "pressure"),
                extreme("Highest pressure", pressure, served, pressure.argmax(), "pressure"),
                f"{'Mean demand':<18}{shown(demand.sum(axis=1).mean(), 'flow')}",
                f"{'Mean delivered':<18}{shown(delivered.sum(axis=1).mean(), 'flow')}",
            ]
        if pipes := project.pipes:
            speed = self.velocity[:, [link.type == "pipe" for link in project.links]]
            lines.append(extreme("Highest velocity", speed, pipes, speed.argmax(), "velocity"))
        if self.energy.pumps:
            lines.append(f"{'Pumping':<18}{pumping.in_words(project, self.energy)}")
        return "\n".join(lines)
