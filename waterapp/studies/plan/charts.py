"""The pictures of a plan."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from waterapp.optim.statistics import Estimate
from waterapp.project.supply.amounts import rate_unit
from waterapp.project.supply.options import options_of
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.chart import Chart, Curve, Values
from waterapp.results.layers import GREY

if TYPE_CHECKING:
    from waterapp.studies.plan.result import PlanOfWorks


def _days(years: ArrayLike) -> Values:
    """1 January of each, since an axis of plain numbers would read 2,030."""
    return (np.asarray(years) - 1970).astype("datetime64[Y]").astype("datetime64[D]")


def timeline(project: SupplyProject, dates: Sequence[int | None], title: str) -> Chart:
    """Capital is committed in steps: one for each work, dashed while it is being built.

    `dates` are the calendar years in which the project's options enter service.
    """
    assert project.plan
    start, end = project.plan.start, project.plan.start + project.plan.years
    pairs = zip(dates, options_of(project), strict=True)
    built = sorted(((year, work) for year, work in pairs if year), key=lambda pair: pair[0])
    curves, level = [], 0.0
    for colour, (year, work) in enumerate(built):
        assert work.option
        top, begun = level + work.option.capital_cost, year - work.option.lead_years
        edges, low = _days([year, end, end]), np.full(2, level)
        label = f"{work.id}, {year}"
        curves.append(Curve(label, edges, np.full(2, top), "zone", low, colour=colour))
        if begun < year:
            rise = _days([begun, year]), np.array([level, top])
            curves.append(Curve("", *rise, "dashed", colour=colour))
        level = top
    curves.append(Curve("", _days([start, end]), np.zeros(2), "faint", colour=GREY))
    return Chart(title, "Year", f"Capital in service ({project.units.currency})", curves)


def supply(plan: "PlanOfWorks") -> Chart:
    years, best = _days(plan.years), plan.best
    unit = rate_unit(plan.project)
    mean, low, high = best.demand * unit.factor
    curves = [Curve("Demand", years, mean, colour=5)]
    if plan.random and not np.allclose(low, high):
        curves = [Curve("Demand, nine futures in ten", years, mean, "band", low, high, colour=5)]
    row, words = (1, ", in the worst year of 20") if plan.random else (0, "")
    supplied, without = (each.supplied[row] * unit.factor for each in (best, plan.nothing))
    curves += [
        Curve(f"Supplied{words}", years, supplied, colour=0),
        Curve(f"With no works{words}", years, without, "dashed", colour=GREY),
    ]
    if np.isfinite(plan.firm_yield).all():
        edges, firm = _days([*plan.years, plan.years[-1] + 1]), plan.firm_yield * unit.factor
        label = "Yield on the record" + ", with restrictions" * (best.failed != best.short)
        curves.append(Curve(label, edges, firm, "steps", colour=2))
    return Chart("Supply and demand", "Year", f"Mean flow ({unit.symbol})", curves)


def risks(plan: "PlanOfWorks") -> list[Chart]:
    years = _days(plan.years)

    def curve(label: str, yearly: list[Estimate], colour: int, scale: float = 100) -> Curve:
        mean = scale * np.array([each.mean for each in yearly])
        if not plan.random:
            return Curve(label, years, mean, colour=colour)
        margin = scale * np.array([each.margin for each in yearly])
        return Curve(label, years, mean, "band", (mean - margin).clip(0), mean + margin, colour)

    def without(yearly: list[Estimate], scale: float = 100) -> Curve:
        mean = scale * np.array([each.mean for each in yearly])
        return Curve("With no works", years, mean, "dashed", colour=GREY)

    best, adaptive = plan.best, plan.adaptive if plan.waits else None
    curves = [curve("With the plan", best.short, 0), without(plan.nothing.short)]
    if best.failed != best.short:
        curves.append(curve("With the plan, beyond restrictions", best.failed, 5))
    if adaptive:
        curves.append(curve("With triggers", adaptive.short, 2))
    charts = [Chart("Risk by year", "Year", "Chance of any deficit (%)", curves)]
    for at, target in enumerate(plan.project.targets):
        scale, unit = 1.0, plan.project.unit("volume").symbol
        if target.dimension == "share":
            scale, unit = 100.0, "%"
        elif target.dimension == "flow":
            scale, unit = rate_unit(plan.project).factor, rate_unit(plan.project).symbol
        limit = np.full(len(plan.years), scale * target.max)
        curves = [
            curve("With the plan", best.targets[at], 0, scale),
            without(plan.nothing.targets[at], scale),
            Curve("Target", years, limit, "dashed", colour=5),
        ]
        if adaptive:
            curves.append(curve("With triggers", adaptive.targets[at], 2, scale))
        charts.append(Chart(target.title, "Year", f"Mean over the futures ({unit})", curves))
    return charts


def waiting(plan: "PlanOfWorks") -> list[Chart]:
    if not (plan.adaptive and plan.waits):
        return []
    edges = _days([*plan.years, plan.years[-1] + 1])
    curves = [
        Curve(ref.id, edges, 100 * (service[:, np.newaxis] <= plan.years).mean(axis=0), "steps")
        for ref, service in zip(plan.works, plan.adaptive.service.T, strict=True)
        if np.isfinite(service).any()
    ]
    return [Chart("Built on triggers", "Year", "Futures with it in service (%)", curves)]
