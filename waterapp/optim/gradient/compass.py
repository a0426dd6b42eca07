"""A compass search on common random numbers, to finish what a gradient method began.

A finite difference that straddles a corner of the cost is biased by a share of its width, so a
gradient method stops short of the corner, on its gentler side. Comparing costs has no such bias.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import SeedSequence

from waterapp.optim.model import Model
from waterapp.optim.problem import Box, Vector, child_seed
from waterapp.optim.statistics import compare
from waterapp.running.monitor import Monitor, Progress
from waterapp.running.workers import IN_PROCESS

_WIDEST = 0.05
"""The first step, as a share of the range: a little more than the narrowest difference."""
_FINEST, _FINEST_OF_RANGE = 1e-3, 1e-6
_POLLS_A_VARIABLE, _SWEEPS = 24, 3
_BATCHES, _MOST_SEASONS = 10, 2000
_CONFIRMING_SHARE = 0.3


@dataclass
class CompassSearch:
    model: Model
    box: Box
    budget: int
    seed: SeedSequence
    monitor: Monitor
    cycle: int | None = None
    """Where nothing is random: the steps after which the model's inputs repeat."""
    spent: int = 0

    def finish(self, start: Vector, variables: Sequence[int]) -> Vector:
        """`start`, with these variables moved by round steps for as long as that surely helps."""
        season = self.model.season
        a_poll = (1 - _CONFIRMING_SHARE) * self.budget / (3 * _POLLS_A_VARIABLE * len(variables))
        seasons = min(int(a_poll - self.model.memory) // season, _MOST_SEASONS)
        if self.cycle:
            cycles = min(seasons, _MOST_SEASONS // 10) * season // self.cycle
            length = max(1, cycles) * self.cycle
        elif (length := seasons // _BATCHES * season) <= 0:
            return start
        point = start
        for _ in range(_SWEEPS if len(variables) > 1 else 1):
            before = point
            for index in variables:
                point = self._along(point, index, length)
            if point is before:
                break
        return point if self.cycle or point is start else self._confirmed(start, point, length)

    def _along(self, point: Vector, index: int, length: int) -> Vector:
        low, high, width = self.box.low[index], self.box.high[index], self.box.width[index]
        allowed = self.budget * (1 if self.cycle else 1 - _CONFIRMING_SHARE)
        for step in _round_steps(_WIDEST * width, _FINEST_OF_RANGE * width):
            while self.spent + self._cost(3, length) <= allowed and not self.monitor.stopping:
                points = np.array([point] * 3)
                moved = (float(f"{point[index] + move:.12g}") for move in (-step, step))
                points[1:, index] = np.clip(list(moved), low, high)
                if not (best := self._best(points, length, child_seed(self.seed, 0))):
                    break
                point = points[best]
            if step <= _FINEST * abs(point[index]):
                break
        return point

    def _confirmed(self, start: Vector, point: Vector, length: int) -> Vector:
        """A short sample can lack the rare events that the start allowed for: try a longer one."""
        season = self.model.season
        affordable = ((self.budget - self.spent) // 2 - self.model.memory) // _BATCHES
        length = min(affordable // season * season, 20 * length)
        both = np.array([start, point])
        return both[self._best(both, length, child_seed(self.seed, 1))] if length > 0 else start

    def _cost(self, copies: int, length: int) -> int:
        return copies * (self.model.memory + length * (1 if self.cycle else _BATCHES))

    def _best(self, points: Vector, length: int, seed: SeedSequence) -> int:
        """The cheapest point that clearly beats the first and keeps its constraints, or 0."""
        self.monitor.report(Progress("Refining the answer", self.spent, self.budget))
        self.spent += self._cost(len(points), length)
        run = self.model.begin(len(points), seed, IN_PROCESS)
        if self.model.memory:
            run(points, self.model.memory)
        batches = np.array([run(points, length) for _ in range(1 if self.cycle else _BATCHES)])
        means = batches.mean(axis=0)
        # Under noise, the slack in a constraint is its margin of safety, and is not to be used up.
        limits = np.maximum(means[0, 1:], 0) if self.cycle else means[0, 1:]
        for at in means[:, 0].argsort().tolist():
            cheaper = means[at, 0] < means[0, 0] - 1e-10 * abs(means[0, 0])
            if not (cheaper and (means[at, 1:] <= limits + 1e-12).all()):
                continue
            if self.cycle or compare(batches[:, 0, 0], batches[:, at, 0]).significant:
                return at
        return 0


def _round_steps(largest: float, smallest: float) -> Iterator[float]:
    """Such as 5, 2, 1, 0.5, 0.2."""
    for power in range(math.floor(math.log10(largest)), math.floor(math.log10(smallest)) - 1, -1):
        yield from (step for digit in (5, 2, 1) if (step := digit * 10.0**power) <= largest)
