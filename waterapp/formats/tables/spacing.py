"""The period that each date of a record stands for."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from waterapp.errors import InputError
from waterapp.formats.tables.reading import MOST_ROWS
from waterapp.formats.tables.rows import Indices
from waterapp.project.supply.timeline import Timeline

DAY = 1440
Minutes = NDArray[np.int64]
"""Moments, in minutes since 1970."""


class Spacing(NamedTuple):
    """A step of whole months, or else of minutes."""

    months: int = 0
    minutes: int = 0

    def __str__(self) -> str:
        names = {
            (1, 0): "monthly", (3, 0): "quarterly", (12, 0): "yearly", (0, 60): "hourly",
            (0, DAY): "daily", (0, 7 * DAY): "weekly",
        }  # fmt: skip
        if self in names:
            return names[self]
        if self.months:
            return f"{self.months}-month"
        return f"{self.minutes}-minute" if self.minutes % DAY else f"{self.minutes // DAY}-day"


class Slots(NamedTuple):
    edges: Minutes
    """Where each period starts, and where the last one ends."""
    places: Minutes
    """The period of each date, or -1 for a date that stands for only part of one."""
    spacing: Spacing


def as_minutes(moments: NDArray[np.datetime64]) -> Minutes:
    return moments.astype("datetime64[m]").astype(np.int64)


def month_of(minutes: Minutes) -> Minutes:
    return minutes.astype("datetime64[m]").astype("datetime64[M]").astype(np.int64)


def edges_of(timeline: Timeline) -> Minutes:
    return as_minutes(timeline.starts(timeline.periods + 1))


def day_text(minute: int | np.integer) -> str:
    return str(np.datetime64(int(minute), "m")).removesuffix("T00:00").replace("T", " ")


def _commonest(values: Minutes) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[np.argmax(counts)])


def spacing(distinct: Minutes) -> Spacing:
    """The commonest step between sorted dates."""
    steps = np.diff(distinct)
    if np.mean(steps >= 27 * DAY) > 0.5 and not (steps == 28 * DAY).all():
        return Spacing(months=max(1, _commonest(np.diff(month_of(distinct)))))
    if np.median(steps) >= 0.75 * DAY:  # a gauge is read at about the same hour
        return Spacing(minutes=max(1, _commonest(np.diff(distinct // DAY))) * DAY)
    return Spacing(minutes=_commonest(steps))


def unevenness(minutes: Minutes) -> float:
    """0 for an evenly spaced record in either direction; more with gaps and disorder."""
    distinct = np.unique(minutes)
    if len(distinct) < 2:
        return 0
    step, moves = spacing(distinct), np.diff(minutes)
    span = np.ptp(month_of(distinct)) / step.months if step.months else None
    periods = 1 + (np.ptp(distinct) / step.minutes if span is None else span)
    disorder = min(np.sum(moves > 0), np.sum(moves < 0))
    return float(abs(periods - len(distinct)) + disorder)


def slots(minutes: Minutes, rows: Indices, project: Timeline, ending: bool) -> Slots:
    """Lay the dates on an unbroken run of periods. `ending` says that a date ends its week."""
    distinct = np.unique(minutes)
    if len(distinct) < 2:
        raise InputError(
            f"row {rows[0]}: the table has only one date, which does not show how long a period is."
        )
    step = spacing(distinct)
    if step.months:
        return _monthly(minutes, rows, step, project)
    if step.minutes >= DAY:
        minutes, distinct = minutes // DAY * DAY, np.unique(distinct // DAY * DAY)
    steps = np.diff(distinct)
    if step.minutes >= 7 * DAY and (np.abs(steps - step.minutes) <= 3 * DAY).all():
        # Years of 52 weeks, and thirds of months, end on a longer or a shorter period.
        edges = np.append(distinct, distinct[-1] + step.minutes)
        if ending:
            edges = np.insert(distinct, 0, distinct[0] - step.minutes) + DAY
        return Slots(edges, np.searchsorted(distinct, minutes), step)
    _check_even(minutes % step.minutes, minutes, rows, step)
    places = (minutes - distinct[0]) // step.minutes
    _check_count(places, minutes, rows)
    first = distinct[0] - (step.minutes - DAY if ending and step.minutes > DAY else 0)
    return Slots(first + np.arange(places.max() + 2) * step.minutes, places, step)


def _monthly(minutes: Minutes, rows: Indices, step: Spacing, project: Timeline) -> Slots:
    months = month_of(minutes)
    days = (minutes - as_minutes(months.astype("datetime64[M]"))) // DAY + 1
    ends = month_of(minutes + DAY) != months
    _check_even(months % step.months, minutes, rows, step)
    places = (months - months.min()) // step.months
    first = months.min() - (step.months - 1 if ends.all() else 0)
    edges = as_minutes((first + np.arange(places.max() + 2) * step.months).astype("datetime64[M]"))
    if project.step == "month" and project.start.day <= 28 and (days == project.start.day).all():
        return Slots(edges + (project.start.day - 1) * DAY, places, step)
    # A record of month ends that stops on the 12th has only part of its last month.
    last, earliest = places == places.max(), places == 0
    if places.max() > 1 and ends[~last].all() and not ends[last].any():
        return Slots(edges[:-1], np.where(last, -1, places), step)
    if places.max() > 1 and (days[~earliest] == 1).all() and (days[earliest] > 1).all():
        return Slots(edges[1:], places - 1, step)
    return Slots(edges, places, step)


def _check_even(phases: Minutes, minutes: Minutes, rows: Indices, step: Spacing) -> None:
    odd = np.flatnonzero(phases != _commonest(phases))
    if len(odd):
        raise InputError(
            f"row {rows[odd[0]]}: {day_text(minutes[odd[0]])} is out of step with the other dates,"
            f" which are {step}. A record must be evenly spaced, though it may have gaps."
        )


def _check_count(places: Minutes, minutes: Minutes, rows: Indices) -> None:
    if places.max() > MOST_ROWS:
        far = np.argmax(np.abs(places - np.median(places)))
        raise InputError(
            f"row {rows[far]}: with {day_text(minutes[far])}, the record would span more than"
            f" {MOST_ROWS:,} periods, which is the limit."
        )
