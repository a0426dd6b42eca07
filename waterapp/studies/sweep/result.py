"""The result of a sweep."""

import itertools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from waterapp.formats.table import Table
from waterapp.optim.problem import Vector
from waterapp.project.supply.quantity import FromVariable
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Section
from waterapp.results.chart import Chart, Curve
from waterapp.results.measure import Measure, cost_less_revenue
from waterapp.results.result import Result
from waterapp.results.surface import Surface
from waterapp.wording import counted, listed, rounded

_MAGNIFIED = 0.15
"""How far the second chart reaches to either side of the least cost, as a share of the range."""
_ROWS_PRINTED = 21
_COLOURS = (0, 2, 4, 3, 6, 7)
"""From the longest horizon down. The record has its own."""


class Horizon(NamedTuple):
    periods: int
    is_record: bool
    costs: Vector
    """With an axis for each variable. NaN where a stop came first."""
    margins: Vector
    """Half the width of each cost's 95% confidence interval. NaN where a run is too short."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep(Result):
    project: SupplyProject
    names: list[str]
    axes: list[Vector]
    horizons: list[Horizon]
    """The record, and then the random runs from the shortest."""

    subject, question = "Sensitivity", "how much depends on the choices made"

    def title(self) -> str:
        return f"{self.terms.title} against {listed(self.names)}"

    def pages(self) -> list[Section]:
        surfaces = self.surfaces()
        maps = [Section("Map", [surfaces[0], surfaces[-1]])] if surfaces else []
        return [*maps, Section("Plot", self.charts()), *self.table_pages()]

    @property
    def _cost(self) -> Measure:
        return cost_less_revenue(self.project, *(np.nanmin(each.costs) for each in self.horizons))

    def best(self, horizon: Horizon) -> dict[str, float]:
        place = np.unravel_index(np.nanargmin(horizon.costs), horizon.costs.shape)
        return {
            n: float(axis[at]) for n, axis, at in zip(self.names, self.axes, place, strict=True)
        }

    def _length(self, horizon: Horizon) -> str:
        periods = counted(horizon.periods, self.project.time.step)
        return f"The record, {periods}" if horizon.is_record else periods

    def _label(self, name: str) -> str:
        """A variable with what it sets, if that is one thing: "s: Pump, on at or below (0–1)"."""
        uses = [use for use in self.project.uses() if use.quantity == FromVariable(variable=name)]
        if len(uses) != 1:
            return name
        [use] = uses
        title = f"{name}: {use.element.id}, {use.field.title.lower()}"
        return Measure(title, self.project.unit(use.field.unit)).label

    def headline(self) -> str:
        record, longest = self.horizons[0], self.horizons[-1]
        least, most = float(np.nanmin(longest.costs)), float(np.nanmax(longest.costs))
        start = f"Over {self._length(longest)} the {self._cost.noun} is"
        if most - least <= 1e-9 * abs(most):
            return f"{start} {self._cost.amount(least)} whatever the value of {listed(self.names)}."

        def where(horizon: Horizon) -> str:
            return listed(f"{name} = {rounded(x, 4)}" for name, x in self.best(horizon).items())

        agrees = self.best(record) == self.best(longest)
        return (
            f"{start} least at {where(longest)}: {self._cost.amount(least)}, against"
            f" {rounded(most)} at the worst. "
            + ("The record agrees." if agrees else f"The record alone points to {where(record)}.")
        )

    def tables(self) -> list[Table]:
        least = [
            [self._length(horizon), *self.best(horizon).values(), float(np.nanmin(horizon.costs))]
            for horizon in self.horizons
        ]
        columns = zip(*(horizon.costs.ravel().tolist() for horizon in self.horizons), strict=True)
        values = itertools.product(*(axis.tolist() for axis in self.axes))
        rows = [
            [*x, *costs]
            for x, costs in zip(values, columns, strict=True)
            if not math.isnan(costs[0])
        ]
        return [
            Table(f"Least {self.terms.cost}", ["Horizon", *self.names, self._cost.label], least),
            Table(self._cost.label, [*self.names, *map(self._length, self.horizons)], rows),
        ]

    def printed_tables(self) -> list[Table]:
        least, every = self.tables()
        if len(self.names) > 1:
            return [least]
        stride = max(1, (len(every.rows) - 1) // (_ROWS_PRINTED - 1))
        return [least, Table(every.title, every.header, every.rows[::stride])]

    def charts(self) -> list[Chart]:
        """Against the first variable. On a map, the second is at its best for each value."""
        x, name = self.axes[0], self.names[0]
        title = f"{self.terms.title} against {name}"
        if len(self.names) > 1:
            return [self._chart(f"{title}, with the best {self.names[1]}", np.full(x.size, True))]
        near = np.abs(x - self.best(self.horizons[-1])[name]) <= _MAGNIFIED * np.ptp(x) * 1.001
        charts = [self._chart(title, np.full(x.size, True))]
        if np.isfinite(self.horizons[0].costs[near]).sum() >= 5:
            charts.append(self._chart(f"{title}, magnified near the least", near))
        return charts

    def _chart(self, title: str, shown: Any) -> Chart:
        curves, longest = list[Curve](), self.horizons[-1]
        for rank, horizon in enumerate(self.horizons):
            costs = np.fmin.reduce(horizon.costs.reshape(self.axes[0].size, -1), axis=1)
            known = shown & np.isfinite(costs)
            x, y, label = self.axes[0][known], costs[known], self._length(horizon)
            colour = _COLOURS[(len(self.horizons) - 1 - rank) % len(_COLOURS)] if rank else 1
            if horizon is longest and len(self.names) == 1 and np.isfinite(horizon.margins).any():
                half = horizon.margins[known]
                curves.insert(0, Curve("", x, y, "band", y - half, y + half, colour))
            curves.append(Curve(label, x, y, colour=colour))
        x, y, now = curves[-1].x, curves[-1].y, self.project.variables[self.names[0]].value
        if len(self.names) == 1 and x[0] <= now <= x[-1]:
            at = np.array([now])
            curves.append(Curve("Current value", at, np.interp(at, x, y), "points", colour=5))
        return Chart(title, self._label(self.names[0]), self._cost.label, curves)

    def surfaces(self) -> list[Surface]:
        """The longest horizon first."""
        if len(self.names) == 1:
            return []
        (first, second), (x, y) = self.names, self.axes
        now = [self.project.variables[name].value for name in self.names]
        labels, surfaces = (self._label(first), self._label(second)), []
        for horizon in reversed(self.horizons):
            best = self.best(horizon)
            marks = (("Least", best[first], best[second]), ("Current", now[0], now[1]))
            title = f"{self.terms.title} over {self._length(horizon).replace('The', 'the')}"
            surfaces.append(Surface(title, *labels, self._cost.label, x, y, horizon.costs.T, marks))
        return surfaces

    def numbers(self) -> dict[str, Any]:
        def plain(values: Vector) -> Any:
            return np.where(np.isnan(values), np.array(None), values).tolist()

        horizons = [
            {
                "periods": horizon.periods,
                "record": horizon.is_record,
                "costs": plain(horizon.costs),
                "margins": plain(horizon.margins) if np.isfinite(horizon.margins).any() else None,
                "best": self.best(horizon),
            }
            for horizon in self.horizons
        ]
        values = {name: axis.tolist() for name, axis in zip(self.names, self.axes, strict=True)}
        return {"values": values, "horizons": horizons}
