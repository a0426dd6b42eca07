"""If–then rules, laid out as tables that one small loop reads.

A condition becomes comparisons of two slots, each of which says where to go next, so AND, OR and
NOT cost nothing. A setting is a slot that an element reads in place of its own quantity. An
action points a setting at a quantity, which it then follows through the months.
"""

from typing import NamedTuple

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.actions import Action, SetFlag
from waterapp.project.supply.conditions import (
    Condition,
    FlagIs,
    Group,
    PeriodNumber,
    Season,
    ShareOfCapacity,
)
from waterapp.project.supply.quantity import TimeOfYear
from waterapp.supply.kernel.compiling import INDEX, Record, Table, inner, record, table
from waterapp.supply.kernel.gauges import Gauges
from waterapp.supply.kernel.layout import Layout
from waterapp.supply.kernel.outcomes import ACTED, FIRED

_FAILS, _HOLDS = -1, -2
_BELOW, _EQUAL, _ABOVE = 1, 2, 4
_ACCEPTS = {
    "<": _BELOW, "<=": _BELOW | _EQUAL, "=": _EQUAL,
    ">": _ABOVE, ">=": _ABOVE | _EQUAL, "!=": _BELOW | _ABOVE,
}  # fmt: skip
_ROUNDING = 1e-9
"""Numbers this close are equal: as a share of capacity, as for thresholds, or of their size."""

TEST = record(
    least_size=np.float64, left=INDEX, right=INDEX, accepts=INDEX, yes=np.int32, no=np.int32
)
# A setting's slot follows the slot `source`, which an action replaces with its own.
SETTING = record(slot=INDEX, source=INDEX)
ACTION = record(setting=INDEX, source=INDEX)
# A rule's actions run from `first` to `middle`, and those for otherwise from there to `end`.
# `wait` counts the periods until a rule that has fired acts.
RULE = record(
    wait=np.int64, times_fired=np.int64, outcome=np.int32,
    test=np.int32, delay=INDEX, first=INDEX, middle=INDEX, end=INDEX,
)  # fmt: skip


class RuleBook(NamedTuple):
    rules: Table
    terms: Table
    tests: Table
    actions: Table
    settings: Table


def lay_out(layout: Layout) -> RuleBook:
    """After the elements, which say what settings they have."""
    writer = _Writer(layout)
    rows = []
    for rule in layout.project.rules:
        row = {"test": _FAILS}
        if rule.enabled:
            row = {"test": writer.test(rule.condition, _HOLDS, _FAILS)}
            row |= {"delay": layout.slots.of(rule.delay), "first": len(writer.actions)}
            row |= {"middle": writer.add(rule.actions), "end": writer.add(rule.otherwise)}
        rows.append(row)
    return RuleBook(
        table(RULE, rows),
        writer.gauges.table(),
        table(TEST, writer.tests),
        table(ACTION, writer.actions),
        table(SETTING, [{"slot": s.slot, "source": s.own} for s in layout.settings.values()]),
    )


class _Writer:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._slots = layout, layout.slots
        self.gauges = Gauges(layout)
        self.tests: list[dict[str, float]] = []
        self.actions: list[dict[str, int]] = []

    def test(self, condition: Condition, yes: int, no: int) -> int:
        """Where to start, so as to end at `yes` if the condition holds and otherwise at `no`."""
        if isinstance(condition, Group):
            if condition.type == "not":
                yes, no = no, yes
            start = yes if condition.type == "and" else no
            for each in reversed(condition.conditions):
                ends = (start, no) if condition.type == "and" else (yes, start)
                start = self.test(each, *ends)
            return start
        if isinstance(condition, Season):
            return self._season(condition, yes, no)
        if isinstance(condition, FlagIs):
            sides = self._layout.flag(condition.name).slot, self._slots.of(condition.value)
        elif isinstance(condition, PeriodNumber):
            sides = self.gauges.period_number(), self._slots.of(condition.value)
        else:
            sides = self.gauges.sides(condition)
        start = self._compare(sides[0], condition.operator, sides[1], yes, no)
        self.tests[start]["least_size"] = isinstance(condition, ShareOfCapacity)
        return start

    def _season(self, season: Season, yes: int, no: int) -> int:
        date = self._slots.of(TimeOfYear(unit=season.unit))
        first, last = self._slots.of(season.first), self._slots.of(season.last)
        not_past = self._compare(date, "<=", last, yes, no)
        within_a_year = self._compare(date, ">=", first, not_past, no)
        through_new_year = self._compare(date, ">=", first, yes, not_past)
        if isinstance(season.first, float) and isinstance(season.last, float):
            return within_a_year if season.first <= season.last else through_new_year
        return self._compare(first, "<=", last, within_a_year, through_new_year)

    def _compare(self, left: int, operator: str, right: int, yes: int, no: int) -> int:
        self.tests.append(
            {"left": left, "right": right, "accepts": _ACCEPTS[operator], "yes": yes, "no": no}
        )
        return len(self.tests) - 1

    def add(self, actions: tuple[Action, ...]) -> int:
        """Returns where they end."""
        layout = self._layout
        for action in actions:
            if isinstance(action, SetFlag):
                changes = [(layout.flag(action.name), action.to)]
            else:
                changes = [
                    (layout.settings[ref, name], quantity)  # type: ignore[misc]
                    for ref in action.refs()
                    for name, quantity in action.settings().items()
                ]
            for setting, quantity in changes:
                source = setting.own if quantity is None else self._slots.of(quantity)
                self.actions.append({"setting": setting.row, "source": source})
        return len(self.actions)


@inner
def apply_rules(book: RuleBook, values: Vector) -> None:
    for index in range(book.settings.size):
        setting = book.settings[INDEX(index)]
        values[setting.slot] = values[setting.source]
    for index in range(book.rules.size):
        rule = book.rules[INDEX(index)]
        first, end, fired, acts = rule.first, rule.middle, 0, ACTED
        if rule.wait > 0:
            rule.wait -= 1
        elif _holds(rule, book.tests, values):
            rule.wait = np.int64(min(values[rule.delay], 1e15) + 0.5)
            rule.times_fired += 1
            fired = FIRED
        else:
            first, end, acts = rule.middle, rule.end, 0
        rule.outcome = fired
        if rule.wait == 0:
            rule.outcome |= acts
            for row in range(first, end):
                action = book.actions[row]
                setting = book.settings[action.setting]
                setting.source = action.source
                values[setting.slot] = values[action.source]


@inner
def _holds(rule: Record, tests: Table, values: Vector) -> bool:
    at = rule.test
    while at >= 0:
        test = tests[INDEX(at)]
        left, right = values[test.left], values[test.right]
        slack = _ROUNDING * max(abs(right), test.least_size)
        side = _BELOW if left < right - slack else _ABOVE if left > right + slack else _EQUAL
        at = test.yes if test.accepts & side else test.no
    return at == _HOLDS
