"""The dates that an imported record has, and those that the project takes from it."""

from typing import Literal, NamedTuple

import numpy as np

from waterapp.editing.convert import span_text, whole_periods
from waterapp.formats.tables.columns import Column
from waterapp.formats.tables.periods import gaps
from waterapp.formats.tables.reading import Unsettled
from waterapp.formats.tables.record import Record
from waterapp.formats.tables.spacing import Minutes, edges_of
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.timeline import Timeline
from waterapp.wording import listed

Span = Literal["project", "record", "common"]


class Extent(NamedTuple):
    start: int
    end: int
    short: list[str]
    """What the columns that start later or end sooner than the table hold at its ends."""


def extent(record: Record, columns: list[Column]) -> Extent:
    """The dates between every column's first and last value. Filling never reaches past them."""
    held = [np.flatnonzero(~np.isnan(column.values))[[0, -1]] for column in columns]
    first, last = max(places[0] for places in held), min(places[1] for places in held)
    if first > last:
        spans = (
            f"'{column.name}' from {span_text(record.edges[[start, end + 1]])}"
            for column, (start, end) in zip(columns, held, strict=True)
        )
        raise Unsettled(f"the columns have no dates in common: {listed(spans)}.", "columns")
    short = []
    for column, (start, end) in zip(columns, held, strict=True):
        ends = (slice(0, start), slice(end + 1, len(column.values)))
        if found := [gap for each in ends for gap in gaps(record, column, each)]:
            short.append(f"'{column.name}' has no value: {listed(found, most=4)}")
    return Extent(int(record.edges[first]), int(record.edges[last + 1]), short)


def timeline(
    project: SupplyProject, held: Extent, taken: set[str], span: Span, notes: list[str]
) -> Timeline:
    edges, (start, end, short) = edges_of(project.time), held
    if span != "record" and start <= edges[0] and end >= edges[-1]:
        return project.time
    others = bool(project.series.keys() - taken)
    shared = max(start, int(edges[0])), min(end, int(edges[-1]))
    overlap = shared[0] < shared[1]
    if span == "record" or (span == "common" and overlap):
        notes += [f"The span leaves out the dates at the ends for which {s}." for s in short]
        if span == "record":
            return whole_periods(project.time, start, end, in_phase=others)
        return whole_periods(project.time, *shared)
    ends = f" At the ends of the table, where nothing is filled, {short[0]}." if short else ""
    if others and not overlap:
        advice, ways = "Its other series have none of these dates: delete them first.", ["none"]
    else:
        advice = "Change the project's span, or give a longer record."
        ways = ["span" if overlap else "span_record"]
    raise Unsettled(
        f"the record runs from {span_text(np.array([start, end]))}, which does not cover the"
        f" project's {span_text(edges)}.{ends} {advice}",
        "span",
        *ways,
    )


def notes_on_dates(record: Record, edges: Minutes, time: Timeline) -> list[str]:
    notes = []
    if record.edges[0] < edges[0] or record.edges[-1] > edges[-1]:
        notes.append(
            f"The record runs from {span_text(record.edges)}, and was cut to the project's whole"
            f" {time.step}s, {span_text(edges)}."
        )
    if not np.isin(edges, record.edges).all():
        notes.append(
            f"The record's {record.spacing} values were shared out among the project's"
            f" {time.step}s, evenly over time."
        )
    return notes
