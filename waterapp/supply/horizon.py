"""The cost of a supply network over the span of its record, as a model to minimise."""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np
from numpy.random import SeedSequence

from waterapp import optim
from waterapp.optim.model import Run
from waterapp.optim.problem import Vector, child_seed
from waterapp.project.supply.elements import Reservoir
from waterapp.project.supply.targets import Target
from waterapp.running.workers import IN_PROCESS, Workers
from waterapp.supply.kernel.period import System
from waterapp.supply.measures import Meter
from waterapp.supply.model import Model, Trajectories

_ROUNDING = 1e-9
_COPIES_A_CALL = 512


class FinalVolumes:
    """Reads how the reservoirs that have a final volume stand against it."""

    def __init__(self, model: Model) -> None:
        least = model.project.final_volumes()
        reservoirs = [reservoir.id for reservoir in model.layout.elements(Reservoir)]
        self.ids = list(least)
        self._rows = [reservoirs.index(id) for id in least]
        self._slots = [model.layout.slots.of(quantity) for quantity in least.values()]

    def required(self, system: System) -> Vector:
        return system.values[..., self._slots]

    def lacking(self, system: System) -> Vector:
        """How far each is below its final volume, or (negative) above. It takes a stack too."""
        required = self.required(system)
        lack = required - system.reservoirs["volume"][..., self._rows]
        return np.where(np.abs(lack) <= _ROUNDING * required, 0.0, lack)


class HorizonCost(optim.Model):
    """A step is a period, and a point holds the values of the variables in `names`.

    Each simulation starts from the initial volumes and lasts as long as the record. It meets the
    record itself, or drawn periods where the project has anything random. A run returns the mean
    cost, how far each target's measure is above its limit, and what each final volume lacks.
    """

    def __init__(
        self,
        model: Model,
        names: Sequence[str],
        targets: Sequence[Target] = (),
        threads: Executor | None = None,
        jobs: int = 1,
    ) -> None:
        self._model, self._targets, self._threads, self._jobs = model, targets, threads, jobs
        self._columns = [list(model.project.variables).index(name) for name in names]
        self._limits = np.array([target.max for target in targets])
        self.ends = FinalVolumes(model)
        self.season = model.project.time.periods
        self.constrained = bool(targets or self.ends.ids)

    def begin(self, copies: int, seed: SeedSequence, workers: Workers = IN_PROCESS) -> Run:
        inputs, done = self._model.inputs, 0

        def run(points: Vector, steps: int) -> Vector:
            nonlocal done
            if not inputs.random:
                return self._simulate(points, inputs.record)
            first, done = done, done + max(1, steps // self.season)
            draws = (inputs.stream(child_seed(seed, n)) for n in range(first, done))
            return np.mean([self._simulate(points, d.take(self.season)) for d in draws], axis=0)

        return run

    def _simulate(self, points: Vector, inputs: Vector) -> Vector:
        rows = []
        for first in range(0, len(points), _COPIES_A_CALL):
            part = points[first : first + _COPIES_A_CALL]
            copies = Trajectories(self._model, len(part), self._threads, self._jobs)
            meter = Meter(self._model, self._targets, copies.stack)
            copies.variables[:, self._columns] = part
            costs = copies.advance(inputs).sum(axis=1) / self.season
            over = meter.read() / self.season - self._limits
            rows.append(np.column_stack([costs, over, self.ends.lacking(copies.stack)]))
        return np.concatenate(rows)
