"""The storage levels at which something happens, wherever in a project they are stated."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from waterapp.project.network import Ref
from waterapp.project.paths import Path, leaves, value_at, with_value
from waterapp.project.supply.conditions import ShareOfCapacity, Volume
from waterapp.project.supply.elements import Demand, Reservoir, SupplyLink
from waterapp.project.supply.profiles import Months, monthly_values, tidy, with_months
from waterapp.project.supply.quantity import Quantity
from waterapp.project.supply.rules import Rule
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import rounded

Role = Literal["on", "donor", "stage", "off", "condition", "flood", "reserve", "value"]


class Trigger(NamedTuple):
    owners: tuple[Ref, ...]
    """The elements that it governs."""
    role: Role
    label: str
    path: Path
    """From the project to its quantity, or to the twelve levels of a water value."""
    weights: Mapping[str, Quantity]
    """The reservoirs whose weighted volumes it is compared with."""
    is_volume: bool = False
    """Whether it is stated as a volume, and not as a share of capacity."""


def triggers(project: SupplyProject) -> list[Trigger]:
    """Those that watch reservoirs which exist."""
    found: list[Trigger] = []
    for index, link in enumerate(project.links):
        found += _of_link(link, ("links", index, "rule"))
    for index, node in enumerate(project.nodes):
        if isinstance(node, Demand):
            found += _of_demand(project, node, ("nodes", index, "stages"))
        elif isinstance(node, Reservoir):
            found += _of_reservoir(project, node, ("nodes", index))
    for index, rule in enumerate(project.rules):
        found += _of_rule(rule, ("rules", index))
    known = {node.id for node in project.nodes if isinstance(node, Reservoir)}
    return [each for each in found if each.weights and each.weights.keys() <= known]


def weighted_capacity(project: SupplyProject, weights: Mapping[str, Quantity]) -> Months:
    """In each month; NaN where that depends on more than the month."""
    sizes = {node.id: node.capacity for node in project.nodes if isinstance(node, Reservoir)}
    terms = [
        monthly_values(project, each) * monthly_values(project, sizes[id])
        for id, each in weights.items()
    ]
    return np.sum(terms, axis=0)


def shares(project: SupplyProject, trigger: Trigger) -> Months:
    """Its share of capacity in each month; NaN where that depends on more than the month."""
    values = monthly_values(project, value_at(project, trigger.path))
    if not trigger.is_volume:
        return values
    room = weighted_capacity(project, trigger.weights)
    return values / np.where(room > 0, room, np.nan)


def with_shares(project: SupplyProject, trigger: Trigger, levels: Months) -> SupplyProject:
    """The project with a trigger at these shares of capacity."""
    if trigger.role == "value":
        return _with_value_levels(project, trigger.path, levels)
    if trigger.is_volume:
        levels = levels * weighted_capacity(project, trigger.weights)
    old = value_at(project, trigger.path)
    # A chart shows only what lies between empty and full, so the rest has not been moved.
    now, shown = monthly_values(project, old), shares(project, trigger)
    room = weighted_capacity(project, trigger.weights) if trigger.is_volume else 1.0
    levels = np.where(np.isclose(levels, shown.clip(0, 1) * room), now, levels)
    quantity, variables = with_months(project, old, levels)
    return _put(project, trigger.path, quantity).model_copy(update={"variables": variables})


def _with_value_levels(project: SupplyProject, path: Path, levels: Months) -> SupplyProject:
    """A curve pushes the others ahead of it, since less water is never worth less."""
    table, row = np.array(value_at(project, path[:-1])), int(path[-1])
    table[:row], table[row:] = np.minimum(table[:row], levels), np.maximum(table[row:], levels)
    table[row] = levels
    return _put(project, path[:-1], tuple(tuple(map(tidy, months)) for months in table))


def _put(project: SupplyProject, path: Path, value: object) -> SupplyProject:
    """Only the element is checked again, and not the project with all its series."""
    name = str(path[0])
    return project.model_copy(update={name: with_value(getattr(project, name), path[1:], value)})


def _of_link(link: SupplyLink, path: Path) -> Iterator[Trigger]:
    if (rule := link.rule) is None:
        return
    own = (link.ref,)
    yield Trigger(own, "on", f"{link.id} on below", (*path, "level"), rule.weights)
    if rule.off_level is not None:
        yield Trigger(own, "off", f"{link.id} off above", (*path, "off_level"), rule.weights)
    if rule.donor and rule.donor.min_level is not None:
        donors = dict.fromkeys(rule.donor.reservoirs, 1.0)
        label = f"{link.id} takes nothing below"
        yield Trigger(own, "donor", label, (*path, "donor", "min_level"), donors)


def _of_demand(project: SupplyProject, demand: Demand, path: Path) -> Iterator[Trigger]:
    for index, stage in enumerate(demand.stages):
        own, weights = (demand.ref,), dict.fromkeys(stage.reservoirs, 1.0)
        name, cuts = f"{demand.id} stage {index + 1}", monthly_values(project, stage.cut)
        label = f"{name}, cut {rounded(100 * cuts[0])}%" if np.ptp(cuts) == 0 else name
        yield Trigger(own, "stage", label, (*path, index, "level"), weights)
        if stage.off_level is not None:
            yield Trigger(own, "off", f"{name} lifted", (*path, index, "off_level"), weights)


def _of_reservoir(project: SupplyProject, reservoir: Reservoir, path: Path) -> Iterator[Trigger]:
    own, weights = (reservoir.ref,), {reservoir.id: 1.0}
    if reservoir.min_volume:
        yield Trigger(own, "reserve", "Minimum volume", (*path, "min_volume"), weights, True)
    if reservoir.flood_volume is not None:
        yield Trigger(own, "flood", "Flood volume", (*path, "flood_volume"), weights, True)
    if values := reservoir.water_values:
        for index, (price, _) in enumerate(zip(values.prices, values.levels, strict=False)):
            label = f"{rounded(price)} {project.unit('water_value').symbol}"
            yield Trigger(own, "value", label, (*path, "water_values", "levels", index), weights)


def _of_rule(rule: Rule, path: Path) -> Iterator[Trigger]:
    owners = tuple(dict.fromkeys(ref for action in rule.all_actions for ref in action.refs()))
    places = dict.fromkeys(p[: p.index("value")] for p, _, _ in leaves(rule) if "value" in p)
    for place in places if rule.enabled else ():
        reading: Any = value_at(rule, place)
        if isinstance(reading, Volume | ShareOfCapacity) and not reading.against:
            weights, where = dict.fromkeys(reading.of, 1.0), (*path, *place, "value")
            yield Trigger(owners, "condition", rule.id, where, weights, isinstance(reading, Volume))
