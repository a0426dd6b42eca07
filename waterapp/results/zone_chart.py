"""The chart that operators know: storage against the time of year, with its zones."""

import calendar
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from waterapp.formats.table import Share, Table
from waterapp.project.network import Ref
from waterapp.project.supply.amounts import gauge_of
from waterapp.project.supply.profiles import monthly_values
from waterapp.project.supply.quantity import Quantity
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.triggers import Trigger, shares, triggers, weighted_capacity
from waterapp.results.chart import Chart, Curve, Style
from waterapp.wording import listed

MONTHS = tuple(calendar.month_abbr[1:])
_EDGES = np.arange(13) - 0.5
_MOST_YEARS, _MOST_POINTS_A_YEAR = 100, 75
_FILLED = ("on", "donor", "stage", "reserve", "value")
# Indices into the palette. The blues are left for the years.
_COLOURS = {"on": 2, "donor": 5, "reserve": 5, "flood": 6}
_FURTHER_COLOURS = (1, 5, 3, 6, 7, 2)
_FULL = "#b8c0cb"
_DEAR_TO_CHEAP = ((110, 20, 110), (210, 50, 40), (235, 160, 0), (70, 170, 90))


class Years(NamedTuple):
    """A run to draw over the zones."""

    dates: NDArray[np.datetime64]
    volumes: Mapping[str, NDArray[np.float64]]
    """Of each reservoir, on each of those dates."""
    recorded: bool


