"""Any quantity as twelve monthly values, and back."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from waterapp.project.fields import FieldSpec
from waterapp.project.supply.quantity import Formula, FromVariable, Monthly, Quantity
from waterapp.project.supply.ranges import by_month, combined
from waterapp.project.supply.schema import SupplyProject, Variable

Months = NDArray[np.float64]


def monthly_values(project: SupplyProject, quantity: Any, field: FieldSpec | None = None) -> Months:
    """January to December; NaN for what depends on more than the month, or names nothing."""
    try:
        if isinstance(quantity, Monthly):
            return by_month(project, quantity, field)
        if isinstance(quantity, FromVariable):
            quantity = project.variables[quantity.variable].value
    except KeyError:
        return np.full(12, np.nan)
    if isinstance(quantity, Formula) and quantity.operands:
        operands = [monthly_values(project, each) for each in quantity.operands]
        if np.isfinite(operands).all():
            return combined(quantity, operands)
    return np.zeros(12) + (quantity if isinstance(quantity, float | int | tuple) else np.nan)


def with_months(
    project: SupplyProject, quantity: Quantity | None, values: ArrayLike,
    field: FieldSpec | None = None,
) -> tuple[Quantity, dict[str, Variable]]:  # fmt: skip
    """A quantity that takes these values, and the project's variables as they then stand.

    What was left to the optimiser still is, and starts from the new values. Only a month that
    parts from the others of its variable becomes a number.
    """
    wanted, now = np.asarray(values, dtype=float), monthly_values(project, quantity, field)
    moved, variables = ~np.isclose(wanted, now, rtol=1e-11, atol=0), dict(project.variables)
    wanted = np.where(moved, wanted, now)
    entries: list[Any] = [quantity if isinstance(quantity, FromVariable) else 0.0] * 12
    shift: list[Any] = []
    if isinstance(quantity, Monthly):
        entries, shift = list(quantity.monthly), list(quantity.shift)
    numbers = [tidy(value) for value in wanted]
    for entry in dict.fromkeys(each for each in entries if isinstance(each, FromVariable)):
        months = [month for month in range(12) if entries[month] == entry]
        kept = [month for month in months if not moved[month]] or months
        value = numbers[kept[0]]
        if entry.variable in variables:
            variables[entry.variable] = _starting_at(variables[entry.variable], value)
            for month in months:
                numbers[month] = entry if numbers[month] == value else numbers[month]
    # The shift so far is now part of the months.
    free = [each for each in shift if isinstance(each, FromVariable) and each.variable in variables]
    variables |= {each.variable: _starting_at(variables[each.variable], 0.0) for each in free}
    if free:
        shift = [each if each in free else 0.0 for each in shift]
        return Monthly(monthly=tuple(numbers), shift=tuple(shift)), variables
    return numbers[0] if len(set(numbers)) == 1 else Monthly(monthly=tuple(numbers)), variables


def tidy(value: float) -> Any:
    """Without the last digits that arithmetic leaves."""
    return float(f"{value:.12g}") + 0.0


def _starting_at(variable: Variable, value: float) -> Variable:
    if value == tidy(variable.value):
        return variable
    return variable.changed(value=value, min=min(variable.min, value), max=max(variable.max, value))
