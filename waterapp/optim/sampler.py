"""Independent replications of a model, for the methods that decide by statistical tests."""

from collections.abc import Callable

import numpy as np

from waterapp.optim.model import Model, Run
from waterapp.optim.problem import Vector

_MEMORIES_A_REPLICATION = 10


class Sampler:
    """Within a replication every point meets the same random numbers.

    A model with a state starts each replication afresh, and its first steps are not scored.
    """

    def __init__(self, model: Model) -> None:
        self._warm_up = -(-model.memory // model.season) * model.season
        self._steps = _MEMORIES_A_REPLICATION * self._warm_up or model.season
        self.cost = self._warm_up + self._steps
        """Of one replication of one point."""

    def sample(self, begin: Callable[[int], Run], points: Vector, count: int) -> Vector:
        """Replications × points × values. Each `begin(copies)` must give new random numbers."""
        rows, run = [], None
        for _ in range(count):
            if run is None or self._warm_up:
                run = begin(len(points))
            if self._warm_up:
                run(points, self._warm_up)
            rows.append(run(points, self._steps))
        return np.array(rows)
