"""Stochastic Nash, leader-follower and leader-follower Nash equilibria (Gaivoronski)."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SeedSequence

from waterapp.optim.actors import Actor, Player, model_of, placed
from waterapp.optim.gradient.descent import Schedule
from waterapp.optim.gradient.search import BudgetTooSmall
from waterapp.optim.model import ModelError, Run
from waterapp.optim.problem import Box, Result, Vector, as_seed, child_seed, latin_hypercube
from waterapp.optim.statistics import margin
from waterapp.running.monitor import Monitor, Progress
from waterapp.running.workers import Workers, open_workers

_SEARCH_SHARE = 0.75
_SCANNED, _SCANNED_BY_A_LEADER, _NEAR = 201, 5, 0.1
_FINALISTS, _KEPT_ONE_IN = 8, 3
_SCORING_BATCHES, _MOST_SCORINGS = 20, 8
_LEADER_PACE = 0.4
"""Leaders move more slowly, so that their followers keep up."""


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
    deviations: tuple[Vector, ...] = ()
    """The vector at which each actor has that gain."""

    def holds(self, tolerance: float = 0.01) -> bool:
        """Whether the search ended, and no actor surely saves that share by deviating."""
        figures = zip(self.costs, self.gains, self.gain_margins, strict=True)
        gaining = (gain - half > tolerance * abs(cost) for cost, gain, half in figures)
        return self.stopped_by != "user" and not any(gaining)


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

    budget: the most calls of all the actors' costs, or steps of a SteadyState. A quarter of it
        goes to checking the answer, by deviations near it and over each actor's whole range.
    difference: the narrowest finite difference, as a share of each range. Costs that jump, as
        yes-or-no decisions make them, want about 0.03.
    """
    if not actors:
        raise ValueError("there must be at least one actor")
    with open_workers(jobs if executor else jobs or 1, executor) as workers:
        game = Game(actors, budget, difference, as_seed(seed), workers, monitor or Monitor())
        point = game.search()
        return game.result(point, [game.check(at, point, Effort()) for at in range(len(actors))])


class Effort(NamedTuple):
    """What a check spends on an actor, as shares of that actor's part of the search."""

    near: float = 0.13
    """On following its gradient."""
    scan: float = 0.095
    score: float = 0.105


class Check(NamedTuple):
    """An actor's cost at a point, and the best that it was found to do by deviating alone."""

    cost: float
    gain: float
    margin: float
    deviation: Vector
    """The joint point in the unit cube, with any followers' reply."""

    def fails(self, tolerance: float) -> bool:
        return self.gain - self.margin > tolerance * abs(self.cost)


