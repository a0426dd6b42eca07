"""One dam as a machine of four states, which changes state only at events.

Time is continuous and counted in periods, within each of which the rates are constant. An event
is intake crossing supply, or the dam becoming full or empty.
"""

from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from waterapp.optim.problem import Vector

State = Literal["filling", "overflowing", "release", "drought"]

_ROUNDING = 1e-10


class Phase(NamedTuple):
    state: State
    start: float
    end: float
    volume: float
    """At its end."""


class Trajectory(NamedTuple):
    phases: list[Phase]
    overflow: Vector
    """In each period."""
    short: Vector
    """What it could not give in each period."""

    @property
    def final_volume(self) -> float:
        return self.phases[-1].volume

    def dry_season(self) -> tuple[float, float] | None:
        """The start and end of the longest time in which supply is above intake."""
        seasons: list[tuple[float, float]] = []
        for phase in self.phases:
            if phase.state == "drought" and seasons and seasons[-1][1] == phase.start:
                seasons[-1] = seasons[-1][0], phase.end
            elif phase.state in ("release", "drought"):
                seasons.append((phase.start, phase.end))
        return max(seasons, key=lambda season: season[1] - season[0], default=None)


def run_dam(volume: float, lowest: float, highest: float, net: Vector) -> Trajectory:
    """`net` is intake less supply, in each period."""
    negligible = _ROUNDING * highest
    gained = np.concatenate([[0.0], net.cumsum()])
    moving = np.flatnonzero(np.abs(net) > negligible)
    rising = net[moving] > 0
    crossings = moving[1:][rising[1:] != rising[:-1]].tolist()

    trajectory = Trajectory([], np.zeros(net.size), np.zeros(net.size))
    for start, end in pairwise([0, *crossings, net.size]):
        change = float(gained[end] - gained[start])
        moves: State = "filling" if change >= 0 else "release"
        limit = highest if change >= 0 else lowest
        room = abs(limit - volume)
        if abs(change) <= room + negligible:
            volume = min(max(volume + change, lowest), highest)
            trajectory.phases.append(Phase(moves, start, end, volume))
            continue
        beyond = np.abs(gained[start : end + 1] - gained[start]) - room
        after = int(np.argmax(beyond > 0))
        event = start + after - float(beyond[after] / (beyond[after] - beyond[after - 1]))
        volume = limit
        if event > start:
            trajectory.phases.append(Phase(moves, start, event, volume))
        trajectory.phases.append(
            Phase("overflowing" if change > 0 else "drought", event, end, volume)
        )
        excess = trajectory.overflow if change > 0 else trajectory.short
        excess[start:end] = np.diff(np.maximum(beyond, 0))
    return trajectory
