"""The drought that sets a yield, and what binds in it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand, Reservoir, Source
from waterapp.studies.firm_yield.search import Trial
from waterapp.supply.kernel.period import first_of
from waterapp.supply.low_water import worst_droughts
from waterapp.supply.model import Trajectories
from waterapp.wording import listed

_NEARLY = 1e-6


@dataclass(frozen=True)
class CriticalDrought:
    """Its times are periods of the record, counted from 0."""

    start: int
    """The first period of the fall in storage that leads to the failure."""
    failure: int
    refilled: int | None
    """By whose end that storage is back where it was. None if the record ends first."""
    demand: str
    """The one that fails."""
    binds: tuple[str, ...]
    """In words."""
    reservoirs: tuple[str, ...]
    """Those whose water could have reached it. With none, it is conveyance that binds."""
    restricted: bool = False
    """Whether the failure is only a restriction."""

    @property
    def fails(self) -> str:
        return f"{self.demand} is {'restricted' if self.restricted else 'short'}"


def replay(trial: Trial, factor: float) -> tuple[Vector, Vector, Vector]:
    """The volumes, the demands, and the deficits that count as failures, in each period."""
    trajectory, parts = Trajectories(trial.model), []
    for first in range(0, len(trial.inputs), trial.periods_a_call):
        trace = trajectory.trace(trial.rows(factor, first, first + trial.periods_a_call))
        parts.append((trace.volume, trace.demand, trace.deficit * trial.failing(trace, first)))
    volumes, demands, deficits = map(np.concatenate, zip(*parts, strict=True))
    return volumes, demands, deficits


def critical_drought(trial: Trial, factor: float) -> CriticalDrought | None:
    """Of the spells of failure at a factor just above the yield, that with most water short."""
    model = trial.model
    volumes, _, deficits = replay(trial, factor)
    short = deficits.sum(axis=1)
    if not short.any():
        return None
    failure = worst_droughts(short, 1)[0].first
    column = int(deficits[failure].argmax())
    demand: Demand = model.layout.elements(Demand)[column]
    trajectory = Trajectories(model)
    trajectory.advance(trial.rows(factor, 0, failure + 1))
    system = first_of(trajectory.stack)
    binds, ids = _binding(trial, system, demand, column)
    start, refilled = failure, None
    if ids:
        every = [reservoir.id for reservoir in model.layout.elements(Reservoir)]
        columns = [every.index(id) for id in ids]
        initial = model.start.reservoirs["volume"][columns].sum()
        stored = np.append(initial, volumes[:, columns].sum(axis=1))  # as each period starts
        # Several reservoirs are seldom all full at once, so within a hundredth counts as full.
        full = stored[: failure + 1].max() * (1 - (0.01 if len(ids) > 1 else _NEARLY))
        start = int(np.flatnonzero(stored[: failure + 1] >= full)[-1])
        later = np.flatnonzero(stored[failure + 2 :] >= full)
        refilled = failure + 1 + int(later[0]) if later.size else None
    restricted = _only_restricted(system.demands[column])
    return CriticalDrought(
        start, failure, refilled, demand.id, tuple(binds), tuple(ids), restricted
    )


def _only_restricted(state: Any) -> bool:
    withheld = state["withheld"]
    return bool(withheld > 0 and state["deficit"] <= (withheld + _NEARLY) * state["wanted"])


def _binding(trial: Trial, system: Any, demand: Demand, column: int) -> tuple[list[str], list[str]]:
    """Walks upstream from the demand through links with room, as for a minimum cut. Returns what
    stops the walk, and the reservoirs that it reaches."""
    model, state = trial.model, system.demands[column]
    if _only_restricted(state):
        if stage := int(state["stage"]):
            watched = list(demand.stages[stage - 1].reservoirs)
            return [f"storage falls to the level of drought stage {stage}"], watched
        every = [reservoir.id for reservoir in model.layout.elements(Reservoir)]
        return ["an if–then rule calls for it"], every
    reached, found = [demand.id], dict[str, list[str]]()
    for id in reached:
        for link, row in zip(model.project.links, system.links, strict=True):
            if link.to_node != id:
                continue
            if row["ruled"] and not row["on"]:
                found.setdefault("{} {be} off", []).append(link.id)
            elif row["flow"] >= system.values[row["licence"]] * (1 - _NEARLY):
                found.setdefault("the licence of {} allows no more", []).append(link.id)
            elif row["flow"] >= row["room"] * (1 - _NEARLY):
                found.setdefault("{} can carry no more", []).append(link.id)
            elif link.from_node not in reached:
                reached.append(link.from_node)
    for source in model.layout.elements(Source):
        if source.id in reached and source.max_yield is not None:
            pairs = zip(model.project.links, system.links["flow"], strict=True)
            taken = sum(flow for link, flow in pairs if link.from_node == source.id)
            if taken >= system.values[model.layout.slots.of(source.max_yield)] * (1 - _NEARLY):
                found.setdefault("{} can yield no more", []).append(source.id)
    reservoirs, lakes = [], dict[str, list[str]]()
    for node, row in zip(model.layout.elements(Reservoir), system.reservoirs, strict=True):
        if node.id in reached:
            reservoirs.append(node.id)
            above = row["volume"] - _NEARLY * system.values[row["capacity"]]
            if above <= 0:
                words = "{} {be} empty"
            elif above <= system.values[row["min_volume"]]:
                words = "{} {be} down to the minimum volume"
            else:
                words = "the water in {} is worth more kept than supplied"
            lakes.setdefault(words, []).append(node.id)
    binds = [
        words.format(listed(ids, most=4), be="is" if len(ids) == 1 else "are")
        for words, ids in (lakes | found).items()
    ]
    return binds or ["no more water reaches it, at a cost below that of its deficit"], reservoirs
