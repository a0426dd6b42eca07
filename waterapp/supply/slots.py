"""Where each quantity of a project stands in the vector of a period's values."""

from typing import Any

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.conditions import Season
from waterapp.project.supply.quantity import FromSeries, FromVariable, Monthly, Quantity, TimeOfYear
from waterapp.project.supply.schema import SupplyProject

INFLOW_FACTOR, DEMAND_FACTOR, PRICE_FACTOR = range(3)
FACTORS = 3


class Slots:
    """The vector holds the period's inputs, then the variables, then constants and spare slots.

    The inputs are the three factors, and then every quantity that changes with time.
    """

    def __init__(self, project: SupplyProject) -> None:
        quantities = dict.fromkeys(use.quantity for use in project.uses())
        conditions = (each for rule in project.rules for each in rule.conditions())
        units = dict.fromkeys(each.unit for each in conditions if isinstance(each, Season))
        self.timed: list[Monthly | FromSeries | TimeOfYear] = [
            *(quantity for quantity in quantities if isinstance(quantity, Monthly | FromSeries)),
            *(TimeOfYear(unit=unit) for unit in units),
        ]
        self.inputs = FACTORS + len(self.timed)
        variables = [FromVariable(variable=name) for name in project.variables]
        self.variables = slice(self.inputs, self.inputs + len(variables))
        self._slots: dict[Any, int] = {
            quantity: FACTORS + index for index, quantity in enumerate([*self.timed, *variables])
        }
        self._values = [1.0] * self.inputs + [v.value for v in project.variables.values()]
        for quantity in project.final_volumes().values():
            self.of(quantity)  # the kernel has no use for these, so it would not ask

    def of(self, quantity: Quantity | TimeOfYear | None, otherwise: float = 0.0) -> int:
        """The slot of a quantity; `otherwise` stands in for one that is not given."""
        key = otherwise if quantity is None else quantity
        if key not in self._slots:
            assert isinstance(key, float)
            self._slots[key] = len(self._values)
            self._values.append(key)
        return self._slots[key]

    def spare(self) -> int:
        """A new slot, for the kernel to write to."""
        self._values.append(0.0)
        return len(self._values) - 1

    def any_timed(self, *quantities: Quantity | None) -> bool:
        return any(isinstance(quantity, Monthly | FromSeries) for quantity in quantities)

    def starting_values(self) -> Vector:
        return np.array(self._values)
