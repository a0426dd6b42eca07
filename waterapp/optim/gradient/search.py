"""A problem as a method receives it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import SeedSequence

from waterapp.optim.gradient.projection import project
from waterapp.optim.model import Model, Run, require_finite
from waterapp.optim.problem import Box, Result, Vector, child_seed
from waterapp.running.monitor import Monitor, Progress
from waterapp.running.workers import Workers


class BudgetTooSmall(ValueError):
    def __init__(self, least: int) -> None:
        super().__init__(f"the budget is too small for one step, which takes {least:,}")
        self.least = least


@dataclass
class Problem:
    """Counts what a method spends, and turns its points in the unit cube into the model's."""

    model: Model
    box: Box
    start: Vector
    budget: int
    seed: SeedSequence
    monitor: Monitor
    workers: Workers
    linear: tuple[Vector, Vector]
    """Rows A and limits b of the constraints A·point <= b, in the unit cube."""
    may_restart: bool = False
    """Whether a local method may spend some of its budget on other parts of the box."""
    spent: int = 0
    largest: Vector = field(default_factory=lambda: np.zeros(1))
    """The largest size that each of the model's values has had: a scale for its errors."""
    _begun: int = 0
    _stepped: bool = False

    def begin(self, copies: int) -> Run:
        """Start copies of the model on random numbers that no other `begin` has met."""
        return self._counted(self.model.begin(copies, self._next_seed(), self.workers))

    def begin_series(self, copies: int, common: bool) -> Run:
        """The same for `Model.begin_series`. The rows of all stretches come one under another."""
        seed = self._next_seed()
        return self._counted(self.model.begin_series(copies, seed, self.workers, common))

    def _next_seed(self) -> SeedSequence:
        self._begun += 1
        return child_seed(self.seed, 0, self._begun)

    def _counted(self, run: Run) -> Run:
        def counted(points: Vector, steps: int) -> Vector:
            xs = self.box.from_unit(points)
            rows = require_finite(run(xs, steps), xs.reshape(-1, xs.shape[-1]))
            self.spent += len(rows) * steps
            self.largest = np.maximum(self.largest, np.abs(rows).max(axis=0))
            return rows

        return counted

    def rng(self) -> np.random.Generator:
        """For the method's own choices."""
        return np.random.default_rng(child_seed(self.seed, 1))

    def affords(self, copies: int, steps: int) -> bool:
        """Whether to go on. Raises BudgetTooSmall if not even a first step fits."""
        if not self._stepped:
            self._stepped = True
            if self.spent + copies * steps > self.budget:
                raise BudgetTooSmall(copies * steps)
            return True
        return self.spent + copies * steps <= self.budget and not self.monitor.stopping

    def feasible(self, point: Vector) -> Vector:
        """The nearest point within the bounds and the linear constraints."""
        rows, limits = self.linear
        return project(point, rows, limits)

    def report(self, point: Vector, answer: Vector, estimate: float) -> None:
        x, best = self.box.from_unit(point), self.box.from_unit(answer)
        self.monitor.report(Progress("Optimising", self.spent, self.budget, x, best, estimate))

    def result(self, answer: Vector, estimate: float, settled: bool = False) -> Result:
        stopped_by = "user" if self.monitor.stopping else "tolerance" if settled else "budget"
        x = self.box.from_unit(self.feasible(answer))
        return Result(x, float(estimate), self.spent, stopped_by=stopped_by)
