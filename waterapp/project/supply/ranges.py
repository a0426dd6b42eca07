"""The values that a quantity takes."""

import itertools
import math
from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waterapp.project.fields import FieldSpec
from waterapp.project.supply.quantity import (
    Formula,
    FromSeries,
    FromVariable,
    Greatest,
    InflowOf,
    LaterSeries,
    Least,
    LicenceLeft,
    Monthly,
    Product,
    Quantity,
    Quotient,
    StorageCurve,
    Sum,
    TimeOfYear,
    VolumeOf,
    harmonic,
)
from waterapp.project.supply.schema import SupplyProject

Values = NDArray[np.float64]
Span = tuple[float, float]

LARGEST = 1e30
"""No formula's value is larger in size."""


def by_month(project: SupplyProject, profile: Monthly, field: FieldSpec | None = None) -> Values:
    """The twelve values, with its variables as they stand, and within the range of `field`."""

    def number(entry: float | FromVariable) -> float:
        return entry if isinstance(entry, float) else project.variables[entry.variable].value

    values = np.array([number(entry) for entry in profile.monthly])
    for term, entry in enumerate(profile.shift):
        values += number(entry) * np.array([harmonic(term, month) for month in range(12)])
    return _held(values, field)


def over_time(
    project: SupplyProject,
    quantity: Quantity | TimeOfYear,
    periods: int,
    field: FieldSpec | None = None,
    volumes: Mapping[str, Any] | None = None,
) -> Values:
    """The value in each of the first periods of the record, within the range of `field`.

    `volumes` has what each reservoir holds as they start; one that it lacks has its initial volume.
    A licence is taken to be whole.
    """
    if isinstance(quantity, TimeOfYear) and (quantity.days_on or quantity.months_on):
        months = (project.time.starts(periods) + quantity.days_on).astype("datetime64[M]")
        return ((months.astype(np.int64) + quantity.months_on) % 12 + 1).astype(float)
    if isinstance(quantity, LaterSeries):
        record = np.array(project.series[quantity.series]) * quantity.scale
        return record.take(np.arange(periods) + quantity.periods, mode="clip")
    if isinstance(quantity, TimeOfYear):
        return project.time.times_of_year(quantity.unit, periods).astype(float)
    if isinstance(quantity, Monthly):
        return by_month(project, quantity, field)[project.time.months(periods)]
    if isinstance(quantity, FromSeries):
        return np.array(project.series[quantity.series][:periods]) * quantity.scale
    if isinstance(quantity, FromVariable):
        return np.full(periods, project.variables[quantity.variable].value)
    if isinstance(quantity, VolumeOf):
        initial = _node(project, quantity.volume).initial_volume
        return np.zeros(periods) + (volumes or {}).get(quantity.volume, initial)
    if isinstance(quantity, LicenceLeft):
        return over_time(project, licence_volume(project, quantity), periods, field, volumes)
    if isinstance(quantity, InflowOf):
        inflow = over_time(project, _node(project, quantity.inflow).inflow, periods, None, volumes)
        return _held(inflow * project.uncertainty.inflow_scale, field)
    if isinstance(quantity, Formula):
        operands = [over_time(project, q, periods, None, volumes) for q in quantity.operands]
        return _held(combined(quantity, operands), field)
    return np.full(periods, quantity)


def combined(formula: Formula, operands: list[Any]) -> Any:
    """A formula's value from those of its operands, which are numbers or arrays."""
    with np.errstate(all="ignore"):
        if isinstance(formula, StorageCurve):
            at, xs, ys = operands[0], operands[1::2], operands[2::2]
            value, left = ys[0], xs[0]
            for x, before, y in zip(xs[1:], ys, ys[1:], strict=False):
                right = np.maximum(left, x)
                between = before + (y - before) * np.divide(at - left, right - left)
                value = np.where(at >= right, y, np.where(at > left, between, value))
                left = right
        elif isinstance(formula, Quotient):
            value = np.where(operands[1] == 0, 0.0, np.divide(*operands))
        else:
            kinds = {Sum: np.add, Product: np.multiply, Least: np.minimum, Greatest: np.maximum}
            value = reduce(kinds[type(formula)], operands)
    return np.clip(value, -LARGEST, LARGEST)


def extremes(
    project: SupplyProject, quantity: Quantity | None, field: FieldSpec | None = None
) -> Span:
    """The least and the greatest value, at any time and wherever the optimiser may go.

    For a formula they are bounds, which it may not reach. With `field`, they are within its range.
    """
    if quantity is None or isinstance(quantity, float | int):
        return quantity or 0.0, quantity or 0.0
    if isinstance(quantity, FromSeries):
        record = project.series[quantity.series][: project.time.periods]
        ends = min(record) * quantity.scale, max(record) * quantity.scale
        return min(ends), max(ends)
    if isinstance(quantity, FromVariable):
        variable = project.variables[quantity.variable]
        return min(variable.min, variable.value), max(variable.max, variable.value)
    if isinstance(quantity, Monthly):
        lows, highs = zip(*(month_span(project, quantity, m) for m in range(12)), strict=True)
        span = min(lows), max(highs)
    elif isinstance(quantity, VolumeOf):
        reservoir = _node(project, quantity.volume)
        span = 0.0, max(extremes(project, reservoir.capacity)[1], reservoir.initial_volume)
    elif isinstance(quantity, LicenceLeft):
        span = 0.0, max(extremes(project, licence_volume(project, quantity))[1], 0.0)
    elif isinstance(quantity, InflowOf):
        low, high = extremes(project, _node(project, quantity.inflow).inflow)
        span = low * project.uncertainty.inflow_scale, high * project.uncertainty.inflow_scale
    else:
        span = combined_span(quantity, [extremes(project, each) for each in quantity.operands])
    low, high = _held(np.array(span), field).tolist() if field else span
    return low, high


def month_span(project: SupplyProject, profile: Monthly, month: int) -> Span:
    low, high = extremes(project, profile.monthly[month])
    for term, entry in enumerate(profile.shift):
        ends = [end * harmonic(term, month) for end in extremes(project, entry)]
        low, high = low + min(ends), high + max(ends)
    return low, high


def combined_span(formula: Formula, spans: list[Span]) -> Span:
    """Interval arithmetic: bounds on a formula, from bounds on its operands."""
    lows, highs = ([span[end] for span in spans] for end in (0, 1))
    if lows == highs or isinstance(formula, Sum | Least | Greatest):
        ends = [combined(formula, lows), combined(formula, highs)]
    elif isinstance(formula, StorageCurve):
        ends = [*lows[2::2], *highs[2::2]]
    elif isinstance(formula, Product):
        ends = [1.0]
        for span in spans:
            ends = [a * b for a, b in itertools.product((min(ends), max(ends)), span)]
    elif lows[1] > 0 or highs[1] < 0 or lows[1] == highs[1]:
        ends = [combined(formula, list(corner)) for corner in itertools.product(*spans)]
    else:
        ends = [0.0 if min(lows) >= 0 else -math.inf, math.inf]
    return float(max(min(ends), -LARGEST)), float(min(max(ends), LARGEST))


def licence_volume(project: SupplyProject, reading: LicenceLeft) -> Quantity:
    links = project.links
    return next(k.licence.volume for k in links if k.id == reading.licence_left and k.licence)


def _held(values: Values, field: FieldSpec | None) -> Values:
    if field is None or (field.low is None and field.high is None):
        return values
    return np.clip(values, field.low, field.high)


def _node(project: SupplyProject, id: str) -> Any:
    return next(node for node in project.nodes if node.id == id)
