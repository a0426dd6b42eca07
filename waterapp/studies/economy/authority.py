"""The policy of an authority that leads: the most welfare, once the producers have replied."""

from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from waterapp.optim.games import Check, Effort
from waterapp.optim.problem import Box, Vector, child_seed
from waterapp.optim.statistics import Estimate
from waterapp.results.chart import Chart, Curve
from waterapp.running.tasks import TaskRunner, task_monitor
from waterapp.running.workers import IN_PROCESS
from waterapp.studies.economy.search import TOLERANCE, game_of
from waterapp.supply.economy.world import World

_EFFORT = Effort(0.8, 2.5, 0.4)
_GRID, _REFINEMENTS, _MOST_SWEEPS = 5, 2, 3
_REPLY_SHARE, _REPLY_UPDATES, _WELFARE_SHARE, _FEWEST_FUTURES = 0.3, 60, 0.06, 40
"""Shares are of the runs of an equilibrium."""


@dataclass(frozen=True)
class Lead:
    world: World
    """Under the policy that was chosen."""
    thresholds: Vector
    check: Check
    """Its deviation is the best other policy that was found."""
    spent: int
    charts: list[Chart] = field(default_factory=list)


def by_gradient(
    world: World, start: Vector, budget: int, seed: SeedSequence, runner: TaskRunner
) -> Lead:
    """For a pool, whose producers reply by their thresholds alone."""
    game = game_of(world, start, True, budget, seed, runner.workers, runner.monitor)
    point, count = game.search(), start.size
    check = game.check(count, point, _EFFORT, TOLERANCE)
    if check.fails(TOLERANCE) and not runner.monitor.stopping:
        point = check.deviation
        check = game.check(count, point, _EFFORT, TOLERANCE)
    policy, other = (game.vectors(each)[count] for each in (point, check.deviation))
    return Lead(
        world.under(policy), point[:count] ** 2, check._replace(deviation=other), game.spent
    )


class _Trial(NamedTuple):
    world: World
    thresholds: Vector
    welfare: Vector
    """In each of the futures that all trials share."""
    spent: int


def by_trials(
    world: World, start: Vector, budget: int, seed: SeedSequence, runner: TaskRunner
) -> Lead:
    """For producers on the map, who reply by their forecasts and their water values too.

    So each policy is tried in full, on the same random numbers. It is a coordinate search: each
    lever in turn goes over its whole range, and then in halving steps round the best.
    """
    search = _CoordinateSearch(world, partial(_try, world, start, budget, seed), runner)
    for sweep in range(_MOST_SWEEPS if len(world.levers) > 1 else 1):
        before = search.best
        for lever in range(len(world.levers)):
            search.move(lever, only_if_sure=sweep > 0)
        if search.best == before:
            break
    best = search.trials[search.best]
    others = [trial for trial in search.trials.values() if trial is not best] or [best]
    rival = max(others, key=lambda trial: trial.welfare.mean())
    count = 4 * len(best.welfare) if world.random else 1
    now, deviating = (
        _welfare(t.world, t.thresholds, child_seed(seed, 2), count) for t in (best, rival)
    )
    if _check(now, deviating, rival).fails(TOLERANCE):
        best, rival, now, deviating = rival, best, deviating, now
    spent = sum(trial.spent for trial in search.trials.values()) + 2 * count
    charts = [search.chart(lever) for lever in range(len(world.levers))]
    return Lead(best.world, best.thresholds, _check(now, deviating, rival), spent, charts)


def _check(now: Vector, deviating: Vector, rival: _Trial) -> Check:
    gain, margin = Estimate.of(deviating - now)
    return Check(-float(now.mean()), max(gain, 0.0), margin or 0.0, rival.world.policy)


def _try(
    given: World, start: Vector, budget: int, seed: SeedSequence, policy: tuple[float, ...]
) -> _Trial:
    world = given if (given.policy == policy).all() else given.under(np.array(policy))
    runs = max(int(_REPLY_SHARE * budget), 40 * start.size)
    game = game_of(
        world, start, False, runs, child_seed(seed, 0), IN_PROCESS, task_monitor(), _REPLY_UPDATES
    )
    thresholds = game.search() ** 2
    count = max(int(_WELFARE_SHARE * budget), _FEWEST_FUTURES) if world.random else 1
    welfare = _welfare(world, thresholds, child_seed(seed, 1), count)
    return _Trial(world, thresholds, welfare, game.spent + count)


def _welfare(world: World, thresholds: Vector, seed: SeedSequence, count: int) -> Vector:
    futures, rows = world.draw(np.random.default_rng(seed), count), np.array([thresholds])
    return world.run(rows, np.array([world.policy]), futures, world.empty_books(0))[:, 0, -1]


class _CoordinateSearch:
    def __init__(self, world: World, trial: "partial[_Trial]", runner: TaskRunner) -> None:
        self._trial, self._runner, self._names = trial, runner, list(world.levers)
        levers = world.levers.values()
        self._box = Box([(each.min, each.max) for each in levers], [each.step for each in levers])
        self._ranked, self._money = world.project.ranked, world.project.units.currency
        self.best: tuple[float, ...] = tuple(world.policy.tolist())
        self.trials: dict[tuple[float, ...], _Trial] = {}
        self._lines: dict[int, list[tuple[float, ...]]] = {}
        """The policies that were last tried along each lever."""

    def move(self, lever: int, only_if_sure: bool) -> None:
        places, step, start = np.linspace(0, 1, _GRID), 1 / (_GRID - 1), self.best
        line = self._lines[lever] = [start]
        for _ in range(1 + _REFINEMENTS):
            line += [self._moved(lever, place) for place in places.clip(0, 1)]
            new = [policy for policy in dict.fromkeys(line) if policy not in self.trials]
            stage, least = f"Trying values of {self._names[lever]}", int(not self.trials)
            done = self._runner.run(stage, self._trial, new, least=least)
            self.trials |= {new[at]: trial for at, trial in done.items()}
            line[:] = [policy for policy in dict.fromkeys(line) if policy in self.trials]
            best = max(line, key=lambda policy: self.trials[policy].welfare.mean())
            check = _check(self.trials[start].welfare, self.trials[best].welfare, self.trials[best])
            if check.fails(TOLERANCE) or not only_if_sure:
                self.best = best
            self._runner.sketch, step = self.chart(lever), step / 2
            places = self._box.to_unit(self.best)[lever] + np.array([-step, step])

    def _moved(self, lever: int, place: float) -> tuple[float, ...]:
        value = self._box.from_unit(np.full(len(self.best), place))[lever]
        return *self.best[:lever], float(f"{value:.12g}"), *self.best[lever + 1 :]

    def chart(self, lever: int) -> Chart:
        line = sorted(self._lines[lever])
        best = max((self.trials[policy].welfare for policy in line), key=np.mean)
        estimates = [Estimate.of(self.trials[policy].welfare - best) for policy in line]
        x, y = np.array(line)[:, lever], np.array([each.mean for each in estimates])
        margins = np.array([each.margin or 0.0 for each in estimates])
        curves = [Curve("", x, y, colour=0), Curve("", x, y, "points", y - margins, y + margins, 0)]
        unit = f"{self._money}, less weighted deficits" if self._ranked else self._money
        name = self._names[lever]
        return Chart(f"Welfare by {name}", name, f"Against the best ({unit})", curves)
