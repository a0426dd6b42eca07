"""Round numbers and dates for the axes of a chart."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ticks = list[tuple[float, str]]


class Axis(NamedTuple):
    low: float
    high: float
    ticks: Ticks

    def share(self, values: Any) -> Any:
        """How far along the axis some values are, from 0 to 1."""
        return (values - self.low) / (self.high - self.low)


def as_numbers(values: Any) -> NDArray[np.float64]:
    """A date becomes days since 1970."""
    values = np.asarray(values)
    if np.issubdtype(values.dtype, np.datetime64):
        return values.astype("datetime64[s]").astype(float) / 86400
    return values.astype(float)


def number_axis(low: float, high: float, count: int = 6, *, widen: bool = True) -> Axis:
    """With `widen`, the axis ends on ticks."""
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        low, high = (low - abs(low) / 10, high + abs(high) / 10) if low else (0.0, 1.0)
    rough = (high - low) / count
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * size for size in (1, 2, 5, 10) if power * size >= rough * 0.999)
    if widen:
        low, high = math.floor(low / step + 1e-6) * step, math.ceil(high / step - 1e-6) * step
    places = max(0, -math.floor(math.log10(step) + 1e-9))
    plain = places <= 6 and max(abs(low), abs(high)) < 1e12
    numbers = range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)
    layout = f",.{places}f" if plain else ".4g"
    return Axis(
        low, high, [(n * step, format(n * step, layout).replace("-", "−")) for n in numbers]
    )


def date_axis(low: float, high: float) -> Axis:
    """From and to days since 1970."""
    high = max(high, low + 1)
    days = high - low
    unit, length = ("Y", 365.25) if days > 1100 else ("M", 30.4) if days > 90 else ("D", 1)
    sizes = (1, 2, 3, 6) if unit == "M" else (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
    step = next((size for size in sizes if days / length / size <= 8), int(days / length / 6))
    first, last = np.array([low, high], dtype=int).astype("datetime64[D]").astype(f"M8[{unit}]")
    marks = np.arange(first, last + 1)
    marks = marks[(marks.astype(int) + 1970 * (unit == "Y")) % step == 0]
    ticks = zip(as_numbers(marks).tolist(), marks.astype(str).tolist(), strict=True)
    return Axis(low, high, [(at, text) for at, text in ticks if low <= at <= high])
