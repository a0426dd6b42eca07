"""A supply project over other dates, at another time step or in another unit of volume."""

from datetime import date
from typing import Any

import numpy as np

from waterapp.editing.rescale import ADDED_UP, DAYS
from waterapp.editing.rescale import with_numbers_converted as with_numbers_converted
from waterapp.errors import InputError
from waterapp.formats.tables.periods import FILLS, Fill, Values, filled, regrouped
from waterapp.formats.tables.reading import Unsettled
from waterapp.formats.tables.spacing import DAY, Minutes, day_text, edges_of, month_of
from waterapp.project.batch import Batch
from waterapp.project.changes import found_at, with_batch_values
from waterapp.project.json_text import plain
from waterapp.project.network import Element, label
from waterapp.project.paths import Path
from waterapp.project.supply.quantity import FromSeries
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.timeline import MOST_PERIODS, Step, Timeline
from waterapp.wording import counted, listed


def span_text(edges: Minutes) -> str:
    return f"{day_text(edges[0])} to {day_text((edges[-1] - 1) // DAY * DAY)}"


def dimensions(project: SupplyProject) -> dict[str, set[str | None]]:
    """What each series that is in use stands for: "flow", "price" and so on."""
    found: dict[str, set[str | None]] = {}
    for use in project.uses():
        if isinstance(use.quantity, FromSeries):
            found.setdefault(use.quantity.series, set()).add(use.field.unit)
    return found


def whole_periods(like: Timeline, start: int, end: int, *, in_phase: bool = True) -> Timeline:
    """The periods that lie wholly between two moments, beginning on the same days as `like`."""
    first = -(-start // DAY)
    if like.step == "month":
        day = min(like.start.day, 28) if in_phase else 1
        months = np.arange(month_of(np.array([start]))[0], month_of(np.array([end]))[0] + 1)
        days = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + day - 1
    else:
        length = int(DAYS[like.step])
        if in_phase:
            first += (int(edges_of(like.changed(periods=1))[0]) // DAY - first) % length
        days = np.arange(first, end // DAY + 1, length)
    days = days[(days >= first) & (days <= end // DAY)]
    if len(days) < 2:
        raise InputError(f"the record does not cover one whole {like.step}.")
    begins = np.datetime64(int(days[0]), "D").item()
    if len(days) - 1 > MOST_PERIODS or not isinstance(begins, date):
        raise InputError(f"a project can have at most {MOST_PERIODS:,} periods, from the year 1.")
    return Timeline(step=like.step, start=begins, periods=len(days) - 1)


def at_step(time: Timeline, step: Step) -> Timeline:
    """The same dates, as nearly as whole periods of another step allow."""
    edges = edges_of(time)
    return whole_periods(time.changed(step=step), int(edges[0]), int(edges[-1]), in_phase=False)


def with_timeline(
    project: SupplyProject, time: Timeline, fill: Fill | None = None
) -> tuple[SupplyProject, list[str]]:
    """The project over other periods, with each series kept to its dates, and what that took.

    Raises Unsettled if a series does not reach that far and there is no `fill`.
    """
    if time == project.time:
        return project, []
    edges, used_as = edges_of(time), dimensions(project)
    series, cut, short = {}, [], []
    for name, values in project.series.items():
        if not values:
            series[name] = values
            continue
        own = project.time.changed(periods=min(len(values), MOST_PERIODS))
        old = edges_of(own)
        adds = bool(ADDED_UP & used_as.get(name, ADDED_UP))
        inside = (edges[:-1] >= old[0]) & (edges[1:] <= old[-1])
        if not inside.any():
            raise InputError(
                f"the series '{name}' runs from {span_text(old)} and has nothing from"
                f" {span_text(edges)}. Delete or replace it first."
            )
        moved: Values = np.full(time.periods, np.nan)
        covered = edges[np.argmax(inside) :][: inside.sum() + 1]
        moved[inside] = regrouped(np.array(values[: own.periods]), old, covered, add=adds)
        cut += [name] * bool(covered[0] > old[0] or covered[-1] < old[-1])
        short += [name] * (not inside.all())
        series[name] = tuple(filled(moved, edges, fill or "zero").tolist())
    notes = []
    if short and fill is None:
        raise Unsettled(
            f"the series {listed(map(repr, short))} would not cover {span_text(edges)}: the"
            f" project now runs from {span_text(edges_of(project.time))}.",
            "other_series",
        )
    if short and fill:
        notes.append(f"Lengthened the series {listed(map(repr, short))} with {FILLS[fill]}.")
    if cut:
        notes.append(
            f"Cut the series {listed(map(repr, cut))}: the values outside {span_text(edges)}"
            " are gone."
        )
    if time.step != project.time.step and series:
        verb = "added up" if DAYS[time.step] > DAYS[project.time.step] else "spread evenly"
        notes.append(f"Series of flows are {verb} into {time.step}s; others keep their level.")
    update = {"time": time, "series": series, "batch": _batch_series_moved(project, time)}
    return project.model_copy(update=update), notes


def step_notes(before: SupplyProject, after: SupplyProject) -> list[str]:
    """What the conversion to another step could not keep as it was."""
    was, now = before.time.step, after.time.step
    if was == now:
        return []
    moved, seeping, squared, emptied = [], [], [], []
    pairs = zip((*before.nodes, *before.links), (*after.nodes, *after.links), strict=True)
    for old, new in pairs:
        for (what, had), has in zip(_spans(old).items(), _spans(new).values(), strict=True):
            if had and abs(has * DAYS[now] / (had * DAYS[was]) - 1) > 1e-9:
                change = f"from {counted(had, was)} to {counted(has, now)}"
                moved.append(f"the {what} of {label(old)} {change}")
        seeping += [label(old)] * bool(getattr(old, "loss_to", None))
        squared += [label(old)] * bool(getattr(old, "squared_deficit_cost", None))
        emptied += [label(old)] * (getattr(old, "evaporation", None) == 1)
    said = [
        (moved, "Rounding to whole periods changes {}."),
        (seeping, f"The loss of {{}} now arrives a {now} later, and not a {was}."),
        (squared, "The squared deficit cost of {} is the same only for a steady deficit."),
        (emptied, f"A formula that reads {{}} now finds a {now}'s water, and not a {was}'s."),
    ]
    return [text.format(listed(names, most=4)) for names, text in said if names]


def _spans(element: Element) -> dict[str, int]:
    licence = getattr(element, "licence", None)
    return {
        "travel time": getattr(element, "delay", 0),
        "return delay": getattr(element, "return_delay", 0),
        "licence window": (licence and licence.window) or 0,
    }


def _batch_series_moved(project: SupplyProject, time: Timeline) -> Batch | None:
    """The batch, with any series that its jobs bring kept to their dates too."""

    def moved(variant: SupplyProject, path: Path) -> Any:
        if path[0] != "series" or len(path) > 2:
            return None
        return plain(found_at(with_timeline(variant, time, "seasonal")[0], path))

    return project.batch and with_batch_values(project, moved, under="series")
