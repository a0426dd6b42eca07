"""Keeps what is worked out during a run within the range of its field."""

from typing import Any

from waterapp.project.paths import with_value
from waterapp.project.supply.quantity import Formula, Greatest, Least, Monthly
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject, Use


def held_in_range(project: SupplyProject) -> SupplyProject:
    """The project with a least and a greatest round each quantity that could leave its range.

    The solvers then need no word of ranges, and one formula can stand in fields that differ.
    """
    changed: dict[int, Any] = {}
    for use in project.uses():
        if (held := _held(project, use)) is not use.quantity:
            owner = changed.get(id(use.element), use.element)
            changed[id(use.element)] = with_value(owner, use.path, held)
    if not changed:
        return project
    update = {
        name: tuple(changed.get(id(each), each) for each in getattr(project, name))
        for name in ("nodes", "links", "rules")
    }
    return project.model_copy(update=update)


def _held(project: SupplyProject, use: Use) -> Any:
    quantity, low, high = use.quantity, use.field.low, use.field.high
    if isinstance(quantity, Monthly) and quantity.shift:
        least, most = extremes(project, quantity)
    elif isinstance(quantity, Formula):
        least, most = -float("inf"), float("inf")  # drawn inflows go beyond those on record
    else:
        return quantity
    if low is not None and least < low:
        quantity = Greatest.model_construct(greatest=(quantity, float(low)))
    if high is not None and most > high:
        quantity = Least.model_construct(least=(quantity, float(high)))
    return quantity
