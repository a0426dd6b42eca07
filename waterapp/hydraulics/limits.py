"""The limits of a design, and by how much a choice of diameters exceeds each.

An excess is in metres of pressure, and is negative where the limit is met.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from epanet_plus import EpanetConstants as EN

from waterapp.hydraulics.engine import FIRST_ERROR, UNBALANCED
from waterapp.hydraulics.resizable import Resizable
from waterapp.hydraulics.run import State, state_of
from waterapp.hydraulics.sizing import Sizing
from waterapp.optim.problem import Vector
from waterapp.project.distribution.design import Loading
from waterapp.project.distribution.elements import Demand, Pattern
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.edits import unused_name
from waterapp.wording import rounded

METRES_FOR_VELOCITY = 10.0
"""An excess of 1 m/s weighs as much as this much pressure."""


class Limit(NamedTuple):
    kind: Literal["min", "max", "velocity"]
    place: int
    """Among the project's junctions, or for a velocity among the sized pipes."""
    value: float
    loading: int | None = None


def limits_of(sizing: Sizing) -> list[Limit]:
    design, junctions = sizing.design, sizing.project.junctions
    own = {limits.junction: limits for limits in design.junction_pressures}
    limits = []
    for place, junction in enumerate(junctions):
        low, high = design.pressure.min, design.pressure.max
        if low is not None and not junction.has_demand:
            low = min(low, 0.0)
        if special := own.get(junction.id):
            low = low if special.min is None else special.min
            high = high if special.max is None else special.max
        limits += [Limit("min", place, low)] if low is not None else []
        limits += [Limit("max", place, high)] if high is not None else []
    if design.max_velocity:
        limits += [Limit("velocity", at, design.max_velocity) for at in range(len(sizing.pipes))]
    for number, loading in enumerate(design.loadings):
        fires = set(loading.junctions)
        for place, junction in enumerate(junctions):
            needs = loading.min_pressure
            served = junction.has_demand or junction.id in fires
            limits.append(Limit("min", place, needs if served else min(needs, 0.0), number))
    return limits


def simulations_for_limits(sizing: Sizing) -> int:
    return 1 + sum(len(loading.junctions) or 1 for loading in sizing.design.loadings)


def breach(sizing: Sizing, limit: Limit, excess: float) -> str:
    """A limit that is not met, in words."""
    if limit.kind == "velocity":
        unit, excess = sizing.project.unit("velocity"), excess / METRES_FOR_VELOCITY
        element, side = f"pipe '{sizing.pipes[limit.place].id}'", "above the maximum velocity"
    else:
        unit = sizing.project.unit("pressure")
        element = f"junction '{sizing.project.junctions[limit.place].id}'"
        side = "below its minimum pressure" if limit.kind == "min" else "above its maximum pressure"
    amount, value = (
        f"{rounded(each * unit.factor)} {unit.symbol}" for each in (excess, limit.value)
    )
    case = ""
    if limit.loading is not None:
        name = sizing.design.loadings[limit.loading].name
        case = f" in loading case {repr(name) if name else limit.loading + 1}"
    return f"{element} is {amount} {side} of {value}{case}"


