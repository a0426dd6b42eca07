"""A supply project over other dates, at another time step or in another unit of volume."""

from datetime import date
from typing import Any

import numpy as np

from waterapp.errors import InputError
from waterapp.formats.tables.periods import FILLS, Fill, Values, filled, regrouped
from waterapp.formats.tables.reading import Unsettled
from waterapp.formats.tables.spacing import DAY, Minutes, day_text, edges_of, month_of
from waterapp.project import edits
from waterapp.project.fields import specs
from waterapp.project.paths import leaves
from waterapp.project.supply.quantity import FromSeries, FromVariable, Monthly
from waterapp.project.supply.schema import CUBIC_METRES, SupplyProject
from waterapp.project.supply.timeline import MOST_PERIODS, Step, Timeline
from waterapp.wording import listed

_DAYS = {"month": 365.25 / 12, "week": 7.0, "day": 1.0}
_FOR_EACH_PERIOD = ("evaporation", "min_volume_penalty", "flood_penalty", "storage cost")
_MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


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
        length = int(_DAYS[like.step])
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
        adds = "flow" in used_as.get(name, {"flow"})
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
        verb = "added up" if _DAYS[time.step] > _DAYS[project.time.step] else "spread evenly"
        notes.append(f"Series of flows are {verb} into {time.step}s; others keep their level.")
    return project.model_copy(update={"time": time, "series": series}), notes


def with_numbers_converted(project: SupplyProject, volume: str, step: Step) -> SupplyProject:
    """A project whose numbers were in `volume` and for a `step`, with them in its own units.

    Series are converted for the volume only: `with_timeline` regroups them by date.
    """
    size = CUBIC_METRES[volume] / CUBIC_METRES[project.units.volume]
    length = _DAYS[project.time.step] / _DAYS[step]
    if size == length == 1:
        return project
    by_volume = {"volume": size, "flow": size, "price": 1 / size}
    months = {"month": _MONTH_DAYS, "week": np.full(12, 7.0), "day": np.ones(12)}
    by_month = months[project.time.step] / months[step]
    series: dict[str, float] = {}
    variables: dict[str, float] = {}

    def converted(value: Any, dimension: str | None, name: str) -> Any:
        factor = by_volume.get(dimension or "", 1.0)
        timed = dimension == "flow" or name in _FOR_EACH_PERIOD
        if dimension == "periods":
            factor = 1 / length
        if isinstance(value, FromSeries):
            scale = value.scale * (length if timed and dimension != "flow" else 1)
            # A series that serves as two things is converted for the first, and scaled for others.
            scale *= factor / series.setdefault(value.series, factor)
            return value.changed(scale=_tidy(scale))
        if isinstance(value, Monthly):
            values = np.array(value.monthly) * factor * (by_month if timed else 1)
            return Monthly(monthly=tuple(map(_tidy, values)))
        factor *= length if timed else 1
        if (
            isinstance(value, FromVariable)
            and variables.setdefault(value.variable, factor) != factor
        ):
            raise InputError(
                f"the variable '{value.variable}' stands for things of different units, so it"
                " cannot be converted."
            )
        return _tidy(value * factor) if isinstance(value, float) else value

    changed = {}
    for element in (*project.nodes, *project.links):
        values = {}
        for name, field in specs(element).items():
            # A link's capacity is a flow, which follows the period; a reservoir's does not.
            stored = name == "capacity_cost" and element.type == "reservoir"
            values[name] = converted(
                getattr(element, name), field.unit, "storage cost" if stored else name
            )
        changed[element.ref] = element.changed(**values)
    for link in project.links:
        for _, _, quantity in leaves(link.rule) if link.rule else ():
            converted(quantity, None, "")  # only to find a variable that also has a unit
    rules = [rule.with_quantities(lambda q, f: converted(q, f.unit, "")) for rule in project.rules]
    targets = [
        each.changed(max=converted(each.max, each.dimension, "")) for each in project.targets
    ]
    return edits.replace(project, changed).changed(
        rules=rules,
        targets=targets,
        series={
            name: tuple(_tidy(value * series.get(name, size)) for value in values)
            for name, values in project.series.items()
        },
        variables={
            name: variable.changed(
                **{key: v and _tidy(v * variables.get(name, 1)) for key, v in variable}
            )
            for name, variable in project.variables.items()
        },
    )


def _tidy(value: float) -> float:
    return float(f"{value:.12g}")
