"""What reads storage as a period opens: threshold rules with their donors, and drought stages."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Demand, Reservoir, ThresholdRule
from waterapp.project.supply.quantity import Quantity
from waterapp.supply.kernel.compiling import INDEX, Record, Table, inner, record, table
from waterapp.supply.kernel.graph import UNLIMITED
from waterapp.supply.kernel.layout import Layout

NO_COMMAND = -1.0
_ROUNDING = 1e-9
"""A volume this close to a threshold, as a share of capacity, is on it."""

WEIGHT = record(reservoir=INDEX, weight=INDEX)
# A stage watches the weights from `first_weight` to `end_weight`. `periods` counts those in which
# it was the one that applied.
STAGE = record(
    periods=np.int64, first_weight=INDEX, end_weight=INDEX, level=INDEX, off_level=INDEX, cut=INDEX,
    on=np.bool_,
)  # fmt: skip
# A link's rule watches the weights from `first_weight` to `end_weight`, and its donors follow, up
# to `end_donor`. It is `waiting` while it would be on but for its donors.
RULE_FIELDS = {
    **dict.fromkeys(("first_weight", "end_weight", "end_donor", "level", "off_level"), INDEX),
    "margin": INDEX, "min_level": INDEX, "waiting": np.bool_,
}  # fmt: skip


class Triggers(NamedTuple):
    weights: Table
    stages: Table
    """Those of the first demand, then those of the second, and so on."""


class TriggerWriter:
    def __init__(self, layout: Layout) -> None:
        self._slots = layout.slots
        self._rows = {node.id: row for row, node in enumerate(layout.elements(Reservoir))}
        self._weights: list[dict[str, int]] = []
        self._stages: list[dict[str, int]] = []

    def rule(self, rule: ThresholdRule) -> dict[str, int]:
        """A link's RULE_FIELDS."""
        slots, donor = self._slots, rule.donor
        return self._watched(rule.weights) | {
            "end_donor": self._watched(dict.fromkeys(donor.reservoirs if donor else (), 1.0))[
                "end_weight"
            ],
            "level": slots.of(rule.level),
            "off_level": slots.of(rule.off_level, otherwise=-1.0),
            "margin": slots.of(donor.margin if donor else None, otherwise=-UNLIMITED),
            "min_level": slots.of(donor.min_level if donor else None),
        }

    def stages(self, demand: Demand) -> dict[str, int]:
        """The rows of a demand's stages."""
        first, slots = len(self._stages), self._slots
        for stage in demand.stages:
            row = {"level": slots.of(stage.level), "cut": slots.of(stage.cut)}
            row["off_level"] = slots.of(stage.off_level, otherwise=-1.0)
            self._stages.append(row | self._watched(dict.fromkeys(stage.reservoirs, 1.0)))
        return {"first_stage": first, "end_stage": len(self._stages)}

    def tables(self) -> Triggers:
        return Triggers(table(WEIGHT, self._weights), table(STAGE, self._stages))

    def _watched(self, weights: Mapping[str, Quantity]) -> dict[str, int]:
        first = len(self._weights)
        self._weights += [
            {"reservoir": self._rows[id], "weight": self._slots.of(weight)}
            for id, weight in weights.items()
        ]
        return {"first_weight": first, "end_weight": len(self._weights)}


@inner
def _storage(
    first: int, end: int, weights: Table, reservoirs: Table, values: Vector
) -> tuple[float, float]:
    """The weighted sums of volume and of capacity."""
    if end - first == 1:  # as most are; the loop is compiled for many
        reservoir, weight = reservoirs[weights[first].reservoir], values[weights[first].weight]
        return weight * reservoir.volume, weight * values[reservoir.capacity]
    stored = room = 0.0
    for index in range(first, end):
        reservoir, weight = reservoirs[weights[index].reservoir], values[weights[index].weight]
        stored += weight * reservoir.volume
        room += weight * values[reservoir.capacity]
    return stored, room


@inner
def rule_is_on(link: Record, weights: Table, reservoirs: Table, values: Vector) -> bool:
    if values[link.command] != NO_COMMAND:
        link.waiting = False
        return values[link.command] > 0
    stored, room = _storage(link.first_weight, link.end_weight, weights, reservoirs, values)
    stays_on = (link.on | link.waiting) & (stored < (values[link.off_level] - _ROUNDING) * room)
    called = stays_on | (stored <= (values[link.level] + _ROUNDING) * room)
    if link.end_donor == link.end_weight:
        return called
    held, whole = _storage(link.end_weight, link.end_donor, weights, reservoirs, values)
    share = (held / whole if whole > 0 else 0.0) + _ROUNDING
    watched = stored / room if room > 0 else 0.0
    spared = (share >= values[link.min_level]) & (share >= watched + values[link.margin])
    link.waiting = called & (not spared)
    return called & spared


@inner
def apply_stages(demand: Record, triggers: Triggers, reservoirs: Table, values: Vector) -> None:
    """Set the demand's `cut`, and its `stage`: counted from 1, or 0 where nothing is cut."""
    demand.stage, demand.cut = 0, 0.0
    for index in range(demand.first_stage, demand.end_stage):
        stage = triggers.stages[index]
        stored, room = _storage(
            stage.first_weight, stage.end_weight, triggers.weights, reservoirs, values
        )
        level = values[stage.level]
        if stage.on:
            level = max(level, values[stage.off_level])
        stage.on = stored <= (level + _ROUNDING) * room
        if stage.on and values[stage.cut] > demand.cut:
            demand.stage, demand.cut = index - demand.first_stage + 1, values[stage.cut]
    if demand.stage:
        triggers.stages[demand.first_stage + demand.stage - 1].periods += 1
