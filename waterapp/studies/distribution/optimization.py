"""The result of sizing a distribution network."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from waterapp.formats.chart import Chart
from waterapp.formats.table import Table
from waterapp.optim.statistics import Comparison, compare
from waterapp.project.distribution.schema import DistributionProject
from waterapp.studies.distribution.charts import of_sizing
from waterapp.studies.distribution.scoring import Score
from waterapp.wording import counted, rounded

_MOST_LISTED = 60


class SizedPipe(NamedTuple):
    id: str
    length: float
    old: float
    new: float
    """In mm; 0 is not built."""
    price: float | None


@dataclass(frozen=True, eq=False)
class Optimization:
    original: DistributionProject
    project: DistributionProject
    """The original with the new diameters."""
    settings: dict[str, Any]
    seed: int
    spent: int
    stopped_by: str
    validation: Comparison
    """Of the objective."""
    old: Score
    new: Score
    pipes: list[SizedPipe]
    notes: list[str]

    @property
    def diameters(self) -> dict[str, float]:
        return {pipe.id: pipe.new for pipe in self.pipes}

    @property
    def changed(self) -> list[SizedPipe]:
        return [pipe for pipe in self.pipes if pipe.new != pipe.old]

    @property
    def unmet(self) -> Comparison | None:
        """The paired test of unmet demand, in m³. None where there are no scenarios to pair."""
        old, new = self.old.unmet, self.new.unmet
        return None if old is None or new is None or len(new) < 2 else compare(old, new)

    def to_json(self) -> dict[str, Any]:
        def summary(score: Score) -> dict[str, Any]:
            return {
                "price": score.price,
                "diameter_sum": score.diameter_sum,
                "unmet_volume": score.mean_unmet,
                "lowest_pressure": score.lowest and score.lowest._asdict(),
                "highest_pressure": score.highest and score.highest._asdict(),
                "meets_limits": score.meets_limits,
            }

        return {
            "diameters": self.diameters,
            "spent": self.spent,
            "stopped_by": self.stopped_by,
            "validation": asdict(self.validation) | {"significant": self.validation.significant},
            "before": summary(self.old),
            "after": summary(self.new),
            "unmet_volume": self.unmet and asdict(self.unmet),
            "notes": self.notes,
            "settings": self.settings | {"seed": self.seed},
        }

    def headline(self) -> str:
        assert self.project.design
        weights = self.project.design.weights
        by_price = weights.pipe_cost == 1 and not (weights.unmet_volume or weights.diameter_sum)
        noun = "price" if by_price else "objective"
        currency = f" {self.project.unit('money').symbol}".rstrip() if by_price else ""
        before, after = self.validation.before, self.validation.after
        if not self.new.meets_limits:
            return "The best design so far does not meet the limits."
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
                chance = "p < 0.001" if test.p_value < 0.001 else f"p = {test.p_value:.2g}"
                sentences.append(
                    f"{name} {'rises' if rises else 'falls'} by between {rounded(ends[0])} and"
                    f" {rounded(ends[1])}{symbol} with 95% confidence ({chance})."
                )
        return " ".join(sentences)

    def charts(self) -> list[Chart]:
        return of_sizing(self)

    def tables(self) -> list[Table]:
        """In the network's own units."""
        return [self._side_by_side(), self._pipes("Diameters", self.pipes)]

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

    def _side_by_side(self) -> Table:
        old, new, rows = self.old, self.new, []
        measures: list[tuple[Any, ...]] = [
            ("Objective", None, self.validation.before, self.validation.after),
            ("Price", "money", old.price, new.price),
            ("Sum of diameters", "diameter", 1000 * old.diameter_sum, 1000 * new.diameter_sum),
            ("Unmet demand", "volume", old.mean_unmet, new.mean_unmet),
            ("Lowest pressure", "pressure", *(s.lowest and s.lowest[0] for s in (old, new))),
            ("Highest pressure", "pressure", *(s.highest and s.highest[0] for s in (old, new))),
        ]
        for title, dimension, *values in measures:
            unit = self.project.unit(dimension)
            if values != [None, None]:
                cells = [
                    None if value is None else round(value * unit.factor, 9) for value in values
                ]
                rows.append([f"{title} ({unit.symbol})" if unit.symbol else title, *cells])
        rows.append(
            ["Limits missed", *(len(s.breaches) if s.balanced else None for s in (old, new))]
        )
        return Table("Old and new", ["Measure", "Old", "New"], rows)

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

    def describe(self) -> str:
        """The notes are not part of it."""
        parts = [f"{self.headline()}\n{self.evidence()}", self._side_by_side().as_text()]
        if changed := self.changed:
            more = len(changed) - _MOST_LISTED
            table = self._pipes("Changed pipes", changed[:_MOST_LISTED]).as_text()
            parts.append(f"{table}\n  ... and {more:,} more" if more > 0 else table)
        return "\n\n".join(parts)
