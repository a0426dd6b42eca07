"""The result of a comparison."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from waterapp.formats.table import Table
from waterapp.optim.problem import Vector
from waterapp.optim.statistics import Estimate, compare
from waterapp.project.network import Unit
from waterapp.results.blocks import Section
from waterapp.results.chart import Chart
from waterapp.results.measure import Measure
from waterapp.results.result import Result
from waterapp.wording import listed, rounded

_ROUNDING = 1e-12


class Alternative(NamedTuple):
    name: str
    project: Any
    samples: dict[str, Vector]
    """Of each measure: a value for each run or scenario, or one if it is not random."""


class Difference(NamedTuple):
    """A project's measure less the first project's."""

    change: Estimate
    p_value: float | None

    @property
    def significant(self) -> bool:
        return abs(self.change.mean) > (self.change.margin or 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparisons(Result):
    entries: list[Alternative]
    measures: dict[str, Measure]
    leading: Sequence[str]
    """The measures that the headline speaks of. Less of the first makes a project the best."""

    subject, question = "Comparison", "how it compares with the alternatives"

    def title(self) -> str:
        return f"Comparison of {listed((entry.name for entry in self.entries), most=3)}"

    def pages(self) -> list[Section]:
        charts, titles = self.charts(), [measure.title for measure in self.measures.values()]
        pairs = [Section(title, charts[2 * at : 2 * at + 2]) for at, title in enumerate(titles)]
        return pairs + self.table_pages()

    def estimate(self, entry: Alternative, key: str) -> Estimate:
        return Estimate.of(entry.samples[key])

    def difference(self, entry: Alternative, key: str) -> Difference:
        first, own = np.broadcast_arrays(self.entries[0].samples[key], entry.samples[key])
        own = np.where(np.isclose(own, first, rtol=_ROUNDING, atol=0), first, own)
        p_value = compare(first, own).p_value if own.size > 1 else None
        return Difference(Estimate.of(own - first), p_value)

    def headline(self) -> str:
        first, *others = self.entries
        best = min(others, key=lambda entry: entry.samples[self.leading[0]].mean())
        among = ", the best of the others," if len(others) > 1 else ""
        changes = "; ".join(self._in_words(best, key) for key in self.leading)
        return f"With '{best.name}'{among} in place of '{first.name}', {changes}."

    def _in_words(self, entry: Alternative, key: str) -> str:
        measure, difference = self.measures[key], self.difference(entry, key)
        change, half = difference.change
        size = measure._replace(unit=Unit(measure.unit.symbol, abs(measure.unit.factor)))
        if not change and not half:
            return f"the {measure.noun} is the same"
        if not difference.significant:
            spread = f"{measure.amount(change)} ± {size.amount(half or 0)}"
            return f"the {measure.noun} changes by no more than chance would explain ({spread})"
        words = f"the {measure.noun} {'falls' if measure.shown(change) < 0 else 'rises'} by"
        words += f" {size.amount(abs(change))}"
        if not half:
            return words
        low, high = (rounded((abs(change) + end) * size.unit.factor) for end in (-half, half))
        return f"{words} (between {low} and {high}, with 95% confidence)"

    def tables(self) -> list[Table]:
        header = ["Measure", "Project", "Mean", "± (95%)", "Difference", "± (95%, paired)", "p"]
        rows = [self._row(entry, key) for key in self.measures for entry in self.entries]
        return [Table("Comparison", header, rows).without_empty_columns()]

    def _row(self, entry: Alternative, key: str) -> list[Any]:
        cells, (change, p_value) = self.measures[key].cells, self.difference(entry, key)
        paired = [None] * 3 if entry is self.entries[0] else [*cells(change), _readable(p_value)]
        return [self.measures[key].label, entry.name, *cells(self.estimate(entry, key)), *paired]

    def charts(self) -> list[Chart]:
        """For each measure, its level and then its paired difference."""
        names, charts = [entry.name for entry in self.entries], []
        for key, measure in self.measures.items():
            levels = [self.estimate(entry, key) for entry in self.entries]
            changes = [self.difference(entry, key).change for entry in self.entries[1:]]
            for title, ticks, heights, colour in (
                (measure.title, names, levels, 0),
                (f"{measure.title}: difference from '{names[0]}'", names[1:], changes, 1),
            ):
                bars = measure.curve(
                    "", np.arange(len(ticks)), heights, style="bars", colour=colour
                )
                charts.append(Chart(title, "Project", measure.label, [bars], ticks))
        return charts

    def numbers(self) -> dict[str, Any]:
        def paired(entry: Alternative, key: str) -> dict[str, Any]:
            change, p_value = difference = self.difference(entry, key)
            verdict = {"p_value": p_value, "significant": difference.significant}
            return {"mean": change.mean, "ci95": change.ci95, **verdict}

        projects: list[dict[str, Any]] = []
        for entry in self.entries:
            numbers: dict[str, Any] = {"name": entry.name}
            for key in self.measures:
                numbers |= self.estimate(entry, key).to_json(key)
            differences = {key: paired(entry, key) for key in self.measures}
            projects.append(numbers | {"difference": differences if projects else None})
        return {"projects": projects}


def _readable(p_value: float | None) -> float | None:
    """Rounded up, since no test gives certainty."""
    return None if p_value is None else max(math.ceil(p_value * 1e4), 1) / 1e4
