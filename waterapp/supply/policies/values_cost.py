"""The long-run cost of water values, as models that `waterapp.optim` can minimise."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor

import numpy as np
from numpy.random import SeedSequence

from waterapp import optim
from waterapp.optim.model import Run
from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Reservoir
from waterapp.running.workers import IN_PROCESS, Workers
from waterapp.supply.gradient import TapedTrajectory
from waterapp.supply.measures import Meter
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.policies.values_curves import LevelCurves, usable

_YEARS_OF_MEMORY = 10
_PERIODS_A_CALL = 6000


def level_slots(model: Model, ids: Sequence[str]) -> np.typing.NDArray[np.intp]:
    """Where the kernel reads the levels of these reservoirs, by month and by price."""
    rows = {node.id: row for row, node in enumerate(model.layout.elements(Reservoir))}
    reservoirs = model.start.reservoirs[[rows[id] for id in ids]]
    within = np.arange(12 * int(reservoirs["zones"][0])).reshape(12, -1)
    return reservoirs["levels"].astype(np.intp)[:, np.newaxis, np.newaxis] + within


class CostWithGradient(optim.Model):
    """A step is a period, and a point holds the coefficients of `curves`."""

    has_gradient = True

    def __init__(self, model: Model, curves: LevelCurves, years_a_block: int) -> None:
        self._model, self._curves = model, curves
        self._slots = level_slots(model, curves.ids)
        self.season = years_a_block * model.inputs.year
        self.memory = _YEARS_OF_MEMORY * model.inputs.year

    def begin(self, copies: int, seed: SeedSequence, workers: Workers = IN_PROCESS) -> Run:
        trajectories = [TapedTrajectory(self._model) for _ in range(copies)]
        stream = self._model.inputs.stream(seed)

        def run(points: Vector, steps: int) -> Vector:
            inputs, rows = stream.take(steps), []
            for point, trajectory in zip(points, trajectories, strict=True):
                raw = self._curves.raw(point)
                trajectory.system.values[self._slots] = usable(raw)
                cost, slopes = trajectory.advance(inputs)
                rows.append(np.append(cost, self._curves.slopes(raw, slopes.levels[self._slots])))
            return np.array(rows) / steps

        return run


class CostByDifferences(optim.Model):
    """A step is a period, and `levels` turns points into the levels of the reservoirs `ids`.

    A run returns the mean cost, and then how far each target's measure is above its limit.
    """

    def __init__(
        self,
        model: Model,
        ids: Sequence[str],
        levels: Callable[[Vector], Vector],
        threads: Executor | None = None,
        jobs: int = 1,
    ) -> None:
        self._model, self._levels, self._threads, self._jobs = model, levels, threads, jobs
        self._slots, self._targets = level_slots(model, ids), model.project.targets
        self.season = model.inputs.year
        self.memory = _YEARS_OF_MEMORY * model.inputs.year
        self.constrained = bool(self._targets)

    def begin(self, copies: int, seed: SeedSequence, workers: Workers = IN_PROCESS) -> Run:
        trajectories = Trajectories(self._model, copies, self._threads, self._jobs)
        meter = Meter(self._model, self._targets, trajectories.stack)
        stream = self._model.inputs.stream(seed)
        limits = np.array([target.max for target in self._targets])

        def run(points: Vector, steps: int) -> Vector:
            trajectories.stack.values[:, self._slots] = usable(self._levels(points))
            costs = np.zeros(copies)
            for done in range(0, steps, _PERIODS_A_CALL):
                inputs = stream.take(min(_PERIODS_A_CALL, steps - done))
                costs += trajectories.advance(inputs).sum(axis=1)
            return np.column_stack([costs / steps, meter.read() / steps - limits])

        return run
