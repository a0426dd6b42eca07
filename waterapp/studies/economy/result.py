"""The result of studying a water economy."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from waterapp.formats.table import Table, percent
from waterapp.optim.games import Equilibrium
from waterapp.optim.problem import Vector
from waterapp.project.supply.economy import Economy, Producer
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Figure, Section
from waterapp.results.chart import Chart
from waterapp.results.layers import MapLayer
from waterapp.results.report.supply import instructions
from waterapp.results.result import Answer, Result, Summary
from waterapp.studies.economy import charts, tables
from waterapp.studies.economy.outcomes import Outcomes
from waterapp.studies.economy.search import TOLERANCE
from waterapp.supply.economy.market import real_options_threshold
from waterapp.wording import listed, rounded

_SIDE_BY_SIDE = 3
_NOTICEABLE = 0.005
"""A fall in the share of a need that is met."""


@dataclass(frozen=True, eq=False, kw_only=True)
class EconomyResult(Result):
    original: SupplyProject
    project: SupplyProject
    """The original with the thresholds of the equilibrium, and any policy of the authority."""
    spent: int
    found: Equilibrium
    outcomes: Outcomes
    policy_charts: list[Chart]
    varied: dict[float, Equilibrium]
    """With every volatility multiplied by the key, under the same policy."""

    subject = "Water economy"
    question = "who would invest and when, who would then get the water, and who would gain"

    @property
    def given(self) -> SupplyProject:
        return self.original

    @property
    def economy(self) -> Economy:
        assert self.project.economy
        return self.project.economy

    @property
    def producers(self) -> tuple[Producer, ...]:
        return self.economy.producers

    @property
    def builders(self) -> list[Producer]:
        """Those that expand in some future. Any high threshold would suit the others."""
        built = self.outcomes.books.built[:, -1].max(axis=0)
        return [each for each, builds in zip(self.producers, built, strict=True) if builds]

    @property
    def holds(self) -> bool:
        return self.found.holds(TOLERANCE)

    @property
    def led(self) -> bool:
        return len(self.found.costs) > len(self.producers)

    @property
    def capacities(self) -> Vector:
        """Runs × years × producers."""
        added = np.array([producer.expansion for producer in self.producers])
        return self.outcomes.capacity + self.outcomes.books.built * added

    @property
    def sample_average(self) -> tuple[Vector, Vector, int]:
        return self.outcomes.staircase

    @property
    def by_uncertainty(self) -> dict[float, Vector]:
        count = len(self.producers)
        return {level: np.concatenate(each.x[:count]) for level, each in self.varied.items()}

    @property
    def baseline(self) -> str:
        """What gains and water are compared with."""
        return "if nothing were built" + " and the policy kept" * self.led

    def real_options(self) -> dict[float, float]:
        """The closed form for each row of `varied`, where there is one producer."""
        plan = self.economy
        if len(plan.producers) > 1:
            return {}
        market = next(each for each in plan.markets if each.id == plan.producers[0].market)
        return {
            level: real_options_threshold(plan.interest, market.growth, level * market.volatility)
            for level in (self.varied if max(market.growth, 0) < plan.interest else ())
        }

    def actors(self) -> list[tuple[str, float, float, float]]:
        """Each actor's name, the present value of its aim, and its gain by deviating ± margin."""
        gains, count = self.outcomes.gains, len(self.producers)
        named = [(each.who, each.value.mean) for each in gains[:count]]
        named.append(("Authority (welfare)", gains[-1].value.mean))
        checks = zip(named, self.found.gains, self.found.gain_margins, strict=False)
        return [(who, value, gain, margin) for (who, value), gain, margin in checks]

    def title(self) -> str:
        return f"Investment thresholds, {'in' if self.holds else 'not in'} equilibrium"

    def headline(self) -> str:
        if self.found.stopped_by == "user":
            lead = "The search was stopped, so this is not an equilibrium. "
        else:
            lead = "" if self.holds else "No equilibrium was found, and this is the last try. "
        return lead + " ".join([self._who_gets_water(), self._who_builds(), *self._who_gains()])

    def _who_builds(self) -> str:
        pairs = zip(self.producers, self.outcomes.first_years(), strict=True)
        dated = sorted((year, producer.id) for producer, year in pairs if year)
        if not dated:
            ever = (self.outcomes.books.built[:, -1] > 0).any()
            return "No producer is likely to expand." if ever else "No producer expands."
        return f"Likely to expand: {listed(f'{id} from year {year}' for year, id in dated)}."

    def _who_gets_water(self) -> str:
        outcomes = self.outcomes
        now, was = (outcomes.water(books)[2] for books in (outcomes.books, outcomes.unchanged))
        if (was - now).max() < _NOTICEABLE:
            return f"No user is shorter of water than {self.baseline}."
        at = int((was - now).argmax())
        return (
            f"Shortage grows most at {outcomes.users[at].name}: {percent(now[at])} of its need is"
            f" met in {outcomes.span}, against {percent(was[at])} {self.baseline}."
        )

    def _who_gains(self) -> list[str]:
        gains, money = self.outcomes.gains[: len(self.producers)], self.project.units.currency
        changes = [(each.change.mean, each.who) for each in gains]
        (least, loser), (most, winner) = min(changes), max(changes)
        gain, loss = ("Largest gain", "Largest loss") if len(gains) > 1 else ("Gain", "Loss")
        told = [f"{gain}: {winner}, {rounded(most)} {money}."] * (most > 0)
        return told + [f"{loss}: {loser}, {rounded(-least)} {money}."] * (least < 0)

    def evidence(self) -> str:
        idle = [each.id for each in self.producers if each not in self.builders]
        returns = listed(f"{each.id} {rounded(100 * each.threshold)}%" for each in self.builders)
        told = [f"producers expand at forecast returns above: {returns}"] * bool(returns)
        told += [f"no expansion is worth its cost to {listed(idle, 'or')}"] * bool(idle)
        sizes = [abs(cost) or 1.0 for cost in self.found.costs]
        shares = np.divide([self.found.gains, self.found.gain_margins], sizes)
        most, margin = max(shares.T.tolist())
        text = (
            f"{'In equilibrium' if self.holds else 'At the last try'}, {'; '.join(told)}. The most"
            f" that any actor was found to gain by deviating alone is {most:.2%} ± {margin:.2%}."
        )
        if self.real_options():
            text += (
                " The real-options formula is for one project, with no unit cost and no end. A"
                " producer that would expand many times need not follow it."
            )
        return text

    def summary(self) -> Summary:
        opening, total = super().summary(), self.outcomes.gains[-1].change
        money = self.project.units.currency
        margin = f"± {rounded(total.margin, 2)}, " if total.margin else ""
        figures = [
            Figure("Gain to all", f"{rounded(total.mean)} {money}", f"{margin}in present value"),
            *(
                Figure(
                    each.id, f"{rounded(100 * each.threshold)}%", "the return at which it expands"
                )
                for each in self.builders[:3]
            ),
        ]
        return Summary(opening.finding, opening.meaning, figures, opening.layer)

    def answers(self) -> list[Answer]:
        return [Answer("Thresholds and policy" if self.led else "Thresholds", self.project)]

    def instructions(self) -> Section | None:
        if self.led and not self.economy.demand:
            return instructions(self.project, self.original, "The authority's rules")
        return None

    def tables(self) -> list[Table]:
        return [each for page in self.pages() for each in page.blocks if isinstance(each, Table)]

    def charts(self) -> list[Chart]:
        return [each for page in self.pages() for each in page.blocks if isinstance(each, Chart)]

    def pages(self) -> list[Section]:
        pages = [
            Section("Who gets water", [tables.water(self), charts.water(self)]),
            Section("Who builds when", [tables.producers(self), charts.building(self)]),
            Section("Who gains", [tables.gains(self), charts.gains(self)]),
        ]
        if len(self.outcomes.users) > 1:
            pages.append(Section("Effects", [tables.effects(self)]))
        if self.led:
            pages.append(
                Section("Policy", [tables.policy(self), *self.policy_charts[:_SIDE_BY_SIDE]])
            )
        pages += [Section("Markets", shown, name) for name, shown in charts.markets(self)]
        if self.varied:
            pages.append(Section("Uncertainty", [tables.varied(self), charts.varied(self)]))
        return [*pages, Section("Check", [tables.deviations(self), charts.staircase(self)])]

    def layers(self) -> list[MapLayer]:
        return [] if self.economy.demand else charts.layers(self)

    def numbers(self) -> dict[str, Any]:
        ids, outcomes = [producer.id for producer in self.producers], self.outcomes
        tried, profit, runs = self.sample_average
        books, names = outcomes.books, [user.name for user in outcomes.users]

        def by_year(names: list[str], values: Vector) -> dict[str, list[float]]:
            return dict(zip(names, values.mean(axis=0).T.tolist(), strict=True))

        def of_users(values: Vector, passing_on: bool = False) -> dict[str, list[float]]:
            own = [at for at, user in enumerate(outcomes.users) if user.passes_on == passing_on]
            return by_year([names[at] for at in own], values[:, :, own])

        return {
            "thresholds": {p.id: p.threshold for p in self.producers},
            "priorities": {p.id: p.priority for p in self.producers if not p.place},
            "variables": {name: each.value for name, each in self.project.variables.items()},
            "actors": [
                dict(zip(("id", "value", "gain", "gain_margin"), actor, strict=True))
                for actor in self.actors()
            ],
            "first_expansion": dict(zip(ids, outcomes.first_years(), strict=True)),
            "by_year": {
                "capacity": by_year(ids, self.capacities),
                "output": by_year(ids, books.output),
                "profit": by_year(ids, books.profit),
                "price": by_year([market.id for market in self.economy.markets], books.price),
                "wanted": of_users(books.wanted),
                "delivered": of_users(books.received),
                "turbined": of_users(books.received, passing_on=True),
            },
            "gains": [
                {"id": each.who, **each.value.to_json("value"), **each.change.to_json("change")}
                for each in outcomes.gains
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
            "equilibrium": self.holds,
            "spent": self.spent,
        }
