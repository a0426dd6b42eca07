"""From a record's periods and units to a project's."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from waterapp.formats.tables.columns import Column
from waterapp.formats.tables.record import Record
from waterapp.formats.tables.spacing import Minutes, as_minutes, day_text, month_of
from waterapp.formats.tables.units import WaterUnit

Values = NDArray[np.float64]
Fill = Literal["interpolate", "seasonal", "zero"]
FILLS: dict[Fill, str] = {
    "interpolate": "a straight line between the neighbours",
    "seasonal": "the mean of the same calendar month",
    "zero": "zero",
}


def filled(values: Values, edges: Minutes, how: Fill) -> Values:
    """The values with something in each gap. At least one must be there."""
    known = ~np.isnan(values)
    if how == "zero":
        return np.where(known, values, 0.0)
    guesses = np.interp(edges[:-1], edges[:-1][known], values[known])
    if how == "seasonal":
        months = month_of(edges[:-1]) % 12
        for month in np.unique(months[known]):
            guesses[months == month] = values[known & (months == month)].mean()
    return np.where(known, values, guesses)


def volumes(values: Values, edges: Minutes, unit: WaterUnit, cubic_metres: float) -> Values:
    """The volume of each period, in a unit of so many cubic metres."""
    ratio = unit.cubic_metres / cubic_metres
    values = values * (1.0 if abs(ratio - 1) < 1e-12 else ratio)
    if unit.seconds:
        return values * (np.diff(edges) * 60 / unit.seconds)
    if unit.monthly:
        months = month_of(edges)
        start, end = (as_minutes((months + n).astype("datetime64[M]")) for n in (0, 1))
        return values * np.diff(months + (edges - start) / (end - start))
    return values


def regrouped(values: Values, edges: Minutes, new_edges: Minutes, *, add: bool) -> Values:
    """Totals, or else means, over other periods, which must lie within the old ones.

    A period that straddles two new ones is shared between them by its time in each.
    """
    cuts = np.union1d(edges[(edges > new_edges[0]) & (edges < new_edges[-1])], new_edges)
    old = np.searchsorted(edges, cuts[:-1], side="right") - 1
    new = np.searchsorted(new_edges, cuts[:-1], side="right") - 1
    shares = np.diff(cuts) / (np.diff(edges)[old] if add else np.diff(new_edges)[new])
    return np.bincount(new, values[old] * shares, len(new_edges) - 1).astype(np.float64)


def gaps(record: Record, column: Column, within: slice) -> list[str]:
    """Each cell without a number and each run of missing dates, with its row."""
    places = np.flatnonzero(np.isnan(column.values[within])) + within.start
    found: list[str] = []
    run_start = previous = -2
    for place in places.tolist():
        if fault := column.fault(place):
            found.append(fault)
            continue
        if place == previous + 1:
            found.pop()
        else:
            run_start = place
        previous = place
        dates = day_text(record.edges[run_start])
        dates += f" to {day_text(record.edges[place])} are" if place > run_start else " is"
        source = column.sources[run_start - 1] if run_start else -1
        before = column.cells.numbers[source] if source >= 0 else 0
        found.append(f"{dates} missing" + (f" after row {before}" if before else ""))
    return list(dict.fromkeys(found))  # a row of a grid has many periods
