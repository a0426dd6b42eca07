"""The plots of a simulated supply network."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.network import Ref
from waterapp.project.supply.elements import Reservoir, SupplyLink
from waterapp.project.supply.quantity import FromSeries, Quantity
from waterapp.project.supply.ranges import over_time
from waterapp.results.chart import Chart, Curve
from waterapp.supply.kernel.costs import COST_KINDS

if TYPE_CHECKING:
    from waterapp.studies.simulate.supply_result import SupplySimulation

_MOST_CURVES, _YEARS_IN_DETAIL = 8, 8


class Charts:
    def __init__(self, simulation: "SupplySimulation") -> None:
        self._run, self._project, self._trace = simulation, simulation.project, simulation.trace
        self._dates = simulation.dates()
        self._reservoirs = [node for node in self._project.nodes if isinstance(node, Reservoir)]
        self._column = {reservoir.id: index for index, reservoir in enumerate(self._reservoirs)}

    def overall(self) -> list[Chart]:
        run, trace = self._run, self._trace
        charts = []
        if self._reservoirs:
            volumes = [self._volumes(reservoir) for reservoir in self._reservoirs]
            lines = self._few(list(run.reservoirs), np.column_stack(volumes), "line")
            charts.append(self._chart("Storage", "volume", lines))
        if run.demands:
            deficits = self._few(list(run.demands), trace.deficit, "steps")
            charts.append(self._chart("Deficits", "flow", deficits))
        links = self._project.links
        if pumps := [index for index, link in enumerate(links) if link.type == "pump"]:
            charts.append(self._pumping([links[index].id for index in pumps], trace.flow[:, pumps]))
        costs = {COST_KINDS[kind]: mean for kind, mean in run.costs.items() if mean}
        bars = Curve("", np.arange(len(costs)), np.array(list(costs.values())), "bars")
        unit = self._project.unit("cost").symbol
        charts = [replace(chart, additive=True) for chart in charts]
        return [*charts, Chart("Cost by kind", "", f"Mean ({unit})", [bars], list(costs))]

    def of(self, ref: Ref) -> list[Chart]:
        element, trace = self._project.find(ref), self._trace
        if element is None:
            return []
        if ref.kind == "link":
            return self._link(list(self._run.links).index(ref.id))
        if isinstance(element, Reservoir):
            return [self._reservoir(element), self._spill(ref.id, self._column[ref.id])]
        if element.type == "demand":
            column = list(self._run.demands).index(ref.id)
            wanted, short = trace.demand[:, column], trace.deficit[:, column]
            curves = [self._steps("Demand", wanted, 4), self._steps("Deficit", short, 5)]
            return [self._chart(f"{ref.id}: demand and deficit", "flow", curves)]
        links = self._project.links
        ends = [index for index, k in enumerate(links) if ref.id in (k.from_node, k.to_node)]
        flows = self._few([links[index].id for index in ends], trace.flow[:, ends], "steps")
        charts = [self._chart(f"{ref.id}: flows", "flow", flows)]
        if element.type == "junction":
            junctions = [node.id for node in self._project.nodes if node.type == "junction"]
            charts.append(self._spill(ref.id, len(self._reservoirs) + junctions.index(ref.id)))
        return charts

    def values(self, quantity: Quantity) -> Vector | None:
        """In each traced period; None for a series in a run that did not follow the record."""
        if isinstance(quantity, FromSeries) and self._run.inflows != "record":
            return None
        return over_time(self._project, quantity, len(self._dates) - 1)

    def _pumping(self, ids: list[str], flows: Vector) -> Chart:
        """By the year over a long run, where each start and stop would be lost among the rest."""
        curves, year = self._few(ids, flows, "steps"), self._project.time.periods_a_year
        if (years := len(flows) // year) < _YEARS_IN_DETAIL:
            return self._chart("Pumping", "flow", curves)
        edges = self._dates[: years * year + 1 : year]
        yearly = [
            replace(curve, x=edges, y=curve.y[: years * year].reshape(years, year).sum(axis=1))
            for curve in curves
        ]
        return self._chart("Pumping by year", "volume", yearly)

    def _reservoir(self, reservoir: Reservoir) -> Chart:
        curves = []
        if self._run.bands is not None:
            low, lower, median, upper, high = self._run.bands[:, :, self._column[reservoir.id]]
            ends = self._dates[1:]
            curves += [
                Curve("Random runs: 5–95%", ends, np.full(len(ends), np.nan), "band", low, high, 4),
                Curve("25–75% and median", ends, median, "band", lower, upper, 4),
            ]
        label = "On the record" if self._run.inflows == "record" else "This run"
        curves.append(Curve(label, self._dates, self._volumes(reservoir), colour=5))
        for link in self._project.links:
            if link.rule and list(link.rule.weights) == [reservoir.id]:
                colour = (2, 3, 6, 7)[sum(c.style == "dashed" for c in curves) % 4]
                curves += self._thresholds(link, self.values(reservoir.capacity), colour)
        return self._chart(f"{reservoir.id}: storage", "volume", curves)

    def _link(self, column: int) -> list[Chart]:
        link = self._project.links[column]
        curves = [self._steps("Flow", self._trace.flow[:, column], 0)]
        if link.min_flow and (least := self.values(link.min_flow)) is not None:
            curves.append(Curve("Minimum", self._dates[:-1], least, "dashed", colour=5))
        charts = [self._chart(f"{link.id}: flow", "flow", curves)]
        if link.rule:
            stored, room = np.zeros((2, len(self._dates) - 1))
            for id, quantity in link.rule.weights.items():
                reservoir = self._reservoirs[self._column[id]]
                weight, capacity = self.values(quantity), self.values(reservoir.capacity)
                if weight is None or capacity is None:
                    return charts
                stored, room = (
                    stored + weight * self._volumes(reservoir)[:-1],
                    room + weight * capacity,
                )
            watched = Curve(" + ".join(link.rule.weights), self._dates[:-1], stored, colour=0)
            marks = self._thresholds(link, room, 1)
            charts.append(
                self._chart(f"{link.id}: what its rule reads", "volume", [watched, *marks])
            )
        return charts

    def _thresholds(self, link: SupplyLink, room: Vector | None, colour: int) -> list[Curve]:
        assert link.rule
        marks = {
            f"{link.id} on below": link.rule.level,
            f"{link.id} off above": link.rule.off_level,
        }
        return [
            Curve(label, self._dates[:-1], shares * room, "dashed", colour=colour + 4 * place)
            for place, (label, level) in enumerate(marks.items())
            if level is not None and room is not None and (shares := self.values(level)) is not None
        ]

    def _spill(self, id: str, column: int) -> Chart:
        spill = self._steps("", self._trace.spill[:, column], 2)
        return self._chart(f"{id}: spill", "flow", [spill])

    def _volumes(self, reservoir: Reservoir) -> Vector:
        return np.append(
            reservoir.initial_volume, self._trace.volume[:, self._column[reservoir.id]]
        )

    def _steps(self, label: str, values: Vector, colour: int) -> Curve:
        return Curve(label, self._dates, values, "steps", colour=colour)

    def _few(
        self, names: list[str], columns: Vector, style: Literal["line", "steps"]
    ) -> list[Curve]:
        """A curve for each column, or one for their sum where there are too many to tell apart."""
        if len(names) > _MOST_CURVES:
            return [Curve(f"All {len(names)} together", self._dates, columns.sum(axis=1), style)]
        pairs = zip(names, columns.T, strict=True)
        return [Curve(name, self._dates, values, style) for name, values in pairs]

    def _chart(self, title: str, dimension: str, curves: list[Curve]) -> Chart:
        y_label = f"{dimension.capitalize()} ({self._project.unit(dimension).symbol})"
        return Chart(title, "", y_label, curves)
