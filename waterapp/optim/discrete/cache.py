"""What every discrete search works through: a budget of evaluations, a memory, and the best."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Generic, TypeVar

C = TypeVar("C")
Rank = tuple[float, float]
"""The total violation of the constraints, then the cost. The lower, the better."""


class Exhausted(Exception):
    """The budget is spent, or the search was told to stop."""


class EvaluationCache(ABC, Generic[C]):
    """Ranks candidates of type C, in batches, and pays only once for each."""

    most_remembered = math.inf

    def __init__(self, start: C, evaluations: int, batch: int) -> None:
        self.evaluations_left, self._batch = evaluations, batch
        self.best = self.latest = start
        self.best_rank: Rank = (math.inf, math.inf)
        self.known: dict[Hashable, Rank] = {}

    @abstractmethod
    def evaluate(self, batch: Sequence[C]) -> Sequence[Rank]:
        """Simulate some candidates."""

    @abstractmethod
    def carry_on(self) -> bool:
        """Report progress. False ends the search."""

    def key(self, candidate: C) -> Hashable:
        return candidate

    def run(self, search: Callable[[], object]) -> bool:
        """Whether the search came to its own end, and not to that of the budget."""
        try:
            search()
        except Exhausted:
            return False
        return True

    def ranks(self, candidates: Sequence[C]) -> list[Rank]:
        if len(self.known) > self.most_remembered:
            self.known.clear()
        keys = list(map(self.key, candidates))
        pairs = zip(keys, candidates, strict=True)
        for batch in self.batches([*{k: c for k, c in pairs if k not in self.known}.values()]):
            for candidate, rank in zip(batch, self.evaluate(batch), strict=True):
                self.known[self.key(candidate)] = rank
                self.offer(candidate, rank)
        return [self.known[key] for key in keys]

    def batches(self, candidates: Sequence[C]) -> Iterator[Sequence[C]]:
        """Each is paid for first, and reported afterwards. Raises Exhausted."""
        done = 0
        while done < len(candidates):
            batch = candidates[done : done + min(self._batch, self.evaluations_left)]
            if not batch:
                raise Exhausted
            done, self.evaluations_left = done + len(batch), self.evaluations_left - len(batch)
            yield batch
            self.latest = batch[-1]
            self.check_in()

    def offer(self, candidate: C, rank: Rank) -> None:
        """Of candidates that tie, the first stays the best."""
        if rank < self.best_rank:
            self.best, self.best_rank = candidate, rank

    def check_in(self) -> None:
        if not self.carry_on():
            raise Exhausted
