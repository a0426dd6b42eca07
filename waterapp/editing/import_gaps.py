"""Gaps and repeated dates in an imported record: refused, or mended as the user says."""

import numpy as np

from waterapp.formats.tables.columns import Column
from waterapp.formats.tables.periods import FILLS, Fill, Values, filled, gaps
from waterapp.formats.tables.reading import Unsettled
from waterapp.formats.tables.record import Record
from waterapp.formats.tables.spacing import DAY
from waterapp.wording import counted, listed

_SEASON = 92
"""Days. A straight line over a longer gap would miss a wet or a dry season."""


def _repeats(column: Column, within: slice) -> list[str]:
    return [rows for at, rows in sorted(column.repeats.items()) if within.start <= at < within.stop]


def _longest_gap(record: Record, column: Column, within: slice) -> int:
    """In days, of the gaps that reach into these periods."""
    known = np.flatnonzero(~np.isnan(column.values))
    starts, ends = known[:-1] + 1, known[1:]
    inside = (ends > within.start) & (starts < within.stop) & (ends > starts)
    if record.spacing.months >= 12:
        return 0  # yearly values have no seasons
    return int((record.edges[ends] - record.edges[starts])[inside].max(initial=0)) // DAY


def _guessed(column: Column) -> str:
    return listed(f"{value:g}" for value in column.guessed)


def refuse_faults(
    record: Record, columns: list[Column], within: slice, keep: str | None, fill: Fill | None
) -> None:
    """Unless `keep` says which of a date's values to keep, and `fill` how to fill gaps."""
    for column in columns if keep is None else []:
        if repeats := _repeats(column, within):
            if len(repeats) >= max(12, np.sum(column.sources[within] >= 0) / 2):
                raise Unsettled(
                    f"a date is repeated in {listed(repeats, most=3)}, as most dates are. If the"
                    " rows are of different sites or quantities, add a column headed 'site' that"
                    " names them; if of different hours, a column of times.",
                    "repeats",
                    "copies",
                )
            raise Unsettled(
                f"a date is repeated in {listed(repeats, most=5)}. Remove the extra rows, or say"
                " which value to keep.",
                "repeats",
            )
    faults: dict[str, list[str]] = {}
    for column in columns if fill is None else []:
        if found := gaps(record, column, within):
            faults.setdefault(listed(found, most=6), []).append(repr(column.name))
    if not faults:
        return
    places = [f"in {listed(names, most=4)}, {found}" for found, names in faults.items()]
    more = "; and in more columns" if places[4:] else ""
    longest = max(_longest_gap(record, column, within) for column in columns)
    ways, remarks = ["fill_long" if longest > _SEASON else "fill"], ""
    if longest > _SEASON:
        remarks += f" The longest gap has {longest:,} days."
    if doubtful := [c for c in columns if c.guessed and min(c.guessed) > -99]:
        remarks += f" Unlike a real negative flow, {_guessed(doubtful[0])} stands out as a marker."
        ways.append("real_negatives")
    raise Unsettled(
        f"values are missing: {'; '.join(places[:4])}{more}.{remarks} Mend them, or say how to"
        " fill the gaps.",
        "fill",
        *ways,
    )


def completed(
    record: Record, column: Column, within: slice, keep: str | None, fill: Fill | None,
    notes: list[str], warnings: list[str],
) -> Values:  # fmt: skip
    """A column's values with its gaps filled, and a note of all that was done to them."""
    if repeats := _repeats(column, within):
        notes.append(f"In '{column.name}', kept the {keep} of {listed(repeats, most=4)}.")
    if column.guessed:
        notes.append(f"In '{column.name}', took {_guessed(column)} to stand for no value.")
    count = int(np.isnan(column.values[within]).sum())
    if not (count and fill):
        return column.values
    notes.append(
        f"In '{column.name}', filled {counted(count, 'value')} with {FILLS[fill]}:"
        f" {listed(gaps(record, column, within), most=4)}."
    )
    longest = _longest_gap(record, column, within)
    if longest > (366 if fill == "seasonal" else _SEASON):
        warnings.append(
            f"In '{column.name}', {longest:,} days on end are invented, with {FILLS[fill]}. Any"
            " drought or flood in them is lost, and a false one may have been made."
        )
    return filled(column.values, record.edges, fill)
