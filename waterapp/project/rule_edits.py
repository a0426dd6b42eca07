"""Edits to the rules and variables of a supply project."""

from collections.abc import Iterable
from typing import TypeVar

from waterapp.errors import InputError
from waterapp.project import edits
from waterapp.project.fields import FieldSpec
from waterapp.project.network import Element, Link, Project, Ref
from waterapp.project.paths import Path, leaves, value_at, with_value
from waterapp.project.supply.elements import Conveyance, Reservoir, ThresholdRule
from waterapp.project.supply.quantity import FromSeries, FromVariable, Monthly, Quantity
from waterapp.project.supply.schema import SupplyProject, Variable

P = TypeVar("P", bound=Project)


def reservoirs(project: Project) -> list[str]:
    """The ids of the nodes that a rule can weigh."""
    return [node.id for node in project.nodes if isinstance(node, Reservoir)]


def add_rules(project: P, refs: Iterable[Ref]) -> P:
    """Have links run when the nearest reservoir that each helps is half empty."""
    links = [each for each in edits.elements(project, refs) if isinstance(each, Conveyance)]
    ruled = {k.ref: k.changed(rule=k.rule or _starting_rule(project, k)) for k in links}
    return edits.replace(project, ruled)


def _starting_rule(project: Project, link: Link) -> ThresholdRule:
    candidates = reservoirs(project)
    if not candidates:
        raise InputError("A rule watches a reservoir. Draw one first.")
    others = [other for other in project.links if other.id != link.id]
    reached = [link.to_node]
    for node in reached:
        near = [k.to_node for k in others if k.from_node == node]
        near += [k.from_node for k in others if k.to_node == node]
        reached += [id for id in dict.fromkeys(near) if id not in (*reached, link.from_node)]
    watched = next(id for id in (*reached, link.from_node, *candidates) if id in candidates)
    return ThresholdRule(weights={watched: 1.0}, level=0.5)


def typical_value(project: SupplyProject, quantity: Quantity | None) -> float | None:
    """One number for a quantity: its mean, or its variable's value."""
    if isinstance(quantity, Monthly):
        return float(f"{sum(quantity.monthly) / 12:.4g}")
    if isinstance(quantity, FromSeries):
        values = project.series.get(quantity.series)
        return float(f"{quantity.scale * sum(values) / len(values):.4g}") if values else None
    if isinstance(quantity, FromVariable):
        variable = project.variables.get(quantity.variable)
        return variable.value if variable else None
    return quantity


def make_variables(project: SupplyProject, refs: Iterable[Ref], path: Path) -> SupplyProject:
    """Leave one quantity of each element to the optimiser, starting from its present value."""
    variables = dict(project.variables)
    changed = {}
    for element in edits.elements(project, refs):
        field, quantity = next((f, q) for where, f, q in leaves(element) if where == path)
        if not isinstance(quantity, FromVariable):
            value = typical_value(project, quantity)
            if value is None:
                value = _value_for_empty(project, element, path)
            name = edits.free_name(_variable_name(element, path), variables.keys())
            variables[name] = _variable(project, element, field, value)
            changed[element.ref] = with_value(element, path, FromVariable(variable=name))
    return edits.replace(project, changed).model_copy(update={"variables": variables})


def fix_variables(project: SupplyProject, refs: Iterable[Ref], path: Path) -> SupplyProject:
    """Make one quantity of each element a plain number."""
    changed = {}
    for element in edits.elements(project, refs):
        if (quantity := value_at(element, path)) is not None:
            changed[element.ref] = with_value(element, path, typical_value(project, quantity) or 0)
    return edits.replace(project, changed)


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
    """Such as Pump1_level or Pump1_weight_Lake: easy to type after --set."""
    words = [element.id, *("weight" if s == "weights" else str(s) for s in path if s != "rule")]
    return "_".join(" ".join(words).replace("=", " ").split())


def _value_for_empty(project: SupplyProject, element: Element, path: Path) -> float:
    if path[-1] == "off_level":
        level = typical_value(project, value_at(element, ("rule", "level"))) or 0.0
        return round((level + 1) / 2, 6)
    raise InputError("Type a starting value first.")


def _variable(project: SupplyProject, element: Element, field: FieldSpec, value: float) -> Variable:
    capacity = typical_value(project, getattr(element, "capacity", None))
    if field.unit == "share" or field.name == "weights":
        high = 1.0
    elif capacity and field.name in ("min_volume", "flood_volume", "min_flow"):
        high = capacity
    else:
        high = 2 * abs(value) or 1.0
    low = min(0.0, value if field.unit == "share" else 2 * value)
    return Variable(value=value, min=low, max=max(high, value))
