"""The long-run cost of a supply network, as a model that `waterapp.optim` can minimise."""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np
from numpy.random import SeedSequence

from waterapp import optim
from waterapp.optim.model import Run
from waterapp.optim.problem import Vector
from waterapp.project.supply.targets import Target
from waterapp.running.workers import IN_PROCESS, Workers
from waterapp.supply.kernel.costs import COST_KINDS
from waterapp.supply.measures import Meter
from waterapp.supply.model import Model, Trajectories

_YEARS_OF_MEMORY = 10
_PERIODS_A_CALL = 6000


class LongRunCost(optim.Model):
    """A step is a period, and a point holds the values of the variables in `names`.

    A run returns the mean cost, and then how far each target's measure is above its limit.
    `weights` multiplies each kind of cost. The kernel releases the GIL, so copies are shared
    among `threads` and need no other processes.
    """

    def __init__(
        self,
        model: Model,
        names: Sequence[str],
        targets: Sequence[Target] = (),
        weights: Vector | None = None,
        threads: Executor | None = None,
        jobs: int = 1,
    ) -> None:
        self._model, self._targets, self._threads, self._jobs = model, targets, threads, jobs
        self._columns = [list(model.project.variables).index(name) for name in names]
        self._weights = np.ones(len(COST_KINDS)) if weights is None else weights
        self._limits = np.array([target.max for target in targets])
        self.season = model.inputs.year
        self.memory = _YEARS_OF_MEMORY * model.inputs.year
        self.constrained = bool(targets)

    def begin(self, copies: int, seed: SeedSequence, workers: Workers = IN_PROCESS) -> Run:
        trajectories = Trajectories(self._model, copies, self._threads, self._jobs)
        meter = Meter(self._model, self._targets, trajectories.stack)
        stream = self._model.inputs.stream(seed)

        def run(points: Vector, steps: int) -> Vector:
            trajectories.variables[:, self._columns] = points
            costs = np.zeros(copies)
            for done in range(0, steps, _PERIODS_A_CALL):
                inputs = stream.take(min(_PERIODS_A_CALL, steps - done))
                costs += (trajectories.advance(inputs) * self._weights).sum(axis=1)
            return np.column_stack([costs / steps, meter.read() / steps - self._limits])

        return run
