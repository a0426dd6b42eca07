"""What a parameter comes to: a number, a value for each step, or a formula of the state.

Whatever depends only on time is worked out at once, so that formulas stay small.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waterapp.project.supply import quantity as forms
from waterapp.project.supply.quantity import Formula
from waterapp.project.supply.ranges import LARGEST, Span, combined, combined_span

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Timed:
    values: Array
    months: Array | None = None
    """The same, where it is a monthly profile."""
    name: str = ""


@dataclass(frozen=True, eq=False)
class Reading:
    """A part of the state, which is from 0 to `most`."""

    quantity: Formula
    most: float


@dataclass(frozen=True, eq=False)
class Missing:
    """What could not be translated."""

    name: str
    why: str
    marker: bool = False
    """Whether its element is there only to show it."""


@dataclass(frozen=True, eq=False)
class Combined:
    form: type[Formula]
    operands: "tuple[Value, ...]"
    """As a formula lists them."""
    stepped: bool = False
    """A curve that only takes the values of its points."""

    @cached_property
    def span(self) -> Span:
        return combined_span(self.form.model_construct(), list(map(span, self.operands)))

    @cached_property
    def size(self) -> int:
        return 1 + sum(getattr(each, "size", 1) for each in self.operands)

    @cached_property
    def depth(self) -> int:
        return 1 + max(getattr(each, "depth", 1) for each in self.operands)


Value = float | Timed | Reading | Missing | Combined


def span(value: Value) -> Span:
    """Bounds on it."""
    if isinstance(value, Timed):
        every = value.values if value.months is None else value.months
        return float(every.min()), float(every.max())
    if isinstance(value, Reading):
        return 0.0, value.most
    if isinstance(value, Missing):
        return -LARGEST, LARGEST
    return value.span if isinstance(value, Combined) else (value, value)


def is_known(value: Value | None) -> bool:
    """Whether it depends on nothing but time."""
    return isinstance(value, float | Timed)


def by_step(value: Value, count: int) -> Array:
    """Of a value that is known."""
    return value.values if isinstance(value, Timed) else np.full(count, value)


def timed(values: Any, months: Array | None = None, name: str = "") -> Value:
    values = np.asarray(values, dtype=float)
    every = values if months is None else months
    return float(every[0]) if (every == every[0]).all() else Timed(values, months, name)


def _combine(form: type[Formula], operands: Sequence[Value], stepped: bool = False) -> Value:
    if not all(map(is_known, operands)):
        return Combined(form, tuple(operands), stepped)
    varying, formula = [q for q in operands if isinstance(q, Timed)], form.model_construct()
    values = combined(formula, [getattr(each, "values", each) for each in operands])
    if not np.ndim(values):
        return float(values)
    months = None
    if all(each.months is not None for each in varying):
        months = combined(formula, [getattr(each, "months", each) for each in operands])
    return timed(values, months, next((q.name for q in varying if q.months is None), ""))


def _gathered(form: type[Formula], operands: Sequence[Value], neutral: float) -> Value:
    """With all that is known made one operand, which comes first."""
    flat: list[Value] = []
    for each in operands:
        nested = isinstance(each, Combined) and each.form is form and len(each.operands) < 50
        flat += each.operands if nested else [each]  # type: ignore[union-attr]
    known = [each for each in flat if is_known(each)]
    first = _combine(form, known) if known else neutral
    others = [each for each in flat if not is_known(each)]
    flat = others if others and first == neutral else [first, *others]
    return flat[0] if len(flat) == 1 else Combined(form, tuple(flat))


def total(*operands: Value) -> Value:
    return _gathered(forms.Sum, operands, 0.0)


def product(*operands: Value) -> Value:
    return 0.0 if 0.0 in operands else _gathered(forms.Product, operands, 1.0)


def least(*operands: Value) -> Value:
    return _gathered(forms.Least, operands, LARGEST)


def greatest(*operands: Value) -> Value:
    return _gathered(forms.Greatest, operands, -LARGEST)


def quotient(above: Value, below: Value) -> Value:
    return above if below == 1.0 else _combine(forms.Quotient, (above, below))


def negative(value: Value) -> Value:
    if isinstance(value, Combined) and value.form is forms.StorageCurve:
        return _with_points(value, negative)
    return product(-1.0, value)


def positive_part(value: Value) -> Value:
    low, high = span(value)
    if low < 0 < high and isinstance(value, Combined) and value.stepped:
        return _with_points(value, positive_part)
    return value if low >= 0 else 0.0 if high <= 0 else greatest(value, 0.0)


def _with_points(value: Combined, change: Callable[[Value], Value]) -> Value:
    """A curve with the value at each of its points changed."""
    at, xs, ys = value.operands[0], value.operands[1::2], value.operands[2::2]
    return curve(at, list(zip(xs, map(change, ys), strict=True)), value.stepped)


def curve(at: Value, points: Sequence[tuple[Value, Value]], stepped: bool = False) -> Value:
    """Straight lines between points, and level beyond them. At a jump, the later point holds."""
    numbers = [number for point in points for number in point]
    return _combine(forms.StorageCurve, [at, *numbers], stepped)


def stairs(at: Value, limits: Sequence[Value], values: Sequence[Value]) -> Value:
    """The first value below the first limit, and each later one from its limit on."""
    points = [(x, y) for place, x in enumerate(limits) for y in values[place : place + 2]]
    return curve(at, points, stepped=True) if points else values[0]


def picked(index: Value, choices: Sequence[Value]) -> Value:
    """The choice with this number, from 0."""
    if isinstance(index, float):
        return choices[int(index)]
    if isinstance(index, Combined) and index.stepped:
        return _with_points(index, lambda each: picked(each, choices))
    return stairs(index, [float(place) for place in range(1, len(choices))], choices)


def polynomial(at: Value, coefficients: Sequence[Value]) -> Value:
    """The constant comes first."""
    return total(*(product(each, *[at] * power) for power, each in enumerate(coefficients)))


def tidy(value: Value) -> Value:
    """Without the rounding of a product, so that 7% of 100 is reached at 7."""
    if isinstance(value, Timed):
        months = None if value.months is None else _rounded(value.months)
        return Timed(_rounded(value.values), months, value.name)
    return float(f"{value:.15g}") if isinstance(value, float) else value


def _rounded(values: Array) -> Array:
    distinct, places = np.unique(values, return_inverse=True)
    return np.array([float(f"{each:.15g}") for each in distinct])[places]
