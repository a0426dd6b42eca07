"""Operating rules as sentences that an operator can follow, and as a table."""

import calendar
import os
from collections import defaultdict
from dataclasses import astuple, dataclass

from waterapp.atomic import write_atomically
from waterapp.formats import rule_words
from waterapp.formats.table import Share, Table
from waterapp.project.supply.elements import Reservoir, SupplyLink, ThresholdRule
from waterapp.project.supply.quantity import FromSeries, FromVariable, Monthly, Quantity
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import listed, rounded


@dataclass(frozen=True)
class Instruction:
    """One rule in the months in which its numbers are the same. Volumes are weighted sums."""

    element: str
    months: str = ""
    watches: str = ""
    on_level: Share | None = None
    on_volume: float | None = None
    off_level: Share | None = None
    off_volume: float | None = None
    sentence: str = ""


def instructions(project: SupplyProject) -> list[Instruction]:
    """The threshold rules, the if–then rules in force, and any other number that is a variable."""
    found = [
        instruction
        for link in project.links
        if link.rule and link.rule.weights
        for instruction in _threshold(project, link, link.rule)
    ]
    found += [
        Instruction(rule.id, sentence=f"{rule.id}: {rule_words.sentence(project, rule)}")
        for rule in project.rules
        if rule.enabled
    ]
    for use in project.uses():
        if isinstance(use.quantity, FromVariable) and not use.in_rule:
            unit = "" if use.field.unit == "share" else project.unit(use.field.unit).symbol
            amount = f"{rounded(project.variables[use.quantity.variable].value)} {unit}".strip()
            sentence = f"Set the {use.field.title.lower()} of {use.element.id} to {amount}."
            found.append(Instruction(use.element.id, sentence=sentence))
    return found


def sentences(project: SupplyProject) -> list[str]:
    return [instruction.sentence for instruction in instructions(project)]


def rules_table(project: SupplyProject) -> Table:
    unit = project.unit("volume").symbol
    header = ["Element", "Months", "Watches", "On level (share)", f"On volume ({unit})"]
    header += ["Off level (share)", f"Off volume ({unit})", "Rule"]
    return Table("Operating rules", header, [astuple(row) for row in instructions(project)])


def write_sentences(project: SupplyProject, path: str | os.PathLike[str]) -> None:
    heading = [
        f"Operating rules: {project.name}",
        f"Read the volumes at the start of each {project.time.step}, and keep to the decision"
        " until the next.",
    ]
    if any(rule.enabled for rule in project.rules):
        heading.append(
            "Take the named rules in order. What one sets holds until another changes it, and"
            " every flag begins at 0."
        )
    heading.append("")
    write_atomically(path, "\n".join([*heading, *sentences(project), ""]).encode())


def _threshold(project: SupplyProject, link: SupplyLink, rule: ThresholdRule) -> list[Instruction]:
    capacity = {node.id: node.capacity for node in project.nodes if isinstance(node, Reservoir)}
    numbers = [rule.level, rule.off_level, *rule.weights.values()]
    numbers += [capacity[id] for id in rule.weights]
    alike: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for month in range(12):
        alike[tuple(_in_month(project, number, month) for number in numbers)].append(month)
    found = []
    for months in alike.values():
        level, off_level = (_in_month(project, q, months[0]) for q in numbers[:2])
        weights = {id: _in_month(project, h, months[0]) for id, h in rule.weights.items()}
        capacities = {id: _in_month(project, capacity[id], months[0]) for id in weights}
        when = "" if len(alike) == 1 else _month_names(months)
        found.append(
            _instruction(project, link, when, _Gauge(weights, capacities), level, off_level)
        )
    return found


def _in_month(project: SupplyProject, quantity: Quantity | None, month: int) -> float | str | None:
    """A number, or words for one that follows a series."""
    if isinstance(quantity, FromSeries):
        times = "" if quantity.scale == 1 else f"{quantity.scale:g} × "
        return f"{times}series '{quantity.series}'"
    if isinstance(quantity, FromVariable):
        return project.variables[quantity.variable].value
    return quantity.monthly[month] if isinstance(quantity, Monthly) else quantity


class _Gauge:
    """What a rule reads. Weights are scaled so that the largest is 1, which changes nothing."""

    def __init__(
        self, weights: dict[str, float | str | None], capacities: dict[str, float | str | None]
    ) -> None:
        weights = {id: weight for id, weight in weights.items() if weight}
        known = {id: weight for id, weight in weights.items() if isinstance(weight, float)}
        if len(known) == len(weights):
            known = {id: weight / max(known.values()) for id, weight in known.items()}
            weights = dict(known)
        sizes = [
            known[id] * size
            for id, size in capacities.items()
            if id in known and isinstance(size, float)
        ]
        self.room = sum(sizes) if len(sizes) == len(weights) else None
        self.formula = " + ".join(
            id if weight == 1 else f"{rounded(known[id]) if id in known else weight} × {id}"
            for id, weight in weights.items()
        )
        self.capacity = "capacity"
        if any(weight != 1 for weight in weights.values()):
            self.holds = f"the weighted volume {self.formula} is"
            self.capacity = "weighted capacity"
        elif len(weights) > 1:
            self.holds = f"{listed(weights, most=len(weights))} together hold"
        else:
            self.holds = f"{self.formula} holds"

    def mark(self, level: float | str | None, unit: str) -> str:
        if not isinstance(level, float):
            return f"the share of {self.capacity} given by {level}"
        share = f"{rounded(100 * level)}% of {self.capacity}"
        return share if self.room is None else f"{rounded(level * self.room)} {unit}, {share}"

    def numbers(self, level: float | str | None) -> tuple[Share | None, float | None]:
        if not isinstance(level, float):
            return None, None
        return Share(level), None if self.room is None else float(f"{level * self.room:.12g}")


def _instruction(
    project: SupplyProject,
    link: SupplyLink,
    months: str,
    gauge: _Gauge,
    level: float | str | None,
    off_level: float | str | None,
) -> Instruction:
    unit = project.unit("volume").symbol
    verb, state = ("open", "open") if link.type == "channel" else ("run", "running")
    if isinstance(level, float) and isinstance(off_level, float) and off_level <= level:
        off_level = None
    if not gauge.formula or (isinstance(level, float) and level >= 1):
        words = f"always {verb} {link.id}"
    elif isinstance(level, float) and level < 0:
        words = f"never {verb} {link.id}"
    else:
        if level == 0:
            words = f"{verb} {link.id} only when {gauge.holds} 0 {unit}"
        else:
            words = f"{verb} {link.id} when {gauge.holds} less than {gauge.mark(level, unit)}"
        if off_level is not None:
            words += f", and keep it {state} until {gauge.holds} {gauge.mark(off_level, unit)}"
    sentence = f"In {months}, {words}." if months else f"{words[0].upper()}{words[1:]}."
    numbers = (*gauge.numbers(level), *gauge.numbers(off_level))
    return Instruction(link.id, months or "all", gauge.formula, *numbers, sentence)


def _month_names(months: list[int]) -> str:
    """'June to August and December'. A run of months may pass through the new year."""
    runs = []
    for first in (month for month in months if (month - 1) % 12 not in months):
        last = first
        while (last + 1) % 12 in months:
            last = (last + 1) % 12
        runs.append(" to ".join(dict.fromkeys(calendar.month_name[m + 1] for m in (first, last))))
    return listed(runs)
