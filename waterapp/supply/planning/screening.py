"""A first schedule, by dynamic programming over the sets of works in service.

Each set is simulated as if it stood from the start. Its cost in a year then stands for that year's
cost however the set was reached, which overlooks only the water that earlier stages leave in store.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from waterapp.optim.discrete.cache import EvaluationCache, Rank
from waterapp.optim.problem import Vector
from waterapp.running.monitor import Progress
from waterapp.supply.planning.judge import Bench
from waterapp.supply.planning.works import Built, Schedule

_BATCH = 8
_MISSED = 1e6
"""Missing a target by its own size for a year weighs as much as so many of the dearest plans."""


class Screening(EvaluationCache[Built]):
    def __init__(self, bench: Bench, evaluations: int) -> None:
        super().__init__(frozenset(), evaluations, _BATCH)
        self._bench, self._works, self._budget = bench, bench.stages.works, evaluations
        self._yearly: dict[Built, tuple[Vector, Vector]] = {}

    def evaluate(self, batch: Sequence[Built]) -> Sequence[Rank]:
        works = self._works
        at_once = [tuple(0 if w in built else works.years for w in range(len(works)))
                   for built in batch]  # fmt: skip
        for built, paths in zip(batch, self._bench.paths(at_once), strict=True):
            missed = self._bench.missed(paths)
            self._yearly[built] = missed, paths.running.mean(axis=0) * works.discount
        return [(self._yearly[each][0].sum(), self._yearly[each][1].sum()) for each in batch]

    def carry_on(self) -> bool:
        spent = self._budget - self.evaluations_left
        self._bench.monitor.report(Progress("Screening the works", spent, self._budget))
        return not self._bench.monitor.stopping

    def schedule(self) -> Schedule:
        """Tries every set if the budget allows, and otherwise those near the best way so far."""
        self.run(self._explore)
        return self._best_way() if self._yearly else self._works.nothing

    def _explore(self) -> None:
        works = self._works
        usable = [at for at in range(len(works)) if works.earliest[at] < works.years]
        sizes = len(usable) if 2 ** len(usable) <= self.evaluations_left else 1
        for size in range(sizes + 1):
            self._try(self._with(frozenset(), c) for c in itertools.combinations(usable, size))
        for reach in itertools.cycle((1, 2)):
            known = len(self._yearly)
            way = [built for built, _ in works.stages(self._best_way())]
            self._try(near for built in way[::-1] for near in self._near(built, usable, reach))
            if reach == 2 and len(self._yearly) == known:
                return

    def _try(self, sets: Iterator[Built]) -> None:
        self.ranks([built for built in sets if self._works.can_stand(built)])

    def _with(self, built: Built, more: Sequence[int]) -> Built:
        return built.union(more, *(self._works.needs[at] for at in more))

    def _near(self, built: Built, usable: list[int], reach: int) -> Iterator[Built]:
        """With up to so many works added or taken away."""
        for size in range(1, reach + 1):
            for changed in itertools.combinations(usable, size):
                gone = built.intersection(changed)
                left = frozenset(at for at in built - gone if not self._works.needs[at] & gone)
                yield self._with(left, [at for at in changed if at not in built])

    def _best_way(self) -> Schedule:
        works, sets = self._works, sorted(self._yearly, key=lambda s: (len(s), sorted(s)))
        holds = np.array([[at in built for at in range(len(works))] for built in sets], dtype=bool)
        follows = ~(holds[:, np.newaxis] & ~holds[np.newaxis]).any(axis=2)
        capital = (holds * works.capital).sum(axis=1)
        earliest = (holds * np.array(works.earliest)).max(axis=1, initial=0)
        missed, costs = (np.array([self._yearly[s][part] for s in sets]) for part in (0, 1))
        costs = costs + missed * _MISSED * (np.abs(costs).sum(axis=1).max() + capital.max() + 1)
        total, came_from = np.where(holds.any(axis=1), np.inf, 0.0), []
        for year, discount in enumerate(works.discount):
            before = np.where(follows, (total - discount * capital)[:, np.newaxis], np.inf)
            came_from.append(before.argmin(axis=0))
            total = before.min(axis=0) + discount * capital + costs[:, year]
            total[earliest > year] = np.inf
        schedule, at = np.array(works.nothing, dtype=int), int(total.argmin())
        for year in reversed(range(works.years)):
            schedule[holds[at]], at = year, came_from[year][at]
        return tuple(schedule.tolist())
