"""Levels, areas, evaporation and energy, each as a formula of a reservoir's volume."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from waterapp.project.network import Node
from waterapp.project.supply.elements import Reservoir, Turbine
from waterapp.project.supply.quantity import Greatest, Product, Quantity, StorageCurve, Sum
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import CUBIC_METRES, SupplyProject, Units

WEIGHT_OF_WATER = 9806.65
"""N/m³."""
_JOULES_A_MWH, _HOURS_A_YEAR = 3.6e9, 8766
_CUBIC_METRES_A_MM_KM2 = 1000.0


def level_curve(reservoir: Reservoir) -> StorageCurve:
    """In m."""
    points = tuple((volume, level) for volume, level, _ in reservoir.shape or ())
    return StorageCurve(curve=points, of=reservoir.id)


def area_curve(reservoir: Reservoir) -> StorageCurve:
    """In km²."""
    points = tuple((volume, area) for volume, _, area in reservoir.shape or ())
    return StorageCurve(curve=points, of=reservoir.id)


def level_at(reservoir: Reservoir, volumes: ArrayLike) -> NDArray[np.float64]:
    table = np.array(reservoir.shape)
    return np.asarray(np.interp(np.asarray(volumes, float), table[:, 0], table[:, 1]))


def volume_at(reservoir: Reservoir, levels: ArrayLike) -> NDArray[np.float64]:
    table = np.array(reservoir.shape)
    return np.asarray(np.interp(np.asarray(levels, float), table[:, 1], table[:, 0]))


def loss_by_area(reservoir: Reservoir, units: Units) -> Quantity | None:
    """The volume that each km² loses in a period, less its rain. None if there is none."""
    if not (reservoir.shape and reservoir.net_evaporation):
        return None
    size = _CUBIC_METRES_A_MM_KM2 / CUBIC_METRES[units.volume]
    return Product.model_construct(product=(reservoir.net_evaporation, size))


def surface_loss(reservoir: Reservoir, units: Units) -> Quantity | None:
    """The same for the whole surface, as the period starts."""
    depth = loss_by_area(reservoir, units)
    return depth and Product.model_construct(product=(depth, area_curve(reservoir)))


def head(turbine: Turbine, upstream: Node) -> Quantity | None:
    """In m. None if it has no head of its own, and does not start at a reservoir with a shape."""
    if turbine.head is not None or not (isinstance(upstream, Reservoir) and upstream.shape):
        return turbine.head
    below = Product.model_construct(product=(turbine.tailwater, -1.0))
    fall = Sum.model_construct(sum=(level_curve(upstream), below))
    return Greatest.model_construct(greatest=(fall, 0.0))


def energy_by_head(turbine: Turbine, units: Units) -> Quantity:
    """MWh from a unit of volume for each metre of head."""
    size = WEIGHT_OF_WATER * CUBIC_METRES[units.volume] / _JOULES_A_MWH
    return Product.model_construct(product=(turbine.efficiency, size))


def energy(turbine: Turbine, upstream: Node, units: Units) -> Quantity | None:
    """MWh from a unit of volume."""
    if (fall := head(turbine, upstream)) is None:
        return None
    return Product.model_construct(product=(energy_by_head(turbine, units), fall))


def best_energy(project: SupplyProject, turbine: Turbine) -> float:
    """MWh from a unit of volume, at the greatest head."""
    upstream = next(node for node in project.nodes if node.id == turbine.from_node)
    return extremes(project, energy(turbine, upstream, project.units))[1]


def megawatts(project: SupplyProject, turbine: Turbine, flow: float | None = None) -> float:
    """At the greatest head, and by default at the turbine's capacity."""
    flow = extremes(project, turbine.capacity)[1] if flow is None else flow
    return flow * best_energy(project, turbine) * project.time.mean_year / _HOURS_A_YEAR


def earnings(turbine: Turbine, upstream: Node, units: Units) -> Quantity:
    """What a unit of volume earns: its revenue, and the price of its energy."""
    if not turbine.energy_price or (made := energy(turbine, upstream, units)) is None:
        return turbine.revenue
    sold = Product.model_construct(product=(turbine.energy_price, made))
    return Sum.model_construct(sum=(turbine.revenue, sold))
