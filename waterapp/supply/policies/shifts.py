"""Raising and lowering the curves of a finished policy, to make it safer or cheaper."""

import numpy as np

from waterapp.project import edits
from waterapp.project.network import Element, Ref
from waterapp.project.paths import with_value
from waterapp.project.supply.elements import Reservoir
from waterapp.project.supply.quantity import FromVariable, Monthly, Quantity
from waterapp.project.supply.ranges import by_month
from waterapp.project.supply.schema import SupplyProject, Variable

_LEVELS = {"level": "level", "off_level": "level", "margin": "margin", "min_level": "donor level"}


def with_shifts(project: SupplyProject) -> tuple[SupplyProject, list[str]]:
    """With a new variable added to each level of a rule or stage, and the names of those.

    A stop level moves with its start level.
    """
    changed: dict[Ref, Element] = {}
    added: dict[str, Variable] = {}
    names: dict[tuple[object, ...], str] = {}
    for element, field, quantity, in_rule, path, inner in project.uses():
        if inner or not in_rule or field.name not in _LEVELS or not isinstance(element, Element):
            continue
        if not isinstance(quantity, float | Monthly):
            continue
        months = [quantity] * 12 if isinstance(quantity, float) else by_month(project, quantity)
        what = f"stage {int(path[1]) + 1}" if path[0] == "stages" else _LEVELS[field.name]
        if (key := (element.ref, what)) not in names:
            taken = project.variables.keys() | added.keys()
            names[key] = edits.free_name(f"{element.id} {what} shift", taken)
            low = -float(max(months)) - (1 if what == "margin" else 0.01)
            added[names[key]] = Variable(value=0, min=min(low, 0), max=1 - float(min(months)))
        shift = (FromVariable(variable=names[key]),)
        curve = Monthly(monthly=tuple(map(float, months)), shift=shift)
        changed[element.ref] = with_value(changed.get(element.ref, element), path, curve)
    update = {"variables": project.variables | added}
    return edits.replace(project, changed).model_copy(update=update), list(added)


def without_shifts(project: SupplyProject, names: list[str]) -> SupplyProject:
    """With those variables worked into the curves, in whole percentages."""
    changed: dict[Ref, Element] = {}
    shifts = {(FromVariable(variable=name),) for name in names}
    for element, field, quantity, _, path, _ in project.uses():
        if isinstance(quantity, Monthly) and quantity.shift in shifts:
            assert isinstance(element, Element)
            low = -1 if field.name == "margin" else 0
            months = (by_month(project, quantity).clip(low, 1).round(2) + 0.0).tolist()
            curve = months[0] if len(set(months)) == 1 else Monthly(monthly=tuple(months))
            changed[element.ref] = with_value(changed.get(element.ref, element), path, curve)
    left = {name: each for name, each in project.variables.items() if name not in names}
    return edits.replace(project, changed).model_copy(update={"variables": left})


def with_zones_raised(project: SupplyProject, odds: float) -> SupplyProject:
    """Each level L of the water values has its odds, L / (1 − L), multiplied by `odds`."""
    if odds == 1:
        return project
    changed: dict[Ref, Element] = {}
    for node in project.nodes:
        if isinstance(node, Reservoir) and node.water_values:
            levels = np.array(node.water_values.levels)
            raised = (odds * levels / (1 + (odds - 1) * levels)).round(4).tolist()
            values = node.water_values.changed(levels=raised)
            changed[node.ref] = node.changed(water_values=values)
    return edits.replace(project, changed)


def with_starts_raised(project: SupplyProject, odds: float) -> SupplyProject:
    """The same for the levels that start and stop each link, where they are plain curves."""

    def raised(level: Quantity | None) -> Quantity | None:
        if not isinstance(level, float | Monthly):
            return level
        months = np.clip([level] if isinstance(level, float) else by_month(project, level), 0, 1)
        values = (odds * months / (1 + (odds - 1) * months)).round(3).tolist()
        return values[0] if len(set(values)) == 1 else Monthly(monthly=tuple(values))

    changed = {
        link.ref: link.changed(
            rule=rule.changed(level=raised(rule.level), off_level=raised(rule.off_level))
        )
        for link in project.links
        if (rule := link.rule)
    }
    return edits.replace(project, changed)
