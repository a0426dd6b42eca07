"""The values that a quantity takes."""

import numpy as np
from numpy.typing import NDArray

from waterapp.project.supply.quantity import FromSeries, FromVariable, Monthly, Quantity, TimeOfYear
from waterapp.project.supply.schema import SupplyProject


def over_time(
    project: SupplyProject, quantity: Quantity | TimeOfYear, periods: int
) -> NDArray[np.float64]:
    """The value in each of the first periods of the record."""
    if isinstance(quantity, TimeOfYear):
        return project.time.times_of_year(quantity.unit, periods).astype(float)
    if isinstance(quantity, Monthly):
        return np.array(quantity.monthly)[project.time.months(periods)]
    if isinstance(quantity, FromSeries):
        return np.array(project.series[quantity.series][:periods]) * quantity.scale
    if isinstance(quantity, FromVariable):
        return np.full(periods, project.variables[quantity.variable].value)
    return np.full(periods, quantity)


def extremes(project: SupplyProject, quantity: Quantity | None) -> tuple[float, float]:
    """The least and the greatest value, at any time and wherever the optimiser may go."""
    if isinstance(quantity, Monthly):
        return min(quantity.monthly), max(quantity.monthly)
    if isinstance(quantity, FromSeries):
        record = project.series[quantity.series][: project.time.periods]
        ends = min(record) * quantity.scale, max(record) * quantity.scale
        return min(ends), max(ends)
    if isinstance(quantity, FromVariable):
        variable = project.variables[quantity.variable]
        return min(variable.min, variable.value), max(variable.max, variable.value)
    return quantity or 0.0, quantity or 0.0