class Game:
    """Points are in the unit cube. `search` finds one, and `check` tries deviations from any."""

    def __init__(
        self,
        actors: Sequence[Actor],
        budget: int,
        difference: float,
        seed: SeedSequence,
        workers: Workers,
        monitor: Monitor,
        most_updates: int | None = None,
    ) -> None:
        """`most_updates` of a search suit costs that take less time to run than to ask for."""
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
        self._models = [model_of(at, actor, self._parts) for at, actor in enumerate(actors)]
        self.spent = self._streams = self._searched = 0
        self._stopped, self._most_updates = False, most_updates

    def search(self) -> Vector:
        everyone = list(range(len(self._actors)))
        _, point = self.settle(everyone, self.start, int(_SEARCH_SHARE * self._budget), shown=True)
        self._searched, self._stopped = self.spent, self.monitor.stopping
        return point

    def check(self, index: int, point: Vector, effort: Effort, tolerance: float = np.inf) -> Check:
        """After a stop, it is only as thorough as the search was.

        A gain above `tolerance` that may yet be chance is scored again, on further samples.
        """
        actors = self._actors
        near, scan, score = (int(share * self._searched / len(actors)) for share in effort)
        leads = actors[index].leader
        moving = [i for i, actor in enumerate(actors) if i == index or (leads and not actor.leader)]
        both, batches = self.scan(index, moving, self.settle(moving, point, near), scan), []
        for _ in range(_MOST_SCORINGS):
            batches.append(self.score(index, both, score))
            now, deviating = np.vstack(batches).T
            cost, gains = float(now.mean()), now - deviating
            found = Check(cost, max(0.0, float(gains.mean())), margin(gains), both[1])
            if found.fails(tolerance) or not found.gain > tolerance * abs(cost):
                break
        return found

    def vectors(self, point: Vector) -> list[Vector]:
        return np.split(self.box.from_unit(point), self.splits)

    def result(self, point: Vector, checks: Sequence[Check]) -> Equilibrium:
        costs, gains, margins, deviations = zip(*checks, strict=True)
        return Equilibrium(
            x=self.vectors(point),
            fun=sum(costs),
            spent=self.spent,
            stopped_by="user" if self._stopped else "budget",
            costs=costs,
            gains=gains,
            gain_margins=margins,
            deviations=tuple(self.vectors(x)[index] for index, x in enumerate(deviations)),
        )

    def settle(self, moving: list[int], joint: Vector, budget: int, shown: bool = False) -> Vector:
        """Two points: where the actors start, and the equilibrium among those that are moving.

        A leader's differences must include the reply to each point that it tries. So each such
        point has its own set of followers, who adapt to it on the same random numbers. So has
        the start of a leader that deviates, or the followers' sampling error would pass for a gain.
        """

        def players(indices: list[int]) -> list[Player]:
            # A leader's own gradient leaves out its followers' reply.
            own = [
                m.has_gradient and not (a.leader and following)
                for m, a in zip(self._models, self._actors, strict=True)
            ]
            return [
                Player(i, self._actors[i], self._parts[i], joint, self._models[i], own[i])
                for i in indices
            ]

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
        runs = {p.index: self._begin(p.index, len(worlds) * p.estimator.copies) for p in followers}
        runs |= {p.index: self._begin(p.index, p.estimator.copies) for p in leaders}
        schedule = Schedule(budget // calls, self._difference)
        least_block = budget // calls // self._most_updates if self._most_updates else 1
        # A reply must stand out from the followers' jitter.
        least_spread = 0.015 if following else 0.0
        while schedule.time < budget // calls:
            block = min(max(schedule.block, least_block), budget // calls - schedule.time)
            spread = schedule.spread
            now = placed(joint, leaders)
            tried = [x for leader in leaders for x in leader.probes(now, max(spread, least_spread))]
            points = [
                placed(x, world) for x, world in zip([now, *tried, joint], worlds, strict=False)
            ]
            # Each actor's cost is run once, for all worlds, so that they share random numbers.
            for place, index in enumerate(following):
                copies = [world[place] for world in worlds]
                probes = np.vstack(
                    [p.probes(x, spread) for p, x in zip(copies, points, strict=True)]
                )
                results = np.split(runs[index](probes, block), len(copies))
                for player, rows in zip(copies, results, strict=True):
                    player.update(rows, block, schedule.step)
            first, pace = 1, _LEADER_PACE if following else 1.0
            for leader in leaders:
                rows = runs[leader.index](
                    np.array(points[first : first + leader.estimator.copies]), block
                )
                leader.update(rows, block, pace * schedule.step)
                first += leader.estimator.copies
            schedule.time += block
            self._report([*leaders, *followers] if shown else [], joint)
            if shown and self.monitor.stopping:
                break
        ends = (anchored[0] if anchored else [], [*leaders, *followers])
        return np.array([placed(joint, end, averaged=True) for end in ends])

    def scan(self, index: int, moving: list[int], both: Vector, calls: int) -> Vector:
        """`both`, with the best of the near deviation and points all over the actor's range.

        A gradient sees only the nearest dip of a cost. The followers reply to each point of a
        leader, its own too, all on the same random numbers: otherwise their sampling error would
        pass for a gain.
        """
        part, following = self._parts[index], [each for each in moving if each != index]
        size, memory = both[0, part].size, self._models[index].memory
        count = min(_SCANNED, calls // max(4, 8 * memory))
        count = _SCANNED_BY_A_LEADER if following else max(count, _SCANNED_BY_A_LEADER)
        if calls < 4 * count:
            return both
        rng = np.random.default_rng(child_seed(self._seed, 0, index))
        tried = np.tile(both[0], (count, 1))
        tried[:, part] = (
            np.linspace(0, 1, count)[:, None] if size == 1 else latin_hypercube(count, size, rng)
        )
        stay, tried = both[0], np.vstack([both[1], *tried])
        if following:
            far = tried[1:][np.abs(tried[1:] - stay).max(axis=1) > _NEAR]
            starts = np.tile(stay, (len(far) + 2, 1))
            starts[1:, part] = np.vstack([both[1], *far])[:, part]
            replies = self._replies(following, starts, 2 * calls // (3 * len(starts)))
            stay, tried, calls = replies[0], replies[1:], calls // 3
        return np.array([stay, self._best(index, tried, calls)])

    def _best(self, index: int, points: Vector, calls: int) -> Vector:
        """By successive halving: a brief look at many, since a better dip can be narrow.

        A point that misses a constraint by more than the first point does is passed over.
        """
        model, size = self._models[index], points[0, self._parts[index]].size
        rounds = 1 + max(0, math.ceil(math.log(len(points) / _FINALISTS, _KEPT_ONE_IN)))
        totals: Vector = np.zeros((len(points), 1))
        for _ in range(rounds):
            [rows] = self._batches(index, points, calls // rounds, 1)
            totals = totals + rows[:, : model.functions(rows.shape[1], size)] / len(points)
            allowed = (totals[:, 1:] <= np.maximum(totals[0, 1:], 0)).all(axis=1)
            costs = np.where(allowed, totals[:, 0], np.inf)
            best = points[costs.argmin()]
            _, order = np.unique(costs, return_index=True)  # a plateau counts once
            kept = np.unique([0, *order[: len(points) // _KEPT_ONE_IN + 1]])
            points, totals = points[kept], totals[kept]
        return np.asarray(best)

    def _replies(self, following: list[int], points: Vector, budget: int) -> Vector:
        stream, replies = self._streams, []
        for point in points:
            self._streams = stream
            replies.append(self.settle(following, point, budget)[1])
        return np.array(replies)

    def score(self, index: int, points: Vector, calls: int) -> Vector:
        """Batch means of an actor's cost at two points, on fresh random numbers."""
        spans = calls // (2 * max(1, 2 * self._models[index].memory))
        return self._batches(index, points, calls, min(max(spans, 2), _SCORING_BATCHES))[:, :, 0]

    def _batches(self, index: int, points: Vector, calls: int, count: int) -> Vector:
        """A model with a state is first given time to forget where it began."""
        self._streams += 1
        run, steps = self._begin(index, len(points)), calls // len(points)
        if warming := min(3 * self._models[index].memory, steps // 2):
            run(points, warming)
        return np.array([run(points, max(1, (steps - warming) // count)) for _ in range(count)])

    def _begin(self, index: int, copies: int) -> Run:
        seed = child_seed(self._seed, self._streams)
        run = self._models[index].begin(copies, seed, self._workers)

        def counted(points: Vector, steps: int) -> Vector:
            self.spent += len(points) * steps
            try:
                return run(self.box.from_unit(points), steps)
            except ModelError as error:
                raise ModelError(f"Actor {index}: {error}", error.x) from error

        return counted

    def _report(self, players: list[Player], joint: Vector) -> None:
        if not players:
            self.monitor.report(
                Progress("Trying each actor's deviations", self.spent, self._budget)
            )
            return
        x, answer = (self.box.from_unit(placed(joint, players, mean)) for mean in (False, True))
        total = sum(player.descent.estimate for player in players)
        self.monitor.report(
            Progress("Seeking equilibrium", self.spent, self._budget, x, answer, total)
        )
