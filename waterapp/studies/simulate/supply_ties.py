"""Whether the order of the demands decided which of them went short."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand
from waterapp.project.supply.quantity import Quantity
from waterapp.supply.kernel.period import Trace
from waterapp.supply.model import Model, Trajectories
from waterapp.wording import listed

_MOST_PERIODS = 6000
_NOTICEABLE = 0.01
"""A difference in reliability."""


def order_notes(model: Model, trace: Trace, inputs: Callable[[Model, int], Vector]) -> list[str]:
    """Run the traced periods again with the demands in reverse order, and say what that moves."""
    project, periods = model.project, min(len(trace.deficit), _MOST_PERIODS)
    demands: list[Demand] = model.layout.elements(Demand)  # with their ranks as prices
    same, other_ones = (
        ("has the same priority", "priorities")
        if project.ranked
        else ("costs the same", "deficit costs")
    )
    by_price: dict[Quantity, list[int]] = defaultdict(list)
    for column, demand in enumerate(demands):
        for price in {demand.deficit_cost, demand.planned_deficit_cost or demand.deficit_cost}:
            by_price[price].append(column)
    short = _share_short(trace, periods)
    equals = [group for group in by_price.values() if np.ptp(short[group]) >= _NOTICEABLE]
    if not equals:
        return []
    backwards = (node for node in reversed(project.nodes) if isinstance(node, Demand))
    nodes = tuple(next(backwards) if isinstance(n, Demand) else n for n in project.nodes)
    mirrored = Model(project.model_copy(update={"nodes": nodes}))
    other = _share_short(Trajectories(mirrored).trace(inputs(mirrored, periods)), periods)[::-1]
    moved = np.abs(other - short)
    notes = (
        f"A shortage {same} at {listed(repr(demands[at].id) for at in group)}, so the order"
        " of elements decided which go short: in reverse order a reliability moves by"
        f" {100 * moved[group].max():.0f} points. Give them different {other_ones} to choose."
        for group in equals
        if moved[group].max() >= _NOTICEABLE
    )
    return list(dict.fromkeys(notes))


def _share_short(trace: Trace, periods: int) -> Vector:
    return np.asarray((trace.deficit[:periods] > 1e-9 * trace.demand[:periods]).mean(axis=0))
