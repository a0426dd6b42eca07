"""All that the limits look at in a design, laid out as one vector."""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from waterapp.hydraulics.cases import Moment
from waterapp.hydraulics.energy import DAY, Energy
from waterapp.hydraulics.sizing import Sizing
from waterapp.optim.problem import Vector
from waterapp.project.distribution.elements import Tank
from waterapp.project.distribution.schema import DistributionProject

SUSTAINED_DAYS = 14
EMPTY = 0.001
"""In m. A tank with no more than this above its minimum level is empty."""
_BLOCK = 50_000


class Case(NamedTuple):
    """One steady state of a loading case: with several fire junctions, each makes one."""

    loading: int
    hydrant: str | None


class Situation(NamedTuple):
    """A steady state that can be solved on its own: a moment of a run, and perhaps a case in it."""

    moment: Moment
    case: Case | None = None


def _repeats_itself(project: DistributionProject) -> bool:
    """Whether the network's own run holds every state that a longer one would."""
    if project.controls or project.rules or any(node.type == "tank" for node in project.nodes):
        return False
    periods = math.lcm(*(len(pattern.multipliers) for pattern in project.patterns))
    return (periods - 1) * (project.times.pattern_step or 3600) <= project.times.duration


class Layout:
    """Where each kind of reading stands. A kind that the design does not ask for is empty."""

    def __init__(self, sizing: Sizing) -> None:
        project, design = sizing.project, sizing.design
        self.duration = round(project.times.duration)
        self.all_tanks = [node for node in project.nodes if isinstance(node, Tank)]
        pressure = design.pressure
        limited = pressure.min is not None or pressure.max is not None or design.junction_pressures
        sustained = design.sustainable and self.duration > 0 and not _repeats_itself(project)
        sustained = sustained and bool(limited or self.all_tanks)
        self.horizon = max(self.duration, SUSTAINED_DAYS * DAY * sustained)
        """The seconds that are simulated."""
        self.states = [
            Case(number, hydrant)
            for number, loading in enumerate(design.loadings)
            for hydrant in dict.fromkeys(loading.junctions) or [None]
        ]
        self.junctions = count = len(project.junctions)
        longer = self.horizon > self.duration
        sizes = [count, count, count * longer, count * longer, int(longer)]
        sizes += [len(self.all_tanks) * sustained, len(sizing.pipes) * bool(design.max_velocity)]
        ends = list(accumulate([*sizes, count * len(self.states)]))
        parts = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]
        self.lowest, self.highest, self.later_lowest, self.later_highest = parts[:4]
        """Pressures in the network's own run, and up to the horizon."""
        self.days = parts[4]
        """For how long the network balances."""
        self.tanks = parts[5]
        """The least depth above the minimum level, or minus the days left when it empties."""
        self.speeds, self.cases = parts[6:]
        self.size = ends[-1]

    def of_case(self, number: int) -> slice:
        start = self.cases.start + number * self.junctions
        return slice(start, start + self.junctions)


class RunLog:
    """The extremes of a run. Steps are taken in a block at a time, which is quick in a small
    network and needs little memory in a large one."""

    def __init__(
        self, layout: Layout, per_metre: float, tank_places: list[int], *, with_steps: bool
    ) -> None:
        self._layout, self._per_metre, self._tank_places = layout, per_metre, tank_places
        self._times: list[int] = []
        self._pressures: list[list[float]] = []
        self._speeds: list[Vector] = []
        self._taken, self._with_steps = 0, with_steps
        self._least: dict[str, Vector] = {}
        self._at: dict[str, NDArray[np.intp]] = {}
        self.steps = np.zeros(layout.cases.start * with_steps, dtype=np.intp)
        """At which each reading was taken."""

    def add(self, now: int, pressures: list[float], speeds: Vector | None) -> None:
        """The pressures are of all nodes, in the file's units. That of a tank is its level."""
        self._times.append(now)
        self._pressures.append(pressures)
        if speeds is not None:
            self._speeds.append(speeds)
        if len(self._times) * len(pressures) > _BLOCK:
            self._take_in()

    def _take_in(self) -> None:
        layout = self._layout
        if not self._times:
            return
        block = np.array(self._pressures) / self._per_metre
        self._lower("lowest", block[:, : layout.junctions])
        self._lower("highest", -block[:, : layout.junctions])
        if self._speeds:
            self._lower("speeds", -np.array(self._speeds))
        if layout.tanks.stop > layout.tanks.start:
            depths = block[:, self._tank_places] - [tank.min_level for tank in layout.all_tanks]
            days_left = np.maximum(layout.horizon - np.array(self._times), 0)[:, None] / DAY
            self._lower("tanks", np.where(depths > EMPTY, depths, -days_left))
        self._taken += len(self._times)
        self._times, self._pressures, self._speeds = [], [], []

    def _lower(self, name: str, block: Vector) -> None:
        least, before = block[0] if len(block) == 1 else block.min(axis=0), self._least.get(name)
        if self._with_steps:
            at = block.argmin(axis=0) + self._taken
            self._at[name] = at if before is None else np.where(least < before, at, self._at[name])
        self._least[name] = least if before is None else np.minimum(least, before)

    def _write(self, readings: Vector, **parts: slice) -> None:
        self._take_in()
        for name, part in parts.items():
            if part.stop > part.start:
                least = self._least[name]
                readings[part] = -least if name in ("highest", "speeds") else least
                if self._with_steps:
                    self.steps[part] = self._at[name]

    def write_own_run(self, readings: Vector) -> None:
        layout = self._layout
        self._write(readings, lowest=layout.lowest, highest=layout.highest, speeds=layout.speeds)

    def write_whole_run(self, readings: Vector) -> None:
        layout = self._layout
        later = {"lowest": layout.later_lowest, "highest": layout.later_highest}
        self._write(readings, **later, tanks=layout.tanks)


class History(NamedTuple):
    """What is needed to go back to the moment at which a reading was taken."""

    moments: list[Moment]
    steps: NDArray[np.intp]
    """For each reading but those of cases, the place of its moment."""
    case_moments: list[Moment]
    """For each loading case."""


class Observation(NamedTuple):
    readings: Vector
    steps: int
    """How many times the network was solved in its run."""
    energy: Energy | None = None
    history: History | None = None
