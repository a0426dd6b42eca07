"""Simulations of candidate designs, run by workers and counted against the budget."""

import time
from collections.abc import Sequence

import numpy as np

from waterapp.hydraulics.leaks import is_timeless, run_seconds
from waterapp.hydraulics.limits import Limit, limits_of, simulations_for_limits
from waterapp.hydraulics.run import State
from waterapp.hydraulics.sizing import Sizing
from waterapp.optim.problem import Vector
from waterapp.running.monitor import Monitor, Progress
from waterapp.running.processes import Pool

_REPORT_SECONDS = 0.05


class Trials:
    def __init__(self, sizing: Sizing, pool: Pool, budget: int, monitor: Monitor) -> None:
        self.sizing, self.pool, self.budget, self.monitor = sizing, pool, budget, monitor
        self.limits: list[Limit] = limits_of(sizing)
        self.cost_of_limits = simulations_for_limits(sizing)
        self.spent = 0
        self._reported, self._progress = 0.0, Progress("Starting")
        # Rough seconds for one run of each kind. They are reckoned and not timed, so that what is
        # derived from them, such as the default budget, is the same on every machine.
        project, times = sizing.project, sizing.project.times
        steps = (times.hydraulic_step, times.pattern_step, times.report_step)
        step, links = min(round(step) or 3600 for step in steps), len(project.links) + 10
        plain = 1e-6 * (100 + links * (1.2 + 0.6 * times.duration / step))
        scenario_steps = 0 if is_timeless(project) else run_seconds(project) / step
        self.scenario_effort = 1e-6 * (100 + links * (6 + 1.5 * scenario_steps))
        self.effort = self.scenario_effort if sizing.weights.unmet_volume else plain

    @property
    def left(self) -> int:
        return self.budget - self.spent

    def excesses(self, designs: Sequence[Vector] | Vector) -> list[Vector | None]:
        """Over each limit, and last over the most that may be spent, in per cent of it."""
        self.spent += self.cost_of_limits * len(designs)
        found = self.pool.map("excesses", [(design,) for design in designs])
        most = self.sizing.design.max_cost
        if most is None:
            return found
        prices = (self.sizing.pipe_prices(design).sum() for design in designs)
        return [
            None if excesses is None else np.append(excesses, 100 * (price - most) / (most or 1))
            for excesses, price in zip(found, prices, strict=True)
        ]

    def unmet(self, designs: Sequence[Vector] | Vector, seeds: Sequence[int]) -> Vector:
        """In m³, for each design under the scenario of its seed."""
        self.spent += len(seeds)
        return np.array(self.pool.map("unmet", list(zip(designs, seeds, strict=True))))

    def peak_state(self, design: Vector) -> State | None:
        self.spent += 1
        return self.pool.map("peak_state", [(design,)])[0]

    def report(self, latest: Vector, answer: Vector, estimate: float | None) -> None:
        """Pass on a few reports a second. The designs have a diameter for each variable."""
        if time.monotonic() - self._reported >= _REPORT_SECONDS:
            self.announce(
                Progress("Sizing pipes", self.spent, self.budget, latest, answer, estimate)
            )

    def announce(self, progress: Progress) -> None:
        self._reported = time.monotonic()
        self._progress = Progress(progress.stage, progress.spent, progress.budget)
        self.monitor.report(progress)

    def wait(self) -> None:
        """Let the monitor pause or cancel while a worker is busy."""
        self.monitor.report(self._progress)
