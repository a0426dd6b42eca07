"""A trajectory that gives the gradient of its cost as well as the cost."""

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.conditions import Reading
from waterapp.project.supply.elements import Demand
from waterapp.project.supply.quantity import reads_storage
from waterapp.project.supply.rules import Rule
from waterapp.supply.kernel import adjoint, period
from waterapp.supply.kernel.adjoint import Slopes
from waterapp.supply.kernel.tape import with_rows
from waterapp.supply.model import Model, Trajectories

_MOST_ON_TAPE = 2_000_000
"""Periods times nodes. A longer run is taken in stretches."""


def unseen_by_gradient(model: Model) -> list[str]:
    """In words, what the project has that makes its cost jump, or that the tape leaves out."""
    project, links = model.project, model.project.links
    late_returns = any(
        each.return_delay and each.return_to for each in model.layout.elements(Demand)
    )
    has = {
        "start costs": any(getattr(link, "start_cost", 0) for link in project.links),
        "threshold rules": any(link.rule for link in project.links),
        "drought stages": any(getattr(node, "stages", ()) for node in project.nodes),
        "if–then rules": any(map(_reads_state, project.rules)),
        "formulas of storage": any(reads_storage(use.quantity) for use in project.uses()),
        "travel times": model.layout.ahead.last > 0,
        "water that comes back later": late_returns or any(link.loss_to for link in links),
        "licences": any(link.licence for link in links),
        "splits and shared limits": any(link.split or link.shared_limit for link in links),
        "turbines that start and stop with the head": model.start.links["water_level"].any(),
    }
    return [words for words, present in has.items() if present]


def _reads_state(rule: Rule) -> bool:
    readings = (each for each in rule.conditions() if isinstance(each, Reading))
    return rule.enabled and any(each.type != "inflow" for each in readings)


class TapedTrajectory:
    """Slopes are by the levels of water values and by the capacities of reservoirs.

    With `links`, they are by the capacities of links too.
    """

    def __init__(self, model: Model, links: bool = False) -> None:
        self._trajectory, self._links = Trajectories(model), links
        self.system = period.first_of(self._trajectory.stack)
        self._tape = model.no_tape
        self._longest = max(1, _MOST_ON_TAPE // self.system.graph.nodes.size)

    def advance(self, inputs: Vector, ends: bool = False) -> tuple[float, Slopes]:
        """The total cost of these periods, and its slopes.

        Unless the run `ends` here, what is left in store counts in the slopes at its water value.
        Without that, the end of each stretch would teach the policy to use up its water.
        """
        system, cost = self.system, 0.0
        sizes = (system.values.size, system.reservoirs.size, system.links.size)
        slopes = Slopes(*map(np.zeros, sizes))
        for first in range(0, len(inputs), self._longest):
            rows = inputs[first : first + self._longest]
            if len(self._tape.ways) < len(rows):
                columns = system.graph.nodes.size, sizes[1], sizes[2] * self._links
                self._tape = with_rows(self._tape, len(rows), *columns)
            cost += float(self._trajectory.advance(rows, self._tape).sum())
            kept = np.zeros((2, system.reservoirs.size))
            if not (ends and first + len(rows) == len(inputs)):
                kept[0] = -self._water_values()
            adjoint.go_back(
                self._tape, len(rows), system.graph, system.reservoirs, system.links, kept, slopes
            )
        return cost, slopes

    def _water_values(self) -> Vector:
        """What the policy holds the last unit in each reservoir to be worth."""
        values, reservoirs = self.system.values, self.system.reservoirs
        zones = reservoirs["zones"].astype(np.intp)
        rungs = np.arange(zones.max(initial=0))
        month = np.where(zones > 0, values[reservoirs["month"]] - 1, 0).astype(np.intp)
        slots = (reservoirs["levels"] + month * zones)[:, np.newaxis] + rungs
        tops = values.take(slots, mode="clip") * values[reservoirs["capacity"], np.newaxis]
        under = (tops < reservoirs["volume"][:, np.newaxis]) & (rungs < zones[:, np.newaxis])
        return np.where(zones > 0, values[reservoirs["prices"] + under.sum(axis=1)], 0.0)
