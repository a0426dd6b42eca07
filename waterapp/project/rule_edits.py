"""Edits to the rules and variables of a supply project."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, Literal, TypeVar

import numpy as np

from waterapp.errors import InputError
from waterapp.project import edits
from waterapp.project.fields import FieldSpec
from waterapp.project.network import Element, Link, Project, Ref, label
from waterapp.project.paths import Path, leaves, value_at, with_value
from waterapp.project.supply.elements import Conveyance, Demand, Reservoir
from waterapp.project.supply.nearby_storage import drawn_on_by, relieved_by, serving
from waterapp.project.supply.policy_parts import Donor, Stage, ThresholdRule, WaterValues
from waterapp.project.supply.profiles import monthly_values, tidy, with_months
from waterapp.project.supply.quantity import (
    Formula,
    FromSeries,
    FromVariable,
    Monthly,
    Product,
    Quantity,
    StorageCurve,
    within,
)
from waterapp.project.supply.ranges import over_time
from waterapp.project.supply.schema import SupplyProject, Variable

P = TypeVar("P", bound=Project)
Freedom = Literal["height", "smooth", "months"]
"""How the optimiser may move a curve: up and down, by two harmonics too, or month by month."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WAVES = ("cos1", "sin1", "cos2", "sin2")
_SINGULAR = {"weights": "weight", "stages": "stage"}


def reservoirs(project: Project) -> list[str]:
    """The ids of the nodes that a rule can weigh."""
    return [node.id for node in project.nodes if isinstance(node, Reservoir)]


def add_rules(project: P, refs: Iterable[Ref]) -> P:
    """Have links run when the storage that each relieves is half empty."""
    links = [each for each in edits.elements(project, refs) if isinstance(each, Conveyance)]
    ruled = {k.ref: k.changed(rule=k.rule or _starting_rule(project, k)) for k in links}
    return edits.replace(project, ruled)


def _starting_rule(project: Project, link: Link) -> ThresholdRule:
    _require_reservoir(project)
    watched = relieved_by(project, link) or drawn_on_by(project, link) or reservoirs(project)[:1]
    return ThresholdRule(weights=dict.fromkeys(watched, 1.0), level=0.5)


def add_donors(project: P, refs: Iterable[Ref]) -> P:
    """Have ruled links run only while the storage that each draws on is the fuller."""
    changed = {}
    for link in edits.elements(project, refs):
        if isinstance(link, Conveyance) and link.rule and not link.rule.donor:
            if not (donors := drawn_on_by(project, link)):
                raise InputError(f"{label(link)} draws on no reservoir.")
            guard: Any = (
                {"margin": 0.0} if link.rule.weights.keys() - donors else {"min_level": 0.2}
            )
            donor = Donor(reservoirs=tuple(donors), **guard)
            changed[link.ref] = link.changed(rule=link.rule.changed(donor=donor))
    return edits.replace(project, changed)


def add_stages(project: SupplyProject, refs: Iterable[Ref]) -> SupplyProject:
    """Give each demand a first drought stage, or one that is lower and deeper than its last."""
    _require_reservoir(project)
    changed = {}
    for demand in (each for each in edits.elements(project, refs) if isinstance(each, Demand)):
        if demand.stages:
            last = demand.stages[-1]
            cut = min(1.0, round((typical_value(project, last.cut) or 0.0) + 0.1, 4))
            level = np.nan_to_num(monthly_values(project, last.level), nan=0.3) * 2 / 3
            lower, _ = with_months(project, None, level.round(2))
            stage = Stage(reservoirs=last.reservoirs, level=lower, cut=cut)
        else:
            watched = serving(project, demand.id) or reservoirs(project)
            cut = typical_value(project, demand.planned_deficit_share) or 0.1
            stage = Stage(reservoirs=tuple(watched), level=0.3, cut=cut)
        changed[demand.ref] = demand.changed(stages=(*demand.stages, stage))
    return edits.replace(project, changed)


