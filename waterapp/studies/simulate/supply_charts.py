"""The plots of a simulated supply network."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import cycle
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.fields import FieldSpec, specs
from waterapp.project.network import Ref
from waterapp.project.paths import value_at
from waterapp.project.supply import physics
from waterapp.project.supply.amounts import period_factors, rate_unit
from waterapp.project.supply.elements import Reservoir, Turbine
from waterapp.project.supply.quantity import (
    FromSeries,
    InflowOf,
    LicenceLeft,
    Product,
    Quantity,
    Sum,
    VolumeOf,
    within,
)
from waterapp.project.supply.ranges import over_time
from waterapp.project.supply.triggers import Trigger, triggers
from waterapp.results.chart import Chart, Curve, Style
from waterapp.results.zone_chart import Years
from waterapp.supply.kernel.costs import COST_KINDS
from waterapp.wording import listed

if TYPE_CHECKING:
    from waterapp.studies.simulate.supply_result import SupplySimulation

_MOST_CURVES, _YEARS_IN_DETAIL = 8, 8
_MARK_COLOURS = (2, 1, 3, 6, 7)


class Charts:
    def __init__(self, simulation: "SupplySimulation") -> None:
        self._run, self._project, self._trace = simulation, simulation.project, simulation.trace
        self._dates = simulation.dates()
        self._reservoirs = [node for node in self._project.nodes if isinstance(node, Reservoir)]
        self._column = {reservoir.id: index for index, reservoir in enumerate(self._reservoirs)}
        self._triggers = [each for each in triggers(self._project) if each.role != "value"]

    def years(self) -> Years:
        volumes = {reservoir.id: self._volumes(reservoir) for reservoir in self._reservoirs}
        return Years(self._dates, volumes, self._run.inflows == "record")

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
        made = {link.id: self._energy(link) for link in links if isinstance(link, Turbine)}
        if made := {id: energy for id, energy in made.items() if energy is not None}:
            curves = self._few(list(made), np.column_stack(list(made.values())), "steps")  # type: ignore[arg-type]
            charts.append(self._chart("Energy", "energy", curves))
        costs = {COST_KINDS[kind]: mean for kind, mean in run.costs.items() if mean}
        bars = Curve("", np.arange(len(costs)), np.array(list(costs.values())), "bars")
        unit = self._project.unit("cost").symbol
        charts = [replace(chart, additive=True) for chart in charts]
        if len(self._reservoirs) == 1:
            marks = self._marks(self._watching({self._reservoirs[0].id: 1.0}))
            charts[0] = replace(charts[0], curves=[*charts[0].curves, *marks], additive=False)
        return [*charts, Chart("Cost by kind", "", f"Mean ({unit})", [bars], list(costs))]

    def of(self, ref: Ref) -> list[Chart]:
        if self._project.find(ref) is None:
            return []
        return [*self._own(ref), *self._readings(ref)]

    def _own(self, ref: Ref) -> list[Chart]:
        element, trace = self._project.find(ref), self._trace
        assert element is not None
        if ref.kind == "link":
            charts = [self._link(list(self._run.links).index(ref.id))]
            if isinstance(element, Turbine) and (made := self._energy(element)) is not None:
                charts.append(
                    self._chart(f"{ref.id}: energy", "energy", [self._steps("", made, 1)])
                )
            return charts
        if isinstance(element, Reservoir):
            storage = self._reservoir(element)
            levels = [self._as_levels(storage, element)] if element.shape else []
            return [storage, *levels, self._spill(ref.id, self._column[ref.id])]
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

    def values(self, quantity: Quantity, field: FieldSpec | None = None) -> Vector | None:
        """In each traced period; None for a licence, or for a series in a run of drawn inflows."""
        drawn = self._run.inflows != "record"
        unknown = (LicenceLeft, FromSeries, InflowOf) if drawn else LicenceLeft
        if any(isinstance(each, unknown) for each in within(quantity)):
            return None
        volumes = {id: volumes[:-1] for id, volumes in self.years().volumes.items()}
        return over_time(self._project, quantity, len(self._dates) - 1, field, volumes)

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
        curves += self._marks(self._watching({reservoir.id: 1.0}))
        return self._chart(f"{reservoir.id}: storage", "volume", curves)

    def _as_levels(self, storage: Chart, reservoir: Reservoir) -> Chart:
        lines = [curve for curve in storage.curves if curve.style != "band"]
        curves = [replace(curve, y=physics.level_at(reservoir, curve.y)) for curve in lines]
        return self._chart(f"{reservoir.id}: level", "level", curves)

    def _energy(self, turbine: Turbine) -> Vector | None:
        """MWh in each period. None for a turbine with no head."""
        upstream: Any = self._project.find(Ref("node", turbine.from_node))
        a_unit = physics.energy(turbine, upstream, self._project.units)
        if a_unit is None or (energies := self.values(a_unit)) is None:
            return None
        return energies * self._trace.flow[:, list(self._run.links).index(turbine.id)]

    def _link(self, column: int) -> Chart:
        link = self._project.links[column]
        curves = [self._steps("Flow", self._trace.flow[:, column], 0)]
        least = self.values(link.min_flow, specs(link)["min_flow"]) if link.min_flow else None
        if least is not None:
            curves.append(Curve("Minimum", self._dates[:-1], least, "dashed", colour=5))
        return self._chart(f"{link.id}: flow", "flow", curves)

    def _watching(self, weights: Mapping[str, Quantity]) -> list[Trigger]:
        """The triggers on just this storage. The weight of a lone reservoir changes nothing."""
        return [
            each._replace(weights=weights)
            for each in self._triggers
            if each.weights == weights or (len(weights) == 1 and [*each.weights] == [*weights])
        ]

    def _readings(self, ref: Ref) -> list[Chart]:
        """The storage that an element's rules read, or the sums that a reservoir is read in."""
        is_store = ref.kind == "node" and ref.id in self._column
        sums = {
            frozenset(each.weights.items()): dict(sorted(each.weights.items()))
            for each in self._triggers
            if (
                ref.id in each.weights and len(each.weights) > 1 if is_store else ref in each.owners
            )
        }
        charts: list[Chart] = []
        for weights in sums.values():
            if (stored := self._weighed(weights, lambda r: VolumeOf(volume=r.id))) is not None:
                name = listed(weights, most=4)
                marks = [each for each in self._watching(weights) if is_store or ref in each.owners]
                curves = [Curve(" + ".join(weights), self._dates[:-1], stored, colour=0)]
                first = not (is_store or charts)
                title = (
                    f"{ref.id}: what its rule reads" if first else f"{ref.id}: storage in {name}"
                )
                charts.append(self._chart(title, "volume", curves + self._marks(marks)))
        return charts

    def _weighed(
        self, weights: Mapping[str, Quantity], of: Callable[[Reservoir], Quantity]
    ) -> Vector | None:
        reservoirs = (self._reservoirs[self._column[id]] for id in weights)
        terms = tuple(Product(product=(of(each), weights[each.id])) for each in reservoirs)
        return self.values(Sum(sum=terms))

    def _marks(self, marked: list[Trigger]) -> list[Curve]:
        curves = []
        for each, colour in zip(marked, cycle(_MARK_COLOURS)):
            level = self.values(value_at(self._project, each.path))
            room = self._weighed(each.weights, lambda reservoir: reservoir.capacity)
            if level is not None and room is not None:
                volumes = level if each.is_volume else level * room
                # Wide dashes that rise and fall for decades would hide the storage.
                long = len(volumes) > _YEARS_IN_DETAIL * self._project.time.periods_a_year
                style: Style = "line" if long and np.ptp(volumes) > 0 else "dashed"
                curves.append(Curve(each.label, self._dates[:-1], volumes, style, colour=colour))
        return curves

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
        unit = self._project.unit(dimension)
        if dimension == "flow" and self._project.units.rate:
            unit, factors = rate_unit(self._project), period_factors(self._project, self._dates)
            curves = [replace(curve, y=curve.y * factors) for curve in curves]
        return Chart(title, "", f"{dimension.capitalize()} ({unit.symbol})", curves)