class LimitChecker:
    """Lives in a worker. The ordinary run is the project's own, just as `simulate` makes it."""

    def __init__(self, sizing: Sizing) -> None:
        project, self._design = sizing.project, sizing.design
        self._ordinary = engine = Resizable(project, sizing)
        self._count = engine.junction_count
        self._sized = np.array([engine.link_index[pipe.id] - 1 for pipe in sizing.pipes])
        self._per_metre = project.unit("pressure").factor
        self._loaded = Resizable(at_peak(project), sizing)
        self._categories = {
            junction.id: len(junction.demands) + 1 for junction in project.junctions
        }
        self._has_demand = np.array([junction.has_demand for junction in project.junctions])
        limits = limits_of(sizing)
        # Each limit reads one entry of: lowest, highest, each case's lowest, then velocities.
        blocks = {"min": 0, "max": 1, "velocity": 2 + len(self._design.loadings)}
        self._entries = np.array(
            [
                place + self._count * (blocks[kind] if loading is None else 2 + loading)
                for kind, place, _, loading in limits
            ],
            dtype=np.intp,
        )
        self._values = np.array([limit.value for limit in limits])
        scales = {"min": -1, "max": 1, "velocity": METRES_FOR_VELOCITY}
        self._scales = np.array([scales[limit.kind] for limit in limits])

    def excesses(self, diameters: Vector) -> Vector | None:
        """In the order of `limits_of`. None if the network does not balance."""
        if (extremes := self.extremes(diameters)) is None:
            return None
        lowest, highest, fastest = extremes
        cases = [self._lowest_under(loading, diameters) for loading in self._design.loadings]
        found = np.concatenate([lowest, highest, *cases, fastest])
        if not math.isfinite(found.sum()):
            return None
        return (found[self._entries] - self._values) * self._scales

    def extremes(self, diameters: Vector) -> tuple[Vector, Vector, Vector] | None:
        """Each junction's lowest and highest pressure, and if limited each pipe's top speed."""
        engine = self._ordinary
        engine.resize(diameters)
        engine.restart()
        lowest = highest = None
        fastest = np.zeros(len(self._sized) if self._design.max_velocity else 0)
        while True:
            if _fails(engine.solve()[0]):
                return None
            pressures = engine.nodes(EN.EN_PRESSURE)[: self._count] / self._per_metre
            lowest = pressures if lowest is None else np.minimum(lowest, pressures)
            highest = pressures if highest is None else np.maximum(highest, pressures)
            if fastest.size:
                fastest = np.maximum(fastest, engine.links(EN.EN_VELOCITY, "velocity")[self._sized])
            if not engine.advance():
                return lowest, highest, fastest

    def peak_state(self, diameters: Vector) -> State | None:
        """The network at the hour of highest demand."""
        engine = self._loaded
        engine.resize(diameters)
        engine.set_demand_multiplier(engine.project.options.demand_multiplier)
        engine.restart()
        return None if _fails(engine.solve()[0]) else state_of(engine)

    def _lowest_under(self, loading: Loading, diameters: Vector) -> Vector:
        engine = self._loaded
        multiplier = engine.project.options.demand_multiplier * loading.peak_factor
        fire = loading.fire_flow * engine.project.unit("flow").factor / multiplier
        engine.resize(diameters)
        engine.set_demand_multiplier(multiplier)
        lowest = np.full(self._count, np.inf)
        # A hydrant with no demand of its own needs the pressure only during its own fire.
        idle = np.zeros(self._count)
        idle[[engine.node_index[id] - 1 for id in loading.junctions]] = max(loading.min_pressure, 0)
        idle[self._has_demand] = 0
        for id in loading.junctions or ("",):
            index = engine.node_index.get(id)
            if index:
                engine.set_demand(index, self._categories[id], fire)
            engine.restart()
            code = engine.solve()[0]
            pressures = engine.nodes(EN.EN_PRESSURE)[: self._count] / self._per_metre + idle
            if index:
                pressures[index - 1] -= idle[index - 1]
                engine.set_demand(index, self._categories[id], 0)
            lowest = np.minimum(lowest, np.nan if _fails(code) else pressures)
        return lowest


def _fails(code: int) -> bool:
    return code == UNBALANCED or code >= FIRST_ERROR


def at_peak(project: DistributionProject) -> DistributionProject:
    """One demand-driven steady state at the hour of highest demand, ready for fire flows."""
    assert project.design
    times, options = project.times, project.options
    step = round(times.pattern_step) or 3600
    first = round(times.pattern_start) // step
    periods = np.arange(first, first + min(times.duration // step, 100_000) + 1).astype(int)
    bases: dict[str | None, float] = {}
    for part in (part for junction in project.junctions for part in junction.demands):
        pattern = part.pattern or options.default_pattern
        bases[pattern] = bases.get(pattern, 0) + max(part.demand, 0)
    totals = np.zeros(len(periods))
    for each in project.patterns:
        totals += bases.get(each.id, 0) * np.take(each.multipliers, periods % len(each.multipliers))
    later = int(totals.argmax()) * step
    flat = Pattern(id=unused_name("Flat", (each.id for each in project.patterns)))
    fires = {id for loading in project.design.loadings for id in loading.junctions}
    nodes = [
        node.changed(other_demands=(*node.other_demands, Demand(pattern=flat.id)))
        if node.type == "junction" and node.id in fires
        else node
        for node in project.nodes
    ]
    update = {
        "nodes": tuple(nodes),
        "patterns": (*project.patterns, flat),
        "options": options.changed(pressure_driven=False),
        "times": times.changed(
            duration=0,
            pattern_start=times.pattern_start + later,
            start_clock=(times.start_clock + later) % 86400,
        ),
    }
    return project.model_copy(update=update)
