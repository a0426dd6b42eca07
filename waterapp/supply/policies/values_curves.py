"""The form of a water-values policy: a ladder of prices, and smooth curves for their levels."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project import edits
from waterapp.project.supply.elements import Demand, Reservoir, Turbine, WaterValues
from waterapp.project.supply.quantity import Quantity, harmonic
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject

# Tuned on island-8, california, sardinia and drought-stages.
_BELOW_CHEAPEST_DEFICIT, _BELOW_CHEAPEST_LINK = 25, 4
_OF_DEAREST_DEFICIT, _ABOVE_LINK = 0.9, 1.6
_RUNG, _FEWEST, _MOST = 1.6, 11, 24
_NEAR = (3, 8)
"""Above the cheapest cost, prices are kept only so many times below or above some cost."""
_DISTINCT = 1.1
"""Costs this far apart get a price between them, so that one demand can be cut before another."""
_DEGREE, _SEASONAL_TERMS = 2, 5
_START = (0.4, 0.5)
"""The level at the middle price, and how much higher it is at the lowest."""
_REACH, _SEASONAL_REACH = 0.7, 0.2


def price_ladder(project: SupplyProject) -> list[float]:
    """Falling prices, in equal ratios, that span what water can save or earn."""

    def largest(quantity: Quantity) -> float:
        return max(map(abs, extremes(project, quantity)))

    deficits = [largest(k.min_flow_penalty) for k in project.links if largest(k.min_flow)]
    for node in project.nodes:
        if isinstance(node, Demand):
            deficits.append(largest(node.deficit_cost))
            deficits += [largest(tier.cost) for tier in node.deficit_tiers]
            if square := largest(node.squared_deficit_cost) * largest(node.demand):
                deficits += [largest(node.deficit_cost) + square * share for share in (0.5, 2)]
            if largest(node.planned_deficit_share):
                deficits.append(largest(node.planned_deficit_cost))
        elif isinstance(node, Reservoir) and largest(node.min_volume):
            deficits.append(largest(node.min_volume_penalty))
    deficits = sorted(filter(None, deficits))
    sources = {node.id for node in project.nodes if node.type == "source"}
    bought = [largest(k.cost) for k in project.links if k.type == "pump" or k.from_node in sources]
    links = [cost for cost in bought if deficits and 0 < cost < _OF_DEAREST_DEFICIT * deficits[-1]]
    links += filter(None, (largest(k.revenue) for k in project.links if isinstance(k, Turbine)))
    if not deficits + links:
        return []
    highest = max([_OF_DEAREST_DEFICIT * c for c in deficits] + [_ABOVE_LINK * c for c in links])
    lowest = min(
        [cost / _BELOW_CHEAPEST_DEFICIT for cost in deficits]
        + [price / _BELOW_CHEAPEST_LINK for price in links]
    )
    count, costs = max(round(math.log(highest / lowest, _RUNG)) + 1, _FEWEST), deficits + links
    prices = [
        price
        for price in np.geomspace(highest, lowest, count).tolist()
        if price < min(costs) or any(c / _NEAR[0] <= price <= c * _NEAR[1] for c in costs)
    ]
    prices = [prices[round(at)] for at in np.linspace(0, len(prices) - 1, min(len(prices), _MOST))]
    for low, high in itertools.pairwise(deficits):
        if high > _DISTINCT * low and not any(low < price < high for price in prices):
            prices.append(math.sqrt(low * high))
    return sorted({float(f"{price:.3g}") for price in prices}, reverse=True)


class LevelCurves:
    """Levels as two harmonics of the month, each by a polynomial in the price's rung.

    Levels are arrays of reservoirs by months by prices, and coefficients of reservoirs by terms.
    """

    def __init__(self, ids: Sequence[str], prices: Sequence[float]) -> None:
        self.ids, self.prices = list(ids), list(prices)
        place = np.linspace(-1, 1, len(prices))
        powers = np.polynomial.legendre.legvander(place, _DEGREE)
        seasons = [[harmonic(k, month) for k in range(_SEASONAL_TERMS)] for month in range(12)]
        self.basis = np.einsum("ms,kp->spmk", seasons, powers).reshape(-1, 12 * len(prices))
        self.steady_terms = _DEGREE + 1
        """How many of the first terms are the same in every month."""
        self.start = np.zeros((len(ids), len(self.basis)))
        self.start[:, :2] = _START
        self.reach = np.full_like(self.start, _SEASONAL_REACH)
        self.reach[:, : self.steady_terms] = _REACH

    def raw(self, coefficients: Vector) -> Vector:
        """The curves, which may leave the reservoir or cross each other."""
        shape = (len(self.ids), 12, len(self.prices))
        return (coefficients.reshape(len(self.ids), -1) @ self.basis).reshape(shape)

    def slopes(self, raw: Vector, of_levels: Vector) -> Vector:
        """The chain rule: from the slopes of `usable(raw)` to those of the coefficients."""
        of_raw = np.empty_like(raw)
        np.put_along_axis(of_raw, np.argsort(raw, axis=-1, kind="stable"), of_levels, axis=-1)
        of_raw *= (raw > 0) & (raw < 1)
        return of_raw.reshape(len(self.ids), -1) @ self.basis.T

    def written(self, project: SupplyProject, raw: Vector, digits: int = 3) -> SupplyProject:
        """The project with these water values."""
        values = {
            id: WaterValues(prices=tuple(self.prices), levels=levels.T.tolist())
            for id, levels in zip(self.ids, usable(raw).round(digits) + 0.0, strict=True)
        }
        changed = {
            n.ref: n.changed(water_values=values[n.id]) for n in project.nodes if n.id in values
        }
        return edits.replace(project, changed)


def usable(raw: Vector) -> Vector:
    """Within the reservoir, and never lower for a lower price.

    Curves that cross change places. Were one held down by the other, it would have no slope, and
    could never come back.
    """
    return np.sort(np.clip(raw, 0, 1), axis=-1)
