"""How low the water got: droughts, empty reservoirs and missed minimum flows."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand, Reservoir
from waterapp.project.supply.profiles import monthly_values
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject

if TYPE_CHECKING:
    from waterapp.supply.kernel.period import System, Trace
    from waterapp.supply.model import Model


@dataclass(frozen=True)
class LowStorage:
    lowest: float
    """At the end of any period."""
    share_empty: float


@dataclass(frozen=True)
class Compliance:
    """With a link's minimum flow, or with a release target that a rule sets."""

    share_met: float
    mean_shortfall: float
    mean_required: float


class Drought(NamedTuple):
    """An unbroken run of periods in which some demand is short."""

    first: int
    last: int
    deficit: float


def low_storages(model: "Model", system: "System", periods: int) -> dict[str, LowStorage]:
    totals = system.reservoirs[["lowest", "periods_empty"]].tolist()
    return {
        node.id: LowStorage(lowest, empty / periods)
        for node, (lowest, empty) in zip(model.layout.elements(Reservoir), totals, strict=True)
    }


def compliances(model: "Model", system: "System", periods: int) -> dict[str, Compliance]:
    """For the links that had a minimum at any time."""
    totals = system.links[["periods_low", "total_low", "total_kept"]].tolist()
    return {
        link.id: Compliance(1 - low / periods, short / periods, (short + kept) / periods)
        for link, (low, short, kept) in zip(model.project.links, totals, strict=True)
        if short + kept > 0
    }


def planned_shares(project: SupplyProject) -> Vector:
    """Months × demands. A share that depends on more than the month counts at its least."""
    planned = [node.planned_deficit_share for node in project.nodes if isinstance(node, Demand)]
    shares = np.array([monthly_values(project, each) for each in planned]).reshape(-1, 12).T
    return np.where(np.isnan(shares), [extremes(project, each)[0] for each in planned], shares)


def beyond_restrictions(trace: "Trace", planned: Vector) -> NDArray[np.bool_]:
    """Where a deficit is more than is withheld, and more than the `planned` share of its period."""
    return trace.deficit > (np.maximum(trace.withheld, planned) + 1e-9) * trace.demand


def spells(holds: NDArray[np.bool_]) -> NDArray[np.intp]:
    """A row for each unbroken run: its first period, and the one after its last."""
    return np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)


def worst_droughts(deficits: Vector, most: int) -> list[Drought]:
    """By the water that they left undelivered. `deficits` has the total of each period."""
    if not (found := spells(deficits > 0)).size:
        return []
    sizes = np.add.reduceat(deficits, found[:, 0])
    worst = np.argsort(-sizes, kind="stable")[:most]
    pairs = zip(found[worst].tolist(), sizes[worst].tolist(), strict=True)
    return [Drought(first, end - 1, size) for (first, end), size in pairs]
