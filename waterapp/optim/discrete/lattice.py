"""Searches over every combination of several discrete variables, without simulating them all.

Both methods rank points by how far they miss the constraints, and then by cost, all on the same
random numbers. Where there is noise, Kim and Nelson's procedure then selects among the leaders
on fresh ones. A continuous variable is searched in a thousand steps.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.random import SeedSequence

from waterapp.optim.discrete.cache import EvaluationCache, Rank
from waterapp.optim.discrete.selection import select
from waterapp.optim.gradient.search import BudgetTooSmall
from waterapp.optim.model import Model, require_finite
from waterapp.optim.problem import Box, Result, Vector, child_seed
from waterapp.optim.sampler import Sampler
from waterapp.running.monitor import Monitor, Progress
from waterapp.running.workers import IN_PROCESS

Point = tuple[int, ...]
"""How many steps each variable is above its lower bound."""
Cell = tuple[tuple[int, int], ...]
"""The first and last step of each variable."""

_STEPS_IF_CONTINUOUS = 1000
_FIELD, _LEADERS, _OPEN_CELLS = 500, 24, 128
_MOST_NEIGHBOURS = 100
_FULL_SEARCH = 2500
"""Roughly how many points a search scores. With a budget for fewer, it narrows in proportion."""
_FINAL_SHARE, _MOST_REPLICATIONS, _FIRST_STAGE = 0.3, 50, 10
_INDIFFERENCE = 0.005
_WORK_A_REPORT = 10_000


class Lattice(EvaluationCache[Point]):
    """The points of a box, and the scores of those simulated so far."""

    def __init__(
        self, model: Model, box: Box, budget: int, noisy: bool, seed: SeedSequence, monitor: Monitor
    ) -> None:
        self._model, self._box, self._seed, self._monitor = model, box, seed, monitor
        fine = np.where(box.width > 0, box.width / _STEPS_IF_CONTINUOUS, 1.0)
        self._steps = np.where(box.steps > 0, box.steps, fine)
        self.sizes = [size + 1 for size in self.nearest(box.high)]
        self._sampler, self._budget = Sampler(model), budget
        if budget < self._sampler.cost:
            raise BudgetTooSmall(self._sampler.cost)
        runs = max(1, int(budget * (1 - _FINAL_SHARE * noisy)) // self._sampler.cost)
        expected = min(_FULL_SEARCH, math.prod(self.sizes))
        self._replications = min(max(runs // expected, 1), _MOST_REPLICATIONS) if noisy else 1
        self._affordable = runs // self._replications
        self._breadth = min(1.0, self._affordable / expected)
        self._each = self._replications * self._sampler.cost
        super().__init__((), self._affordable, max(64, _WORK_A_REPORT // self._each))

    @property
    def spent(self) -> int:
        return len(self.known) * self._each

    def nearest(self, x: Vector) -> Point:
        steps = (np.clip(x, self._box.low, self._box.high) - self._box.low) / self._steps
        return tuple(np.rint(steps).astype(int).tolist())

    def values(self, points: Sequence[Point]) -> Vector:
        return np.minimum(self._box.low + np.array(points) * self._steps, self._box.high)

    def narrowed(self, count: int) -> int:
        return max(1, int(count * self._breadth))

    def leaders(self, count: int) -> list[Point]:
        """Of points that tie, the one scored first leads."""
        return cast(list[Point], sorted(self.known, key=self.known.__getitem__)[:count])

    def score(self, points: Iterable[Point]) -> int:
        """Simulate those that are new, and say how many they were."""
        before = len(self.known)
        self.ranks(list(points))
        return len(self.known) - before

    def carry_on(self) -> bool:
        x, answer = self.values([self.latest, self.best])
        self._monitor.report(
            Progress("Optimising", self.spent, self._budget, x, answer, self.best_rank[1])
        )
        return not self._monitor.stopping

    def evaluate(self, batch: Sequence[Point]) -> list[Rank]:
        streams, xs = itertools.count(), self.values(batch)
        samples = self._sampler.sample(
            lambda copies: self._model.begin(
                copies, child_seed(self._seed, 0, next(streams)), IN_PROCESS
            ),
            xs,
            self._replications,
        )
        means = require_finite(samples.mean(axis=0), xs)
        # Rounded, so that the order of a sum does not decide between equals.
        return [
            (sum(max(x, 0.0) for x in excesses), float(f"{cost:.12g}"))
            for cost, *excesses in means.tolist()
        ]

    def explore(self, leaders: int, strides: Sequence[int]) -> int:
        """Score the neighbours of the best points. Returns how many were new."""
        return self.score(
            neighbour
            for point in self.leaders(self.narrowed(leaders))
            for neighbour in self._neighbours(point, strides)
        )

    def _neighbours(self, point: Point, strides: Sequence[int]) -> Iterator[Point]:
        """A stride away in one variable, and in several at once where those are not too many."""
        count = 0
        for moved in range(1, len(point) + 1):
            count += math.comb(len(point), moved) * 2**moved
            if moved > 1 and count > _MOST_NEIGHBOURS:
                return
            for axes in itertools.combinations(range(len(point)), moved):
                for signs in itertools.product((-1, 1), repeat=moved):
                    near = list(point)
                    for axis, sign in zip(axes, signs, strict=True):
                        step = point[axis] + sign * strides[axis]
                        near[axis] = min(max(step, 0), self.sizes[axis] - 1)
                    yield tuple(near)


def rank_in_stages(lattice: Lattice, rng: np.random.Generator) -> None:
    """Rank a coarse grid of alternatives, then ever finer ones around the leaders.

    A few hundred alternatives or fewer are all ranked at once.
    """
    sizes, field = lattice.sizes, lattice.narrowed(_FIELD)
    counts = [min(size, 3) for size in sizes]
    while growing := [axis for axis, size in enumerate(sizes) if counts[axis] < size]:
        axis = min(growing, key=counts.__getitem__)
        if math.prod(counts) // counts[axis] * (counts[axis] + 1) > field:
            break
        counts[axis] += 1
    pairs = list(zip(sizes, counts, strict=True))
    if math.prod(counts) <= field:
        axes = [np.linspace(0, size - 1, count).round().astype(int) for size, count in pairs]
        lattice.score(itertools.product(*(axis.tolist() for axis in axes)))
    else:
        lattice.score(map(tuple, rng.integers(sizes, size=(field, len(sizes))).tolist()))
    strides = [math.ceil((size - 1) / max(count - 1, 1)) for size, count in pairs]
    while max(strides) > 1:
        strides = [(stride + 1) // 2 for stride in strides]
        lattice.explore(_LEADERS, strides)
    while lattice.explore(_LEADERS, strides):
        pass


def halve(lattice: Lattice, rng: np.random.Generator) -> None:
    """Cut each open cell in two along its longest side, and keep those with the best centres.

    Keeping many open, and ending with steps from the best points, copes with costs that are
    jagged, as those of rules are.
    """

    def centre(cell: Cell) -> Point:
        return tuple((first + last) // 2 for first, last in cell)

    def halves(cell: Cell) -> list[Cell]:
        shares = [(b - a) / size for (a, b), size in zip(cell, lattice.sizes, strict=True)]
        axis = int(np.argmax(shares))
        (first, last), middle = cell[axis], centre(cell)[axis]
        sides = [(first, middle), (middle + 1, last)] if first < last else [(first, last)]
        return [(*cell[:axis], side, *cell[axis + 1 :]) for side in sides]

    cells = [tuple((0, size - 1) for size in lattice.sizes)]
    rounds = sum((size - 1).bit_length() for size in lattice.sizes)
    kept = lattice.narrowed(min(_OPEN_CELLS, max(1, _FULL_SEARCH // max(rounds, 1))))
    for _ in range(rounds):
        cells = [half for cell in cells for half in halves(cell)]
        lattice.score(map(centre, cells))
        cells = sorted(cells, key=lambda cell: lattice.known[centre(cell)])[:kept]
    while lattice.explore(4, [1] * len(lattice.sizes)):
        pass


METHODS: dict[str, Callable[[Lattice, np.random.Generator], None]] = {
    "select": rank_in_stages,
    "dichotomy": halve,
}


def search_lattice(
    model: Model,
    start: Vector,
    box: Box,
    *,
    method: str,
    budget: int,
    noisy: bool,
    seed: SeedSequence,
    monitor: Monitor,
) -> Result:
    """The best point found. `start` is scored first, so only a better point takes its place."""
    lattice = Lattice(model, box, budget, noisy, seed, monitor)

    def search() -> None:
        lattice.score([lattice.nearest(start)])
        METHODS[method](lattice, np.random.default_rng(child_seed(seed, 1)))

    stopped_by = "tolerance" if lattice.run(search) else "budget"
    best, spent = lattice.best, lattice.spent
    affordable = (budget - spent) // (2 * _FIRST_STAGE * Sampler(model).cost)
    finalists = [p for p in lattice.leaders(min(_LEADERS, affordable)) if not lattice.known[p][0]]
    if noisy and len(finalists) > 1 and not monitor.stopping:
        chosen = select(
            model, lattice.values(finalists).tolist(), first_stage=_FIRST_STAGE,
            indifference=_INDIFFERENCE * abs(lattice.known[best][1]), budget=budget - spent,
            seed=child_seed(seed, 2), monitor=_Continued(monitor, spent, budget),
        )  # fmt: skip
        best, spent = finalists[chosen.index], spent + chosen.spent
    stopped_by = "user" if monitor.stopping else stopped_by
    return Result(lattice.values([best])[0], lattice.known[best][1], spent, stopped_by=stopped_by)


class _Continued(Monitor):
    """Reports a later part of a search as going on from where the earlier part ended."""

    def __init__(self, monitor: Monitor, spent: int, budget: int) -> None:
        super().__init__()
        self._monitor, self._spent, self._budget = monitor, spent, budget

    def report(self, progress: Progress) -> None:
        self._monitor.report(
            replace(progress, spent=self._spent + progress.spent, budget=self._budget)
        )
        self.stopping = self._monitor.stopping
