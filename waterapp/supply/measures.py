"""What a run adds up to: service to each demand, use of each link, and the targets' measures."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand, Junction, Reservoir
from waterapp.project.supply.targets import Measure, Target
from waterapp.supply.kernel.period import System
from waterapp.supply.model import Model
from waterapp.wording import counted, listed, rounded

_TABLES = {"reservoir": "reservoirs", "junction": "junctions", "demand": "demands"}
_TOTALS: dict[Measure, str] = {
    "share_of_periods_short": "periods_short",
    "mean_deficit": "total_deficit",
    "mean_unplanned_deficit": "total_unplanned",
    "mean_spill": "total_spill",
    "mean_flood": "total_flood",
}


@dataclass(frozen=True)
class Service:
    """How well a demand was served, in the terms of Hashimoto, Stedinger and Loucks (1982)."""

    reliability: float
    """The share of periods with no deficit."""
    resilience: float | None
    """Spells of deficit for each period in deficit: one over their mean length. None if none."""
    vulnerability: float
    """The worst deficit of a spell, as a share of that period's demand, averaged over spells."""
    supplied: float
    """The share of the demanded volume that was delivered."""
    mean_deficit: float
    restricted: float = 0.0
    """The share of periods in which a drought stage or an if–then rule withheld water."""
    stages: tuple[float, ...] = ()
    """The share of periods under each drought stage."""


@dataclass(frozen=True)
class LinkUse:
    mean_flow: float
    share_on: float
    starts: int


@dataclass(frozen=True)
class Storage:
    mean_volume: float
    mean_spill: float


def services(model: Model, system: System, periods: int) -> dict[str, Service]:
    found, under = {}, system.triggers.stages["periods"]
    for node, row in zip(model.layout.elements(Demand), system.demands, strict=True):
        short, spells = int(row["periods_short"]), int(row["spells"])
        deficit, wanted = float(row["total_deficit"]), float(row["total_wanted"])
        found[node.id] = Service(
            reliability=1 - short / periods,
            resilience=spells / short if short else None,
            vulnerability=float(row["total_worst_share"]) / max(spells, 1),
            supplied=1 - deficit / wanted if wanted else 1.0,
            mean_deficit=deficit / periods,
            restricted=int(row["periods_restricted"]) / periods,
            stages=tuple((under[row["first_stage"] : row["end_stage"]] / periods).tolist()),
        )
    return found


def link_uses(model: Model, system: System, periods: int) -> dict[str, LinkUse]:
    totals = system.links[["total_flow", "periods_on", "starts"]].tolist()
    return {
        link.id: LinkUse(flow / periods, on / periods, starts)
        for link, (flow, on, starts) in zip(model.project.links, totals, strict=True)
    }


def storages(model: Model, system: System, periods: int) -> dict[str, Storage]:
    totals = system.reservoirs[["total_volume", "total_spill"]].tolist()
    return {
        reservoir.id: Storage(volume / periods, spill / periods)
        for reservoir, (volume, spill) in zip(model.layout.elements(Reservoir), totals, strict=True)
    }


def run_warnings(model: Model, system: System) -> list[str]:
    """What happened in a run that its user would not expect, each said once."""
    unit, notes = model.project.unit("volume").symbol, []
    for kind, table in ((Reservoir, system.reservoirs), (Junction, system.junctions)):
        for node, row in zip(model.layout.elements(kind), table, strict=True):
            if row["periods_dropped"]:
                notes.append(
                    f"{node.type.capitalize()} '{node.id}': in"
                    f" {counted(int(row['periods_dropped']), 'period')} a negative inflow was"
                    " larger than the water there. It took what there was, and the rest of the"
                    f" loss, {rounded(row['total_dropped'])} {unit} in all, was dropped."
                )
    idle = [
        repr(link.id)
        for link, row in zip(model.project.links, system.links, strict=True)
        if row["ruled"] and link.type == "pump" and row["periods_on"] and not row["total_flow"]
    ]
    if idle:
        notes.append(
            f"No water went through {listed(idle)} while on. Either none was there to take, or"
            " moving it costs more than the pump's idle penalty."
        )
    return notes


class Meter:
    """Reads the targets' measures from a stack of trajectories, each time since it last did."""

    def __init__(self, model: Model, targets: Sequence[Target], stack: System) -> None:
        self._columns = []
        for target in targets:
            views = []
            for type in target.node_types:
                ids = [node.id for node in model.project.nodes if node.type == type]
                totals = getattr(stack, _TABLES[type])[_TOTALS[target.measure]]
                if target.node is None:
                    views.append(totals)
                elif target.node in ids:
                    views.append(totals[:, ids.index(target.node), np.newaxis])
            self._columns.append(views)
        self._last = np.zeros((len(stack.values), len(targets)))

    def read(self) -> Vector:
        """A row of totals for each trajectory."""
        now = np.zeros_like(self._last)
        for column, views in enumerate(self._columns):
            now[:, column] = sum(view.sum(axis=1) for view in views)
        since, self._last = now - self._last, now
        return since
