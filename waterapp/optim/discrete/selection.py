"""Choosing among discrete alternatives: ranking and selection, and dichotomy."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator, SeedSequence
from numpy.typing import NDArray

from waterapp.optim.gradient.search import BudgetTooSmall
from waterapp.optim.model import Model, ModelError, Run, Static, require_finite
from waterapp.optim.problem import Result, Vector, as_seed, child_seed
from waterapp.optim.sampler import Sampler
from waterapp.running.monitor import Monitor, Progress
from waterapp.running.workers import Workers, open_workers

Indices = NDArray[np.intp]
Trial = Callable[[Any, Generator], float]

_ROWS_A_SCREEN = 256


@dataclass(frozen=True, kw_only=True)
class Selection(Result):
    """`x` is the chosen alternative."""

    x: Any
    index: int
    confidence: float | None
    """The least chance of having chosen the best, if it leads the rest by `indifference`. None if
    the run ended before that could be promised."""
    indifference: float


def select(
    f: Trial | Model,
    alternatives: Sequence[Any],
    *,
    confidence: float = 0.95,
    indifference: float | None = None,
    first_stage: int = 20,
    budget: int = 1_000_000,
    seed: int | SeedSequence = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    monitor: Monitor | None = None,
) -> Selection:
    """The alternative with the least E[f(alternative, rng)], by Kim and Nelson's procedure.

    All are sampled on common random numbers, and each is dropped as soon as another is clearly
    better. The promise assumes observations that are roughly normal. For a Model, the
    alternatives are points.

    indifference: a difference too small to matter; by default, 1% of the spread of the means.
    first_stage: the samples of each from which the noise is judged; 1 says that there is none.
    """
    with _procedure(
        f, alternatives, first_stage, budget, seed, jobs, executor, monitor
    ) as procedure:
        field = np.arange(len(alternatives))
        means, decided, zone = procedure.rank(field, _risk(confidence), indifference)
        best = int(np.argmin(means))
        return procedure.result(best, means[best], confidence if decided else None, zone)


def dichotomy(
    f: Trial | Model,
    alternatives: Sequence[Any],
    *,
    confidence: float = 0.95,
    indifference: float | None = None,
    first_stage: int = 20,
    budget: int = 1_000_000,
    seed: int | SeedSequence = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    monitor: Monitor | None = None,
) -> Selection:
    """As `select`, for alternatives in order along which the mean falls and then rises.

    Each round compares two neighbours in the middle and drops half of the rest, so only about
    2·log₂(n) of them are simulated. Where the two tie exactly, ones further apart are compared.
    """
    with _procedure(
        f, alternatives, first_stage, budget, seed, jobs, executor, monitor
    ) as procedure:
        low, high = 0, len(alternatives) - 1
        risk = _risk(confidence) / max(1, math.ceil(math.log2(high + 1)))
        best, value, zone, decided, reach = 0, math.nan, indifference or 0.0, True, 0
        while decided and (low < high or math.isnan(value)):
            middle = (low + high) // 2
            pair = np.array([max(low, middle - reach), min(high, middle + 1 + reach)])
            if procedure.spent and not procedure.affords(2, first_stage):
                decided = False
                break
            means, decided, zone = procedure.rank(pair, risk, indifference)
            best, value = int(pair[np.argmin(means)]), means.min()
            if means[0] != means[1]:
                low, high = (low, pair[1] - 1) if best == pair[0] else (pair[0] + 1, high)
                reach = 0
            elif pair.tolist() == [low, high]:
                break  # level all the way across
            else:
                reach = 2 * reach + 1
        return procedure.result(best, value, confidence if decided else None, zone)


def _risk(confidence: float) -> float:
    if not 0.5 < confidence < 1:
        raise ValueError("confidence must be above 0.5 and below 1")
    return 1 - confidence


@dataclass
class _KimNelson:
    model: Model
    alternatives: Sequence[Any]
    points: Vector
    first_stage: int
    budget: int
    seed: SeedSequence
    workers: Workers
    monitor: Monitor
    spent: int = 0

    def __post_init__(self) -> None:
        self._sampler, self._streams = Sampler(self.model), itertools.count()

    def affords(self, alternatives: int, samples: int) -> bool:
        within = self.spent + alternatives * samples * self._sampler.cost <= self.budget
        return within and not (self.spent and self.monitor.stopping)

    def rank(self, field: Indices, risk: float, zone: float | None) -> tuple[Vector, bool, float]:
        """The means (infinite for those dropped), whether one won, and the indifference zone."""
        if not self.affords(field.size, self.first_stage):
            raise BudgetTooSmall(field.size * self.first_stage * self._sampler.cost)
        first = self._sample(field, self.first_stage)
        means, count = first.mean(axis=0), self.first_stage
        zone = zone or 0.01 * max(np.ptp(means), first.std(axis=0).max()) or 1.0
        if count == 1 or field.size == 1:
            return means, True, zone
        eta = ((2 * risk / (field.size - 1)) ** (-2 / (count - 1)) - 1) / 2
        # Scaled so that the squared distance between two columns is h²·S²/(2·zone).
        noise = (first - means) * np.sqrt(eta / zone)
        alive = np.arange(field.size)
        while True:
            beaten, undecided = _screen(means[alive], noise[:, alive], count, zone)
            means[alive[beaten]] = np.inf
            alive = alive[~beaten]
            more = max(1, count // 10)
            if alive.size == 1 or not undecided or not self.affords(alive.size, more):
                return means, alive.size == 1 or not undecided, zone
            total = count * means[alive] + self._sample(field[alive], more).sum(axis=0)
            count += more
            means[alive] = total / count

    def result(self, best: int, mean: float, confidence: float | None, zone: float) -> Selection:
        reason = "tolerance" if confidence else "user" if self.monitor.stopping else "budget"
        return Selection(
            x=self.alternatives[best], fun=float(mean), spent=self.spent, stopped_by=reason,
            index=best, confidence=confidence, indifference=float(zone),
        )  # fmt: skip

    def _sample(self, indices: Indices, count: int) -> Vector:
        def begin(copies: int) -> Run:
            return self.model.begin(
                copies, child_seed(self.seed, next(self._streams)), self.workers
            )

        points, rows = self.points[indices], []
        for _ in range(count):
            rows.append(require_finite(self._sampler.sample(begin, points, 1)[0], points)[:, 0])
            self.spent += indices.size * self._sampler.cost
            means = np.mean(rows, axis=0)
            leader = points[np.argmin(means)]
            self.monitor.report(
                Progress("Comparing", self.spent, self.budget, leader, leader, float(means.min()))
            )
        return np.array(rows)


def _screen(
    means: Vector, noise: Vector, count: int, zone: float
) -> tuple[NDArray[np.bool_], bool]:
    """Which alternatives another has beaten, and whether any pair could still change places."""
    squares = (noise**2).sum(axis=0)
    beaten, undecided = np.zeros(means.size, dtype=bool), False
    for start in range(0, means.size, _ROWS_A_SCREEN):
        rows = slice(start, start + _ROWS_A_SCREEN)
        apart = squares[rows, np.newaxis] + squares - 2 * noise[:, rows].T @ noise
        allowance = np.maximum(apart / count - zone / 2, 0)
        beaten[rows] = (means[rows, np.newaxis] > means + allowance).any(axis=1)
        undecided |= bool(allowance[~beaten[rows]].any())
    return beaten, undecided


def _by_index(f: Trial, alternatives: Sequence[Any], x: Vector, rng: Generator) -> float:
    return f(alternatives[int(x[0])], rng)


@contextmanager
def _procedure(
    f: Trial | Model,
    alternatives: Sequence[Any],
    first_stage: int,
    budget: int,
    seed: int | SeedSequence,
    jobs: int | None,
    executor: Executor | None,
    monitor: Monitor | None,
) -> Iterator[_KimNelson]:
    if not len(alternatives) or first_stage < 1:
        raise ValueError("there must be at least one alternative, and first_stage at least 1")
    model = f if isinstance(f, Model) else Static(partial(_by_index, f, alternatives))
    points = np.array(alternatives if model is f else range(len(alternatives)), dtype=float)
    with open_workers(jobs if executor else jobs or 1, executor) as workers:
        try:
            yield _KimNelson(
                model, alternatives, points.reshape(len(alternatives), -1), first_stage,
                budget, as_seed(seed), workers, monitor or Monitor(),
            )  # fmt: skip
        except ModelError as error:
            if model is f:
                raise
            cause = str(error).partition("], ")[2]
            chosen = alternatives[int(error.x[0])]
            raise ModelError(f"At the alternative {chosen!r}, {cause}", error.x) from error
