"""The result of a frontier study."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from waterapp.formats.table import Table
from waterapp.optim.statistics import Estimate
from waterapp.project.fields import spec
from waterapp.project.network import Project
from waterapp.results.blocks import Figure, Section
from waterapp.results.chart import Chart, Curve
from waterapp.results.result import Answer, Result, Summary
from waterapp.running.tasks import STOPPED, TaskRunner
from waterapp.studies.frontier.pareto import Scored, Tradeoff, find_front
from waterapp.wording import counted

POINTS = spec(10, "Points", "The most points to show.", low=3, high=60)

_SMALL_CHANGE = 0.05
"""With less than this between its ends, in cost or in risk, a frontier offers no real choice."""
_OFF_THE_FRONTIER = 0.01
_MOST_PRINTED_VALUES = 30


@dataclass(frozen=True, eq=False)
class Point:
    cost: Estimate
    risk: Estimate
    total: Estimate
    """The project's own objective: for supply, the cost with that of the risk added."""
    values: dict[str, float]
    """The variables, or the diameters in mm."""
    project: Any
    """The project with those values."""
    design: Any = None
    """As the tradeoff holds it."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Frontier(Result):
    tradeoff: Tradeoff
    points: list[Point]
    """From the cheapest to the safest. None is both dearer and riskier than another."""
    current: Point | None
    """None if the project cannot be run as it stands."""

    subject, question = "The trade-off with risk", "what it would take to make it safer"

    @property
    def best(self) -> Point:
        """By the project's own objective."""
        return min(self.points, key=lambda point: point.total.mean)

    @property
    def has_trade_off(self) -> bool:
        return not (self._little_risk_to_shed() or self._safety_is_nearly_free())

    def _little_risk_to_shed(self) -> bool:
        return self.points[-1].risk.mean >= (1 - _SMALL_CHANGE) * self.points[0].risk.mean

    def _safety_is_nearly_free(self) -> bool:
        cheapest, dearest = self.points[0].cost.mean, self.points[-1].cost.mean
        return dearest - cheapest <= _SMALL_CHANGE * abs(cheapest)

    def name(self, point: Point) -> str:
        return "Current" if point is self.current else f"Point {self.points.index(point) + 1}"

    def headline(self) -> str:
        cost, risk, things = self.tradeoff.cost, self.tradeoff.risk, self.tradeoff.things
        cheapest, safest = self.points[0], self.points[-1]
        risks = risk.change(cheapest.risk.mean, safest.risk.mean)
        costs = cost.change(cheapest.cost.mean, safest.cost.mean)
        if len(self.points) == 1:
            return (
                f"There is no trade-off: the {self.terms.cheapest} of the {things} found is"
                f" also the safest, with {risk.noun} at {risk.amount(safest.risk.mean)} and"
                f" {cost.noun} at {cost.amount(safest.cost.mean)}."
            )
        if self._little_risk_to_shed():
            return (
                f"There is next to no trade-off: the safest {things} take the {risk.noun} only"
                f" {risks}, while the {cost.noun} goes {costs}."
            )
        if self._safety_is_nearly_free():
            return (
                f"There is next to no trade-off: the safest {things} take the {risk.noun} {risks},"
                f" and the {cost.noun} only {costs}."
            )
        return f"Bringing the {risk.noun} down {risks} raises the {cost.noun} {costs}."

    def evidence(self) -> str:
        return " ".join(filter(None, [self._standing(), self.method]))

    def _standing(self) -> str:
        """Where the project as it stands lies."""
        if (now := self.current) is None:
            return ""
        say = self.terms
        as_safe = now.risk.mean + 1e-3 * (self.points[0].risk.mean - self.points[-1].risk.mean)
        better = [p for p in self.points if p.cost.mean < now.cost.mean and p.risk.mean <= as_safe]
        if not better and now.risk.mean > self.points[0].risk.mean:
            return "Every point is safer than the project as it stands."
        if not better:
            return (
                f"No point is both {self.terms.cheaper} than the project as it stands and as safe."
            )
        saving = self.tradeoff.cost.amount(now.cost.mean - better[0].cost.mean)
        safe = "at least" if better[0].risk.mean <= now.risk.mean else "all but"
        name = self.name(better[0])
        return f"{name} is {safe} as safe as the project as it stands, and {say.saves} {saving}."

    def tables(self) -> list[Table]:
        return [self.points_table(), self._values_table()]

    def printed_tables(self) -> list[Table]:
        return self.tables()[: 1 if len(self.points[0].values) > _MOST_PRINTED_VALUES else 2]

    @property
    def shown(self) -> list[Point]:
        """The rows of `points_table`."""
        return [*self.points, *filter(None, [self.current])]

    def points_table(self) -> Table:
        cost, risk, total = self.tradeoff.cost, self.tradeoff.risk, self.tradeoff.total
        prices = {
            safer: (safer.cost.mean - cheaper.cost.mean) * cost.unit.factor
            / ((cheaper.risk.mean - safer.risk.mean) * risk.unit.factor)
            for cheaper, safer in itertools.pairwise(self.points)
        }  # fmt: skip
        header = ["Point", cost.label, "± (95%)", risk.label, "± (95%)", total.label]
        rows = [
            [
                self.name(point), *cost.cells(point.cost), *risk.cells(point.risk),
                point.total.mean, prices.get(point),
            ]
            for point in self.shown
        ]  # fmt: skip
        return Table("Frontier", [*header, self.terms.price_of_risk], rows).without_empty_columns()

    def _values_table(self) -> Table:
        sizes = self.tradeoff.key == "diameters"
        unit = self.project.unit("diameter" if sizes else None)
        rows = [
            [name, *(float(f"{point.values[name] * unit.factor:.12g}") for point in self.shown)]
            for name in self.points[0].values
        ]
        title, first = (
            (f"Diameters ({unit.symbol})", "Pipe") if sizes else ("Variables", "Variable")
        )
        return Table(title, [first, *map(self.name, self.shown)], rows)

    def charts(self) -> list[Chart]:
        """With the current design, and again without it if it lies far off."""
        cost, risk = self.tradeoff.cost, self.tradeoff.risk

        def curve(label: str, points: list[Point], style: str, colour: int) -> Curve:
            costs = [point.cost.mean * cost.unit.factor for point in points]
            risks = [
                point.risk if style == "points" else Estimate(point.risk.mean) for point in points
            ]
            return risk.curve(label, costs, risks, style=style, colour=colour)

        curves = [
            curve("", self.points, "faint", 0),
            curve("Efficient", self.points, "points", 0),
            curve(f"Best by {self.tradeoff.total.noun}", [self.best], "points", 2),
        ]
        current = [curve("Current", [self.current], "points", 5)] if self.current else []
        charts = [Chart(self.terms.what_safety_costs, cost.label, risk.label, [*curves, *current])]
        whole, own = (
            np.ptp([(point.cost.mean, point.risk.mean) for point in points], axis=0)
            for points in (self.shown, self.points)
        )
        if own.all() and (whole > 2 * own).any():
            charts.append(Chart("The frontier, magnified", cost.label, risk.label, curves))
        return charts

    def title(self) -> str:
        return f"{self.terms.title} against risk, {counted(len(self.points), 'point')}"

    def answers(self) -> list[Answer]:
        cost, risk, answers = self.tradeoff.cost, self.tradeoff.risk, []
        roles = {
            self.terms.cheapest: self.points[0],
            f"best by {self.tradeoff.total.noun}": self.best,
            "safest": self.points[-1],
        }
        for point in self.shown:
            name, pairs = self.name(point), ((cost, point.cost), (risk, point.risk))
            figures = "\n".join(f"{each.title}: {each.amount(x.mean)}" for each, x in pairs)
            works = self.tradeoff.works(point.project, point.design)
            details, layer = works or self.tradeoff.details(point.project, point.values, name)
            role = ", ".join(role for role, holder in roles.items() if holder is point)
            x, margin = (each or 0.0 for each in cost.cells(point.cost))
            at = x, point.risk.mean * risk.unit.factor, margin
            answers.append(
                Answer(name, point.project, point is self.best, role, [figures, details], layer, at)
            )
        return answers

    def saved_projects(self) -> dict[str, Project]:
        return {f"point-{n}.json": point.project for n, point in enumerate(self.points, start=1)}

    def instructions(self) -> Section | None:
        return self.tradeoff.instructions(self.best.project, self.project, self.name(self.best))

    def pages(self) -> list[Section]:
        return self.table_pages()  # the window plots the answers before them

    def summary(self) -> Summary:
        cost, risk, best = self.tradeoff.cost, self.tradeoff.risk, self.best
        say = self.terms
        shown = {
            say.cheapest.capitalize(): self.points[0],
            "Best balance": best,
            "Safest": self.points[-1],
        }
        figures = [
            Figure(
                label,
                cost.amount(point.cost.mean),
                f"with a risk of {risk.amount(point.risk.mean)}",
            )
            for label, point in (shown | {"Today": self.current}).items()
            if point
        ]
        finding = self.headline()
        if self.has_trade_off:
            cheapest, safest = self.points[0], self.points[-1]
            more = cost.amount(safest.cost.mean - cheapest.cost.mean)
            finding = (
                f"The safest choice {say.costs} {more} more than the {say.cheapest},"
                f" and cuts the risk, measured as the {risk.noun}, from"
                f" {risk.amount(cheapest.risk.mean)} to {risk.amount(safest.risk.mean)}."
            )
        meaning = (
            f"With that risk valued as the project values it, the best balance is"
            f" {self.name(best).lower()} of the {len(self.points)} listed below, which {say.costs}"
            f" {cost.amount(best.cost.mean)}"
        )
        if self.current:
            meaning += f" against {cost.amount(self.current.cost.mean)} today"
        return Summary(finding, f"{meaning}.", figures)

    def numbers(self) -> dict[str, Any]:
        def entry(point: Point) -> dict[str, Any]:
            numbers = point.cost.to_json("cost") | point.risk.to_json("risk")
            numbers["total"] = point.total.mean
            return numbers | {"variables": point.values, self.tradeoff.key: point.values}

        return {
            "points": list(map(entry, self.points)),
            "current": self.current and entry(self.current),
            "best": self.points.index(self.best),
            "trade_off": self.has_trade_off,
        }


