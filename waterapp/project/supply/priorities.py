"""Priorities in place of prices: each rank becomes a weight that outweighs all later ones."""

import math

from waterapp.project import edits
from waterapp.project.network import Element, Ref
from waterapp.project.supply.elements import RANKED_PRICES, Demand
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject

_RATIO, _WIDEST = 100.0, 1e9
"""From each rank to the next, and at most from the first to the last."""


def priced(project: SupplyProject) -> SupplyProject:
    """The project with a weight as the price of each thing that is ranked, and no ranks.

    The last rank weighs 1 where nothing else has a price, and otherwise outweighs those prices.
    The planned share of a ranked demand comes after all that is ranked.
    """
    if not project.ranked:
        return project
    ranks: dict[tuple[Ref, str], tuple[bool, int]] = {}
    changes: dict[Ref, dict[str, float | None]] = {}
    elements: tuple[Element, ...] = (*project.nodes, *project.links)
    for element in elements:
        for name, price in RANKED_PRICES.items():
            if rank := getattr(element, name, None):
                ranks[element.ref, price] = False, rank
                changes.setdefault(element.ref, {})[name] = None
                if isinstance(element, Demand) and element.planned_deficit_share:
                    ranks[element.ref, "planned_deficit_cost"] = True, rank
    others = sum(
        max(map(abs, extremes(project, use.quantity, use.field)))
        for use in project.uses()
        if use.field.unit == "price" and not (use.inner or use.in_rule)
        if (getattr(use.element, "ref", None), use.field.name) not in ranks
    )
    order = sorted(set(ranks.values()), reverse=True)
    ratio = min(_RATIO, _WIDEST ** (1 / max(len(order) - 1, 1)))
    last = 10.0 ** math.ceil(math.log10(10 * others)) if others else 1.0
    for (ref, price), rank in ranks.items():
        changes[ref][price] = float(f"{last * ratio ** order.index(rank):.3g}")
    changed = {
        each.ref: each.changed(**changes[each.ref]) for each in elements if each.ref in changes
    }
    return edits.replace(project, changed)
