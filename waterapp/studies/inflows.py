"""Drawn inflows beside the record, so that a hydrologist can judge them."""

import calendar
from dataclasses import dataclass
from typing import Any

import numpy as np

from waterapp.errors import InputError
from waterapp.formats.table import Table
from waterapp.optim.problem import Vector
from waterapp.project.supply.amounts import month_corrections, rate_unit
from waterapp.project.supply.elements import Junction
from waterapp.project.supply.quantity import FromSeries, within
from waterapp.project.supply.schema import SupplyProject, Uncertainty
from waterapp.results.blocks import Section
from waterapp.results.chart import Chart, Curve
from waterapp.results.result import Result
from waterapp.running.monitor import Progress
from waterapp.studies.study import Context, NoSettings, Study
from waterapp.supply.inputs import INFLOWS_IN_WORDS, Inputs
from waterapp.supply.prepare import SIMULATION, seed_for
from waterapp.supply.slots import FACTORS, Slots

ALL_SITES = "All sites together"
STATISTICS = {
    "mean": "Mean annual total",
    "spread": "Standard deviation of annual totals",
    "persistence": "Correlation of one year with the next",
    "worst_1": "Worst year",
    "worst_3": "Worst 3 years",
    "worst_5": "Worst 5 years",
    "together": "Correlation with the other sites",
}
_REPLICATES = 300
_BAND = (5, 50, 95)


@dataclass(frozen=True, eq=False, kw_only=True)
class InflowCheck(Result):
    """Each array has rows for the record and for the 5th, 50th and 95th percentiles of many
    drawn records as long as it; the last axis is the site."""

    project: SupplyProject
    model: str
    sites: list[str]
    monthly: Vector
    """The mean a period, January to December."""
    ranked: Vector
    """Annual totals from the driest to the wettest."""
    droughts: Vector
    """The mean annual total over the worst run of 1, 2, ... years."""
    statistics: dict[str, Vector]

    subject, question = "Inflows", "whether the inflows drawn for it resemble the record"

    def title(self) -> str:
        return "Drawn inflows beside the record"

    def pages(self) -> list[Section]:
        sites = list(enumerate(self.sites))
        plots = [Section("Plots", self.charts(at), name) for at, name in sites]
        return plots + [Section("Statistics", [self.table(at)], name) for at, name in sites]

    def headline(self) -> str:
        record, low, _, high = np.stack(list(self.statistics.values()), axis=1)
        slack = 1e-9 * np.abs(record)
        inside = (low - slack <= record) & (record <= high + slack)
        return (
            f"The record lies within the 5–95% range of {_REPLICATES} drawn records"
            f" ({INFLOWS_IN_WORDS[self.model]}) for {inside.sum()} of {inside.size} statistics."
        )

    @property
    def _seasons(self) -> Vector:
        """The monthly means, in the unit that flows are shown in."""
        factors = rate_unit(self.project).factor * month_corrections(self.project, "flow")
        return self.monthly * factors[:, np.newaxis]

    def table(self, site: int) -> Table:
        unit = self.project.unit("volume").symbol
        rows = [
            [STATISTICS[key] + ("" if key in ("persistence", "together") else f" ({unit})"), *row]
            for key, values in self.statistics.items()
            for row in [values[:, site].tolist()]
        ]
        return Table(self.sites[site], ["", "Record", "Drawn: 5%", "Median", "95%"], rows)

    def charts(self, site: int = 0) -> list[Chart]:
        def chart(title: str, x_label: str, y_label: str, values: Vector, **more: Any) -> Chart:
            record, low, median, high = values[:, :, site]
            x = np.arange(len(record)) + (not more)
            drawn = Curve("Drawn: median and 5–95%", x, median, "band", low, high, colour=4)
            return Chart(
                title, x_label, y_label, [drawn, Curve("Record", x, record, colour=5)], **more
            )

        flow, volume = rate_unit(self.project).symbol, self.project.unit("volume").symbol
        yearly = f"Inflow ({volume}/year)"
        return [
            chart("Seasons", "", f"Inflow ({flow})", self._seasons, ticks=calendar.month_abbr[1:]),
            chart("Annual spread", "Years, driest first", yearly, self.ranked),
            chart("Worst droughts", "Length of drought (years)", yearly, self.droughts),
        ]

    def tables(self) -> list[Table]:
        months = [
            [calendar.month_name[month + 1], *self._seasons[:, month, 0].tolist()]
            for month in range(12)
        ]
        title = f"Monthly means, {self.sites[0]} ({rate_unit(self.project).symbol})"
        seasons = Table(title, ["", "Record", "Drawn: 5%", "Median", "95%"], months)
        return [seasons, *map(self.table, range(len(self.sites)))]

    def numbers(self) -> dict[str, Any]:
        def spread(values: Vector) -> dict[str, Any]:
            return dict(zip(("record", "p5", "p50", "p95"), values.tolist(), strict=True))

        sites = {
            name: {key: spread(values[:, site]) for key, values in self.statistics.items()}
            | {"monthly": spread(self.monthly[:, :, site])}
            for site, name in enumerate(self.sites)
        }
        return {"inflows": self.model, "sites": sites}


