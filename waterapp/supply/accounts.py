"""Where the water went, by element: deliveries, energy, evaporation, losses and licences."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand, Junction, Outlet, Reservoir
from waterapp.project.supply.physics import level_at
from waterapp.supply.kernel.period import System, Trace
from waterapp.supply.look_ahead import delay_of
from waterapp.supply.model import Model

T = TypeVar("T", float, Vector)


@dataclass(frozen=True)
class Accounts(Generic[T]):
    """Each by the id of an element, and only for those that have it. Volumes are for a period."""

    delivered: dict[str, T] = field(default_factory=dict)
    """To each demand and outlet. An outlet counts all that reaches it, spills and returns too."""
    energy: dict[str, T] = field(default_factory=dict)
    """MWh, of each turbine that has a head."""
    evaporation: dict[str, T] = field(default_factory=dict)
    """Less any rain."""
    loss: dict[str, T] = field(default_factory=dict)
    returned: dict[str, T] = field(default_factory=dict)
    """By each demand, as it sets out."""
    unused: dict[str, T] = field(default_factory=dict)
    """What reached a demand after a delay, and was no longer wanted."""
    licence_used: dict[str, T] = field(default_factory=dict)
    """Since its reset or within its window, as the period ends."""
    level: dict[str, T] = field(default_factory=dict)
    """In m, as the period ends. Among means, it is the level of the mean volume."""


def by_period(model: Model, trace: Trace) -> Accounts[Vector]:
    """For a trace that starts with its run."""
    metered = {key: trace.metered[:, column] for key, column in model.layout.meters.items()}
    queues, periods = model.start.transit.queues, len(trace.flow)
    arrived = [
        np.append(np.zeros(length), trace.metered[:, meter])[:periods]
        for meter, length in queues[["meter", "length"]].tolist()
    ]
    tables = trace.flow, trace.spill, trace.demand - trace.deficit, trace.volume, trace.evaporation
    flow, spill, served, volume, evaporation = (list(table.T) for table in tables)
    zero = np.zeros(periods)
    return _accounts(model, metered, arrived, flow, spill, served, volume, evaporation, zero)


def means(model: Model, system: System, periods: int) -> Accounts[float]:
    """Over all the periods that a trajectory has run."""

    def mean(totals: Vector) -> list[float]:
        return list((totals / periods).tolist())

    totals, reservoirs = mean(system.transit.meters["total"]), system.reservoirs
    return _accounts(
        model,
        {key: totals[row] for key, row in model.layout.meters.items()},
        mean(system.transit.queues["total_arrived"]),
        mean(system.links["total_flow"]),
        mean(np.append(reservoirs["total_spill"], system.junctions["total_spill"])),
        mean(system.demands["total_wanted"] - system.demands["total_deficit"]),
        mean(reservoirs["total_volume"]),
        mean(reservoirs["total_evaporated"]),
        0.0,
    )


def _accounts(
    model: Model, metered: dict[tuple[str, str], T], arrived: list[T], flow: list[T],
    spill: list[T], served: list[T], volume: list[T], evaporation: list[T], zero: T,
) -> Accounts[T]:  # fmt: skip
    layout = model.layout
    found: Accounts[T] = Accounts()
    for (what, id), amount in metered.items():
        if hasattr(found, what):
            getattr(found, what)[id] = amount
    received: dict[str | None, list[T]] = defaultdict(list)
    for id, amount in zip(layout.queued_to, arrived, strict=True):
        received[id].append(amount)
    for link, amount in zip(layout.project.links, flow, strict=True):
        if not delay_of(link):
            received[link.to_node].append(amount - found.loss.get(link.id, zero))
    reservoirs = layout.elements(Reservoir)
    for node, amount in zip(reservoirs + layout.elements(Junction), spill, strict=True):
        received[node.spill_to].append(amount)
    for demand, amount in zip(layout.elements(Demand), served, strict=True):
        found.delivered[demand.id] = amount
        if not demand.return_delay:
            received[demand.return_to].append(found.returned.get(demand.id, zero))
    for outlet in layout.elements(Outlet):
        found.delivered[outlet.id] = sum(received[outlet.id], zero)
    for reservoir, held, lost in zip(reservoirs, volume, evaporation, strict=True):
        if reservoir.evaporation or reservoir.net_evaporation:
            found.evaporation[reservoir.id] = lost
        if reservoir.shape:
            found.level[reservoir.id] = zero + level_at(reservoir, held)  # type: ignore[assignment]
    return found
