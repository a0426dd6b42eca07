"""If–then rules as sentences. A rule that has problems still gets one."""

import calendar
import math
from datetime import date, timedelta
from typing import Any

from waterapp.project.fields import specs
from waterapp.project.supply.actions import Restrict, SetCapacity, SetRelease
from waterapp.project.supply.amounts import month_corrections, unit_shown
from waterapp.project.supply.conditions import Clause, Group, Reading, Season
from waterapp.project.supply.quantity import (
    Formula,
    FromSeries,
    FromVariable,
    InflowOf,
    Monthly,
    Product,
    Quantity,
    StorageCurve,
    VolumeOf,
    within,
)
from waterapp.project.supply.ranges import by_month
from waterapp.project.supply.rules import Rule
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.timeline import PERIODS_A_YEAR
from waterapp.wording import counted, listed, rounded

OPERATORS = {
    "<": "is below", "<=": "is at most", ">": "is above", ">=": "is at least",
    "=": "is", "!=": "is not",
}  # fmt: skip


def sentence(project: SupplyProject, rule: Rule) -> str:
    def done(actions: tuple[Clause, ...]) -> str:
        return listed([_clause(project, each) for each in actions], most=999) or "do nothing"

    always = isinstance(rule.condition, Group) and rule.condition == Group()
    words = "Always" if always else f"If {_condition(project, rule.condition)}, then"
    words += f" {_later(project, rule.delay)}{done(rule.actions)}"
    return f"{words}; otherwise {done(rule.otherwise)}." if rule.otherwise else f"{words}."


def _later(project: SupplyProject, delay: Quantity) -> str:
    if (periods := number(project, delay)) is None:
        return f"after {amount(project, delay, 'periods')} "
    periods = math.floor(periods + 0.5)
    return f"{counted(periods, project.time.step)} later " if periods else ""


def _condition(project: SupplyProject, condition: Clause, inner: bool = False) -> str:
    if not isinstance(condition, Group):
        return _clause(project, condition)
    parts = [_condition(project, each, inner=True) for each in condition.conditions] or ["…"]
    if condition.type != "not":
        words = f" {condition.type} ".join(parts)
        return f"({words})" if inner and len(parts) > 1 else words
    words = f"neither {' nor '.join(parts)}" if parts[1:] else f"it is not so that {parts[0]}"
    return f"({words})" if inner else words


def _clause(project: SupplyProject, clause: Any) -> str:
    words = {}
    for name, field in specs(clause).items():
        value = getattr(clause, name)
        if isinstance(value, tuple):
            words[name] = listed(value, most=999) or "…"
        else:
            words[name] = value if isinstance(value, str) else amount(project, value, field.unit)
    if "operator" in words:
        words["operator"] = OPERATORS[clause.operator]
    if "name" in words:
        words["name"] = f"'{clause.name}'"
    return _reworded(project, clause, words).format(**words)


def _reworded(project: SupplyProject, clause: Any, words: dict[str, str]) -> str:
    """The clause's phrase, or a more natural one. It may change `words` too."""
    if isinstance(clause, Reading):
        words["of"] += " together" * (len(clause.of) > 1)
        words["value"] += " of capacity" * (clause.type == "share")
        if clause.against:
            plus = f" plus {words['value']}" if clause.value else ""
            as_share = ", as a share of capacity" * (clause.type == "share" and not plus)
            words["value"] = f"that of {words['against']}{plus}{as_share}"
    elif isinstance(clause, Season):
        words["first"] = _date(project, clause.first, clause.unit, last=False)
        words["last"] = _date(project, clause.last, clause.unit, last=True)
        if words["first"] == words["last"]:
            return "it is {first}"
    elif isinstance(clause, Restrict) and clause.by == 0:
        return "lift the restriction on {of}"
    elif isinstance(clause, SetCapacity) and clause.to is None:
        return "restore the capacity of {of}"
    elif isinstance(clause, SetRelease) and clause.to is None:
        return "lift the release target of {of}"
    elif clause.type == "switch" and clause.to == "normal":
        return "return {of} to normal running"
    return clause.phrase


def _date(project: SupplyProject, quantity: Quantity, unit: Any, *, last: bool) -> str:
    value = number(project, quantity)
    if value is None or not 1 <= value <= PERIODS_A_YEAR[unit]:
        return f"{unit} {amount(project, quantity, None)}"
    whole = math.floor(value) if last else math.ceil(value)
    if unit == "month":
        return calendar.month_name[whole]
    days = whole if unit == "day" else 365 if last and whole == 52 else 7 * whole - 6 * (not last)
    day = date(2001, 1, 1) + timedelta(days - 1)
    text = f"{day.day} {calendar.month_name[day.month]}"
    return text if unit == "day" else f"week {whole} ({text})"


def number(project: SupplyProject, quantity: Quantity | None) -> float | None:
    if isinstance(quantity, FromVariable) and quantity.variable in project.variables:
        return project.variables[quantity.variable].value
    return quantity if isinstance(quantity, float) else None


def amount(project: SupplyProject, quantity: Quantity | None, dimension: str | None) -> str:
    shown = unit_shown(project, dimension)
    scale, unit = (100, "%") if dimension == "share" else (shown.factor, f" {shown.symbol}")
    if (value := number(project, quantity)) is not None:
        return f"{rounded(scale * value, 4)}{unit}".strip()
    if isinstance(quantity, Monthly):
        named = (each.variable for each in within(quantity) if isinstance(each, FromVariable))
        if not project.variables.keys() >= set(named):
            return "the month's value"
        scales = scale * month_corrections(project, dimension)
        values = "; ".join(rounded(each, 4) for each in scales * by_month(project, quantity))
        return f"the month's value (from January: {values}{unit.rstrip()})"
    if isinstance(quantity, FromSeries):
        times = "" if quantity.scale == 1 else f"{quantity.scale:g} × "
        return f"{times}the series '{quantity.series}'"
    if isinstance(quantity, Formula):
        return _formula(project, quantity, dimension)
    return f"the variable '{quantity.variable}'" if isinstance(quantity, FromVariable) else ""


def _formula(project: SupplyProject, formula: Formula, dimension: str | None) -> str:
    if isinstance(formula, VolumeOf):
        return f"the volume of {formula.volume}"
    if isinstance(formula, InflowOf):
        return f"the inflow to {formula.inflow}"
    if isinstance(formula, StorageCurve):
        points = "; ".join(
            f"{amount(project, y, dimension)} at {amount(project, x, 'volume')}"
            for x, y in formula.curve
        )
        return f"a curve of {amount(project, formula.operands[0], 'volume')} ({points})"
    # The units of a product's or a quotient's parts are not known.
    inner = None if formula.key in ("product", "quotient") else dimension
    parts = [amount(project, each, inner) for each in formula.operands]
    if formula.key == "sum":
        for at, each in enumerate(formula.operands):
            if at and isinstance(each, Product) and each.product[:-1] == (-1,):
                parts[at] = f"− {amount(project, each.product[-1], inner)}"
        return f"({' + '.join(parts).replace(' + − ', ' − ')})"
    if sign := {"product": " × ", "quotient": " / "}.get(formula.key):
        return f"({sign.join(parts)})"
    return f"the {formula.key} of ({'; '.join(parts)})"
