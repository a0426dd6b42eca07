"""Rules that can never act, or whose action never ends."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waterapp.project.network import Ref
from waterapp.project.supply.actions import Action, Restrict, SetCapacity, SetFlag, Switch
from waterapp.project.supply.conditions import (
    Condition,
    FlagIs,
    Group,
    PeriodNumber,
    Reading,
    Season,
)
from waterapp.project.supply.quantity import FromSeries, FromVariable, Monthly, Quantity, within
from waterapp.project.supply.ranges import Span, extremes, month_span
from waterapp.project.supply.rules import Rule
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.timeline import PERIODS_A_YEAR
from waterapp.wording import listed

Periods = NDArray[np.bool_]

_LEAP_CYCLE = {"month": 12, "week": 1461, "day": 1461}
"""Periods in which every date that can start a period does so."""
_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "!=": "="}
_ANY = (-math.inf, math.inf)


def idle_rules(project: SupplyProject) -> Iterator[tuple[Rule, str]]:
    """Each if–then rule in force that looks like a slip, and why."""
    chances, done = _Chances(project), []
    for rule in (rule for rule in project.rules if rule.enabled):
        holds = chances.of(rule.condition, True)
        if not holds.any():
            yield rule, f"it can never fire, since {chances.why_never(rule.condition)}"
        elif chances.misses_years(holds):
            yield rule, "in some years no week starts within its dates, so it cannot fire in those"
        done += [(rule, action) for action in rule.actions if holds.any()]
        if rule.otherwise and chances.of(rule.condition, False).any():
            done += [(rule, action) for action in rule.otherwise]
    yield from _never_lifted(project, done)


def stops_below_start(project: SupplyProject, level: Quantity, off_level: Quantity | None) -> bool:
    """Whether it does so in some month, wherever the optimiser may go."""
    if off_level is None:
        return False

    def span(quantity: Quantity, month: int) -> Span:
        if isinstance(quantity, Monthly):
            return month_span(project, quantity, month)
        return extremes(project, quantity)

    below = [span(off_level, m)[1] < span(level, m)[0] - 1e-9 for m in range(12)]
    # Curves that were shifted to fit may well cross for a part of the year.
    return all(below) if any(getattr(q, "shift", ()) for q in (level, off_level)) else any(below)


def _never_lifted(
    project: SupplyProject, done: list[tuple[Rule, Action]]
) -> Iterator[tuple[Rule, str]]:
    lifted, switched = set[str](), dict[str, set[str]]()
    for _, action in done:
        if isinstance(action, Restrict):
            chosen = isinstance(action.by, FromVariable)
            lifted |= set(action.of if extremes(project, action.by)[chosen] <= 0 else ())
        for id in action.of if isinstance(action, Switch) else ():
            switched.setdefault(id, set()).add(getattr(action, "to", ""))
    for rule, action in done:
        if _is_for_good(rule.condition):
            continue
        if isinstance(action, Restrict) and (ids := [i for i in action.of if i not in lifted]):
            cause = f"nothing ever lifts its restriction of {listed(map(repr, ids))}"
            yield rule, f"{cause}; to end it, restrict by 0 under Otherwise or in another rule"
        elif isinstance(action, Switch):
            ids = [id for id in action.of if switched[id] == {action.to}]
            if ids and action.to != "normal":
                cause = f"once it switches {listed(map(repr, ids))} {action.to}, nothing ever lifts"
                yield rule, f"{cause} that; switch to normal under Otherwise or in another rule"


def _is_for_good(condition: Condition) -> bool:
    """'Always', and 'from period n on', say themselves that they last."""
    if isinstance(condition, Group):
        return condition.type == "and" and all(map(_is_for_good, condition.conditions))
    return isinstance(condition, PeriodNumber) and condition.operator in (">", ">=")


class _Chances:
    """In which periods of the calendar a condition might hold, or fail. In doubt, it might."""

    def __init__(self, project: SupplyProject) -> None:
        self._project, self._count = project, _LEAP_CYCLE[project.time.step]
        self._dates: dict[str, NDArray[np.int64]] = {}
        self._actions = [a for rule in project.rules if rule.enabled for a in rule.all_actions]

    def of(self, condition: Condition, holds: bool) -> Periods:
        if isinstance(condition, Season):
            return self._season(condition, holds)
        if not isinstance(condition, Group):
            return np.full(self._count, self._can_all([condition], holds))
        wanted = holds != (condition.type == "not")
        parts = [self.of(each, wanted) for each in condition.conditions]
        if wanted != (condition.type == "and"):
            return np.any([np.zeros(self._count, bool), *parts], axis=0)
        alike: dict[Any, list[Any]] = {}
        for each in condition.conditions:
            if not isinstance(each, Group | Season):
                subject = (getattr(each, name, ()) for name in ("type", "of", "against", "name"))
                alike.setdefault(tuple(subject), []).append(each)
        agree = all(self._can_all(tests, wanted) for tests in alike.values())
        return np.all([np.full(self._count, agree), *parts], axis=0)

    def why_never(self, condition: Condition) -> str:
        if isinstance(condition, Season):
            return f"no {self._project.time.step} starts within its dates"
        if not isinstance(condition, Group):
            return f"'{condition.title}' never reaches the value that it is compared with"
        never = [each for each in condition.conditions if not self.of(each, True).any()]
        if never and condition.type != "not":
            return self.why_never(never[0])
        return "its conditions cannot all be met at once"

    def misses_years(self, holds: Periods) -> bool:
        if self._project.time.step != "week":
            return False
        return bool(np.diff(np.flatnonzero(holds), prepend=0, append=holds.size).max() > 60)

    @cached_property
    def _elements(self) -> dict[Ref, Any]:
        return {each.ref: each for each in (*self._project.nodes, *self._project.links)}

    def _season(self, season: Season, holds: bool) -> Periods:
        first, last = season.first, season.last
        ends = (first, last) if isinstance(first, float) and isinstance(last, float) else ()
        if not ends or not all(1 <= end <= PERIODS_A_YEAR[season.unit] for end in ends):
            return np.ones(self._count, bool)
        if season.unit not in self._dates:
            self._dates[season.unit] = self._project.time.times_of_year(season.unit, self._count)
        begun, not_past = self._dates[season.unit] >= ends[0], self._dates[season.unit] <= ends[1]
        return np.equal(begun & not_past if ends[0] <= ends[1] else begun | not_past, holds)

    def _can_all(self, tests: list[Any], hold: bool) -> bool:
        """Whether one value of what they all read can pass them all, or fail them all."""
        bounds = [
            (t.operator if hold else _OPPOSITE[t.operator], *self._span(t.value)) for t in tests
        ]
        for low, high in self._readings(tests[0]):
            # If any value passes, one at or beside an end does.
            ends = {low, high, *(end for _, *span in bounds for end in span)}
            tries = {
                x + d * max(1, abs(x)) for x in ends if math.isfinite(x) for d in (-1e-7, 0, 1e-7)
            }
            if isinstance(tests[0], PeriodNumber):
                tries = {float(whole(x)) for x in tries for whole in (math.floor, math.ceil)}
            if any(low <= x <= high and all(_passes(x, *b) for b in bounds) for x in {0.0, *tries}):
                return True
        return False

    def _span(self, quantity: Quantity | None) -> Span:
        """Drawn years may take a series beyond its record."""
        drawn = any(isinstance(each, FromSeries) for each in within(quantity))
        return _ANY if drawn else extremes(self._project, quantity)

    def _readings(self, test: Reading | PeriodNumber | FlagIs) -> list[Span]:
        """The ranges in which what a test reads must lie."""
        if isinstance(test, PeriodNumber):
            return [(1, math.inf)]
        if isinstance(test, FlagIs):
            values = [a.to for a in self._actions if isinstance(a, SetFlag) and a.name == test.name]
            return [(0, 0), *map(self._span, values)] if values else [_ANY]
        read = [self._elements.get(ref) for ref in test.refs()]
        if test.against or not read or any(getattr(e, "type", "") not in test.names for e in read):
            return [_ANY]
        elements: list[Any] = read
        if test.type == "inflow":
            lows, highs = zip(*(self._span(each.inflow) for each in elements), strict=True)
            # A stress test scales inflows, so only their sign is certain.
            return [(0 if min(lows) >= 0 else -math.inf, 0 if max(highs) <= 0 else math.inf)]
        if test.type == "share":
            fixed = all(isinstance(each.capacity, float | FromVariable) for each in elements)
            return [(0, 1 if fixed else math.inf)]
        reset = {id for a in self._actions if isinstance(a, SetCapacity) for id in a.of}
        if test.type == "deficit" or any(e.capacity is None or e.id in reset for e in elements):
            return [(0, math.inf)]
        return [(0, sum(self._span(each.capacity)[1] for each in elements))]


def _passes(reading: float, operator: str, low: float, high: float) -> bool:
    """For some value from `low` to `high`."""
    return {
        "<": reading < high, "<=": reading <= high, ">": reading > low, ">=": reading >= low,
        "=": low <= reading <= high, "!=": not low == reading == high,
    }[operator]  # fmt: skip
