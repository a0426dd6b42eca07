"""Operating rules as sentences that an operator can follow, and as a table."""

import calendar
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from functools import partial

from waterapp.atomic import write_atomically
from waterapp.formats import rule_words
from waterapp.formats.rule_gauges import Gauge, Value, capacities, in_month, percent, seasons
from waterapp.formats.table import Share, Table
from waterapp.project.supply.amounts import unit_shown
from waterapp.project.supply.elements import (
    Demand,
    Donor,
    Reservoir,
    Stage,
    SupplyLink,
    ThresholdRule,
    WaterValues,
)
from waterapp.project.supply.quantity import FromVariable, Quantity, within
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import rounded

_MOST_SEASONS = 2
"""A rule with more sets of months than this is one sentence, which lists its levels."""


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
    donors: str | None = None
    margin: Share | None = None
    donor_level: Share | None = None
    donor_volume: float | None = None
    cut: Share | None = None
    water_value: float | None = None


def instructions(project: SupplyProject, *, brief: bool = False) -> list[Instruction]:
    """Threshold rules, drought stages, water values, if–then rules, and any other variable.

    With `brief`, a curve is one instruction, and not one for each of its months.
    """
    found: list[Instruction] = []
    for link in project.links:
        if (rule := link.rule) and (rule.weights or rule.donor):
            donor = rule.donor or Donor(reservoirs=())
            sizes = capacities(project, [*rule.weights, *donor.reservoirs])
            levels = [rule.level, rule.off_level, donor.margin, donor.min_level]
            word = partial(_threshold, project, link, rule)
            found += _by_season(
                project, levels, [*rule.weights.values(), *sizes.values()], word, brief
            )
    for node in project.nodes:
        for stage in node.stages if isinstance(node, Demand) else ():
            sizes, word = (
                capacities(project, stage.reservoirs),
                partial(_stage, project, node.id, stage),
            )
            levels = [stage.level, stage.off_level, stage.cut]
            found += _by_season(project, levels, list(sizes.values()), word, brief)
        if isinstance(node, Reservoir) and (values := node.water_values) and values.prices:
            found += (_worth if brief else _zones)(project, node.id, values)
    found += [
        Instruction(rule.id, sentence=f"{rule.id}: {rule_words.sentence(project, rule)}")
        for rule in project.rules
        if rule.enabled
    ]
    for use in project.uses():
        varies = any(isinstance(each, FromVariable) for each in within(use.quantity))
        if varies and not (use.in_rule or use.inner):
            amount = rule_words.amount(project, use.quantity, use.field.unit)
            if isinstance(use.quantity, FromVariable):
                unit = unit_shown(project, None if use.field.unit == "share" else use.field.unit)
                value = project.variables[use.quantity.variable].value * unit.factor
                amount = f"{rounded(value)} {unit.symbol}".strip()
            sentence = f"Set the {use.field.title.lower()} of {use.element.id} to {amount}."
            found.append(Instruction(use.element.id, sentence=sentence))
    return found


def sentences(project: SupplyProject) -> list[str]:
    return [instruction.sentence for instruction in instructions(project, brief=True)]


def rules_table(project: SupplyProject) -> Table:
    """The columns after the sentence are there only if some rule needs them."""
    unit, price = project.unit("volume").symbol, project.unit("water_value").symbol
    header = ["Element", "Months", "Watches", "On level (share)", f"On volume ({unit})"]
    header += ["Off level (share)", f"Off volume ({unit})", "Rule"]
    always = len(header)
    header += ["Donors", "Donors fuller by (share)", "Donors at least (share)"]
    header += [f"Donors at least ({unit})", "Cut (share)", f"Water value ({price})"]
    rows = [astuple(row) for row in instructions(project)]
    used = [at for at in range(len(header)) if at < always or any(r[at] is not None for r in rows)]
    cells = [tuple(row[at] for at in used) for row in rows]
    return Table("Operating rules", [header[at] for at in used], cells)


def write_sentences(project: SupplyProject, path: str | os.PathLike[str]) -> None:
    heading = [
        f"Operating rules: {project.name}",
        f"Read the volumes at the start of each {project.time.step}, and keep to the decision"
        " until the next.",
    ]
    if any(len(getattr(node, "stages", ())) > 1 for node in project.nodes):
        heading.append("Where several cuts are in force, the deepest applies.")
    if any(rule.enabled for rule in project.rules):
        heading.append(
            "Take the named rules in order. What one sets holds until another changes it, and"
            " every flag begins at 0."
        )
    heading.append("")
    write_atomically(path, "\n".join([*heading, *sentences(project), ""]).encode())


def _by_season(
    project: SupplyProject, levels: Sequence[Quantity | None], sizes: Sequence[Quantity],
    word: Callable[[int | None], Instruction], brief: bool,
) -> Iterator[Instruction]:  # fmt: skip
    """`word` gives the instruction for one month, or with None for the whole year."""
    months: dict[str, int | None] = dict(seasons(project, [*levels, *sizes]))
    if brief and len(months) > _MOST_SEASONS and len(seasons(project, sizes)) == 1:
        months = {"": None}
    for name, month in months.items():
        each = word(month)
        words = each.sentence
        sentence = f"In {name}, {words}." if name else f"{words[0].upper()}{words[1:]}."
        yield replace(each, months=name or "all", sentence=sentence)


