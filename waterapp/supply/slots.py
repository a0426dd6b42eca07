"""Where each quantity of a project stands in the vector of a period's values."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.conditions import Season
from waterapp.project.supply.quantity import (
    Formula,
    FromSeries,
    FromVariable,
    LaterMonthly,
    Monthly,
    Quantity,
    TimeOfYear,
    within,
)
from waterapp.project.supply.schema import SupplyProject

INFLOW_FACTOR, DEMAND_FACTOR, PRICE_FACTOR = range(3)
FACTORS = 3
MONTH, DAY = TimeOfYear(unit="month"), TimeOfYear(unit="day")


class Slots:
    """The vector holds the period's inputs, then the variables, then constants and spare slots.

    The inputs are the three factors, and then every quantity that changes with time alone.
    """

    def __init__(self, project: SupplyProject, later: Iterable[Quantity] = ()) -> None:
        """`later` are the quantities that only a look ahead reads."""
        quantities = dict.fromkeys(use.quantity for use in project.uses())
        conditions = (each for rule in project.rules for each in rule.conditions())
        units = dict.fromkeys(each.unit for each in conditions if isinstance(each, Season))
        valued = any(getattr(node, "water_values", None) for node in project.nodes)
        if valued or any(isinstance(q, Monthly) and q.has_variables for q in quantities):
            units[MONTH.unit] = None
        if any(link.licence for link in project.links):
            units[DAY.unit] = None
        quantities |= dict.fromkeys(each for quantity in later for each in within(quantity))
        self.timed: list[Monthly | FromSeries | TimeOfYear] = [
            *(
                q
                for q in quantities
                if isinstance(q, Monthly | FromSeries) and not self.is_derived(q)
            ),
            *(TimeOfYear(unit=unit) for unit in units),
            *dict.fromkeys(q.month for q in quantities if isinstance(q, LaterMonthly)),
        ]
        self.inputs = FACTORS + len(self.timed)
        variables = [FromVariable(variable=name) for name in project.variables]
        self.variables = slice(self.inputs, self.inputs + len(variables))
        self._slots: dict[Any, int] = {
            quantity: FACTORS + index for index, quantity in enumerate([*self.timed, *variables])
        }
        self._values = [1.0] * self.inputs + [v.value for v in project.variables.values()]
        self.derived: list[Any] = []
        """The formulas and the profiles with variables, which the kernel works out."""
        for quantity in project.final_volumes().values():
            self.of(quantity)  # the kernel has no use for these, so it would not ask

    def of(self, quantity: Quantity | TimeOfYear | None, otherwise: float = 0.0) -> int:
        """The slot of a quantity; `otherwise` stands in for one that is not given."""
        key = otherwise if quantity is None else quantity
        if key not in self._slots:
            if isinstance(key, float):
                self._slots[key] = self.row([key])
            else:
                assert self.is_derived(key)
                self._slots[key] = self.row([0.0] * 3)  # with room for its slopes
                self.derived.append(key)
        return self._slots[key]

    def spare(self) -> int:
        """A new slot, for the kernel to write to."""
        return self.row([0.0])

    def row(self, numbers: Iterable[float]) -> int:
        """The first of new slots that hold these numbers in order."""
        first = len(self._values)
        self._values += numbers
        return first

    def any_timed(self, *quantities: Quantity | None) -> bool:
        return any(isinstance(each, Monthly | FromSeries | Formula) for each in quantities)

    def is_derived(self, quantity: object) -> bool:
        return isinstance(quantity, Formula | LaterMonthly) or (
            isinstance(quantity, Monthly) and quantity.has_variables
        )

    def starting_values(self) -> Vector:
        return np.array(self._values)
