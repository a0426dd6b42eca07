"""A named quantity with its unit, as results word, tabulate and plot it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from waterapp.optim.statistics import Estimate
from waterapp.project.network import Project, Unit
from waterapp.results.chart import Curve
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

    def amount(self, value: float) -> str:
        return amount(value, self.unit)

    def change(self, old: float, new: float) -> str:
        return f"from {rounded(old * self.unit.factor)} to {self.amount(new)}"

    def cells(self, estimate: Estimate) -> list[float | None]:
        """For the columns `label` and "± (95%)"."""
        return [None if value is None else value * self.unit.factor for value in estimate]

    def curve(self, label: str, x: ArrayLike, ys: Sequence[Estimate], **look: Any) -> Curve:
        """With error bars, or a band, where there is any error."""
        means, margins = np.array([(y.mean, y.margin or 0.0) for y in ys]).T * self.unit.factor
        if margins.any():
            look |= {"low": means - margins, "high": means + margins}
        return Curve(label, np.asarray(x, dtype=float), means, **look)


def cost_noun(project: Project) -> str:
    """What a supply study lowers. With priorities it is no money."""
    return "weighted deficit" if getattr(project, "ranked", False) else "mean cost"


def mean_cost(project: Project) -> Measure:
    return Measure(cost_noun(project).capitalize(), project.unit("cost"))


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