def _threshold(
    project: SupplyProject, link: SupplyLink, rule: ThresholdRule, month: int | None
) -> Instruction:
    gauge, level = Gauge(project, rule.weights, month or 0), in_month(project, rule.level, month)
    off_level = _above(in_month(project, rule.off_level, month), level)
    verb, state = ("open", "open") if link.type == "channel" else ("run", "running")
    row = Instruction(link.id, "", gauge.formula, *gauge.numbers(level), *gauge.numbers(off_level))
    guard = ""
    if rule.donor:
        row, guard = _with_donor(project, row, rule.donor, gauge, month)
    if not gauge.formula or (isinstance(level, float) and level >= 1):
        return replace(
            row,
            sentence=f"{verb} {link.id} whenever {guard}" if guard else f"always {verb} {link.id}",
        )
    if isinstance(level, float) and level < 0:
        return replace(row, sentence=f"never {verb} {link.id}")
    words = f"{verb} {link.id} when {gauge.holds} less than {gauge.mark(level)}"
    if level == 0:
        words = f"{verb} {link.id} only when {gauge.holds} 0 {project.unit('volume').symbol}"
    if off_level is not None:
        words += f", and keep it {state} until {gauge.holds} {_recovered(gauge, off_level, level)}"
    return replace(row, sentence=f"{words}, but only while {guard}" if guard else words)


def _with_donor(
    project: SupplyProject, row: Instruction, donor: Donor, watched: Gauge, month: int | None
) -> tuple[Instruction, str]:
    """The row with the donor's columns, and its condition in words."""
    gauge, parts = Gauge(project, donor.reservoirs, month or 0), []
    margin, least = (in_month(project, q, month) for q in (donor.margin, donor.min_level))
    if margin is not None and watched.formula:
        if margin == 0:
            parts.append(f"{gauge.is_} at least as full as {watched.name}")
        elif isinstance(margin, float):
            size = rounded(100 * abs(margin))
            points = f"{size} percentage point{'s' * (size != '1')}"
            how = f"at least {points} fuller" if margin > 0 else f"at most {points} emptier"
            parts.append(f"{gauge.is_} {how} than {watched.name}")
        else:
            by = f"the month's margin ({percent(margin)})" if isinstance(margin, tuple) else margin
            parts.append(f"{gauge.is_} fuller than {watched.name} by at least {by}")
    elif isinstance(margin, float):
        least = max(margin, least) if isinstance(least, float) else least or margin
    if least:
        parts.append(f"{gauge.holds} at least {gauge.mark(least)}")
    level, volume = gauge.numbers(least)
    row = replace(row, donors=gauge.formula, margin=gauge.numbers(margin)[0])
    return replace(row, donor_level=level, donor_volume=volume), " and ".join(parts)


def _stage(project: SupplyProject, id: str, stage: Stage, month: int | None) -> Instruction:
    gauge = Gauge(project, stage.reservoirs, month or 0)
    level, cut = (in_month(project, each, month) for each in (stage.level, stage.cut))
    off_level = _above(in_month(project, stage.off_level, month), level)
    by = f"the month's share ({percent(cut)})" if isinstance(cut, tuple) else percent(cut)
    words = f"cut the supply to {id} by {by}"
    if isinstance(level, float) and level < 0:
        words = f"never {words}"
    elif off_level is None:
        words += f" while {gauge.holds} no more than {gauge.mark(level)}"
    else:
        words += f" when {gauge.holds} no more than {gauge.mark(level)}, and lift the cut above"
        words += f" {_recovered(gauge, off_level, level)}"
    numbers = (*gauge.numbers(level), *gauge.numbers(off_level))
    return Instruction(id, "", gauge.formula, *numbers, words, cut=gauge.numbers(cut)[0])


def _above(off_level: Value, level: Value) -> Value:
    """A stop level that is not above the start level has no effect."""
    idle = isinstance(level, float) and isinstance(off_level, float) and off_level <= level
    return None if idle or off_level == level else off_level


def _recovered(gauge: Gauge, off_level: Value, level: Value) -> str:
    if isinstance(off_level, tuple) and isinstance(level, tuple):
        gaps = {round(high - low, 9) for high, low in zip(off_level, level, strict=True)}
        if len(gaps) == 1 and (gap := gaps.pop()) > 0:
            return f"that level plus {percent(gap)} of {gauge.capacity}"
    return gauge.mark(off_level)


def _zones(project: SupplyProject, id: str, values: WaterValues) -> Iterator[Instruction]:
    for month, name in enumerate(calendar.month_name[1:]):
        gauge = Gauge(project, [id], month)
        for price, levels in zip(values.prices, values.levels, strict=False):
            if level := levels[month]:
                words = f"In {name}, water kept in {id} below {gauge.mark(level)}, is worth at"
                words += f" least {rounded(price)} {project.unit('water_value').symbol}."
                numbers = gauge.numbers(level)
                yield Instruction(id, name, id, *numbers, sentence=words, water_value=price)


def _worth(project: SupplyProject, id: str, values: WaterValues) -> Iterator[Instruction]:
    def at(share: float) -> str:
        zones = list(zip(values.prices, values.levels, strict=False))
        prices = [max((p for p, top in zones if top[m] >= share), default=0.0) for m in range(12)]
        return " to ".join(dict.fromkeys(map(rounded, (min(prices), max(prices)))))

    words = f"Take water from {id} only for a use that is worth more than its water value. By the"
    unit = project.unit("water_value").symbol
    words += f" month, that is {at(0.25)} {unit} when it is a quarter full,"
    yield Instruction(id, "all", id, sentence=f"{words} and {at(0.75)} at three quarters.")
