"""Ranking strategies by simulation on common random numbers."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from waterapp.optim.discrete.cache import EvaluationCache, Rank
from waterapp.optim.problem import Vector
from waterapp.project.supply.targets import Target
from waterapp.running.monitor import Monitor, Progress
from waterapp.supply.planning.futures import Futures
from waterapp.supply.planning.simulation import Paths, joined, simulate
from waterapp.supply.planning.stages import Stages
from waterapp.supply.planning.works import Sign, Strategy

_BATCH = 8


@dataclass(frozen=True)
class Bench:
    """Runs strategies on the same futures. No number depends on the threads."""

    stages: Stages
    blocks: Sequence[Futures]
    pool: Executor | None
    monitor: Monitor
    caution: float = 0.0
    """A target's measure is taken to be its mean and so many of its standard deviations."""

    @property
    def count(self) -> int:
        return sum(block.count for block in self.blocks)

    def paths(self, strategies: Sequence[Strategy], detail: bool = False) -> list[Paths]:
        tasks = [(strategy, block) for strategy in strategies for block in self.blocks]
        # With one future the time goes on Python's own work, which threads only slow.
        each = self.pool.map if self.pool and self.count > 1 else map
        done = list(each(lambda task: simulate(self.stages, task[0], task[1], detail), tasks))
        size = len(self.blocks)
        return [joined(done[first : first + size]) for first in range(0, len(done), size)]

    def missed(self, paths: Paths) -> Vector:
        measures = paths.targets.mean(axis=0) + self.caution * paths.targets.std(axis=0)
        return excess(measures, self.stages.horizon.project.targets)

    def rank(self, paths: Paths) -> Rank:
        """To twelve digits, so that plans which tie on paper tie here."""
        cost = paths.present(self.stages.works.discount).mean()
        return float(f"{self.missed(paths).sum():.12g}"), float(f"{cost:.12g}")


def excess(measures: Vector, targets: Sequence[Target]) -> Vector:
    """For each year, how far its measures pass the targets, each as a share of its limit."""
    limits = np.array([target.max for target in targets])
    over = np.maximum(measures - limits * (1 + 1e-9) - 1e-12, 0)
    return np.asarray((over / np.where(limits > 0, limits, 1.0)).sum(axis=-1))


class Judge(EvaluationCache[Strategy]):
    """First by how far the service targets are missed over all years, and then by present cost."""

    def __init__(self, bench: Bench, evaluations: int, doing: str) -> None:
        super().__init__(bench.stages.works.nothing, evaluations, _BATCH)
        self.bench, self.works = bench, bench.stages.works
        self._budget, self._doing = evaluations, doing

    def grant(self, evaluations: int) -> None:
        """A new budget, in place of what is left."""
        self._budget = self.evaluations_left = evaluations

    def evaluate(self, batch: Sequence[Strategy]) -> Sequence[Rank]:
        return list(map(self.bench.rank, self.bench.paths(batch)))

    def offer(self, candidate: Strategy, rank: Rank) -> None:
        """Of plans that tie, the one that builds least and latest is the best."""
        if (rank, self.haste(candidate)) < (self.best_rank, self.haste(self.best)):
            self.best, self.best_rank = candidate, rank

    def haste(self, strategy: Strategy) -> tuple[int, int, int]:
        dates = [when for when in strategy if isinstance(when, int)]
        return len(self.works.chosen(strategy)), -len(dates), -sum(dates)

    def carry_on(self) -> bool:
        spent = self._budget - self.evaluations_left
        dates = np.array([np.nan if isinstance(when, Sign) else when for when in self.best])
        answer = None if np.isnan(dates).any() else dates
        progress = Progress(self._doing, spent, self._budget, None, answer, self.best_rank[1])
        self.bench.monitor.report(progress)
        return not self.bench.monitor.stopping
