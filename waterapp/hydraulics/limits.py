"""The limits of a design, and by how much its readings exceed each.

An excess is in metres of pressure, and is negative where the limit is met.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from waterapp.hydraulics.readings import EMPTY, SUSTAINED_DAYS, Layout
from waterapp.hydraulics.sizing import Sizing
from waterapp.optim.discrete.catalogue_cache import TOLERANCE
from waterapp.optim.problem import Vector
from waterapp.wording import rounded

METRES_FOR_VELOCITY = 10.0
"""An excess of 1 m/s weighs as much as this much pressure."""
ALLOWED_LOSS = 0.5
"""In m, at a junction that is out of reach."""
_TANK_MARGIN = 0.05
"""In m: what a tank must keep, if it keeps that much today."""
CUT_OFF = -1e4
"""In m. EPANET gives such pressures to junctions that no water can reach."""


class Unreached(NamedTuple):
    """A limit that a junction misses today, and that no choice of sizes was found to meet."""

    id: str
    kind: Literal["min", "max", "suction"]
    case: str
    """In words; empty for the network's own run."""
    limit: float
    today: float
    best: float


class Limits:
    """A bound on each reading, which is infinite where there is none."""

    def __init__(self, sizing: Sizing) -> None:
        self._sizing, self.layout = sizing, (layout := Layout(sizing))
        self._ids = [junction.id for junction in sizing.project.junctions]
        self.served = np.array([x.has_demand for x in sizing.project.junctions], dtype=bool)
        self.scales = np.full(layout.size, -1.0)
        self.scales[layout.highest] = self.scales[layout.later_highest] = 1
        self.scales[layout.speeds] = METRES_FOR_VELOCITY
        self.bounds = self.scales * np.inf
        self.asked = np.zeros(layout.size, dtype=bool)
        """Minimum pressures that are for a customer or were given, and not merely 0."""
        self._state_limits()
        self.stated = self.bounds.copy()
        self.unreached: list[Unreached] = []

    def _state_limits(self) -> None:
        design, layout, served = self._sizing.design, self.layout, self.served
        place = {id: at for at, id in enumerate(self._ids)}
        low, high = self.bounds[layout.lowest], self.bounds[layout.highest]
        if design.pressure.min is not None:
            low[:] = np.where(served, design.pressure.min, min(design.pressure.min, 0))
        high[:] = np.inf if design.pressure.max is None else design.pressure.max
        own = np.full(len(low), np.inf)
        for each in design.junction_pressures:
            if each.min is not None:
                low[place[each.junction]] = own[place[each.junction]] = each.min
            if each.max is not None:
                high[place[each.junction]] = each.max
        self.asked[layout.lowest] = served | np.isfinite(own)
        self.bounds[layout.speeds] = design.max_velocity or np.inf
        for number, (index, hydrant) in enumerate(layout.states):
            loading, part = design.loadings[index], layout.of_case(number)
            asked, needs = self.asked[part], loading.min_pressure
            asked[:] = served
            for demand in loading.demands:
                asked[place[demand.junction]] |= demand.demand > 0
            if hydrant:
                asked[place[hydrant]] = True
            self.bounds[part] = np.minimum(np.where(asked, needs, min(needs, 0)), own)
            for limit in loading.junction_pressures:
                self.bounds[part][place[limit.junction]] = limit.min
                asked[place[limit.junction]] = True

    def _pressure_parts(self) -> list[slice]:
        layout = self.layout
        return [layout.lowest, layout.highest, *map(layout.of_case, range(len(layout.states)))]

    def excuse_suctions(self, today: Vector) -> None:
        """A junction without demand that is under 0 m today has no minimum."""
        lowest = today[self.layout.lowest]
        suction = (lowest < -TOLERANCE) & ~self.asked[self.layout.lowest]
        freed = np.zeros(len(lowest), dtype=bool)
        for part in self._pressure_parts():
            if part != self.layout.highest:
                here = suction & ~self.asked[part] & np.isfinite(self.bounds[part])
                self.bounds[part][here], freed = -np.inf, freed | here
        for at in np.flatnonzero(freed):
            low = float(lowest[at])
            self.unreached.append(Unreached(self._ids[at], "suction", "", 0.0, low, low))

    def missed_by_all(self, tried: Sequence[Vector]) -> Vector:
        """The least excess over each limit on pressure, among these readings. 0 if it is met."""
        least = np.min([self.over(readings) for readings in tried], axis=0)
        least[self.layout.later_lowest.start : self.layout.cases.start] = 0
        return np.where(least > TOLERANCE, least, 0)

    def ease(self, today: Vector, tried: Sequence[Vector]) -> None:
        """Put the limits that none of the designs tried can meet out of reach.

        Where that would be those of every customer, the limit itself is at fault, and stands.
        """
        least = self.missed_by_all([today, *tried])
        for part in self._pressure_parts():
            limited = self.asked[part] & np.isfinite(self.bounds[part])
            if limited.any() and (least[part][limited] > 0).all():
                continue
            for at in (np.flatnonzero(least[part]) + part.start).tolist():
                sign, limit, now = self.scales[at], float(self.bounds[at]), float(today[at])
                self.unreached.append(
                    Unreached(
                        self._ids[at - part.start], "max" if sign > 0 else "min", self.case_of(at),
                        limit, now, float(limit + sign * least[at]),
                    )
                )  # fmt: skip
                self.bounds[at] = -np.inf if now < CUT_OFF else now + sign * ALLOWED_LOSS

    def sustain(self, today: Vector) -> None:
        """Ask of the longer run what today's network gives in it."""
        layout, bounds = self.layout, self.bounds
        depths = today[layout.tanks]
        bounds[layout.tanks] = np.where(depths > EMPTY, np.minimum(depths, _TANK_MARGIN), -np.inf)
        bounds[layout.days] = today[layout.days]
        for own, later in (
            (layout.lowest, layout.later_lowest),
            (layout.highest, layout.later_highest),
        ):
            if later.stop > later.start:
                sign = self.scales[later]
                holds = (today[later] - self.stated[own]) * sign <= TOLERANCE
                holds &= np.isfinite(bounds[own])
                bounds[later] = np.where(holds, bounds[own], sign * np.inf)
                self.stated[later] = bounds[later]

    def over(self, readings: Vector) -> Vector:
        """The excess of each reading."""
        return (readings - self.bounds) * self.scales

    def excesses(self, readings: Vector) -> Vector:
        """Only where there is a limit, and with the worst of a case's fires at each junction."""
        over = self.over(readings)
        if self.layout.states:
            worst = np.maximum.reduceat(self._by_case(over), self._first_states)
            over = np.concatenate([over[: self.layout.cases.start], worst.ravel()])
        return over[self._limited]

    def __len__(self) -> int:
        return len(self._limited)

    def _by_case(self, values: Vector) -> Vector:
        return values[self.layout.cases].reshape(len(self.layout.states), -1)

    @cached_property
    def _first_states(self) -> NDArray[np.intp]:
        return np.unique([case.loading for case in self.layout.states], return_index=True)[1]

    @cached_property
    def _limited(self) -> NDArray[np.intp]:
        finite = np.isfinite(self.bounds)
        if self.layout.states:
            cases = np.maximum.reduceat(self._by_case(finite), self._first_states)
            finite = np.concatenate([finite[: self.layout.cases.start], cases.ravel()])
        return np.flatnonzero(finite)

    def missed(self, readings: Vector) -> list[int]:
        """The readings beyond their bounds, the worst first, without those that repeat another."""
        layout, over = self.layout, self.over(readings)
        if layout.horizon > layout.duration:
            over[layout.later_lowest][over[layout.lowest] > TOLERANCE] = 0
            over[layout.later_highest][over[layout.highest] > TOLERANCE] = 0
        missed = np.flatnonzero(over > TOLERANCE)
        return missed[np.argsort(-over[missed], kind="stable")].tolist()

    def junction_of(self, at: int) -> str | None:
        layout = self.layout
        if layout.days.start <= at < layout.cases.start:
            return None
        return self._ids[(at - layout.cases.start * (at >= layout.cases.start)) % layout.junctions]

    def case_of(self, at: int) -> str:
        """Such as "loading case 'Fire' at 'J1'". Empty for a reading of the run."""
        layout = self.layout
        if at < layout.cases.start:
            return ""
        index, hydrant = layout.states[(at - layout.cases.start) // layout.junctions]
        loading = self._sizing.design.loadings[index]
        fire = f" at '{hydrant}'" if len(loading.junctions) > 1 else ""
        return f"loading case {repr(loading.name) if loading.name else index + 1}{fire}"

    def in_words(self, at: int, reading: float) -> str:
        """A limit that is not met."""
        layout, project = self.layout, self._sizing.project
        if layout.days.start <= at < layout.days.stop:
            return f"the network stops balancing on day {int(reading) + 1}"
        if layout.tanks.start <= at < layout.tanks.stop:
            tank = f"tank '{layout.all_tanks[at - layout.tanks.start].id}'"
            hours = rounded(layout.horizon / 3600 + 24 * reading)
            return f"{tank} all but empties" if reading > 0 else f"{tank} empties after {hours} h"
        if id := self.junction_of(at):
            unit, element = project.unit("pressure"), f"junction '{id}'"
            side = "above its maximum" if self.scales[at] > 0 else "below its minimum"
            side += " pressure" if self.bounds[at] == self.stated[at] else ", eased to a pressure"
        else:
            unit, side = project.unit("velocity"), "above the maximum velocity"
            element = f"pipe '{self._sizing.pipes[at - layout.speeds.start].id}'"
        amount, value = (
            f"{rounded(each * unit.factor)} {unit.symbol}"
            for each in (abs(reading - self.bounds[at]), self.bounds[at])
        )
        when = f" in {case}" if (case := self.case_of(at)) else ""
        if layout.later_lowest.start <= at < layout.later_highest.stop:
            when = f" within {SUSTAINED_DAYS} days"
        if reading < CUT_OFF and self._sizing.keeps:
            return f"{element} gets no water{when}"
        return f"{element} is {amount} {side} of {value}{when}"