def starting_water_values(project: SupplyProject) -> WaterValues:
    """Three zones, each worth less than the cheapest deficit, so that none withholds water yet."""
    demands = [node for node in project.nodes if isinstance(node, Demand)]
    costs = [d.planned_deficit_cost if d.planned_deficit_share else d.deficit_cost for d in demands]
    cheapest = min(filter(None, (typical_value(project, each) for each in costs)), default=1.0)
    prices = tuple(tidy(cheapest * share) for share in (0.8, 0.4, 0.1))
    return WaterValues(prices=prices, levels=tuple((level,) * 12 for level in (0.25, 0.5, 0.75)))


def starting_curve(
    project: SupplyProject, element: Element, quantity: Quantity | None
) -> StorageCurve:
    """A level curve of the reservoir nearest to an element, from empty to full."""
    if not reservoirs(project):
        raise InputError("A curve reads a reservoir. Draw one first.")
    if isinstance(element, Link):
        near = drawn_on_by(project, element) or relieved_by(project, element)
    else:
        near = [element.id] if isinstance(element, Reservoir) else serving(project, element.id)
    reservoir: Any = project.find(Ref("node", (near or reservoirs(project))[0]))
    full, value = (typical_value(project, q) or 0.0 for q in (reservoir.capacity, quantity))
    return StorageCurve(curve=((0.0, value), (full, value)), of=reservoir.id)


def _require_reservoir(project: Project) -> None:
    if not reservoirs(project):
        raise InputError("A rule watches a reservoir. Draw one first.")


def typical_value(project: SupplyProject, quantity: Quantity | None) -> float | None:
    """One number for a quantity: its variable's value, or its mean at the initial volumes."""
    if isinstance(quantity, FromSeries):
        values = project.series.get(quantity.series)
        return float(f"{quantity.scale * sum(values) / len(values):.4g}") if values else None
    if isinstance(quantity, FromVariable):
        variable = project.variables.get(quantity.variable)
        return variable.value if variable else None
    if quantity is None or isinstance(quantity, float | int):
        return quantity
    mean = monthly_values(project, quantity).mean()
    if np.isnan(mean):
        # It may name what is missing, or read itself.
        with suppress(LookupError, StopIteration, AttributeError, ValueError, RecursionError):
            mean = over_time(project, quantity, project.time.periods).mean()
    return None if np.isnan(mean) else float(f"{mean:.4g}")


def make_variables(
    project: SupplyProject, refs: Iterable[Ref], path: Path, freedom: Freedom | None = None
) -> SupplyProject:
    """Leave one quantity of each element to the optimiser, starting from just what it is now."""
    changed = {}
    for element in edits.elements(project, refs):
        field, quantity = next((f, q) for where, f, q in leaves(element) if where == path)
        if quantity is None:
            quantity = _value_for_empty(project, element, path)
        name = _variable_name(element, path)
        project, quantity = freed(project, quantity, name, field, element, freedom)
        changed[element.ref] = with_value(element, path, quantity)
    return edits.replace(project, changed)


def freed(
    project: SupplyProject, quantity: Quantity, name: str, field: FieldSpec,
    element: object = None, freedom: Freedom | None = None,
) -> tuple[SupplyProject, Quantity]:  # fmt: skip
    """The project with new variables, and a quantity of them that equals `quantity`.

    By default a number becomes one variable, a profile gets a smooth shift, and a series or a
    formula is multiplied by a variable.
    """
    if freedom is None and has_variables(quantity):
        return project, quantity
    variables = dict(project.variables)

    def new(suffix: str, variable: Variable) -> FromVariable:
        variables[free := edits.free_name(name + suffix, variables.keys())] = variable
        return FromVariable(variable=free)

    months = [tidy(value) for value in monthly_values(project, quantity, field)]
    if isinstance(quantity, Formula) or np.isnan(months).any():
        if freedom:
            raise InputError("Only a number or a monthly profile can be optimised as a curve.")
        quantity = Product(product=(quantity, new("_factor", Variable(value=1, min=0, max=2))))
        return project.model_copy(update={"variables": variables}), quantity
    low, high = _bounds(project, element, field, months)
    if freedom == "months":
        entries = [
            new(f"_{month}", Variable(value=value, min=low, max=high))
            for month, value in zip(_MONTHS, months, strict=True)
        ]
        quantity = Monthly(monthly=tuple(entries))
    elif freedom or isinstance(quantity, Monthly):
        down, up = tidy(low - max(months)), tidy(high - min(months))
        shift = [new("_shift", Variable(value=0, min=down, max=up))]
        swing = Variable(value=0, min=tidy((low - high) / 2), max=tidy((high - low) / 2))
        shift += [new(f"_{wave}", swing) for wave in _WAVES if freedom != "height"]
        quantity = Monthly(monthly=tuple(months), shift=tuple(shift))
    else:
        quantity = new("", Variable(value=quantity, min=low, max=high))  # type: ignore[arg-type]
    return project.model_copy(update={"variables": variables}), quantity