@dataclass(frozen=True, eq=False)
class Zones:
    """The triggers of one element that read the same storage."""

    project: SupplyProject
    owner: Ref
    triggers: Sequence[Trigger]

    @property
    def weights(self) -> Mapping[str, Quantity]:
        return self.triggers[0].weights

    @property
    def are_values(self) -> bool:
        return self.triggers[0].role == "value"

    @property
    def title(self) -> str:
        if self.are_values:
            return f"{self.owner.id}: water values"
        if self.owner == ("node", *self.weights):
            return f"{self.owner.id}: zones"
        return f"{self.owner.id}: zones of {listed(self.weights, most=4)}"

    def chart(self, years: Years | None = None) -> Chart:
        """Its first curves are those of the triggers, in their order."""
        levels = [np.clip(100 * shares(self.project, each), 0, 100) for each in self.triggers]
        filled = [at for at, each in enumerate(self.triggers) if each.role in _FILLED]
        floors, floor = {}, np.zeros(12)
        for at in sorted(filled, key=lambda at: levels[at].mean()):
            floors[at], floor = np.minimum(floor, levels[at]), np.maximum(floor, levels[at])
        curves = []
        for at, (each, colour) in enumerate(zip(self.triggers, self._colours(), strict=True)):
            # Many prices fit a legend only if they give their unit once.
            label = each.label.partition(" ")[0] if self.are_values and at else each.label
            style: Style = "zone" if at in floors else "steps"
            curves.append(Curve(label, _EDGES, levels[at], style, floors.get(at), None, colour))
        curves.append(Curve("", _EDGES, np.full(12, 100.0), "steps", colour=_FULL))
        curves += self._years(years) if years else []
        return Chart(self.title, "Month", "Storage (% of capacity)", curves, MONTHS)

    def table(self, places: int = 4) -> Table:
        """A row for each trigger, as shares of capacity."""
        rows = [
            [each.label, *(Share(round(x, places)) for x in shares(self.project, each).clip(0, 1))]
            for each in self.triggers
        ]
        first = "Worth at least this below" if self.are_values else "Share of capacity"
        return Table(self.title, [first, *MONTHS], rows)

    def volume_rows(self) -> list[list[Any]]:
        """For each trigger that changes through the year, its name and its twelve volumes."""
        room = weighted_capacity(self.project, self.weights)
        rows = [(e.label, shares(self.project, e).clip(0, 1) * room) for e in self.triggers]
        return [[label, *volumes.tolist()] for label, volumes in rows if np.ptp(volumes) > 0]

    def level_rows(self) -> list[list[Any]]:
        """For each trigger on one reservoir with a shape, its name and its twelve levels in m."""
        if (gauge := gauge_of(self.project, self.weights, as_share=True)) is None:
            return []
        return [
            [each.label, *map(gauge.level, shares(self.project, each).clip(0, 1))]
            for each in self.triggers
        ]

    def _colours(self) -> list[int | str]:
        if self.are_values:
            places, ends = (
                np.linspace(0, 1, len(self.triggers)),
                np.linspace(0, 1, len(_DEAR_TO_CHEAP)),
            )
            mixed = [np.interp(places, ends, channel) for channel in np.transpose(_DEAR_TO_CHEAP)]
            return ["#" + bytes(rgb).hex() for rgb in np.transpose(mixed).astype(int).tolist()]
        colours: list[int | str] = []
        further = cycle(_FURTHER_COLOURS)
        for each in self.triggers:
            ends_the_last = each.role == "off" and colours
            colours.append(
                colours[-1] if ends_the_last else _COLOURS.get(each.role) or next(further)
            )
        return colours

    def _years(self, years: Years) -> list[Curve]:
        """A faint line for each calendar year, and a strong one for that of the lowest storage."""
        if not self.weights.keys() <= years.volumes.keys():
            return []
        project, dates, firsts = self.project, years.dates, years.dates.astype("M8[M]")
        months = firsts.astype(int) % 12
        stored = sum(
            monthly_values(project, w)[months] * years.volumes[i] for i, w in self.weights.items()
        )
        room = weighted_capacity(project, self.weights)[months]
        if not (room > 0).all():
            return []
        y = 100 * stored / room
        start, end = firsts.astype("M8[D]"), (firsts + np.timedelta64(1, "M")).astype("M8[D]")
        x = firsts.astype(int) + (dates - start) / (end - start)  # in months since 1970
        every, lowest = np.unique(x[:-1] // 12), min(x[y.argmin()], x[-2]) // 12

        def line(year: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
            inside = np.flatnonzero((x >= 12 * year) & (x <= 12 * year + 12))
            kept = inside[:: -(-len(inside) // _MOST_POINTS_A_YEAR)]
            kept = np.union1d(kept, [inside[y[inside].argmin()], inside[-1]])
            return x[kept] - 12 * year - 0.5, y[kept]

        label = "Recorded years" if years.recorded else "Simulated years"
        curves = [
            Curve(label * (at == 0), *line(year), "faint", colour=4)
            for at, year in enumerate(every[:_MOST_YEARS])
        ]
        name = f"Lowest: {1970 + lowest:.0f}" if years.recorded else "Lowest"
        return [*curves, Curve(name, *line(lowest), colour=0)]


def zones_of(project: SupplyProject) -> list[Zones]:
    """Every chart that can be drawn. A trigger that follows a series has no place in the year."""
    groups: dict[tuple[object, ...], list[Trigger]] = defaultdict(list)
    for each in triggers(project):
        if np.isfinite(shares(project, each)).all():
            for owner in each.owners:
                if project.find(owner):
                    groups[owner, frozenset(each.weights.items()), each.role == "value"].append(
                        each
                    )
    return [Zones(project, key[0], found) for key, found in groups.items()]  # type: ignore[arg-type]


def zone_charts(project: SupplyProject, years: Years | None = None) -> list[Chart]:
    """For each ruled link, each staged demand, and each reservoir with a reserve or flood space."""
    return [zones.chart(years) for zones in zones_of(project) if not zones.are_values]


def water_value_charts(project: SupplyProject, years: Years | None = None) -> list[Chart]:
    return [zones.chart(years) for zones in zones_of(project) if zones.are_values]


def water_value_tables(project: SupplyProject) -> list[Table]:
    return [zones.table() for zones in zones_of(project) if zones.are_values]
