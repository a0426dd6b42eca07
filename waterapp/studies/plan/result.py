"""A plan of works, as it is shown."""

from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waterapp.formats.table import Table, percent
from waterapp.optim.problem import Vector
from waterapp.optim.statistics import Estimate
from waterapp.project.network import Ref
from waterapp.project.supply.planning import Option
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Figure, Points, Section
from waterapp.results.chart import Chart
from waterapp.results.layers import MapLayer
from waterapp.results.result import Result, Summary
from waterapp.studies.plan import charts, tables
from waterapp.studies.plan.appraisal import Appraisal
from waterapp.studies.plan.stage_rules import rules_by_stage
from waterapp.supply.planning.works import Sign
from waterapp.wording import counted, listed, rounded

_NOTABLE = 1.1
"""A rise in risk by this factor is set beside what waiting saves."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanOfWorks(Result):
    project: SupplyProject
    works: list[Ref]
    best: Appraisal
    others: list[Appraisal]
    """The next best, each with another choice of works."""
    nothing: Appraisal
    adaptive: Appraisal | None
    """The best that was found when works may wait for a trigger."""
    stages: dict[int, SupplyProject]
    """The system as each stage begins, with its rules and that year's demand, by calendar year."""
    firm_yield: Vector
    policy: str = "own"
    """The form of the stages' rules: "own", "curves" or "values"."""

    subject = "Plan"
    question = "what to build, and when"

    @property
    def builds(self) -> dict[str, int | None]:
        """The first calendar year of service of each work, or None if it is not built."""
        return self._dates(self.best)

    @property
    def present_cost(self) -> float:
        return self.best.cost.mean

    @property
    def years(self) -> NDArray[np.int64]:
        assert self.project.plan
        return self.project.plan.start + np.arange(self.project.plan.years)

    @property
    def random(self) -> bool:
        return self.best.cost.margin is not None

    @property
    def waits(self) -> bool:
        return bool(self.adaptive and any(isinstance(when, Sign) for when in self.adaptive.when))

    @property
    def money(self) -> str:
        return self.project.units.currency

    def option(self, at: int) -> Option:
        element: Any = self.project.find(self.works[at])
        return element.option

    def in_order(self, plan: Appraisal) -> list[tuple[int, int]]:
        """The place and the year of each work that has a date, the earliest first."""
        dated = [(at, when) for at, when in enumerate(plan.when) if isinstance(when, int)]
        return sorted(dated, key=lambda pair: pair[1])

    def years_missed(self, plan: Appraisal, clearly: bool = False) -> list[int]:
        """In which some target is passed; `clearly`, by more than chance would explain."""
        return sorted(
            {
                year
                for target, yearly in zip(self.project.targets, plan.targets, strict=True)
                for year, (mean, margin) in zip(self.years.tolist(), yearly, strict=True)
                if mean - clearly * (margin or 0) > target.max * (1 + 1e-9) + 1e-12
            }
        )

    def _dates(self, plan: Appraisal) -> dict[str, int | None]:
        dated = dict(self.in_order(plan))
        return {ref.id: dated.get(at) for at, ref in enumerate(self.works)}

    def numbers(self) -> dict[str, Any]:
        def told(plan: Appraisal) -> dict[str, Any]:
            return {
                "builds": self._dates(plan),
                **plan.cost.to_json("present_cost"),
                "years_off_target": self.years_missed(plan),
            }

        best = self.best
        return told(best) | {
            "policy": self.policy,
            "present_capital": best.capital,
            "by_year": {
                "year": self.years.tolist(),
                "demand": best.demand[0].tolist(),
                "supplied": best.supplied[0].tolist(),
                "yield": [None if np.isnan(x) else x for x in self.firm_yield.tolist()],
                "chance_of_deficit": [each.mean for each in best.short],
                "capital": best.spent[0].tolist(),
                "other_costs": best.spent[1].tolist(),
            },
            "next_best": [told(each) | each.extra.to_json("extra_cost") for each in self.others],
            "no_works": told(self.nothing) | self.nothing.extra.to_json("extra_cost"),
            "with_triggers": self.adaptive and told(self.adaptive) | self._triggers(self.adaptive),
        }

    def _triggers(self, plan: Appraisal) -> dict[str, Any]:
        pairs = zip(self.works, plan.when, strict=True)
        signs = {
            ref.id: w._asdict() | {"of": list(w.of)} for ref, w in pairs if isinstance(w, Sign)
        }
        worth = Estimate(0.0 - plan.extra.mean, plan.extra.margin)
        return {"triggers": signs, **worth.to_json("worth_of_waiting")}

    def title(self) -> str:
        return f"Plan, {counted(len(self.in_order(self.best)), 'work')}"

    def headline(self) -> str:
        parts = self._finding(), self._cost(), self._service(), self._doubt(), self._waiting()
        return " ".join(filter(None, parts))

    def _amount(self, estimate: Estimate) -> str:
        margin = f" ± {rounded(estimate.margin, 2)}" if estimate.margin else ""
        return f"{rounded(abs(estimate.mean), 4 - bool(margin))}{margin} {self.money}"

    def _finding(self) -> str:
        works = [f"{self.works[at].id} for {year}" for at, year in self.in_order(self.best)]
        return f"Build {listed(works)}." if works else f"Build nothing up to {self.years[-1]}."

    def _cost(self) -> str:
        sign = "−" * (self.present_cost < 0)
        words = f"The present cost is {sign}{self._amount(self.best.cost)}"
        if not self.in_order(self.best):
            return f"{words}."
        if self.nothing.missed > self.best.missed:
            years = self.years_missed(self.nothing)
            return f"{words}. With no works a service target is first missed in {years[0]}."
        return f"{words}, against {rounded(self.nothing.cost.mean)} with no works."

    def _service(self) -> str:
        if missed := self.years_missed(self.best, clearly=True):
            years = listed(map(str, missed), most=5)
            return (
                f"The plan misses the service targets in {years}: none was found that holds them."
            )
        if close := self.years_missed(self.best):
            return (
                f"On fresh futures the plan passes the limit of a service target in"
                f" {counted(len(close), 'year')}, by no more than chance would explain."
            )
        if self.project.targets:
            return "The plan holds the service targets in every year."
        chances = [each.mean for each in self.best.short]
        if not any(chances):
            return "No demand goes short."
        if not self.random:
            return f"Some demand goes short in {counted(int(sum(chances)), 'year')}."

        def peak(yearly: list[float]) -> str:
            return f"peaks at {_share(max(yearly))}, in {self.years[np.argmax(yearly)]}"

        failures = [each.mean for each in self.best.failed]
        if failures == chances:
            return f"The yearly chance of a shortage {peak(chances)}."
        beyond = f"That of a shortage beyond them {peak(failures)}"
        beyond = beyond if any(failures) else "No future has a shortage beyond them"
        return f"The yearly chance of restrictions {peak(chances)}. {beyond}."

    def _doubt(self) -> str:
        """Whether the fresh futures bear out the choice."""
        rivals = [each.extra for each in self.others if each.missed <= self.best.missed]
        if not (self.random and rivals):
            return ""
        nearest = min(rivals, key=lambda each: each.mean)
        if nearest.mean + (nearest.margin or 0) < 0:
            return f"On fresh futures one of the next best costs {self._amount(nearest)} less."
        return "The next best plan is too close to call." * (nearest.mean < (nearest.margin or 0))

    def _waiting(self) -> str:
        if not self.adaptive:
            return ""
        extra = self.adaptive.extra
        if not self.waits:
            return "No trigger that was tried does better than fixed dates."
        more = set(self.years_missed(self.adaptive, True)) - set(self.years_missed(self.best, True))
        risk = f", but misses the targets in {counted(len(more), 'more year')}" * bool(more)
        dated, waited = (fmean(e.mean for e in p.short) for p in (self.best, self.adaptive))
        if not risk and waited > _NOTABLE * dated:
            risk = f", but {_share(waited)} of years then have a deficit, not {_share(dated)}"
        if abs(extra.mean) <= (extra.margin or 0):
            return f"Waiting for triggers makes no clear difference to the cost{risk}."
        verb = "saves" if extra.mean < 0 else "costs"
        return f"Against fixed dates, waiting for triggers {verb} {self._amount(extra)}{risk}."

    def summary(self) -> Summary:
        figures = [
            Figure("Present cost", rounded(self.present_cost), self.money),
            Figure("Of which capital", rounded(self.best.capital), self.money),
            Figure("With no works", rounded(self.nothing.cost.mean), self.money),
            Figure("Highest chance of a deficit", percent(max(e.mean for e in self.best.short))),
        ]
        if self.nothing.missed > self.best.missed:
            missed = counted(len(self.years_missed(self.nothing)), "year")
            figures[2] = Figure("With no works", missed, "off target")
        meaning = self.headline().removeprefix(self._finding()).strip()
        return Summary(self._finding(), meaning, figures, self.layers()[0])

    def instructions(self) -> Section | None:
        lines = [
            f"Begin {self.works[at].id} in {year - self.option(at).lead_years}, for {year}."
            for at, year in self.in_order(self.best)
        ]
        for ref, when in zip(self.works, self.adaptive.when if self.adaptive else (), strict=False):
            if isinstance(when, Sign):
                lines.append(f"Or, on triggers: begin {ref.id} once {tables.sign_in_words(when)}.")
        return Section("What to build", [Points(lines)]) if lines else None

    def tables(self) -> list[Table]:
        rules = [rules_by_stage(self.stages)] if self.policy != "own" else []
        return [*self.printed_tables(), *(t for t in rules if t.rows), tables.by_year(self)]

    def printed_tables(self) -> list[Table]:
        return [tables.works(self), tables.next_best(self), *tables.triggers(self)]

    def charts(self) -> list[Chart]:
        dates = list(self.builds.values())
        return [
            *[charts.timeline(self.project, dates, "Timeline")] * any(dates),
            charts.supply(self),
            *charts.risks(self),
            *charts.waiting(self),
        ]

    def layers(self) -> list[MapLayer]:
        years = zip(self.works, self.builds.values(), strict=True)
        notes = {ref: f"from {year}" if year else "not built" for ref, year in years}
        return [MapLayer("Works", notes=notes)]

    def saved_projects(self) -> dict[str, Any]:
        return {f"system-{year}.json": project for year, project in self.stages.items()}


def _share(share: float) -> str:
    return percent(float(f"{share:.2g}"))
