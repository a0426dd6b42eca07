"""The result of optimising a supply network."""

from dataclasses import asdict, dataclass, field
from typing import Any

from waterapp.formats.rules import sentences
from waterapp.formats.table import Share, Table
from waterapp.optim.statistics import Comparison
from waterapp.project.supply.amounts import unit_shown
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.targets import Target
from waterapp.results.blocks import Points, Section
from waterapp.results.measure import amount, cost_change, mean_cost, p_in_words
from waterapp.results.report.supply import instructions
from waterapp.results.result import MARGIN, Answer, Result, Summary
from waterapp.studies.optimize.supply_summary import summary_of
from waterapp.supply.inputs import INFLOWS_IN_WORDS
from waterapp.wording import counted, listed, rounded


@dataclass(frozen=True)
class TargetCheck:
    """A target's measure under the old and the new rules, on fresh random numbers."""

    target: Target
    before: float
    after: float
    margin: float

    @property
    def limit(self) -> float:
        return self.target.max

    @property
    def holds(self) -> bool:
        return self.after <= self.limit * (1 + 1e-9)

    @property
    def verdict(self) -> str:
        if abs(self.after - self.limit) < self.margin:
            return f"{'met' if self.holds else 'missed'}, within sampling error"
        return "met" if self.holds else "missed"


@dataclass(frozen=True)
class EndCheck:
    """What a reservoir lacks of its final volume under the old and the new rules, on average."""

    reservoir: str
    before: float
    after: float

    @property
    def holds(self) -> bool:
        return self.after <= 0


