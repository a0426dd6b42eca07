"""Stochastic Nash, leader-follower and leader-follower Nash equilibria (Gaivoronski)."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator, SeedSequence
from numpy.typing import ArrayLike

from waterapp.optim.gradient.descent import Descent, Schedule
from waterapp.optim.gradient.differences import CentralDifferences
from waterapp.optim.gradient.search import BudgetTooSmall
from waterapp.optim.model import ModelError, Run, Static
from waterapp.optim.problem import Box, Result, Vector, as_seed, child_seed
from waterapp.optim.statistics import margin
from waterapp.running.monitor import Monitor, Progress
from waterapp.running.workers import Workers, open_workers

Cost = Callable[[list[Vector], Generator], float]

_SEARCH_SHARE, _DEVIATION_SHARE = 0.75, 0.17
_SCORING_BATCHES = 20
_LEADER_PACE = 0.4
"""Leaders move more slowly, so that their followers keep up."""


@dataclass(frozen=True)
class Actor:
    """Minimises E[cost(xs, rng)] over its own vector; `xs` holds every actor's, in order.

    A leader knows that the others will reply to its choice. Each constraint g means
    E[g(xs, rng)] <= 0.
    """

    cost: Cost
    x0: ArrayLike
    bounds: Sequence[tuple[float, float]]
    leader: bool = False
    constraints: Sequence[Cost] = ()


@dataclass(frozen=True, kw_only=True)
class Equilibrium(Result):
    """`x` holds every actor's vector, and `fun` is the sum of their costs."""

    x: Any
    costs: tuple[float, ...]
    """Each actor's mean cost, on fresh samples."""
    gains: tuple[float, ...]
    """What each could still save by deviating alone; for a leader, with the followers' reply."""
    gain_margins: tuple[float, ...]
    """Half the width of each gain's 95% confidence interval."""


def equilibrium(
    actors: Sequence[Actor],
    *,
    budget: int = 200_000,
    difference: float = 0.003,
    seed: int | SeedSequence = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    monitor: Monitor | None = None,
) -> Equilibrium:
    """Run one stochastic gradient process for each actor, all at once.

    budget: the most calls of all the actors' costs. A quarter of it goes to checking the answer.
    difference: the narrowest finite difference, as a share of each range. Costs that jump, as
        yes-or-no decisions make them, want about 0.03.
    """
    if not actors:
        raise ValueError("there must be at least one actor")
    with open_workers(jobs if executor else jobs or 1, executor) as workers:
        game = _Game(actors, budget, difference, as_seed(seed), workers, monitor or Monitor())
        everyone = list(range(len(actors)))
        _, point = game.settle(everyone, game.start, int(_SEARCH_SHARE * budget), shown=True)
        stopped_by = "user" if game.monitor.stopping else "budget"
        # After a stop, the check is only as thorough as the search was.
        each = game.spent / _SEARCH_SHARE / len(actors)
        scores = []
        for index, actor in enumerate(actors):
            moving = [i for i in everyone if i == index or (actor.leader and not actors[i].leader)]
            both = game.settle(moving, point, int(_DEVIATION_SHARE * each))
            calls = int((1 - _SEARCH_SHARE - _DEVIATION_SHARE) * each)
            scores.append(game.score(index, both, calls))
    costs = tuple(float(pairs[:, 0].mean()) for pairs in scores)
    return Equilibrium(
        x=np.split(game.box.from_unit(point), game.splits),
        fun=sum(costs),
        spent=game.spent,
        stopped_by=stopped_by,
        costs=costs,
        gains=tuple(max(0.0, float((pairs[:, 0] - pairs[:, 1]).mean())) for pairs in scores),
        gain_margins=tuple(margin(pairs[:, 0] - pairs[:, 1]) for pairs in scores),
    )


class _Player:
    """One actor's iterate, within the joint point of all."""

    def __init__(self, index: int, actor: Actor, part: slice, joint: Vector) -> None:
        self.index, self.part = index, part
        self.estimator = CentralDifferences(Box(actor.bounds), centred=bool(actor.constraints))
        self.descent = Descent(joint[part], (np.empty((0, joint[part].size)), np.empty(0)))

    def probes(self, joint: Vector, spread: float) -> Vector:
        points = np.tile(joint, (self.estimator.copies, 1))
        points[:, self.part] = self.estimator.probes(self.descent.point, spread)
        return points


def _placed(joint: Vector, players: Sequence[_Player], averaged: bool = False) -> Vector:
    point = joint.copy()
    for player in players:
        point[player.part] = player.descent.final() if averaged else player.descent.point
    return point