def frontier_fields(tradeoff: Tradeoff, count: int, runner: TaskRunner) -> dict[str, Any]:
    """The fields of a Frontier that come of tracing it."""
    front, current, optimum = find_front(tradeoff, count, runner)

    def point(scored: Scored) -> Point:
        values, project = tradeoff.values(scored.design), tradeoff.applied(scored.design)
        return Point(scored.cost, scored.risk, scored.total, values, project, scored.design)

    notes = [STOPPED] if runner.monitor.stopping else []
    if current is None:
        notes.append("The project as it stands cannot be solved, so it is not marked.")
    elif not current.allowed:
        notes.append("The project as it stands misses a limit, or has a value that is not allowed.")
    least, total = min(point.total.mean for point in front), tradeoff.total
    if optimum and optimum.total.mean < least - _OFF_THE_FRONTIER * abs(least):
        notes.append(
            f"The {tradeoff.things} of least {total.noun}, {total.amount(optimum.total.mean)}, are"
            f" not on this frontier, whose best has {total.amount(least)}. The frontier counts each"
            " unit of risk alike, and the project itself does not."
        )
    return {
        "project": tradeoff.project,
        "tradeoff": tradeoff,
        "points": list(map(point, front)),
        "current": current and point(current),
        "notes": notes,
    }
