"""Pipe sizing as a model that the general methods of `waterapp.optim` can minimise."""

import numpy as np
from numpy.random import SeedSequence

from waterapp import optim
from waterapp.hydraulics.trials import Trials
from waterapp.optim.gradient.constraints import ExactConstraints
from waterapp.optim.model import Run
from waterapp.optim.problem import Vector
from waterapp.running.workers import IN_PROCESS, Workers

_UNBALANCED = 100.0
"""The excess of a design that EPANET cannot solve."""


class SizingCost(optim.Model):
    """A step is a scenario, and a point holds the logarithms of the diameters.

    The limits are one constraint: the largest excess over any of them.
    """

    def __init__(self, trials: Trials) -> None:
        self._trials, self._sizing = trials, trials.sizing
        design = self._sizing.design
        self.constrained = bool(trials.limits or design.energy) or design.max_cost is not None
        scenario = self._sizing.weights.unmet_volume > 0
        self.simulations_a_step = max(1, scenario + self.constrained * trials.cost_of_limits)

    def designs(self, points: Vector) -> Vector:
        sizing = self._sizing
        return sizing.floored(sizing.tidied(np.exp(points))[..., sizing.variable_of])

    def begin(self, copies: int, seed: SeedSequence, workers: Workers = IN_PROCESS) -> Run:
        rng, weight = np.random.default_rng(seed), self._sizing.weights.unmet_volume

        def run(points: Vector, steps: int) -> Vector:
            designs = self.designs(points)
            costs = np.array([self._sizing.variable_costs(d, as_new=True).sum() for d in designs])
            if weight:
                seeds = rng.integers(2**63, size=steps).tolist() * copies
                unmet = self._trials.unmet(np.repeat(designs, steps, axis=0), seeds)
                costs += weight * unmet.reshape(copies, steps).mean(axis=1)
            if not self.constrained:
                return costs
            trials, worst = self._trials, np.full(copies, _UNBALANCED)
            for at, seen in enumerate(trials.observed(designs)):
                if seen:
                    worst[at] = max(trials.excesses_of(designs[at], seen), default=-1.0)
                    costs[at] += self._sizing.weights.pipe_cost * trials.energy_cost(seen.energy)
            return np.column_stack([costs, worst])

        return run


class UnmetCost(SizingCost):
    """The noisy part alone, for SPSA, which takes the prices and the limits exactly."""

    def __init__(self, trials: Trials) -> None:
        super().__init__(trials)
        self.constrained, self.simulations_a_step = False, 1

    def begin_series(self, copies: int, seed: SeedSequence, workers: Workers, common: bool) -> Run:
        rng, weight = np.random.default_rng(seed), self._sizing.weights.unmet_volume

        def run(series: Vector, steps: int) -> Vector:
            points = series.reshape(-1, series.shape[-1])
            seeds = rng.integers(2**63, size=len(points))
            seeds = np.repeat(seeds[::copies], copies) if common else seeds
            if not weight:
                return np.zeros(len(points))
            return weight * self._trials.unmet(self.designs(points), seeds.tolist())

        return run

    def prices(self, point: Vector) -> Vector:
        return self._sizing.variable_costs(self.designs(point), as_new=True)

    def limits(self) -> ExactConstraints | None:
        width = len(self._trials.limits) + (self._sizing.design.max_cost is not None)

        def excesses(points: Vector) -> Vector:
            found = self._trials.excesses(self.designs(points))
            return np.array([np.full(width, np.nan) if row is None else row for row in found])

        return ExactConstraints(excesses, self._trials.cost_of_limits) if width else None
