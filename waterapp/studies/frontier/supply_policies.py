"""The frontier of a designed policy, whose curves are raised and lowered."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from waterapp.formats.table import Table
from waterapp.optim.problem import Vector
from waterapp.project.supply.schema import SupplyProject
from waterapp.studies.frontier.pareto import WeightedSearch
from waterapp.studies.frontier.result import Frontier
from waterapp.studies.frontier.supply_rules import Rules
from waterapp.supply.outcomes import Trial
from waterapp.supply.policies.shifts import with_zones_raised, without_shifts

_REACH, _GRID = 3.0, 13


@dataclass(frozen=True, eq=False, kw_only=True)
class PolicyFrontier(Frontier):
    """The project as it stands has rules of another form, and so none of the points' variables."""

    def tables(self) -> list[Table]:
        return [self.points_table(), replace(self, current=None)._values_table()]


class _Written(Rules):
    """Each design is scored as the project that it would be applied as."""

    def _trials(self, designs: Sequence[Vector], trial: Trial) -> list[Trial]:
        return [replace(trial, project=self.applied(design)) for design in designs]


class Shifts(_Written):
    """A design holds a shift of each rule curve. The points' projects have plain numbers."""

    def applied(self, design: Vector) -> SupplyProject:
        return without_shifts(super().applied(design), self._names)


class Zones(_Written):
    """For water values. A design is the logarithm of one factor on the odds of every level.

    So a grid, filled in where the frontier has gaps, does the work of the searches.
    """

    def initial_designs(self) -> list[Vector]:
        return list(np.linspace(-_REACH, _REACH, _GRID)[:, np.newaxis])

    def search(self, search: WeightedSearch) -> Vector:
        return search.start

    def between(self, one: Vector, other: Vector, share: float) -> Vector:
        return (one + share * (other - one)).round(2)

    def values(self, design: Vector) -> dict[str, float]:
        return {"Zones raised by": float(design[0])}

    def applied(self, design: Vector) -> SupplyProject:
        return with_zones_raised(self.project, float(np.exp(design[0])))

    def _searched(self, names: Sequence[str], budget: int | None) -> None:
        self.current, self.budget = np.zeros(1), budget or 0

    def _allows(self, design: Vector) -> bool:
        return True
