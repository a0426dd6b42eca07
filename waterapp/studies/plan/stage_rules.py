"""The rules that were designed for each stage of a plan, in brief."""

from collections.abc import Iterator, Mapping

import numpy as np

from waterapp.formats.table import Table
from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand, Pump, Reservoir
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.triggers import shares, triggers
from waterapp.wording import rounded

_MOST_PRICES = 3


def rules_by_stage(stages: Mapping[int, SupplyProject]) -> Table:
    """Each storage level that acts, from its lowest month to its highest."""
    prices = _telling_prices(stages[max(stages)])
    columns = [dict(_levels(stage, prices)) for stage in stages.values()]
    names = dict.fromkeys(name for column in columns for name in column)
    rows = [[name, *(_span(column.get(name)) for column in columns)] for name in names]
    return Table("Rules by stage", ["Share of storage", *(f"From {y}" for y in stages)], rows)


def _telling_prices(project: SupplyProject) -> list[float]:
    """Of water values, those at which a pump or a planned cut becomes the cheaper way."""
    costs = [link.cost for link in project.links if isinstance(link, Pump)] + [
        node.planned_deficit_cost if node.planned_deficit_share else node.deficit_cost
        for node in project.nodes
        if isinstance(node, Demand)
    ]
    prices = sorted({float(f"{extremes(project, cost)[1]:.1g}") for cost in costs} - {0.0})
    return prices[:: -(-len(prices) // _MOST_PRICES) or 1]


def _levels(project: SupplyProject, prices: list[float]) -> Iterator[tuple[str, Vector]]:
    for trigger in triggers(project):
        if trigger.role in ("on", "donor", "stage", "off"):
            yield trigger.label.split(", cut ")[0], shares(project, trigger)
    for node in project.nodes:
        if isinstance(node, Reservoir) and (values := node.water_values):
            for price in prices:
                if dearer := sum(each > price for each in values.prices):
                    worth = f"{rounded(price)} {project.unit('price').symbol}"
                    yield (
                        f"{node.id}: worth over {worth} below",
                        np.array(values.levels[dearer - 1]),
                    )


def _span(levels: Vector | None) -> str:
    if levels is None or not np.isfinite(levels).all():
        return "–"
    low, high = (round(100 * float(each)) for each in (levels.min(), levels.max()))
    return f"{low}%" if low == high else f"{low}–{high}%"