def has_variables(quantity: Quantity | None) -> bool:
    return any(isinstance(each, FromVariable) for each in within(quantity))


def fix_variables(project: SupplyProject, refs: Iterable[Ref], path: Path) -> SupplyProject:
    """Take one quantity of each element from the optimiser, and keep it just as it is now."""
    changed = {}
    for element in edits.elements(project, refs):
        field, quantity = next((f, q) for where, f, q in leaves(element) if where == path)
        changed[element.ref] = with_value(element, path, fixed(project, quantity, field))
    return edits.replace(project, changed)


def fixed(project: SupplyProject, quantity: Any, field: FieldSpec) -> Any:
    """A quantity with the values of its variables in their places."""
    if isinstance(quantity, FromVariable):
        return typical_value(project, quantity) or 0.0
    if isinstance(quantity, Monthly) and quantity.has_variables:
        months = np.nan_to_num(monthly_values(project, quantity, field))
        return with_months(project, None, months)[0]
    for path, inner, part in quantity.parts(field) if isinstance(quantity, Formula) else ():
        quantity = with_value(quantity, path, fixed(project, part, inner))
    if isinstance(quantity, Product) and quantity.product[1:] == (1.0,):
        return quantity.product[0]
    return quantity


def without_abandoned_variables(before: Project, after: P) -> P:
    """Drop the variables whose last use an edit took away. One not yet used at all stays."""
    if not (isinstance(before, SupplyProject) and isinstance(after, SupplyProject)):
        return after
    if not (before.variables and after.variables):
        return after
    abandoned = set(before.used_variables()) - set(after.used_variables())
    abandoned &= after.variables.keys()
    kept = {name: each for name, each in after.variables.items() if name not in abandoned}
    return after.model_copy(update={"variables": kept}) if abandoned else after


def _variable_name(element: Element, path: Path) -> str:
    """Such as Pump1_level or Town_stage_1_cut: easy to type after --set."""
    steps = [str(s + 1) if isinstance(s, int) else _SINGULAR.get(s, s) for s in path if s != "rule"]
    return "_".join(" ".join([element.id, *steps]).replace("=", " ").split())


def _value_for_empty(project: SupplyProject, element: Element, path: Path) -> Quantity:
    if path[-1] == "off_level":
        level = monthly_values(project, value_at(element, (*path[:-1], "level")))
        return with_months(project, None, ((np.nan_to_num(level) + 1) / 2).round(6))[0]
    if path[-1] in ("margin", "min_level"):
        return 0.0
    raise InputError("Type a starting value first.")


def _bounds(
    project: SupplyProject, element: object, field: FieldSpec, values: list[float]
) -> tuple[float, float]:
    capacity = typical_value(project, getattr(element, "capacity", None))
    if field.unit == "share" or field.name == "weights":
        high = 1.0
    elif capacity and field.name in ("min_volume", "flood_volume", "min_flow"):
        high = capacity
    else:
        high = 2 * max(map(abs, values)) or 1.0
    low = min(0.0, min(values) * (1 if field.unit == "share" else 2))
    return min(low, -1.0) if field.name == "margin" else low, max(high, *values)
