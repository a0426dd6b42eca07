"""A named quantity with its unit, as results word, tabulate and plot it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from waterapp.optim.statistics import Estimate
from waterapp.project.network import Project, Unit
from waterapp.results.chart import Curve
from waterapp.results.terms import terms
from waterapp.wording import rounded


class Measure(NamedTuple):
    """Something that is measured. JSON holds it as stored, and people see it in its unit."""

    title: str
    unit: Unit

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit.symbol})" if self.unit.symbol else self.title

    @property
    def noun(self) -> str:
        return self.title[0].lower() + self.title[1:]

    @property
    def is_revenue(self) -> bool:
        """Whether it shows a stored cost with its sign turned."""
        return self.unit.factor < 0

    @property
    def heading(self) -> str:
        """Of a table or a plot of a mean cost."""
        return self.title.removeprefix("Mean ").capitalize()

    def amount(self, value: float) -> str:
        return amount(value, self.unit)

    def shown(self, value: float) -> float:
        return value * self.unit.factor + 0.0

    def change(self, old: float, new: float) -> str:
        return f"from {rounded(old * self.unit.factor)} to {self.amount(new)}"

    def cells(self, estimate: Estimate) -> list[float | None]:
        """For the columns `label` and "± (95%)"."""
        mean, margin = estimate
        return [self.shown(mean), None if margin is None else abs(self.shown(margin))]

    def curve(self, label: str, x: ArrayLike, ys: Sequence[Estimate], **look: Any) -> Curve:
        """With error bars, or a band, where there is any error."""
        means, margins = np.array([(y.mean, y.margin or 0.0) for y in ys]).T * self.unit.factor
        margins = np.abs(margins)
        if margins.any():
            look |= {"low": means - margins, "high": means + margins}
        return Curve(label, np.asarray(x, dtype=float), means, **look)


def cost_noun(project: Project) -> str:
    """What a supply study lowers. With priorities it is no money."""
    return terms(project).mean_cost


def mean_cost(project: Project, *costs: float) -> Measure:
    """If any of the `costs` that it is to show is a gain, it shows them all as net revenue."""
    unit = project.unit("cost")
    if _earns(project, costs):
        return Measure("Mean net revenue", Unit(unit.symbol, -unit.factor))
    return Measure(cost_noun(project).capitalize(), unit)


def cost_less_revenue(project: Project, *costs: float) -> Measure:
    """For a plot on which lower must stay better. Its title says why a cost can be below zero."""
    measure = mean_cost(project)
    return measure._replace(title="Mean cost less revenue") if _earns(project, costs) else measure


def _earns(project: Project, costs: Sequence[float]) -> bool:
    return min(costs, default=0) < 0 and not getattr(project, "ranked", False)


def cost_in_words(project: Project, cost: float) -> str:
    """'a mean cost of 5 EUR/week', or for a gain 'a mean net revenue of 5 EUR/week'."""
    measure = mean_cost(project, cost)
    return f"a {measure.noun} of {measure.amount(cost)}"


def cost_change(project: Project, old: float, new: float) -> str:
    """'the mean cost from 5 to 3 EUR/week', with each gain called revenue."""
    before, after = mean_cost(project, old), mean_cost(project, new)
    if before == after:
        return f"the {after.noun} {after.change(old, new)}"
    return f"the result from {cost_in_words(project, old)} to {cost_in_words(project, new)}"


def amount(value: float, unit: Unit) -> str:
    space = "" if unit.symbol in ("", "%") else " "
    return f"{rounded(value * unit.factor)}{space}{unit.symbol}"


def p_in_words(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"


def in_units(project: Project, *rows: tuple[str, str | None, Any]) -> dict[str, Any]:
    """From a title, a dimension and a stored value each: the shown values, by their labels."""
    found = {}
    for title, dimension, value in rows:
        unit = project.unit(dimension)
        scaled = value * unit.factor if dimension and value is not None else value
        found[Measure(title, unit).label] = scaled
    return found
