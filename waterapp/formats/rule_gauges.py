"""The storage that a rule reads and the levels that it compares it with, in words."""

import calendar
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from waterapp.formats import rule_words
from waterapp.formats.table import Share
from waterapp.project.supply.elements import Reservoir
from waterapp.project.supply.quantity import Monthly, Quantity
from waterapp.project.supply.ranges import by_month
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import listed, rounded

Value = float | str | tuple[float, ...] | None
"""A number, words for one that is not fixed, or a number for each month."""


def in_month(project: SupplyProject, quantity: Quantity | None, month: int | None) -> Value:
    """With no month, a quantity that changes with the month gives all twelve."""
    if isinstance(quantity, Monthly):
        values = tuple(by_month(project, quantity).round(12).tolist())
        return values if month is None and len(set(values)) > 1 else values[month or 0]
    if (number := rule_words.number(project, quantity)) is not None or quantity is None:
        return number
    return rule_words.amount(project, quantity, None).removeprefix("the ")


def seasons(project: SupplyProject, quantities: Sequence[Quantity | None]) -> dict[str, int]:
    """The sets of months in which all the quantities stay the same: a name, and one month."""
    alike: dict[tuple[Value, ...], list[int]] = defaultdict(list)
    for month in range(12):
        alike[tuple(in_month(project, each, month) for each in quantities)].append(month)
    return {_month_names(months) if len(alike) > 1 else "": months[0] for months in alike.values()}


def capacities(project: SupplyProject, ids: Iterable[str]) -> dict[str, Quantity]:
    known = {node.id: node.capacity for node in project.nodes if isinstance(node, Reservoir)}
    return {id: known.get(id, 0.0) for id in ids}


def percent(value: Value) -> str:
    """'30%', or '30% in Jan–Mar, 35% in Apr, ...'."""
    if not isinstance(value, tuple):
        return f"{rounded(100 * value)}%" if isinstance(value, float) else f"the {value}"
    parts = []
    for level, run in groupby(range(12), key=value.__getitem__):
        months = list(run)
        ends = dict.fromkeys(calendar.month_abbr[month + 1] for month in (months[0], months[-1]))
        parts.append(f"{'–'.join(ends)} {percent(level)}")
    return ", ".join(parts)


class Gauge:
    """What a rule reads. Weights are scaled so that the largest is 1, which changes nothing."""

    def __init__(
        self, project: SupplyProject, watched: Mapping[str, Quantity] | Sequence[str], month: int
    ) -> None:
        given = watched if isinstance(watched, Mapping) else dict.fromkeys(watched, 1.0)
        weights = {id: h for id, each in given.items() if (h := in_month(project, each, month))}
        known = {id: weight for id, weight in weights.items() if isinstance(weight, float)}
        if len(known) == len(weights):
            known = {id: weight / max(known.values()) for id, weight in known.items()}
            weights = dict(known)
        sizes = [
            known[id] * size
            for id, capacity in capacities(project, known).items()
            if isinstance(size := in_month(project, capacity, month), float)
        ]
        self._unit = project.unit("volume").symbol
        self.room = sum(sizes) if len(sizes) == len(weights) else None
        self.formula = " + ".join(
            id if weight == 1 else f"{rounded(known[id]) if id in known else weight} × {id}"
            for id, weight in weights.items()
        )
        self.capacity, self.name = "capacity", self.formula
        self.holds, self.is_ = f"{self.formula} holds", f"{self.formula} is"
        if any(weight != 1 for weight in weights.values()):
            self.name, self.capacity = f"the weighted volume {self.formula}", "weighted capacity"
            self.holds = self.is_ = f"{self.name} is"
        elif len(weights) > 1:
            self.name = f"{listed(weights, most=len(weights))} together"
            self.holds, self.is_ = f"{self.name} hold", f"{self.name} are"

    def mark(self, level: Value) -> str:
        if isinstance(level, tuple):
            return f"the month's share of {self.capacity} ({percent(level)})"
        if not isinstance(level, float):
            return f"the share of {self.capacity} given by {level}"
        share = f"{percent(level)} of {self.capacity}"
        if self.room is None:
            return share
        return f"{rounded(level * self.room)} {self._unit}, {share}"

    def numbers(self, level: Value) -> tuple[Share | None, float | None]:
        if not isinstance(level, float):
            return None, None
        return Share(level), None if self.room is None else float(f"{level * self.room:.12g}")


def _month_names(months: list[int]) -> str:
    """'June to August and December'. A run of months may pass through the new year."""
    runs = []
    for first in (month for month in months if (month - 1) % 12 not in months):
        last = first
        while (last + 1) % 12 in months:
            last = (last + 1) % 12
        runs.append(" to ".join(dict.fromkeys(calendar.month_name[m + 1] for m in (first, last))))
    return listed(runs)
