"""Other ways to state a number: a flow as a rate, and a volume as the level of the water."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waterapp.errors import InputError
from waterapp.project.fields import FieldSpec
from waterapp.project.network import Project, Ref, Unit
from waterapp.project.paths import Path, value_at
from waterapp.project.supply.elements import Reservoir
from waterapp.project.supply.physics import level_at, volume_at
from waterapp.project.supply.profiles import monthly_values, tidy
from waterapp.project.supply.schema import CUBIC_METRES, SupplyProject

FOOT = 0.3048
RATES = {"m3/s": 86_400.0, "ML/day": 1e3, "MGD": CUBIC_METRES["MG"], "cfs": 86_400 * FOOT**3}
"""Each in m³ a day."""

_MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_DAYS = {"month": 365.25 / 12, "week": 7.0, "day": 1.0}
_CHARGED_EACH_PERIOD = ("capacity_cost", "min_volume_penalty", "flood_penalty")
_LEVELS = ("level", "off_level", "min_level")


def rate_unit(project: SupplyProject, rate: str | None = None) -> Unit:
    """How flows are shown: as that rate, or else as the project says. A month is a mean one."""
    if (rate := rate or project.units.rate) is None:
        return project.unit("flow")
    a_day = CUBIC_METRES[project.units.volume] / _DAYS[project.time.step]
    return Unit(rate.replace("3", "³"), a_day / RATES[rate])


def unit_shown(project: Project, dimension: str | None) -> Unit:
    """The unit in which people see a dimension."""
    if dimension == "flow" and isinstance(project, SupplyProject):
        return rate_unit(project)
    return project.unit(dimension)


def shown_unit(project: Project, field: FieldSpec) -> Unit:
    """The unit in which a field is shown and typed."""
    unit = unit_shown(project, field.unit)
    if not isinstance(project, SupplyProject):
        return unit
    if field.unit == "money":  # a price that is typed stays money among priorities
        return Unit(project.units.currency)
    if field.name in _CHARGED_EACH_PERIOD:
        return Unit(f"{unit.symbol} a {project.time.step}")
    return unit


def month_factors(project: SupplyProject, field: FieldSpec) -> NDArray[np.float64]:
    """From stored to shown, for each month of a profile. Here a month has its own length."""
    return shown_unit(project, field).factor * month_corrections(project, field.unit)


def month_corrections(project: SupplyProject, dimension: str | None) -> NDArray[np.float64]:
    """From the rate in a mean month to that in each."""
    uneven = dimension == "flow" and project.units.rate and project.time.step == "month"
    return _DAYS["month"] / _MONTH_DAYS if uneven else np.ones(12)


def period_factors(project: SupplyProject, edges: NDArray[np.datetime64]) -> NDArray[np.float64]:
    """From a volume to the project's rate, for each period between these dates."""
    days = np.diff(edges) / np.timedelta64(1, "D")
    if project.units.rate is None:
        return np.ones(len(days))
    return rate_unit(project).factor * _DAYS[project.time.step] / days


def series_factors(
    project: SupplyProject, dimension: str | None, count: int
) -> NDArray[np.float64]:
    """From stored to shown, for the first values of a series."""
    if dimension != "flow" or project.units.rate is None:
        return np.ones(count)
    return period_factors(project, project.time.starts(count + 1))


class LevelGauge:
    """Turns levels in m into the values of a field, and back."""

    def __init__(self, reservoir: Reservoir, full: float) -> None:
        """`full` is the volume for which the field's 1 stands."""
        self.reservoir, self._full = reservoir, full

    def level(self, value: float) -> float | None:
        """None beyond the reservoir's table."""
        (least, *_), *_, (most, *_) = self.reservoir.shape or ()
        volume = tidy(value * self._full)
        return float(level_at(self.reservoir, volume)) if least <= volume <= most else None

    def value(self, level: float) -> float:
        (_, lowest, _), *_, (_, highest, _) = self.reservoir.shape or ()
        if not lowest <= tidy(level) <= highest:
            id = self.reservoir.id
            raise InputError(f"The levels of {id} run from {lowest:g} to {highest:g} m.")
        return tidy(float(volume_at(self.reservoir, level)) / self._full)


def gauge_of(project: SupplyProject, ids: Collection[str], as_share: bool) -> LevelGauge | None:
    """Only one reservoir has a level, and only with a shape."""
    reservoir = project.find(Ref("node", *ids)) if len(ids) == 1 else None
    if not isinstance(reservoir, Reservoir) or len(reservoir.shape or ()) < 2:
        return None
    if not as_share:
        return LevelGauge(reservoir, 1.0)
    capacity = monthly_values(project, reservoir.capacity)
    return LevelGauge(reservoir, capacity[0]) if np.ptp(capacity) == 0 < capacity[0] else None


def gauge_at(project: SupplyProject, owner: Any, path: Path, field: FieldSpec) -> LevelGauge | None:
    """For a value of an element or an if–then rule, if that is the storage of one reservoir."""
    holder = value_at(owner, path[:-1])
    if isinstance(holder, Reservoir) and field.unit == "volume":
        return gauge_of(project, [holder.id], as_share=False)
    if field.name in _LEVELS:
        watched = getattr(holder, "weights", None) or getattr(holder, "reservoirs", ())
        return gauge_of(project, watched, as_share=True)
    if getattr(holder, "type", None) in ("volume", "share") and not holder.against:
        return gauge_of(project, holder.of, as_share=holder.type == "share")
    return None
