"""The result of studying a water economy."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from waterapp.formats.table import Share, Table
from waterapp.optim.games import Equilibrium
from waterapp.optim.problem import Vector
from waterapp.project.supply.economy import Producer
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.chart import Chart, Curve
from waterapp.results.result import Answer, Result
from waterapp.supply.market import real_options_threshold
from waterapp.wording import listed, rounded

TOLERANCE = 0.001
"""A gain by deviating that counts, as a share of a present value. Most of that value is the profit
of existing capacity, which no threshold changes."""


@dataclass(frozen=True, eq=False, kw_only=True)
class EconomyResult(Result):
    original: SupplyProject
    project: SupplyProject
    """The original with the thresholds, and any priorities, of the equilibrium."""
    spent: int
    found: Equilibrium
    capacities: Vector
    """Runs × years × producers."""
    sample_average: tuple[Vector, Vector, int]
    """Thresholds of the first producer, its mean profit at each, and over how many runs."""
    varied: dict[float, Equilibrium]
    """With every volatility multiplied by the key, at the same priorities."""

    subject, question = "Water economy", "when those who use its water would choose to invest"

    @property
    def given(self) -> SupplyProject:
        return self.original

    def title(self) -> str:
        return (
            "Investment thresholds, "
            + ("in" if self.found.holds(TOLERANCE) else "not in")
            + " equilibrium"
        )

    @property
    def by_uncertainty(self) -> dict[float, Vector]:
        count = len(self.producers)
        return {level: np.concatenate(each.x[:count]) for level, each in self.varied.items()}

    def real_options(self) -> dict[float, float]:
        """The closed form for each row of `varied`, where there is one producer."""
        plan = self.project.economy
        if plan is None or len(plan.producers) > 1:
            return {}
        market = next(each for each in plan.markets if each.id == plan.producers[0].market)
        return {
            level: real_options_threshold(plan.interest, market.growth, level * market.volatility)
            for level in (self.varied if max(market.growth, 0) < plan.interest else ())
        }

    def answers(self) -> list[Answer]:
        return [Answer("Thresholds", self.project)]

    @property
    def producers(self) -> tuple[Producer, ...]:
        assert self.project.economy
        return self.project.economy.producers

    def _actors(self) -> list[tuple[str, float, float, float]]:
        """Each actor's name, the present value of its aim, and its gain by deviating ± margin."""
        names = [*(producer.id for producer in self.producers), "Authority (welfare)"]
        values = (-cost for cost in self.found.costs)
        return list(zip(names, values, self.found.gains, self.found.gain_margins, strict=False))

    def headline(self) -> str:
        returns = listed(f"{p.id} {rounded(100 * p.threshold)}%" for p in self.producers)
        most = max(gain / (abs(value) or 1.0) for _, value, gain, _ in self._actors())
        state = (
            "In equilibrium"
            if self.found.holds(TOLERANCE)
            else "No equilibrium was found. At the last try"
        )
        state = "When stopped" if self.found.stopped_by == "user" else state
        return (
            f"{state}, producers expand at forecast returns above: {returns}."
            f" The most that any actor was found to gain by deviating alone is {most:.1%}."
        )

    def evidence(self) -> str:
        if not self.real_options():
            return ""
        return (
            "The real-options formula is for one project, with no unit cost and no end. A producer"
            " that would expand many times need not follow it."
        )

    def tables(self) -> list[Table]:
        money = self.project.unit("money").symbol
        final = self.capacities[:, -1].mean(axis=0).tolist()
        producers = [
            [p.id, Share(p.threshold), p.priority, p.capacity, capacity]
            for p, capacity in zip(self.producers, final, strict=True)
        ]
        header = ["Producer", "Threshold", "Priority", "First capacity", "Mean final capacity"]
        gains = ["Actor", f"Present value ({money})", f"Gain by deviating ({money})", "± (95%)"]
        tables = [Table("Producers", header, producers), Table("Deviations", gains, self._actors())]
        if self.by_uncertainty:
            theory = {level: Share(x) for level, x in self.real_options().items()}
            rows = [
                [
                    level,
                    *map(Share, x),
                    theory.get(level),
                    "yes" if self.varied[level].holds(TOLERANCE) else "no",
                ]
                for level, x in self.by_uncertainty.items()
            ]
            header = ["Volatility ×", *(each.id for each in self.producers)]
            header += ["Real-options formula", "An equilibrium"]
            tables.append(Table("Thresholds by uncertainty", header, rows).without_empty_columns())
        return tables

    def charts(self) -> list[Chart]:
        ids, money = [p.id for p in self.producers], self.project.unit("money").symbol
        years = np.arange(1, self.capacities.shape[1] + 1)
        low, high = np.percentile(self.capacities, [10, 90], axis=0)
        mean = self.capacities.mean(axis=0)
        growth = [
            Curve(id, years, mean[:, i], "band", low[:, i], high[:, i]) for i, id in enumerate(ids)
        ]
        tried, profit, runs = self.sample_average
        jagged = Curve(f"{ids[0]}, over the same {runs} runs", 100 * tried, profit[:-1], "steps")
        charts = [
            Chart("Capacity", "Year (mean, and 10–90% of runs)", "Output a year", growth),
            Chart("Sample average", "Threshold (%)", f"Mean profit ({money})", [jagged]),
        ]
        if self.by_uncertainty:
            levels = np.array(list(self.by_uncertainty))
            thresholds = 100 * np.array(list(self.by_uncertainty.values()))
            thresholds[[not each.holds(TOLERANCE) for each in self.varied.values()]] = np.nan
            curves = [Curve(id, levels, thresholds[:, i]) for i, id in enumerate(ids)]
            if theory := list(self.real_options().values()):
                curves.append(
                    Curve("Real-options formula", levels, 100 * np.array(theory), "dashed")
                )
            charts.append(Chart("Uncertainty", "Volatility ×", "Threshold (%)", curves))
        return charts

    def numbers(self) -> dict[str, Any]:
        ids = [producer.id for producer in self.producers]
        tried, profit, runs = self.sample_average
        return {
            "thresholds": {p.id: p.threshold for p in self.producers},
            "priorities": {p.id: p.priority for p in self.producers},
            "actors": [
                dict(zip(("id", "value", "gain", "gain_margin"), actor, strict=True))
                for actor in self._actors()
            ],
            "by_uncertainty": [
                {"volatility_times": level, "thresholds": dict(zip(ids, x.tolist(), strict=True))}
                | {
                    "equilibrium": self.varied[level].holds(TOLERANCE),
                    "real_options": self.real_options().get(level),
                }
                for level, x in self.by_uncertainty.items()
            ],
            "sample_average": {
                "runs": runs,
                "threshold": tried.tolist(),
                "profit": profit.tolist(),
            },
            "equilibrium": self.found.holds(TOLERANCE),
            "spent": self.spent,
        }
