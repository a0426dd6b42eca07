"""The game of the producers' thresholds."""

import itertools
from dataclasses import replace

import numpy as np
from numpy.random import SeedSequence

from waterapp import optim
from waterapp.optim import Actor, Equilibrium, Monitor, Progress
from waterapp.optim.games import Effort, Game
from waterapp.optim.model import Run
from waterapp.optim.problem import Vector
from waterapp.running.workers import Workers
from waterapp.supply.economy.world import Futures, World

TOLERANCE = 0.001
"""A gain by deviating that counts, as a share of a present value. Most of that value is the profit
of existing capacity, which no threshold changes."""

_DIFFERENCE, _MOST_UPDATES = 0.015, 200
_BEST_REPLIES = 5
_EFFORT = Effort(0.1, 3.0, 0.5)
"""A scan of thresholds costs far less than its count of runs, since they share trajectories."""
_WORTH_A_THREAD = 600
"""Microseconds."""


def settle(
    world: World, start: Vector, budget: int, seed: SeedSequence, workers: Workers, monitor: Monitor
) -> Equilibrium:
    """The producers' thresholds under the world's policy.

    Where one would rather deviate, it does, and all are checked again: best-response dynamics.
    """
    game = game_of(world, start, False, budget, seed, workers, monitor)
    point = game.search()
    for left in range(_BEST_REPLIES, -1, -1):
        checks = [game.check(index, point, _EFFORT, TOLERANCE) for index in range(start.size)]
        failing = [check for check in checks if check.fails(TOLERANCE)]
        if not (failing and left) or monitor.stopping:
            break
        point = max(failing, key=lambda check: check.gain / (abs(check.cost) or 1e-300)).deviation
    found = game.result(point, checks)
    return replace(
        found, x=[x**2 for x in found.x], deviations=tuple(x**2 for x in found.deviations)
    )


def game_of(
    world: World, start: Vector, led: bool, budget: int, seed: SeedSequence, workers: Workers,
    monitor: Monitor, updates: int = _MOST_UPDATES,
) -> Game:  # fmt: skip
    """A producer's variable is the square root of its threshold.

    Thresholds may be up to 100%, but are mostly under 20%, where the steps must be finer.
    """
    actors = [Actor(_Loss(world, at), [x**0.5], [(0, 1)]) for at, x in enumerate(start)]
    if led:
        bounds = [(lever.min, lever.max) for lever in world.levers.values()]
        actors.append(Actor(_Loss(world, start.size), world.policy, bounds, leader=True))
    return Game(
        actors, budget, _DIFFERENCE, seed, workers, _InPercent(start.size, monitor), updates
    )


class _Loss(optim.Model):
    """Minus an actor's present value. Producers come first, and then any authority."""

    def __init__(self, world: World, actor: int) -> None:
        self._world, self._actor = world, actor

    def begin(self, copies: int, seed: SeedSequence, workers: Workers) -> Run:
        world, rng = self._world, np.random.default_rng(seed)
        count, policy, no_books = world.industry.market.size, world.policy, world.empty_books(0)

        def values(part: tuple[Vector, Futures]) -> Vector:
            points, futures = part
            led = points.shape[1] > count
            policies = points[:, count:].copy() if led else np.tile(policy, (len(points), 1))
            return world.run(points[:, :count] ** 2, policies, futures, no_books)[:, :, self._actor]

        def run(points: Vector, steps: int) -> Vector:
            futures, work = world.draw(rng, steps), world.work * steps * len(points)
            jobs = max(1, min(workers.jobs, int(work / _WORTH_A_THREAD)))
            if by_future := steps >= jobs:
                parts = [(points, futures.some(at)) for at in _cut(steps, jobs)]
            else:
                parts = [(points[at], futures) for at in _cut(len(points), jobs)]
            others = [workers.executor.submit(values, p) for p in parts[1:] if workers.executor]
            done = [values(parts[0]), *(other.result() for other in others)]
            return -np.concatenate(done, axis=int(not by_future)).mean(axis=0)[:, np.newaxis]

        return run


def _cut(count: int, parts: int) -> list[slice]:
    edges = sorted({count * part // parts for part in range(parts + 1)})
    return list(itertools.starmap(slice, itertools.pairwise(edges)))


class _InPercent(Monitor):
    """Reports the thresholds, and a pool's priorities, in percent; and values as gains."""

    def __init__(self, producers: int, monitor: Monitor) -> None:
        super().__init__()
        self._producers, self._monitor = producers, monitor

    def report(self, progress: Progress) -> None:
        if progress.x is not None and progress.answer is not None:
            x, answer = self._shown(progress.x), self._shown(progress.answer)
            progress = replace(progress, x=x, answer=answer, estimate=-(progress.estimate or 0.0))
        self._monitor.report(progress)
        self.stopping = self._monitor.stopping

    def _shown(self, point: Vector) -> Vector:
        roots, priorities = np.split(point, [self._producers])
        return 100 * np.append(roots**2, priorities)
