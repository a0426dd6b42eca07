"""Stochastic Nash, leader-follower and leader-follower Nash equilibria (Gaivoronski)."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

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

_SEARCH_SHARE, _DEVIATION_SHARE, _SCAN_SHARE = 0.75, 0.1, 0.07
_SCANNED, _SCANNED_BY_A_LEADER, _NEAR = 201, 5, 0.1
_FINALISTS, _SCORING_BATCHES = 10, 20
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
        game = _Game(actors, budget, difference, as_seed(seed), workers, monitor or Monitor())
        everyone = list(range(len(actors)))
        _, point = game.settle(everyone, game.start, int(_SEARCH_SHARE * budget), shown=True)
        stopped_by = "user" if game.monitor.stopping else "budget"
        # After a stop, the check is only as thorough as the search was.
        each = game.spent / _SEARCH_SHARE / len(actors)
        scores, deviations = [], []
        for index, actor in enumerate(actors):
            moving = [i for i in everyone if i == index or (actor.leader and not actors[i].leader)]
            both = game.settle(moving, point, int(_DEVIATION_SHARE * each))
            both[1] = game.scan(index, moving, both, int(_SCAN_SHARE * each))
            deviations.append(np.split(game.box.from_unit(both[1]), game.splits)[index])
            calls = int((1 - _SEARCH_SHARE - _DEVIATION_SHARE - _SCAN_SHARE) * each)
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
        deviations=tuple(deviations),
    )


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
        self._models = [model_of(at, actor, self._parts) for at, actor in enumerate(actors)]
        self.spent = self._streams = 0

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
        least_spread = (
            0.015 if following else 0.0
        )  # a reply must stand out from the followers' jitter
        while schedule.time < budget // calls:
            block, spread = min(schedule.block, budget // calls - schedule.time), schedule.spread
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
        """The best of an actor's deviation near the equilibrium and points all over its range.

        A gradient sees only the nearest dip of a cost. The followers reply to each point of a
        leader, which is tried only well away from the equilibrium: their sampling error would
        pass for a gain there.
        """
        part, following = self._parts[index], [each for each in moving if each != index]
        size, memory = both[0, part].size, self._models[index].memory
        count = min(_SCANNED, calls // max(4, 8 * memory))
        count = _SCANNED_BY_A_LEADER if following else max(count, _SCANNED_BY_A_LEADER)
        if calls < 4 * count:
            return both[1]
        rng = np.random.default_rng(child_seed(self._seed, 0, index))
        tried = np.tile(both[0], (count, 1))
        tried[:, part] = (
            np.linspace(0, 1, count)[:, None] if size == 1 else latin_hypercube(count, size, rng)
        )
        if following:
            far = tried[np.abs(tried - both[0]).max(axis=1) > _NEAR]
            tried = np.array([self.settle(following, x, 2 * calls // (3 * count))[1] for x in far])
            calls //= 3
        tried = np.vstack([both[1], *tried])
        if len(tried) > 2 * _FINALISTS:
            # A brief look at many, since a better dip can be narrow. A plateau counts once.
            calls //= 2
            _, first = np.unique(self._allowed_costs(index, tried, calls), return_index=True)
            spread = np.linspace(1, len(tried) - 1, _FINALISTS // 2).astype(int)
            tried = tried[np.unique([0, *first[:_FINALISTS], *spread])]
        return tried[self._allowed_costs(index, tried, calls).argmin()]

    def _allowed_costs(self, index: int, points: Vector, calls: int) -> Vector:
        """Infinite where a constraint is missed by more than at the first point."""
        [rows], size = self._batches(index, points, calls, 1), points[0, self._parts[index]].size
        rows = rows[:, : self._models[index].functions(rows.shape[1], size)]
        allowed = (rows[:, 1:] <= np.maximum(rows[0, 1:], 0)).all(axis=1)
        return np.where(allowed, rows[:, 0], np.inf)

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
