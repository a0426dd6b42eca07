"""Simulations of candidate designs, run by workers and counted against the budget."""

import math
import time
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from waterapp.hydraulics.energy import Energy
from waterapp.hydraulics.influence import Influence
from waterapp.hydraulics.leaks import is_timeless, run_seconds
from waterapp.hydraulics.limits import Limits
from waterapp.hydraulics.readings import Layout, Observation, Situation
from waterapp.hydraulics.run import State
from waterapp.hydraulics.sizing import Sizing
from waterapp.hydraulics.survey import Survey, survey
from waterapp.optim.problem import Vector
from waterapp.running.monitor import Monitor, Progress
from waterapp.running.processes import Pool

_REPORT_SECONDS = 0.05
_SOLVES_AN_INFLUENCE = 6


class Trials:
    """Efforts are rough seconds. They are reckoned from counted work and never timed, so that what
    follows from them, such as the default budget, is the same on every machine."""

    def __init__(self, sizing: Sizing, pool: Pool, budget: int, monitor: Monitor) -> None:
        self.sizing, self.pool, self.budget, self.monitor = sizing, pool, budget, monitor
        self.start = sizing.existing
        self.overdraft = 0
        """Simulations beyond the budget that may go to finding a first sound design."""
        self.cut_short = False
        """Whether the budget ended while a rehabilitation was still gaining."""
        self.cost_of_limits = 1 + len(Layout(sizing).states)
        self._spent = 0.0
        self._reported, self._progress = 0.0, Progress("Starting")
        project, times = sizing.project, sizing.project.times
        steps = (times.hydraulic_step, times.pattern_step, times.report_step)
        step, self._links = min(round(step) or 3600 for step in steps), len(project.links) + 10
        scenario_steps = 0 if is_timeless(project) else run_seconds(project) / step
        self.scenario_effort = 1e-6 * (100 + self._links * (6 + 1.5 * scenario_steps))
        self.steady_effort = 1e-6 * (100 + 1.2 * self._links)

    @cached_property
    def survey(self) -> Survey:
        """It is not counted against the budget, and nor is the check of the answer."""
        return survey(self.sizing, self.pool)

    @property
    def limits(self) -> Limits:
        return self.survey.limits

    @cached_property
    def check_effort(self) -> float:
        """Of checking one design against every limit."""
        run = 1e-6 * (self.survey.steps - 1) * (10 + 0.6 * self._links)
        return run + self.cost_of_limits * self.steady_effort

    @property
    def effort(self) -> float:
        """Of the average simulation."""
        unmet = self.sizing.weights.unmet_volume
        return self.scenario_effort if unmet else self.check_effort / self.cost_of_limits

    @property
    def spent(self) -> int:
        return math.ceil(self._spent)

    @property
    def left(self) -> int:
        return self.budget - self.spent

    def observed(
        self, designs: Sequence[Vector] | Vector, *, in_full: bool = False
    ) -> list[Observation | None]:
        self._spent += self.cost_of_limits * len(designs)
        return self.pool.map("observe", [(design, in_full) for design in designs])

    def excesses_of(self, design: Vector, observed: Observation) -> Vector:
        """Over each limit, and last over the most that may be spent, in per cent of it."""
        excesses, most = self.limits.excesses(observed.readings), self.sizing.design.max_cost
        if most is None:
            return excesses
        price = self.sizing.pipe_prices(design).sum()
        return np.append(excesses, 100 * (price - most) / (most or 1))

    def excesses(self, designs: Sequence[Vector] | Vector) -> list[Vector | None]:
        pairs = zip(designs, self.observed(designs), strict=True)
        return [None if seen is None else self.excesses_of(design, seen) for design, seen in pairs]

    def energy_cost(self, energy: Energy | None) -> float:
        """The present cost of pumping over the life of the works, where the design counts it."""
        life = self.sizing.design.energy
        if not (life and energy):
            return 0.0
        return life.present_days * (energy.cost if life.price is None else life.price * energy.kwh)

    def steady(self, designs: Sequence[Vector], situation: Situation) -> list[Vector | None]:
        """One moment of a long run counts as its share of a simulation."""
        self._spent += len(designs) * self.steady_share
        return self.pool.map("steady", [(design, situation) for design in designs])

    def influence(self, design: Vector, situation: Situation, nodes: list[str]) -> Influence | None:
        self._spent += min(_SOLVES_AN_INFLUENCE * self.steady_share, 1)
        return self.pool.map("influence", [(design, situation, nodes)])[0]

    @cached_property
    def steady_share(self) -> float:
        handing_over = 3e-4
        return min((self.steady_effort + handing_over) * self.cost_of_limits / self.check_effort, 1)

    def unmet(self, designs: Sequence[Vector] | Vector, seeds: Sequence[int]) -> Vector:
        """In m³, for each design under the scenario of its seed."""
        self._spent += len(seeds)
        volumes = self.pool.map("unmet", list(zip(designs, seeds, strict=True)))
        return np.array(volumes) * self.sizing.runs_counted

    def peak_state(self, design: Vector) -> State | None:
        self._spent += 1
        return self.pool.map("peak_state", [(design,)])[0]

    @property
    def report_is_due(self) -> bool:
        return time.monotonic() - self._reported >= _REPORT_SECONDS

    def report(self, latest: Vector, answer: Vector, estimate: float | None) -> None:
        """Pass on a few reports a second. The designs have a diameter for each variable."""
        if self.report_is_due:
            budget = max(self.budget, self.spent)
            self.announce(Progress("Sizing pipes", self.spent, budget, latest, answer, estimate))

    def announce(self, progress: Progress) -> None:
        self._reported = time.monotonic()
        self._progress = Progress(progress.stage, progress.spent, progress.budget)
        self.monitor.report(progress)

    def wait(self) -> None:
        """Let the monitor pause or cancel while a worker is busy."""
        self.monitor.report(self._progress)