def inflows(project: SupplyProject, settings: NoSettings, context: Context) -> InflowCheck:
    """Judges the project's inflow model, before any `inflow_scale`. It needs only the series."""
    inputs, seed, monitor = _inputs(project), context.seed, context.monitor
    several = len(inputs.sites) > 1
    months = project.time.months()[inputs.year_rows[0]]

    def summary(rows: Vector) -> dict[str, Vector]:
        flows = rows[:, FACTORS:].reshape(-1, inputs.year, len(inputs.sites))
        if several:
            flows = np.concatenate([flows.sum(axis=2, keepdims=True), flows], axis=2)
        return _summary(flows, months)

    recorded = inputs.record[inputs.year_rows.ravel()]
    stream, drawn = inputs.stream(seed_for(SIMULATION, seed), even_years=True), []
    for done in range(_REPLICATES):
        monitor.report(Progress("Drawing inflows", done, _REPLICATES))
        drawn.append(summary(stream.take(len(recorded))))
    found = {
        key: np.concatenate([[value], np.percentile([each[key] for each in drawn], _BAND, axis=0)])
        for key, value in summary(recorded).items()
    }
    return InflowCheck(
        project=project,
        model=inputs.method,
        sites=[ALL_SITES] * several + inputs.sites,
        monthly=found.pop("monthly"),
        ranked=found.pop("ranked"),
        droughts=found.pop("droughts"),
        statistics=found,
        notes=inputs.notes,
    )


def _inputs(project: SupplyProject) -> Inputs:
    """The inputs of a project that holds nothing but each inflow series, once and unscaled."""
    used = (q for node in project.nodes for q in within(getattr(node, "inflow", None)))
    names = dict.fromkeys(inflow.series for inflow in used if isinstance(inflow, FromSeries))
    if not names:
        raise InputError("No reservoir or junction takes its inflow from a series.")
    for name in names:
        if len(project.series.get(name, ())) != project.time.periods:
            raise InputError(f"The series '{name}' is missing, or does not cover every period.")
    if project.time.periods < 3 * project.time.periods_a_year:
        raise InputError("The record needs at least three whole years to be compared.")
    resampled = project.uncertainty.inflows == "resample_years"
    bare = project.changed(
        nodes=tuple(Junction(id=name, inflow=FromSeries(series=name)) for name in names),
        links=(),
        uncertainty=Uncertainty(inflows="resample_years" if resampled else "synthetic"),
    )
    return Inputs(bare, Slots(bare))


def _summary(flows: Vector, months: np.typing.NDArray[np.int64]) -> dict[str, Vector]:
    """Of one record, given as years by periods by sites."""
    annual, seasons = flows.sum(axis=1), flows.mean(axis=0)
    running = np.vstack([np.zeros(annual.shape[1]), annual.cumsum(axis=0)])
    spans = range(1, min(10, len(annual)) + 1)
    worst = {span: (running[span:] - running[:-span]).min(axis=0) for span in spans}
    found = {
        "monthly": np.array([seasons[months == month].mean(axis=0) for month in range(12)]),
        "ranked": np.sort(annual, axis=0),
        "droughts": np.array([total / span for span, total in worst.items()]),
        "mean": annual.mean(axis=0),
        "spread": annual.std(axis=0, ddof=1),
        "persistence": _correlation(annual[1:], annual[:-1]),
        **{f"worst_{span}": worst[span] for span in (1, 3, 5) if span in worst},
    }
    if annual.shape[1] > 1:
        each = _correlation(annual[:, 1:], annual[:, :1] - annual[:, 1:])
        found["together"] = np.append(each.mean(), each)
    return found


def _correlation(first: Vector, second: Vector) -> Vector:
    """Column by column; 0 where either is constant."""
    product = ((first - first.mean(axis=0)) * (second - second.mean(axis=0))).mean(axis=0)
    return product / np.maximum(first.std(axis=0) * second.std(axis=0), 1e-300)


STUDY = Study("inflows", inflows)
