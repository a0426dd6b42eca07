"""Checks on quantities: what they name, and the range of their values."""

import graphlib
from collections.abc import Iterator, Sequence
from typing import Any

from waterapp.project.network import Element, label
from waterapp.project.problems import Problem
from waterapp.project.supply.import_faults import why_missing
from waterapp.project.supply.quantity import (
    Formula,
    FromSeries,
    FromVariable,
    InflowOf,
    LicenceLeft,
    Monthly,
    Quantity,
    StorageCurve,
    VolumeOf,
    within,
)
from waterapp.project.supply.ranges import LARGEST, extremes, month_span, over_time
from waterapp.project.supply.rule_checks import rule_problem
from waterapp.project.supply.rules import Rule
from waterapp.project.supply.schema import SupplyProject, Use
from waterapp.wording import counted, did_you_mean, listed


def error(element: Element, field: str | None, cause: str) -> Problem:
    return Problem("error", f"{label(element)}: {cause}.", element.ref, field)


def warning(element: Element | Rule, field: str | None, cause: str) -> Problem:
    if isinstance(element, Rule):
        return rule_problem(element, cause, error=False)
    return Problem("warning", f"{label(element)}: {cause}.", element.ref, field)


def _about(use: Use, cause: str) -> Problem:
    if isinstance(use.element, Rule):
        return rule_problem(use.element, f"its {use.field.title.lower()} {cause}")
    top, name = str(use.path[0]), use.field.name
    if top in ("stages", "deficit_tiers"):
        kind = "stage" if top == "stages" else "tier"
        name = f"the '{name}' of" if name == "above" else f"the {name} of"
        name += f" {kind} {int(use.path[1]) + 1}"
    elif top != name:
        name = f"the {top.replace('_', ' ')}'{'' if top.endswith('s') else 's'} {name}"
    return error(use.element, top, f"{name} {cause}")


def missing_names(project: SupplyProject, uses: Sequence[Use]) -> Iterator[Problem]:
    """While there are any of these, no quantity's value can be looked at."""
    nodes = {node.id: node for node in project.nodes}
    sound = True
    for use in uses:
        if not isinstance(use.quantity, float) and (
            cause := _missing(project, nodes, use.quantity)
        ):
            sound = False
            yield _about(use, cause)
    if sound:
        yield from _circles(project)


def _missing(project: SupplyProject, nodes: dict[str, Any], quantity: Quantity) -> str | None:
    if isinstance(quantity, FromVariable) and (name := quantity.variable) not in project.variables:
        hint = did_you_mean(name, project.variables)
        return f"names the variable '{name}', which does not exist{hint}"
    if isinstance(quantity, FromSeries):
        name, periods = quantity.series, project.time.periods
        if name not in project.series:
            if why := why_missing(project.faults, name):
                return why
            hint = did_you_mean(name, project.series)
            return f"names the series '{name}', which does not exist{hint}"
        if (length := len(project.series[name])) != periods:
            return (
                f"names the series '{name}', which has {counted(length, 'value')} for the"
                f" project's {counted(periods, 'period')}"
            )
    if isinstance(quantity, LicenceLeft):
        licensed = [link.id for link in project.links if link.licence]
        if (id := quantity.licence_left) not in licensed:
            return f"reads the licence of '{id}', which has none{did_you_mean(id, licensed)}"
    if isinstance(quantity, StorageCurve) and isinstance(quantity.of, str):
        quantity = VolumeOf(volume=quantity.of)
    if isinstance(quantity, VolumeOf | InflowOf):
        id = getattr(quantity, quantity.key)
        types = ("reservoir",) if isinstance(quantity, VolumeOf) else ("reservoir", "junction")
        if getattr(nodes.get(id), "type", None) not in types:
            hint = did_you_mean(id, [each.id for each in nodes.values() if each.type in types])
            return f"reads the {quantity.key} of '{id}', which is not a {listed(types, 'or')}{hint}"
    return None


def _circles(project: SupplyProject) -> Iterator[Problem]:
    """An inflow cannot depend on itself, nor a capacity or a licence on what it limits."""
    fields: dict[type, str] = {InflowOf: "inflow", VolumeOf: "capacity", LicenceLeft: "licence"}
    owners: dict[tuple[str, str], tuple[Element, Any]] = {
        (node.id, field): (node, getattr(node, field, None))
        for node in project.nodes
        for field in ("inflow", "capacity")
    }
    owners |= {(k.id, "licence"): (k, k.licence.volume) for k in project.links if k.licence}
    reads = {}
    for key, (_, quantity) in owners.items():
        parts: Iterator[Any] = within(quantity)
        reads[key] = [(getattr(q, q.key), fields[type(q)]) for q in parts if type(q) in fields]
    try:
        graphlib.TopologicalSorter(reads).prepare()
    except graphlib.CycleError as circle:
        id, field = circle.args[1][0]
        what = "its own volume" if field == "capacity" else "itself"
        through = [repr(other) for other, _ in circle.args[1] if other != id]
        way = f", through {listed(through)}" if through else ""
        yield error(owners[id, field][0], field, f"its {field} depends on {what}{way}")


def range_problems(project: SupplyProject, uses: Sequence[Use]) -> Iterator[Problem]:
    for use in uses:
        quantity = use.quantity
        if isinstance(quantity, Formula):
            yield from _formula(project, use, quantity)
            continue
        if isinstance(quantity, Monthly) and quantity.shift:
            quantity = quantity.changed(shift=())  # what the shift adds is held within the range
        for value in extremes(project, quantity):
            complaint = use.field.complaint(value)
            if abs(value) > LARGEST:
                complaint = "is too large to work with"
            if complaint:
                yield _about(
                    use, f"{complaint}, but is {value:g}{_where(project, quantity, value)}"
                )
                break


def _formula(project: SupplyProject, use: Use, formula: Quantity) -> Iterator[Problem]:
    if isinstance(formula, StorageCurve):
        fixed = [x for x, _ in formula.curve if isinstance(x, float)]
        if fixed != sorted(fixed):
            yield _about(use, "is a curve whose volumes must rise from each point to the next")
    if use.inner:
        return
    low, high = extremes(project, formula)
    if (
        "price" in (use.field.unit or "")
        and max(map(abs, extremes(project, formula, use.field))) >= LARGEST
    ):
        yield _about(use, "can grow without limit; take the least of it and a highest price")
    elif (complaint := use.field.complaint(low)) and complaint == use.field.complaint(high):
        yield _about(use, f"{complaint}, but its formula is always from {low:g} to {high:g}")


def _where(project: SupplyProject, quantity: Quantity, value: float) -> str:
    if isinstance(quantity, FromSeries):
        period = over_time(project, quantity, project.time.periods).tolist().index(value)
        return f" in the series '{quantity.series}' on {project.time.starts()[period]}"
    if isinstance(quantity, FromVariable):
        return f" at a bound of the variable '{quantity.variable}'"
    if isinstance(quantity, Monthly):
        month = next(m for m in range(12) if value in month_span(project, quantity, m))
        return f" in month {month + 1}{_where(project, quantity.monthly[month], value)}"
    return ""
