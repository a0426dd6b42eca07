"""All that the limits look at in a design, laid out as one vector."""

from itertools import accumulate
from typing import NamedTuple

from waterapp.hydraulics.cases import Moment
from waterapp.hydraulics.energy import DAY, Energy
from waterapp.hydraulics.leaks import is_timeless
from waterapp.hydraulics.sizing import Sizing
from waterapp.optim.problem import Vector
from waterapp.project.distribution.elements import Tank

SUSTAINED_DAYS = 14
EMPTY = 0.001
"""In m. A tank with no more than this above its minimum level is empty."""


class Case(NamedTuple):
    """One steady state of a loading case: with several fire junctions, each makes one."""

    loading: int
    hydrant: str | None


class Situation(NamedTuple):
    """A steady state that can be solved on its own: a moment of a run, and perhaps a case in it."""

    moment: Moment
    case: Case | None = None


class Layout:
    """Where each kind of reading stands. A kind that the design does not ask for is empty."""

    def __init__(self, sizing: Sizing) -> None:
        project, design = sizing.project, sizing.design
        self.duration = round(project.times.duration)
        self.all_tanks = [node for node in project.nodes if isinstance(node, Tank)]
        pressure = design.pressure
        limited = pressure.min is not None or pressure.max is not None or design.junction_pressures
        sustained = design.sustainable and self.duration > 0 and not is_timeless(project)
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


class History(NamedTuple):
    """What is needed to go back to the moment at which a reading was taken."""

    moments: list[Moment]
    steps: Vector
    """For each reading but those of cases, the place of its moment."""
    case_moments: list[Moment]
    """For each loading case."""


class Observation(NamedTuple):
    readings: Vector
    steps: int
    """How many times the network was solved in its run."""
    energy: Energy | None = None
    history: History | None = None
