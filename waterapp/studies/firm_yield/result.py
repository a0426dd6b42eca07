"""The result of a study of yield."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import bdtr

from waterapp.formats.table import Table, percent
from waterapp.optim.problem import Vector
from waterapp.project.network import Ref
from waterapp.project.supply.amounts import rate_unit
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Figure
from waterapp.results.chart import Chart, Curve
from waterapp.results.rates import in_rates
from waterapp.results.result import Result, Summary
from waterapp.studies.firm_yield.critical import CriticalDrought
from waterapp.studies.firm_yield.search import Standard
from waterapp.wording import counted, listed, rounded

_MOST_CURVES = 6


class YieldCurves(NamedTuple):
    """The storage–yield–reliability relation of one reservoir."""

    reservoir: str
    capacity: float
    """As it is."""
    capacities: Vector
    factors: dict[Standard, Vector]


@dataclass(frozen=True, eq=False, kw_only=True)
class Yield(Result):
    project: SupplyProject
    standard: Standard
    factor: float
    """On all demands. Infinite if nothing limits the supply."""
    demands: dict[str, float]
    """The mean of each as it stands, a period."""
    drought: CriticalDrought | None
    others: dict[Standard, float]
    """The factor under each of several standards, this one first."""
    synthetic: Vector
    """The factor on each synthetic record."""
    curves: YieldCurves | None
    volumes: Vector | None
    """Periods × reservoirs, while the yield is drawn."""

    subject, question = "Yield", "how much it can supply"
    keyed_by_node = "demands"

    @property
    def demand(self) -> float:
        return sum(self.demands.values())

    @property
    def _rate(self) -> float:
        """The demand, in the unit that flows are shown in."""
        return self.demand * rate_unit(self.project).factor

    def numbers(self) -> dict[str, Any]:
        drought, curves = self.drought, self.curves
        return {
            "factor": _finite(self.factor),
            "yield": _finite(self.factor * self.demand),
            "demand": self.demand,
            "critical_drought": drought and {
                "from": self._date(drought.start), "failure": self._date(drought.failure),
                "refilled": None if drought.refilled is None else self._date(drought.refilled),
                "demand": drought.demand, "binds": list(drought.binds),
            },
            "synthetic": self._sample(),
            "yield_by_capacity": curves and {
                "reservoir": curves.reservoir, "capacities": curves.capacities.tolist(),
                "factors": {
                    self._named(each): list(map(_finite, factors.tolist()))
                    for each, factors in curves.factors.items()
                },
            },
        }  # fmt: skip

    def _sample(self) -> dict[str, Any] | None:
        """The spread over the synthetic records, and a 95% interval of their median by ranks."""
        ordered = np.sort(self.synthetic[np.isfinite(self.synthetic)])
        if not (count := ordered.size):
            return None
        low, median, high = np.percentile(ordered, (5, 50, 95)).tolist()
        rank = int((bdtr(np.arange(count), count, 0.5) <= 0.025).sum())
        return {
            "records": count, "p5": low, "p50": median, "p95": high,
            "p50_ci95": ordered[[rank - 1, -rank]].tolist() if rank else None,
            "share_below_record": float((ordered < self.factor).mean()),
            "share_below_demand": float((ordered < 1).mean()),
        }  # fmt: skip

    def title(self) -> str:
        if math.isinf(self.factor):
            return "Yield, without limit"
        return f"Yield, {rounded(self.factor)} times the demand"

    def headline(self) -> str:
        return " ".join(filter(None, [self._finding(), self._cause(), self._spread()]))

    def _finding(self) -> str:
        terms, unit = self._terms(self.standard), rate_unit(self.project).symbol
        if math.isinf(self.factor):
            return f"Nothing limits the yield: a million times the demand is supplied {terms}."
        if not self.factor:
            return f"No demand, however small, can be supplied {terms}."
        eased = self.others.get(self.standard._replace(allow_restrictions=True), self.factor)
        more = f", or {rounded(eased)} times with restrictions" * (
            1.01 * self.factor < eased < math.inf
        )
        return (
            f"On the record it can supply {rounded(self.factor * self._rate, 4)} {unit} {terms},"
            f" which is {rounded(self.factor, 4)} times the present demand{more}."
        )

    def _cause(self) -> str:
        if not (drought := self.drought):
            return ""
        when, why = self._when(drought.failure), listed(drought.binds)
        if not drought.reservoirs:
            when = f"{self.project.time.preposition} {when}"
            return f"It is not storage that binds: {drought.fails} {when}, as {why}."
        return (
            f"The critical drought runs from {self._when(drought.start)} to {when}, when"
            f" {drought.fails} as {why}."
        )

    def _spread(self) -> str:
        if not (sample := self._sample()) or sample["p5"] == sample["p95"]:
            return ""
        low, high = (rounded(sample[key] * self._rate) for key in ("p5", "p95"))
        return f"Nine in ten synthetic records of the same length give from {low} to {high}."

    def evidence(self) -> str:
        time = self.project.time
        words = (
            f"All demands are scaled together over {counted(time.periods, time.step)}, from the"
            " initial volumes and under the project's rules."
        )
        if sample := self._sample():
            words += (
                f" The present demand is too much for {percent(sample['share_below_demand'])} of"
                f" {counted(sample['records'], 'synthetic record')}."
            )
        return words

    def summary(self) -> Summary:
        unit, figures = rate_unit(self.project).symbol, []
        if math.isfinite(self.factor):
            figures.append(Figure("Yield on the record", rounded(self.factor * self._rate), unit))
        figures.append(Figure("Present demand", rounded(self._rate), unit))
        if sample := self._sample():
            low, high = (rounded(sample[key] * self._rate) for key in ("p5", "p95"))
            figures.append(Figure("On synthetic records", f"{low} to {high}", "nine in ten"))
        meaning = f"{self._cause()} {self._spread()}".strip() or self.evidence()
        return Summary(self._finding(), meaning, figures)

    def tables(self) -> list[Table]:
        unit = self.project.unit("flow").symbol
        header = ["Times the demand", f"Yield ({unit})"]

        def row(name: str, factor: float) -> list[Any]:
            return [name, _finite(factor), _finite(factor * self.demand)]

        yields = [row(self._named(each), factor) for each, factor in self.others.items()]
        tables = [Table("Yields", ["On the record", *header], yields)]
        if sample := self._sample():
            rows = [
                row("One record in 20 gives less than", sample["p5"]),
                row("Median", sample["p50"]),
            ]
            for end, factor in zip(("from", "to"), sample["p50_ci95"] or (), strict=False):
                rows.append(row(f"95% interval of the median, {end}", factor))
            rows.append(row("One record in 20 gives more than", sample["p95"]))
            tables.append(Table("Synthetic records", [self._named(self.standard), *header], rows))
        if (drought := self.drought) and drought.reservoirs:
            refilled = drought.refilled
            facts = [
                ["Storage starts to fall", self._when(drought.start)],
                [drought.fails, self._when(drought.failure)],
                ["Length", counted(drought.failure - drought.start + 1, self.project.time.step)],
                ["Refilled", "not within the record" if refilled is None else self._when(refilled)],
                *(["What binds", words] for words in drought.binds),
            ]
            tables.append(
                Table("Critical drought", ["Just above the yield", "What happens"], facts)
            )
        if len(self.demands) > 1:
            rows = [[id, mean, _finite(mean * self.factor)] for id, mean in self.demands.items()]
            tables.append(
                Table("Demands", ["Demand", f"Now ({unit})", f"At the yield ({unit})"], rows)
            )
        if curves := self.curves:
            columns = np.column_stack(list(curves.factors.values())) * self.demand
            pairs = zip(curves.capacities.tolist(), columns.tolist(), strict=True)
            titles = [f"{self._named(each)} ({unit})" for each in curves.factors]
            rows = [[capacity, *map(_finite, each)] for capacity, each in pairs]
            tables.append(Table("Yield by capacity", [self._capacity_label(curves), *titles], rows))
        return [in_rates(table, self.project) for table in tables]

    def charts(self) -> list[Chart]:
        charts, label = self._storage_charts(), f"Yield ({rate_unit(self.project).symbol})"

        def level(name: str, factor: float, ends: Any, colour: int) -> Curve:
            y = np.full(2, factor * self._rate)
            return Curve(name, np.array(ends), y, "dashed", colour=colour)

        if curves := self.curves:
            x = curves.capacities
            lines = [
                Curve(self._named(each), x, np.where(np.isfinite(y), y, np.nan) * self._rate)
                for each, y in curves.factors.items()
            ]
            now = np.array([[curves.capacity], [self.factor * self._rate]])
            lines += [
                level("Present demand", 1, x[[0, -1]], 7),
                Curve("As it is", now[0], now[1], "points", colour=5),
            ]
            charts.append(
                Chart("Yield against capacity", self._capacity_label(curves), label, lines)
            )
        if self._sample():
            ordered = np.sort(self.synthetic[np.isfinite(self.synthetic)]) * self._rate
            shares = 100 * np.arange(1, ordered.size + 1) / (ordered.size + 1)
            lines = [
                Curve("Synthetic records", shares, ordered),
                level("The record", self.factor, (0, 100), 5),
                level("Present demand", 1, (0, 100), 7),
            ]
            charts.append(Chart("Spread of the yield", "Records that give less (%)", label, lines))
        return charts

    def element_charts(self, ref: Ref) -> list[Chart]:
        return self._storage_charts(ref.id) if ref.kind == "node" else []

    def _storage_charts(self, only: str | None = None) -> list[Chart]:
        ids = [node.id for node in self.project.nodes if node.type == "reservoir"]
        if self.volumes is None or not ids or only not in (None, *ids):
            return []
        ends = self.project.time.starts(len(self.volumes) + 1)[1:]
        stored = self.volumes[:, ids.index(only)] if only else self.volumes.sum(axis=1)
        curves = [Curve(only or ("All reservoirs" if len(ids) > 1 else ids[0]), ends, stored)]
        if (drought := self.drought) and drought.reservoirs:
            span = slice(max(drought.start - 1, 0), drought.failure + 1)
            curves.append(Curve("Critical drought", ends[span], stored[span], colour=5))
        title = f"{only}: storage at the yield" if only else "Storage at the yield"
        return [Chart(title, "", f"Volume ({self.project.unit('volume').symbol})", curves)]

    def _capacity_label(self, curves: YieldCurves) -> str:
        return f"Capacity of {curves.reservoir} ({self.project.unit('volume').symbol})"

    def _named(self, standard: Standard) -> str:
        if standard.targets:
            return "Within the service targets"
        name = f"{percent(standard.reliability)} reliable"
        return name + ", restrictions allowed" * standard.allow_restrictions

    def _terms(self, standard: Standard) -> str:
        if standard.targets:
            return "within the service targets"
        words = "with no deficit" + " beyond restrictions" * standard.allow_restrictions
        share = f" in {percent(standard.reliability)} of {self.project.time.step}s"
        return words + share * (standard.reliability < 1)

    def _date(self, period: int) -> str:
        return str(self.project.time.starts(period + 1)[-1])

    def _when(self, period: int) -> str:
        return self.project.time.named(self.project.time.starts(period + 1)[-1])


def _finite(number: float) -> float | None:
    """JSON has no infinity."""
    return number if math.isfinite(number) else None