@dataclass(frozen=True, eq=False, kw_only=True)
class RuleOptimization(Result):
    original: SupplyProject
    project: SupplyProject
    """The original with the new values of its variables."""
    spent: int
    stopped_by: str
    validation: Comparison
    margins: tuple[float, float] | None
    """Half the width of the 95% confidence intervals of the old cost and the new."""
    validation_periods: int
    inflows: str
    targets: list[TargetCheck]
    ends: list[EndCheck] = field(default_factory=list)
    carried: dict[str, list[float]] = field(default_factory=dict)
    """Through each pump and turbine over the record, under the old rules and the new."""

    subject, question = "Optimisation", "whether it can be made to do better"
    most_rows_printed = 10**6

    @property
    def given(self) -> SupplyProject:
        return self.original

    @property
    def variables(self) -> dict[str, float]:
        return {name: variable.value for name, variable in self.project.variables.items()}

    def numbers(self) -> dict[str, Any]:
        validation = asdict(self.validation)
        validation |= {
            "significant": self.validation.significant,
            "periods": self.validation_periods,
        }
        return {
            "variables": self.variables,
            "spent": self.spent,
            "stopped_by": self.stopped_by,
            "validation": validation,
            "targets": [
                check.target.model_dump()
                | {"before": check.before, "after": check.after, "holds": check.holds}
                for check in self.targets
            ],
            "final_volumes": {
                end.reservoir: {"margin": 0.0 - end.after, "holds": end.holds} for end in self.ends
            },
            "rules": sentences(self.project),
        }

    def headline(self) -> str:
        before, after = self.validation.before or 0.0, self.validation.after
        change = cost_change(self.project, before, after)
        goes = change.replace(" from ", " goes from ", 1)
        alike = before and (before < 0) == (after < 0)
        share = f" ({abs(after / before - 1):.1%})" if alike else ""
        missed = [check.target.title.lower() for check in self.targets if not check.holds]
        missed += [f"the final volume of {end.reservoir}" for end in self.ends if not end.holds]
        if missed:
            return f"The new rules miss a target: {listed(missed)}. T{goes[1:]}."
        if self.validation.significant:
            verb = "improve" if mean_cost(self.project, after).is_revenue else "lower"
            return f"The new rules {verb} {change}{share}."
        if any(c.before > c.limit for c in self.targets) or any(e.before > 0 for e in self.ends):
            return f"The new rules meet the targets. T{goes[1:]}{share}."
        return f"The gain is not significant: {goes}."

    def evidence(self) -> str:
        """How the old and new rules were compared."""
        time = self.project.time
        years = counted(round(self.validation_periods / time.periods_a_year), "year")
        scored = f"Both were scored on {years} of {INFLOWS_IN_WORDS[self.inflows]}"
        scored = scored.replace(" years of resampled years", " resampled years")
        if self.settings.get("horizon") == "record":
            runs = counted(self.validation_periods // time.periods, "run")
            source = INFLOWS_IN_WORDS[self.inflows] if self.validation.ci95 else "the record"
            scored = f"Both were scored from the initial volumes, on {runs} of"
            scored += f" {counted(time.periods, time.step)} of {source}"
        if self.validation.ci95 is None or self.validation.p_value is None:
            return f"{scored}."
        low, high = map(rounded, self.validation.ci95)
        chance = p_in_words(self.validation.p_value)
        return (
            f"{scored}, drawn afresh after the search. The {self.terms.saving} is between {low} and"
            f" {high} {self.project.unit('cost').symbol} with 95% confidence ({chance})."
        )

    def tables(self) -> list[Table]:
        old, new = self.original.variables, self.project.variables
        variables = [[name, old[name].value, v.value, v.min, v.max] for name, v in new.items()]
        margins = self.margins or (None, None)
        before, after = self.validation.before or 0.0, self.validation.after
        money = mean_cost(self.project, before, after)
        costs: list[list[Any]] = [
            ["Old", money.shown(before), margins[0]],
            ["New", money.shown(after), margins[1]],
        ]
        tables = [
            Table("Variables", ["Variable", "Old", "New", "Min", "Max"], variables),
            Table(money.heading, ["Rules", f"Mean ({money.unit.symbol})", "± (95%)"], costs),
        ]
        if self.targets:
            header = ["Target", "At most", "Old", "New", "± (95%)", "Verdict"]
            tables.append(Table("Service targets", header, list(map(self._row, self.targets))))
        volume = self.project.unit("volume").symbol
        if self.ends:
            header = ["Above its final volume", f"Old ({volume})", f"New ({volume})", "Verdict"]
            ends = [
                [end.reservoir, -end.before, -end.after, "met" if end.holds else "missed"]
                for end in self.ends
            ]
            tables.append(Table("Final volumes", header, ends))
        if self.carried:
            header = ["Link", f"Old ({volume})", f"New ({volume})"]
            carried = [[id, *totals] for id, totals in self.carried.items()]
            tables.append(Table("Carried over the record", header, carried))
        return tables

    def _row(self, check: TargetCheck) -> list[Any]:
        title, numbers = check.target.title, [check.limit, check.before, check.after, check.margin]
        if check.target.dimension == "share":
            return [title, *map(Share, numbers), check.verdict]
        unit = unit_shown(self.project, check.target.dimension)
        return [f"{title} ({unit.symbol})", *(x * unit.factor for x in numbers), check.verdict]

    def describe(self) -> str:
        return "\n  ".join([f"{super().describe()}\n\nOperating rules", *sentences(self.project)])

    def title(self) -> str:
        before, after = self.validation.before or 0.0, self.validation.after
        if not all(check.holds for check in self.targets) or not all(e.holds for e in self.ends):
            return "Optimised rules, missing a target"
        if self.validation.significant and before > 0 and after >= 0:
            return (
                f"Optimised rules, {rounded(100 - 100 * after / before, 2)}% {self.terms.cheaper}"
            )
        if self.validation.significant:
            return f"Optimised rules, {amount(before - after, self.project.unit('cost'))} better"
        return "Optimised rules, " + ("meeting the targets" if self.targets else "no clear gain")

    def answers(self) -> list[Answer]:
        return [Answer("Optimised rules", self.project)]

    def instructions(self) -> Section:
        return instructions(self.project, self.original)

    def pages(self) -> list[Section]:
        return [Section("Rules", [Points(sentences(self.project))]), *super().pages()]

    def summary(self) -> Summary:
        return summary_of(self)

    def batch_row(self) -> dict[str, Any]:
        missed = sum(not check.holds for check in self.targets)
        return {
            mean_cost(self.project).label: self.validation.after,
            MARGIN: self.margins and self.margins[1],
            "Scored on": INFLOWS_IN_WORDS[self.inflows],
            "Before optimising": self.validation.before,
            "Limits missed": missed if self.targets else None,
            **{f"Best {name}": value for name, value in self.variables.items()},
        }
