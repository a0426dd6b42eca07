"""The works on offer as a table of options, and which of them are the best buys."""

import numpy as np

from waterapp.hydraulics.influence import Influence
from waterapp.hydraulics.trials import Trials
from waterapp.hydraulics.works import FLOW_EXPONENTS
from waterapp.optim.discrete.catalogue_cache import Choice
from waterapp.optim.problem import Vector

Move = tuple[int, int]
"""A variable, and its new option."""


class Options:
    """The works on offer, as the options of each variable."""

    def __init__(self, trials: Trials) -> None:
        self._sizing = sizing = trials.sizing
        self.table, self.counts = sizing.options(sizing.sizes)
        self.costs = sizing.option_costs(self.table)
        self.means = np.array([sizing.per_variable(row) for row in self.table])
        self.today = np.abs(self.means - sizing.per_variable(sizing.existing)).argmin(axis=0)
        self._pipes, self._variables = np.arange(len(sizing.pipes)), np.arange(len(self.counts))

    def design(self, choice: Choice) -> Vector:
        return self.table[choice[self._sizing.variable_of], self._pipes]

    def cost(self, choice: Choice) -> float:
        return float(self.costs[choice, self._variables].sum())

    def sizes(self, choice: Choice) -> Vector:
        return self.means[choice, self._variables]

    def changed(self, choice: Choice) -> list[int]:
        """The dearest first."""
        found = np.flatnonzero(choice != self.today)
        return found[np.argsort(-self.costs[choice[found], found], kind="stable")].tolist()

    def key(self, choice: Choice) -> bytes:
        found = np.flatnonzero(choice != self.today)
        return np.concatenate([found, choice[found]]).astype(np.int32).tobytes()

    def cheaper(self, choice: Choice, variable: int) -> list[int]:
        """The options that cost less, from the one that carries most, but for today's."""
        costs = self.costs[: self.counts[variable], variable]
        found = np.flatnonzero(costs < costs[choice[variable]])[::-1].tolist()
        return [option for option in found if option > self.today[variable]]

    def gains(self, choice: Choice, influence: Influence) -> tuple[Choice, Vector]:
        """The variables that matter, and the gain at each node for each option of each."""
        pipes, power = influence.pipes, FLOW_EXPONENTS[self._sizing.project.options.headloss]
        capacity = (self.table[:, pipes] / np.maximum(self.design(choice)[pipes], 1)) ** power
        variables, owners = np.unique(self._sizing.variable_of[pipes], return_inverse=True)
        by_pipe = influence.gains[:, None, :] * influence.shares(capacity)
        return variables, by_pipe @ (owners[:, None] == np.arange(len(variables)))

    def best_value(self, choice: Choice, variables: Choice, gains: Vector, most: int) -> list[Move]:
        """The variables that gain most for their price, each with its best option."""
        rows, now = np.arange(len(self.table))[:, None], choice[variables]
        extra = np.maximum(self.costs[:, variables] - self.costs[now, variables], 1e-9)
        worth = np.where((rows > now) & (rows < self.counts[variables]), gains / extra, 0)
        best = worth.max(axis=0)
        order = [at for at in np.argsort(-best, kind="stable")[:most] if best[at] > 0]
        return [(int(variables[at]), int(worth[:, at].argmax())) for at in order]


def moved(choice: Choice, variable: int, option: int) -> Choice:
    other = choice.copy()
    other[variable] = option
    return other
