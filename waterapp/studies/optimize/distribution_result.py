"""The result of sizing a distribution network."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from waterapp.formats.table import Table
from waterapp.hydraulics.limits import Unreached
from waterapp.hydraulics.scoring import Score
from waterapp.optim.statistics import Comparison, compare
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.network import Ref
from waterapp.results.blocks import Section
from waterapp.results.chart import Chart
from waterapp.results.layers import MapLayer
from waterapp.results.measure import amount, in_units, p_in_words
from waterapp.results.result import Answer, Result, Summary
from waterapp.studies.optimize import distribution_tables as details
from waterapp.studies.optimize.distribution_summary import of_sizing, pipes_to_lay, summary_of
from waterapp.studies.optimize.pipe_changes import (
    PipeWork,
    SizedPipe,
    changed_pipes,
    marked_junctions,
)
from waterapp.wording import counted, rounded


@dataclass(frozen=True, eq=False, kw_only=True)
class PipeOptimization(Result):
    original: DistributionProject
    project: DistributionProject
    """The original after the works."""
    spent: int
    stopped_by: str
    validation: Comparison
    """Of the objective."""
    old: Score
    new: Score
    pipes: list[SizedPipe]
    works: list[PipeWork] = field(default_factory=list)
    unreached: list[Unreached] = field(default_factory=list)

    subject, question = "Optimisation", "whether it can be made to do better"
    keyed_by_link, keyed_by_node = "pipes works", "unreached"

    @property
    def given(self) -> DistributionProject:
        return self.original

    @property
    def diameters(self) -> dict[str, float]:
        return {pipe.id: pipe.new for pipe in self.pipes}

    @property
    def changed(self) -> list[SizedPipe]:
        rough = {pipe.id: pipe.roughness for pipe in self.original.pipes}
        worked = {x.id for x in self.works if x.kind != "lay" or x.roughness != rough.get(x.id)}
        return [pipe for pipe in self.pipes if pipe.new != pipe.old or pipe.id in worked]

    @property
    def price(self) -> float | None:
        """Of the works. None without a catalogue."""
        return self.new.price

    @property
    def out_of_reach(self) -> list[str]:
        return list(dict.fromkeys(each.id for each in self.unreached))

    @property
    def exit_status(self) -> int:
        return 0 if self.new.meets_limits else 2

    @property
    def keeps_pipes(self) -> bool:
        design = self.project.design
        return bool(design and design.keep_existing and design.catalogue)

    @property
    def unmet(self) -> Comparison | None:
        """The paired test of unmet demand, in m³. None where there are no scenarios to pair."""
        old, new = self.old.unmet, self.new.unmet
        return None if old is None or new is None or len(new) < 2 else compare(old, new)

    def numbers(self) -> dict[str, Any]:
        def summary(score: Score) -> dict[str, Any]:
            return {
                "price": score.price,
                "diameter_sum": score.diameter_sum,
                "unmet_volume": score.mean_unmet,
                "lowest_pressure": score.lowest and score.lowest._asdict(),
                "highest_pressure": score.highest and score.highest._asdict(),
                "meets_limits": score.meets_limits,
                "missed": list(score.breaches),
                "energy_kwh_a_day": score.energy and score.energy.kwh,
                "energy_cost_a_day": score.energy and score.energy.cost,
                "energy_present_cost": score.energy_cost,
                "loading_cases": [case and case._asdict() for case in score.cases],
            }

        return {
            "diameters": self.diameters,
            "price": self.price,
            "works": [work._asdict() for work in self.works],
            "out_of_reach": self.out_of_reach,
            "spent": self.spent,
            "stopped_by": self.stopped_by,
            "validation": asdict(self.validation) | {"significant": self.validation.significant},
            "before": summary(self.old),
            "after": summary(self.new),
            "unmet_volume": self.unmet and asdict(self.unmet),
        }

    def headline(self) -> str:
        beyond = len({each.id for each in self.unreached if each.kind != "suction"})
        reach = f" That leaves out {counted(beyond, 'junction')} that no pipe can help."
        return self._outcome() + reach * bool(beyond)

    def _outcome(self) -> str:
        assert self.project.design
        weights = self.project.design.weights
        by_price = weights.pipe_cost == 1 and not (weights.unmet_volume or weights.diameter_sum)
        lifelong = bool(self.project.design.energy)
        noun = "objective" if not by_price else "whole-life cost" if lifelong else "price"
        currency = f" {self.project.unit('money').symbol}".rstrip() if by_price else ""
        before, after = self.validation.before, self.validation.after
        if not self.new.meets_limits:
            if self.stopped_by == "user":
                return "The best design so far does not meet the limits."
            missed = f" This is the nearest, and misses {counted(len(self.new.breaches), 'limit')}."
            return "No design was found that meets the limits." + missed * self.new.balanced
        if self.keeps_pipes and noun == "price":
            if not self.changed:
                return "No pipe changes: the network meets the limits as it is."
            return (
                f"Work on {counted(len(self.changed), 'pipe')} meets the limits, at a price of"
                f" {rounded(after)}{currency}."
            )
        if not self.changed:
            return f"No pipe changes. The {noun} is {rounded(after)}{currency}."
        if before is None:
            return f"The new design meets every limit. Its {noun} is {rounded(after)}{currency}."
        change = f"from {rounded(before)} to {rounded(after)}{currency}"
        if not self.old.meets_limits:
            return f"The new design meets the limits, unlike the old. The {noun} goes {change}."
        if self.validation.significant:
            return f"The new design lowers the {noun} {change} ({1 - after / before:.1%})."
        return f"The {noun} goes {change}, which is no significant gain."

    def evidence(self) -> str:
        """How the old and the new design were compared."""
        if self.new.unmet is None or len(self.new.unmet) < 2:
            return "The design was simulated again after the search. Nothing in it is random."
        scenarios = counted(len(self.new.unmet), "scenario")
        sentences = [f"It was scored on {scenarios}, drawn afresh after the search."]
        volume = self.project.unit("volume")
        for name, test, factor, symbol in (
            ("The objective", self.validation, 1.0, ""),
            ("Unmet demand", self.unmet, volume.factor, f" {volume.symbol}"),
        ):
            if test and test.ci95 and test.p_value is not None:
                rises = sum(test.ci95) < 0
                ends = sorted(factor * (-end if rises else end) for end in test.ci95)
                chance = p_in_words(test.p_value)
                sentences.append(
                    f"{name} {'rises' if rises else 'falls'} by between {rounded(ends[0])} and"
                    f" {rounded(ends[1])}{symbol} with 95% confidence ({chance})."
                )
        return " ".join(sentences)

    def charts(self) -> list[Chart]:
        return of_sizing(self)

    def tables(self) -> list[Table]:
        """In the network's own units."""
        return [*self._findings(), self._pipes("Diameters", self.pipes)]

    def _findings(self) -> list[Table]:
        return [
            details.side_by_side(self), *details.misses(self),
            *details.schedule(self.project, self.works), *details.out_of_reach(self),
            *details.loading_cases(self), *details.tank_levels(self), *details.pumping(self),
        ]  # fmt: skip

    def element_charts(self, ref: Ref) -> list[Chart]:
        tank = ref.kind == "node" and ref.id in self._tank_charts
        return [self._tank_charts[ref.id]] if tank else []

    @cached_property
    def _tank_charts(self) -> dict[str, Chart]:
        return details.tank_charts(self)

    def time_tables(self) -> list[Table]:
        old, new, flow = self.old, self.new, self.project.unit("flow")
        if new.times is None or new.demanded is None or new.delivered is None:
            return []
        series = {"Demanded": new.demanded, "Delivered, old": old.delivered}
        series |= {"Delivered, new": new.delivered}
        shown = {name: flows * flow.factor for name, flows in series.items() if flows is not None}
        columns = [new.times[:-1] / 3600, *shown.values()]
        rows = list(zip(*(column.tolist() for column in columns), strict=True))
        header = ["From (h)", *(f"{name} ({flow.symbol})" for name in shown)]
        return [Table("Demanded and delivered", header, rows)]

    def _pipes(self, title: str, pipes: list[SizedPipe]) -> Table:
        length, size = self.project.unit("length"), self.project.unit("diameter")
        header = [
            "Pipe",
            f"Length ({length.symbol})",
            f"Old ({size.symbol})",
            f"New ({size.symbol})",
        ]
        header += ["Price"] * (self.pipes[0].price is not None)
        rows = []
        for pipe in pipes:
            numbers = [pipe.length * length.factor, pipe.old * size.factor, pipe.new * size.factor]
            numbers += [] if pipe.price is None else [pipe.price]
            rows.append([pipe.id, *(float(f"{number:.12g}") for number in numbers)])
        return Table(title, header, rows)

    def printed_tables(self) -> list[Table]:
        return self._findings()

    def title(self) -> str:
        before, after = self.validation.before, self.validation.after
        if not self.new.meets_limits:
            return "Pipe sizes that miss the limits"
        if not self.changed:
            return "Pipe sizes, no change needed"
        if self.old.meets_limits and self.validation.significant and before:
            gain = "cheaper" if self.new.price == after else "better"
            return f"Pipe sizes, {rounded(100 - 100 * after / before, 2)}% {gain}"
        price = (
            f", for {amount(self.new.price, self.project.unit('money'))}" if self.new.price else ""
        )
        return f"Pipe sizes, {counted(len(self.changed), 'pipe')} changed{price}"

    def answers(self) -> list[Answer]:
        return [Answer("New design" if self.new.meets_limits else "Nearest design", self.project)]

    def layers(self) -> list[MapLayer]:
        marks = marked_junctions(self.out_of_reach, self.new.short)
        return [changed_pipes(self.project, self.pipes, self.works, marks)]

    def pages(self) -> list[Section]:
        first, *others = self.table_pages()
        charts = super().pages()[: len(self.charts())]
        if self.keeps_pipes:  # the schedule and the map show the few sizes that change
            charts = charts[1:] if self.unmet else []
        levels = [Section("Tank levels", [chart], id) for id, chart in self._tank_charts.items()]
        rest = (
            [*others[:-1], *levels, *charts]
            if self.keeps_pipes
            else [*charts, *others[:-1], *levels]
        )
        return [first._replace(title="Summary"), *rest, others[-1]]

    def summary(self) -> Summary:
        return summary_of(self)

    def instructions(self) -> Section:
        return pipes_to_lay(self)

    def batch_row(self) -> dict[str, Any]:
        new = self.new
        return in_units(
            self.project,
            ("Objective", None, self.validation.after),
            ("Before optimising", None, self.validation.before),
            ("Price", "money", None if new.price == self.validation.after else new.price),
            ("Unmet demand", "volume", new.mean_unmet),
            ("Lowest pressure", "pressure", new.lowest and new.lowest.pressure),
            ("Highest pressure", "pressure", new.highest and new.highest.pressure),
            ("Pipes changed", None, len(self.changed)),
        )
