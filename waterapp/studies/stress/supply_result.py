"""The result of a stress test of a supply network."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from waterapp.formats.table import Share, Table
from waterapp.optim.statistics import Estimate
from waterapp.project.network import Unit
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.chart import Chart, Curve
from waterapp.results.measure import Measure, mean_cost
from waterapp.results.rates import in_rates
from waterapp.results.surface import Surface
from waterapp.studies.stress.outages import Outages, ranking_chart
from waterapp.wording import listed, rounded

_INFLOW, _DEMAND = "Inflow (% of today's)", "Demand (% of today's)"
UNMET = Measure("Demand unmet", Unit("%", 100))


class Case(NamedTuple):
    inflow: float
    demand: float
    """Factors on the project's own."""
    cost: Estimate
    unplanned_deficit: Estimate
    unmet_share: Estimate
    share_of_periods_short: float
    """Averaged over the demands."""
    missed_targets: list[str]

    def to_json(self) -> dict[str, Any]:
        numbers: dict[str, Any] = {}
        for key, value in self._asdict().items():
            numbers |= value.to_json(key) if isinstance(value, Estimate) else {key: value}
        return numbers


def grid_chart(grid: list[Case], key: str, measure: Measure) -> Chart:
    """A field of the cases against their inflow, with a line for each demand."""
    curves: list[Curve] = []
    for demand in sorted({case.demand for case in grid}):
        cases = [case for case in reversed(grid) if case.demand == demand]
        xs, ys = [100 * case.inflow for case in cases], [getattr(case, key) for case in cases]
        label = f"Demand {demand - 1:+.0%}" if demand != 1 else "Today's demand"
        dots = measure.curve(label, xs, ys, style="points", colour=len(curves) // 2)
        curves += [Curve("", dots.x, dots.y, colour=dots.colour), dots]
    return Chart(f"{measure.title} as inflows fall", _INFLOW, measure.label, curves)


@dataclass(frozen=True, eq=False, kw_only=True)
class SupplyStress(Outages):
    project: SupplyProject
    grid: list[Case]
    """From the wettest inflows to the driest, and within those from the lowest demand."""
    out_of_service: dict[str, Case]

    @property
    def today(self) -> Case:
        return next(case for case in self.grid if case.inflow == case.demand == 1)

    @property
    def _cost(self) -> Measure:
        return mean_cost(self.project, self.today.cost.mean)

    def headline(self) -> str:
        today, worst, sentences = self.today, self.grid[-1], []
        if worst is not today:
            changes = [f"inflows {rounded(100 - 100 * worst.inflow)}% lower"] * (worst.inflow < 1)
            changes += [f"demand {rounded(100 * worst.demand - 100)}% higher"] * (worst.demand > 1)
            sentences.append(
                f"With {listed(changes)}, the {self._cost.noun} goes from"
                f" {rounded(self._cost.shown(today.cost.mean))} to"
                f" {self._cost.amount(worst.cost.mean)}, and unmet demand from"
                f" {today.unmet_share.mean:.1%} to {worst.unmet_share.mean:.1%}."
            )
        if self.outages and self.outages[0].loss.mean > 0:
            link, loss, _ = self.outages[0]
            sentences.append(
                f"Link '{link}' matters most: losing it adds {self.loss.amount(loss.mean)}."
            )
        return " ".join(sentences) or f"None of the cases raises the {self.terms.cost}."

    def tables(self) -> list[Table]:
        header = [self._cost.label, "± (95%)"]
        header += [f"Unplanned deficit ({self.project.unit('flow').symbol})"]
        header += ["Demand unmet", "Periods short"]
        header += ["Targets missed"] * bool(self.project.targets)

        def cells(case: Case) -> list[Any]:
            shares = Share(case.unmet_share.mean), Share(case.share_of_periods_short)
            missed = [listed(case.missed_targets) or "none"] * bool(self.project.targets)
            return [*self._cost.cells(case.cost), case.unplanned_deficit.mean, *shares, *missed]

        grid = [[Share(case.inflow), Share(case.demand), *cells(case)] for case in self.grid]
        outages = [[id, *loss, *cells(self.out_of_service[id])[2:]] for id, loss, _ in self.outages]
        tables = [
            Table("Inflows and demand", ["Inflow", "Demand", *header], grid),
            Table("Links out of service", ["Link", self.loss.label, *header[1:]], outages),
        ]
        return [in_rates(table, self.project) for table in tables if table.rows]

    def charts(self) -> list[Chart]:
        measures = ("cost", self._cost), ("unmet_share", UNMET)
        charts = [grid_chart(self.grid, *each) for each in measures]
        return charts + ([ranking_chart(self.outages, self.loss, "link")] if self.outages else [])

    def surfaces(self) -> list[Surface]:
        inflows, demands = (
            100 * np.unique([getattr(case, key) for case in self.grid])
            for key in ("inflow", "demand")
        )
        surfaces = []
        for key, measure in (("cost", self._cost), ("unmet_share", UNMET)):
            values = np.array([getattr(case, key).mean for case in self.grid]) * measure.unit.factor
            values = values.reshape(inflows.size, demands.size)[::-1].T
            title = f"{measure.title} under stress"
            surfaces.append(
                Surface(title, _INFLOW, _DEMAND, measure.label, inflows, demands, values)
            )
        return surfaces

    def numbers(self) -> dict[str, Any]:
        outages = [
            {"link": id} | loss.to_json("added_cost") | self.out_of_service[id].to_json()
            for id, loss, _ in self.outages
        ]
        return {"grid": [case.to_json() for case in self.grid], "outages": outages}