class _Game:
    def __init__(
        self,
        actors: Sequence[Actor],
        budget: int,
        difference: float,
        seed: SeedSequence,
        workers: Workers,
        monitor: Monitor,
    ) -> None:
        starts = [np.asarray(actor.x0, dtype=float).ravel() for actor in actors]
        for index, (actor, start) in enumerate(zip(actors, starts, strict=True)):
            if not 0 < start.size == len(actor.bounds):
                raise ValueError(f"actor {index}: x0 must hold a number for each pair of bounds")
        self.box = Box([bound for actor in actors for bound in actor.bounds])
        self.start = self.box.to_unit(np.concatenate(starts))
        edges = np.cumsum([0, *(start.size for start in starts)]).tolist()
        self.splits, self._parts = edges[1:-1], list(map(slice, edges, edges[1:]))
        self._actors, self._budget, self._difference = actors, budget, difference
        self._seed, self._workers, self.monitor = seed, workers, monitor
        self.spent = self._streams = 0

    def settle(self, moving: list[int], joint: Vector, budget: int, shown: bool = False) -> Vector:
        """Two points: where the actors start, and the equilibrium among those that are moving.

        A leader's differences must include the reply to each point that it tries. So each such
        point has its own set of followers, who adapt to it on the same random numbers. So has
        the start of a leader that deviates, or the followers' sampling error would pass for a gain.
        """

        def players(indices: list[int]) -> list[_Player]:
            return [_Player(i, self._actors[i], self._parts[i], joint) for i in indices]

        following = [index for index in moving if not self._actors[index].leader]
        leaders, followers = players([i for i in moving if i not in following]), players(following)
        replies = [players(following) for p in leaders for _ in range(p.estimator.copies)]
        anchored = [players(following)] if leaders and not shown else []
        worlds = [followers, *replies, *anchored]
        calls = len(replies) + len(worlds) * sum(p.estimator.copies for p in followers)
        if budget < calls:
            if shown:
                raise BudgetTooSmall(int(calls / _SEARCH_SHARE) + 1)
            return np.array([joint, joint])
        self._streams += 1
        runs = {index: self._begin(index) for index in moving}
        schedule = Schedule(budget // calls, self._difference)
        least_spread = (
            0.015 if following else 0.0
        )  # a reply must stand out from the followers' jitter
        while schedule.time < budget // calls:
            block, spread = min(schedule.block, budget // calls - schedule.time), schedule.spread
            now = _placed(joint, leaders)
            tried = [x for leader in leaders for x in leader.probes(now, max(spread, least_spread))]
            points = [
                _placed(x, world) for x, world in zip([now, *tried, joint], worlds, strict=False)
            ]
            # Each actor's cost is run once, for all worlds, so that they share random numbers.
            for place, index in enumerate(following):
                copies = [world[place] for world in worlds]
                probes = np.vstack(
                    [p.probes(x, spread) for p, x in zip(copies, points, strict=True)]
                )
                results = np.split(runs[index](probes, block), len(copies))
                for player, rows in zip(copies, results, strict=True):
                    player.descent.update(*player.estimator.read(rows), block, schedule.step)
            first, pace = 1, _LEADER_PACE if following else 1.0
            for leader in leaders:
                rows = runs[leader.index](
                    np.array(points[first : first + leader.estimator.copies]), block
                )
                leader.descent.update(*leader.estimator.read(rows), block, pace * schedule.step)
                first += leader.estimator.copies
            schedule.time += block
            self._report([*leaders, *followers] if shown else [], joint)
            if shown and self.monitor.stopping:
                break
        ends = (anchored[0] if anchored else [], [*leaders, *followers])
        return np.array([_placed(joint, end, averaged=True) for end in ends])

    def score(self, index: int, points: Vector, calls: int) -> Vector:
        """Batch means of an actor's cost at two points, on fresh random numbers."""
        self._streams += 1
        run, batches = self._begin(index), min(max(calls // 2, 2), _SCORING_BATCHES)
        return np.array([run(points, max(1, calls // (2 * batches)))[:, 0] for _ in range(batches)])

    def _begin(self, index: int) -> Run:
        actor = self._actors[index]
        cost, *limits = (partial(_split, f, self._parts) for f in (actor.cost, *actor.constraints))
        run = Static(cost, limits).begin(0, child_seed(self._seed, self._streams), self._workers)

        def counted(points: Vector, steps: int) -> Vector:
            self.spent += len(points) * steps
            try:
                return run(self.box.from_unit(points), steps)
            except ModelError as error:
                raise ModelError(f"Actor {index}: {error}", error.x) from error

        return counted

    def _report(self, players: list[_Player], joint: Vector) -> None:
        if not players:
            self.monitor.report(
                Progress("Trying each actor's deviations", self.spent, self._budget)
            )
            return
        x, answer = (self.box.from_unit(_placed(joint, players, mean)) for mean in (False, True))
        total = sum(player.descent.estimate for player in players)
        self.monitor.report(
            Progress("Seeking equilibrium", self.spent, self._budget, x, answer, total)
        )


def _split(function: Cost, parts: list[slice], x: Vector, rng: Generator) -> float:
    return function([x[part] for part in parts], rng)
