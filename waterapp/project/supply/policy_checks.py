"""Checks on threshold rules, drought stages and water values."""

import itertools
from collections import Counter
from collections.abc import Collection, Iterable, Iterator

from waterapp.project.problems import Problem
from waterapp.project.supply.elements import Demand, Reservoir, SupplyLink, WaterValues
from waterapp.project.supply.quantity import Quantity
from waterapp.project.supply.quantity_checks import error, warning
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import counted, did_you_mean

_SHARES = "levels are shares of capacity, so 30% is 0.3"


def name_problems(project: SupplyProject) -> Iterator[Problem]:
    """What is wrong whatever the values of the quantities."""
    reservoirs = {node.id: node for node in project.nodes if isinstance(node, Reservoir)}
    for link in project.links:
        if not (rule := link.rule):
            continue
        if rule.weights or not rule.donor:
            for cause in _bad_names(rule.weights, reservoirs):
                yield error(link, "rule", f"its rule watches {cause}")
        for cause in _bad_names(rule.donor.reservoirs, reservoirs) if rule.donor else ():
            yield error(link, "rule", f"its rule has as its donor {cause}")
        if rule.donor and rule.donor.margin is None and rule.donor.min_level is None:
            yield warning(link, "rule", "its donor has no margin and no level, so it has no effect")
    for node in project.nodes:
        for number, stage in enumerate(getattr(node, "stages", ()), start=1):
            for cause in _bad_names(stage.reservoirs, reservoirs):
                yield error(node, "stages", f"stage {number} watches {cause}")
    for node in reservoirs.values():
        if node.water_values and (fault := _bad_values(node.water_values)):
            yield error(node, "water_values", f"its water values {fault}")


def _bad_names(ids: Collection[str], reservoirs: Collection[str]) -> Iterator[str]:
    if not ids:
        yield "no reservoir"
    for id, count in Counter(list(ids)).items():
        if id not in reservoirs:
            yield f"'{id}', not a reservoir{did_you_mean(id, reservoirs)}"
        elif count > 1:
            yield f"'{id}' twice"


def _bad_values(values: WaterValues) -> str | None:
    if len(values.prices) != len(values.levels):
        rows = counted(len(values.levels), "row")
        return f"have {counted(len(values.prices), 'price')}, but {rows} of levels"
    for higher, lower in itertools.pairwise(values.prices):
        if lower >= higher:
            return f"must fall from each price to the next, but {lower:g} follows {higher:g}"
    for level in itertools.chain(*values.levels):
        if not 0 <= level <= 1:
            return f"have a level of {level:g}; {_SHARES}"
    return None


def value_problems(project: SupplyProject) -> Iterator[Problem]:
    for link in project.links:
        yield from _rule(project, link)
    for node in project.nodes:
        for number, stage in enumerate(node.stages if isinstance(node, Demand) else (), start=1):
            if _above_one(project, (stage.level, stage.off_level)):
                yield warning(node, "stages", f"a level of stage {number} is above 1; {_SHARES}")


def _rule(project: SupplyProject, link: SupplyLink) -> Iterator[Problem]:
    if rule := link.rule:
        if rule.weights and not any(extremes(project, w)[1] for w in rule.weights.values()):
            yield warning(link, "rule", "every weight of its rule is 0, so it is always on")
        guards = (rule.donor.margin, rule.donor.min_level) if rule.donor else ()
        if _above_one(project, (rule.level, rule.off_level, *guards)):
            yield warning(link, "rule", f"a level of its rule is above 1; {_SHARES}")


def _above_one(project: SupplyProject, levels: Iterable[Quantity | None]) -> bool:
    return any(extremes(project, level)[0] > 1 for level in levels)
