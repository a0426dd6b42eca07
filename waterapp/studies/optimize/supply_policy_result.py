"""The result of designing policies: each beside today's rules, in cost and in service."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from statistics import fmean
from typing import Any, Self

import numpy as np

from waterapp.formats.rules import rules_table, sentences
from waterapp.formats.table import Share, Table
from waterapp.optim.statistics import Estimate
from waterapp.project.network import Ref
from waterapp.project.supply.amounts import rate_unit, unit_shown
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Points, Section
from waterapp.results.chart import Chart, Curve
from waterapp.results.measure import Measure, mean_cost
from waterapp.results.result import MARGIN, Answer, Summary
from waterapp.studies.optimize.supply_result import RuleOptimization
from waterapp.studies.policy_pictures import policy_sections, water_values_table
from waterapp.supply.policies.service import PolicyService
from waterapp.wording import listed, rounded

NAMES = {
    "today": "Today's rules", "own": "Own rules, tuned",
    "curves": "Rule curves", "values": "Water values",
}  # fmt: skip
"""From the simplest change to the furthest."""
_MOST_CHARTS = 24


@dataclass(frozen=True)
class Candidate:
    policy: str
    project: SupplyProject
    cost: Estimate
    service: PolicyService
    missed: list[str]
    """The service targets that it misses."""
    record_cost: float
    record_lowest: float
    extra: Estimate = Estimate(0.0)  # noqa: RUF009 (a tuple)
    """Its cost above that of the best policy, in pairs."""

    @property
    def name(self) -> str:
        return NAMES[self.policy]

    def to_json(self) -> dict[str, Any]:
        record = {"record_cost": self.record_cost, "record_lowest_storage": self.record_lowest}
        costs = self.cost.to_json("cost") | self.extra.to_json("above_best")
        return costs | record | asdict(self.service) | {"targets_missed": self.missed}


@dataclass(frozen=True, eq=False, kw_only=True)
class PolicyDesign(RuleOptimization):
    """`project` holds the policy that is recommended, and `policy` names it."""

    policy: str
    candidates: list[Candidate]
    """Today's rules, and then each policy that was designed."""
    bound: float | None = None
    """The mean cost of the record with perfect foresight."""
    capacity_values: dict[Ref, float] = field(default_factory=dict)
    """What a unit more of each capacity would save in a period, under the water values."""

    subject, question = "Operating policy", "how it would best be operated"

    def numbers(self) -> dict[str, Any]:
        worth: dict[str, dict[str, float]] = {}
        for ref, value in self.capacity_values.items():
            worth.setdefault(f"{ref.kind}s", {})[ref.id] = value
        return super().numbers() | {
            "policy": self.policy,
            "policies": {each.policy: each.to_json() for each in self.candidates},
            "bound": self.bound,
            "capacity_values": worth,
        }

    def headline(self) -> str:
        if self.policy == "today":
            money = mean_cost(self.project, self.validation.after)
            verb = "earn" if money.is_revenue else self.terms.they_cost
            cost = money.amount(self.validation.after)
            return f"No new policy beats today's rules, which {verb} {cost}."
        name = "Your own rules, tuned," if self.policy == "own" else NAMES[self.policy]
        return " ".join([super().headline().replace("The new rules", name), *self._given_up()])

    def _given_up(self) -> list[str]:
        """What each simpler policy costs beyond the one that is recommended."""
        keys, unit = [each.policy for each in self.candidates], self.project.unit("cost").symbol
        before, after, words = self.validation.before or 0.0, self.validation.after, []
        for each in self.candidates[1 : keys.index(self.policy)]:
            name, more = (
                each.name.lower().replace("own rules, tuned", "your own"),
                each.cost.mean - after,
            )
            if each.missed:
                words.append(f"{name} miss a target")
            else:
                gain, saving = before - after, self.terms.saving
                share = f" ({more / gain:.0%} of the {saving})" if gain > 0 else ""
                words.append(f"{name} give up {rounded(more, 2)} {unit}{share}")
        return [f"Of the simpler rules, {listed(words)}."] if words else []

    def evidence(self) -> str:
        words = super().evidence()
        return words.replace("Both were", "All were") if self.candidates[2:] else words

    def title(self) -> str:
        return super().title().replace("Optimised rules", NAMES[self.policy])

    def tables(self) -> list[Table]:
        targets = [table for table in super().tables() if table.title == "Service targets"]
        tables = [self._costs(), self._service(), *targets, self._demands(), self._capacities()]
        return [table for table in tables if table.rows]

    @property
    def _money(self) -> Measure:
        return mean_cost(self.project, *(each.cost.mean for each in self.candidates))

    def _costs(self) -> Table:
        money = self._money
        behind = "Below the best" if money.is_revenue else "Above the best"
        header = ["Policy", money.label, MARGIN, behind, "± (95%, paired)"]
        rows: list[list[Any]] = [
            [each.name, *money.cells(each.cost), *each.extra, money.shown(each.record_cost)]
            for each in self.candidates
        ]
        if self.bound is not None:
            rows.append(["Perfect foresight", None, None, None, None, money.shown(self.bound)])
        return Table(money.heading, [*header, f"On the record ({money.unit.symbol})"], rows)

    def _service(self) -> Table:
        volume, flow = self.project.unit("volume").symbol, rate_unit(self.project)

        def column(each: Candidate) -> dict[str, Any]:
            service, found = each.service, dict[str, Any]()
            if service.reliability:
                found["Reliability, mean of the demands"] = Share(
                    fmean(service.reliability.values())
                )
                found["Time under restriction, mean of the demands"] = Share(
                    fmean(service.restricted.values())
                )
                unplanned = service.unplanned_deficit * flow.factor
                found[f"Unplanned deficit ({flow.symbol})"] = unplanned
            if service.lowest_storage is not None:
                found[f"Lowest storage, 1 year in 100 ({volume})"] = service.lowest_storage
                found[f"Lowest storage on the record ({volume})"] = each.record_lowest
            if any(link.type == "pump" for link in self.project.links):
                found[f"Pumped ({flow.symbol})"] = service.pumped * flow.factor
                found["Pump starts a year"] = service.starts
            return found | ({"Targets missed": len(each.missed)} if self.targets else {})

        columns = list(map(column, self.candidates))
        rows = [[measure, *(each[measure] for each in columns)] for measure in columns[0]]
        return Table("Service", ["Measure", *(each.name for each in self.candidates)], rows)

    def _demands(self) -> Table:
        rows = [
            [id, each.name, Share(each.service.reliability[id]), Share(each.service.restricted[id])]
            for id in self.candidates[0].service.reliability
            for each in self.candidates
        ]
        return Table("Each demand", ["Demand", "Policy", "Reliability", "Under restriction"], rows)

    def _capacities(self) -> Table:
        unit, rows = self.project.unit, []
        for ref, value in sorted(self.capacity_values.items(), key=lambda pair: -pair[1]):
            more = unit_shown(self.project, "volume" if ref.kind == "node" else "flow")
            rows.append([ref.id, f"1 {more.symbol}", value / more.factor])
        header = [
            "Element",
            "More capacity",
            f"{self.terms.saves.capitalize()} ({unit('cost').symbol})",
        ]
        return Table("Worth of more capacity", header, rows)

    def printed_tables(self) -> list[Table]:
        return [table for table in self.tables() if table.title != "Each demand"]

    def charts(self) -> list[Chart]:
        """The cost of each policy, and then the pictures of the one that is recommended."""
        money = self._money
        means = np.array([money.shown(each.cost.mean) for each in self.candidates])
        halves = np.array([each.cost.margin or 0.0 for each in self.candidates])
        bars = Curve("", np.arange(len(means)), means, "bars", means - halves, means + halves)
        names = [each.name for each in self.candidates]
        costs = Chart(f"{money.heading} of each policy", "Policy", money.label, [bars], names)
        blocks = (block for each in self._pictures.get(self.policy, ()) for block in each.blocks)
        return [costs, *[block for block in blocks if isinstance(block, Chart)][:_MOST_CHARTS]]

    @cached_property
    def _pictures(self) -> dict[str, list[Section]]:
        designed = (each for each in self.candidates if each.policy in ("curves", "values"))
        return {each.policy: policy_sections(each.project) for each in designed}

    def time_tables(self) -> list[Table]:
        tables = [
            rules_table(self.project),
            *(water_values_table(c.project) for c in self.candidates[1:] if c.policy == "values"),
        ]
        return [table for table in tables if table.rows]

    def answers(self) -> list[Answer]:
        new = self.candidates[1:]
        if self.policy == "today" and len(new) > 1:
            new = self.candidates
        if len(new) == 1:
            return [Answer(NAMES[self.policy], self.project)]
        return [
            Answer(
                each.name, each.project, each.policy == self.policy,
                "misses a target" if each.missed else "recommended" * (each.policy == self.policy),
                [Points(sentences(each.project))],
            )
            for each in new
        ]  # fmt: skip

    def pages(self) -> list[Section]:
        pictures = [section for each in self._pictures.values() for section in each]
        rules = Section("Rules", [Points(sentences(self.project) or ["No rule is needed."])])
        return [rules, *pictures, *self.table_pages()]

    def summary(self) -> Summary:
        summary = super().summary()
        return replace(summary, meaning=" ".join([summary.meaning, *self._given_up()]))

    def batch_row(self) -> dict[str, Any]:
        return super().batch_row() | {"Policy": NAMES[self.policy]}

    def renamed(self, old: Ref, new_id: str) -> Self:
        def moved(by_id: dict[str, float]) -> dict[str, float]:
            return {new_id if Ref("node", id) == old else id: x for id, x in by_id.items()}

        result, candidates = super().renamed(old, new_id), []
        for each in result.candidates:
            was = each.service
            now = replace(was, reliability=moved(was.reliability), restricted=moved(was.restricted))
            candidates.append(replace(each, service=now))
        return self if result is self else replace(result, candidates=candidates)
