"""Variants of one network on the same years, so that small differences between them show."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.random import SeedSequence

from waterapp.optim.problem import Vector
from waterapp.optim.statistics import margin
from waterapp.project.supply.schema import SupplyProject
from waterapp.running.monitor import Monitor, Progress
from waterapp.supply.kernel.costs import CAPACITY, COST_KINDS
from waterapp.supply.model import Model
from waterapp.supply.objective import LongRunCost

_BATCHES, _WARM_UP_YEARS = 20, 10
_TARGET_SAFETY = 1.5
"""A target counts as met when it is this many margins inside its limit."""


@dataclass(frozen=True, eq=False)
class Score:
    batches: Vector
    """A row for each batch: the mean cost, and how far each target's measure is above its limit."""

    @property
    def cost(self) -> float:
        return float(self.batches[:, 0].mean())

    @property
    def shortfall(self) -> Vector:
        """For each target, how far it is from being safely met."""
        excesses = self.batches[:, 1:]
        safety = [_TARGET_SAFETY * _margin(each) for each in excesses.T]
        return np.maximum(excesses.mean(axis=0) + safety, 0)

    def doubt(self, other: "Score") -> float:
        """The margin of the difference between the two costs."""
        return _margin(self.batches[:, 0] - other.batches[:, 0])

    def serves_as_well_as(self, other: "Score") -> bool:
        return bool((self.shortfall <= other.shortfall + 1e-12).all())

    def beats(self, other: "Score", limits: Vector) -> bool:
        """Nearer to meeting the targets, each as a share of its limit; or as near, and cheaper."""
        scale = np.where(limits > 0, limits, 1e-6)
        ours, theirs = (round(float((s.shortfall / scale).sum()), 9) for s in (self, other))
        return (ours, self.cost) < (theirs, other.cost)


class PairedRuns:
    """Scores projects that differ only in their rules. Capacity costs are fixed, and left out."""

    def __init__(
        self, model: Model, periods: int, seed: SeedSequence, jobs: int, monitor: Monitor
    ) -> None:
        """Each project is run for about so many periods."""
        year, cycle = model.inputs.year, model.inputs.cycle
        self._seed, self._jobs, self._monitor = seed, jobs, monitor
        self._warm_up = min(_WARM_UP_YEARS, periods // (10 * year)) * year
        if model.inputs.random:
            self._batches = _BATCHES
            self._length = max(1, (periods - self._warm_up) // (_BATCHES * year)) * year
        else:
            self._batches, self._length = 1, max(1, min(periods, 200 * year) // cycle) * cycle
        self.periods = self._warm_up + self._batches * self._length
        self.limits = np.array([target.max for target in model.project.targets])
        self.spent = 0

    def score(self, projects: Sequence[SupplyProject], stage: str) -> list[Score]:
        scores: list[Score] = []
        with ThreadPoolExecutor(self._jobs) as pool:
            for first in range(0, len(projects), self._jobs):
                self._monitor.report(Progress(stage, first, len(projects) * (len(projects) > 2)))
                scores += pool.map(self._one, projects[first : first + self._jobs])
        self.spent += len(projects) * self.periods
        return scores

    def _one(self, project: SupplyProject) -> Score:
        weights = 1.0 * (np.arange(len(COST_KINDS)) != CAPACITY)
        run = LongRunCost(Model(project), [], project.targets, weights).begin(1, self._seed)
        nothing = np.empty((1, 0))
        if self._warm_up:
            run(nothing, self._warm_up)
        return Score(np.array([run(nothing, self._length)[0] for _ in range(self._batches)]))


def _margin(samples: Vector) -> float:
    return margin(samples) if len(samples) > 1 else 0.0
