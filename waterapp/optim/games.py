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
from waterapp.optim.gradient.differences import CentralDifferences, Estimator, GivenGradient
from waterapp.optim.gradient.search import BudgetTooSmall
from waterapp.optim.model import FiniteHorizon, Model, ModelError, Run, Static, SteadyState
from waterapp.optim.problem import Box, Result, Vector, as_seed, child_seed, latin_hypercube
from waterapp.optim.statistics import margin
from waterapp.running.monitor import Monitor, Progress
from waterapp.running.workers import Workers, open_workers

Cost = Callable[[list[Vector], Generator], float]

_SEARCH_SHARE, _DEVIATION_SHARE, _SCAN_SHARE = 0.75, 0.1, 0.07
_SCANNED, _SCANNED_BY_A_LEADER, _NEAR = 21, 5, 0.1
_NEGLIGIBLE_GAIN = 0.01
_SCORING_BATCHES = 20
_LEADER_PACE = 0.4
"""Leaders move more slowly, so that their followers keep up."""


@dataclass(frozen=True)
class Actor:
    """Minimises E[cost(xs, rng)] over its own vector; `xs` holds every actor's, in order.

    A leader knows that the others will reply to its choice. Each constraint g means
    E[g(xs, rng)] <= 0. `gradient(xs, rng)` observes the gradient of the cost over the actor's own
    vector, with a further row for each constraint.

    The cost may be a SteadyState or a FiniteHorizon, whose step gets `xs`. It then brings its own
    constraints and gradient.
    """

    cost: Cost | SteadyState | FiniteHorizon
    x0: ArrayLike
    bounds: Sequence[tuple[float, float]]
    leader: bool = False
    constraints: Sequence[Cost] = ()
    gradient: Callable[[list[Vector], Generator], ArrayLike] | None = None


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

    @property
    def holds(self) -> bool:
        """Whether the search ended, and no actor surely gains 1% of its cost by deviating."""
        figures = zip(self.costs, self.gains, self.gain_margins, strict=True)
        gaining = (gain - half > _NEGLIGIBLE_GAIN * abs(cost) for cost, gain, half in figures)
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


class _Player:
    """One actor's iterate, within the joint point of all."""

    def __init__(
        self, index: int, actor: Actor, part: slice, joint: Vector, model: Model, own_gradient: bool
    ) -> None:
        self.index, self.part = index, part
        self._model, box = model, Box(actor.bounds)
        self.estimator: Estimator = CentralDifferences(box, centred=model.constrained)
        if own_gradient:
            self.estimator = GivenGradient(box)
        self.descent = Descent(joint[part], (np.empty((0, joint[part].size)), np.empty(0)))

    def probes(self, joint: Vector, spread: float) -> Vector:
        points = np.tile(joint, (self.estimator.copies, 1))
        points[:, self.part] = self.estimator.probes(self.descent.point, spread)
        return points

    def update(self, rows: Vector, block: int, step: float) -> None:
        if not isinstance(self.estimator, GivenGradient):
            rows = rows[:, : self._model.functions(rows.shape[1], self.descent.point.size)]
        self.descent.update(*self.estimator.read(rows), block, step)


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
        self._models = [_model_of(at, actor, self._parts) for at, actor in enumerate(actors)]
        self.spent = self._streams = 0

    def settle(self, moving: list[int], joint: Vector, budget: int, shown: bool = False) -> Vector:
        """Two points: where the actors start, and the equilibrium among those that are moving.

        A leader's differences must include the reply to each point that it tries. So each such
        point has its own set of followers, who adapt to it on the same random numbers. So has
        the start of a leader that deviates, or the followers' sampling error would pass for a gain.
        """

        def players(indices: list[int]) -> list[_Player]:
            # A leader's own gradient leaves out its followers' reply.
            own = [
                m.has_gradient and not (a.leader and following)
                for m, a in zip(self._models, self._actors, strict=True)
            ]
            return [
                _Player(i, self._actors[i], self._parts[i], joint, self._models[i], own[i])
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
        return np.array([_placed(joint, end, averaged=True) for end in ends])

    def scan(self, index: int, moving: list[int], both: Vector, calls: int) -> Vector:
        """The best of an actor's deviation near the equilibrium and points all over its range.

        A gradient sees only the nearest dip of a cost. The followers reply to each point of a
        leader, which is tried only well away from the equilibrium: their sampling error would
        pass for a gain there.
        """
        part, following = self._parts[index], [each for each in moving if each != index]
        count, size = _SCANNED_BY_A_LEADER if following else _SCANNED, both[0, part].size
        if calls < 4 * (count + 1):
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
        rows = self._batches(index, tried, calls, 1)[0]
        rows = rows[:, : self._models[index].functions(rows.shape[1], size)]
        allowed = (rows[:, 1:] <= np.maximum(rows[0, 1:], 0)).all(axis=1)
        return tried[np.where(allowed, rows[:, 0], np.inf).argmin()]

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


def _model_of(index: int, actor: Actor, parts: list[slice]) -> Model:
    """Of the joint point of all actors."""
    if isinstance(actor.cost, SteadyState | FiniteHorizon):
        if actor.constraints or actor.gradient:
            raise ValueError(f"actor {index}: a model returns its own constraints and gradient")
        return actor.cost.through(partial(_split, parts))
    cost, *limits = (partial(_observe, f, parts) for f in (actor.cost, *actor.constraints))
    return Static(
        cost, limits, partial(_observe, actor.gradient, parts) if actor.gradient else None
    )


def _split(parts: list[slice], x: Vector) -> list[Vector]:
    return [x[part] for part in parts]


def _observe(function: Any, parts: list[slice], x: Vector, rng: Generator) -> Any:
    return function(_split(parts, x), rng)
