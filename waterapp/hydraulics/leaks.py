"""Runs with random demands and leaks, after section 3.1.3 of Dalsimer (2022)."""

import math
from typing import NamedTuple

import numpy as np
from epanet_plus import EpanetConstants as EN

from waterapp.hydraulics.breaks import BreakRates
from waterapp.hydraulics.engine import Engine, fails
from waterapp.hydraulics.resizable import Resizer, with_duplicates
from waterapp.hydraulics.sizing import Sizing
from waterapp.optim.problem import Vector
from waterapp.project.distribution.design import Leaks, Uncertainty
from waterapp.project.distribution.elements import Junction
from waterapp.project.distribution.schema import DistributionProject

DAY = 86400
DISCHARGE_COEFFICIENT = 0.75
MATCHED_PRESSURE = 40.0
"""In m. Where the network's own emitters fix another exponent, a leak is exact only here."""

_GRAVITY = 9.81


class Scenario(NamedTuple):
    factors: Vector
    """On the demand of each junction."""
    pipes: list[int]
    """Which leak, by their place among all the project's pipes."""
    start: int = 0
    end: int = 0
    weight: float = 1.0
    """How many such events a run has, on average."""


Step = tuple[int, float, float]
"""Its length, the demand and the shortfall, in the file's units."""


def draw(uncertainty: Uncertainty, junctions: int, diameters: Vector, seed: int) -> Scenario:
    """The same seed gives the same random numbers, whatever the diameters.

    Each pipe waits an exponential time in proportion to its diameter, and the first to finish
    leak. That is a draw without replacement in inverse proportion to diameter, in which a small
    change of diameters seldom changes the pipes drawn.
    """
    rng = np.random.default_rng(seed)
    factors = np.maximum(rng.normal(1, uncertainty.demand_cv, junctions), 0)
    if (leaks := uncertainty.leaks) is None:
        return Scenario(factors, [])
    count = min(int(rng.integers(leaks.max_count + 1)), int(np.count_nonzero(diameters)))
    waits = np.where(diameters > 0, rng.standard_exponential(len(diameters)) * diameters, np.inf)
    start = rng.uniform(*leaks.start_hours)
    end = start + rng.standard_exponential() * leaks.repair_hours_each * count
    return Scenario(
        factors, waits.argsort()[:count].tolist(), round(start * 3600), round(end * 3600)
    )


def run_seconds(project: DistributionProject) -> int:
    """How long unmet demand is counted. A steady state has no length, and is given a day."""
    return round(project.times.duration) or DAY


def is_timeless(project: DistributionProject) -> bool:
    """Whether nothing but a leak can change from one hour to the next."""
    varies = project.patterns or project.controls or project.rules
    return not varies and all(node.type != "tank" for node in project.nodes)


class LeakyNetwork:
    """Pressure-driven, and with a node half way along each pipe at which a leak can open."""

    def __init__(self, sizing: Sizing) -> None:
        project = sizing.project
        self._uncertainty = sizing.design.uncertainty or Uncertainty()
        self._leaks = self._uncertainty.leaks or Leaks()
        network, twins = _pressure_driven(sizing), dict[str, str]()
        breaks = self._uncertainty.breaks
        if self._uncertainty.leaks or breaks:
            network, twins = _with_midpoints(network)
        network, duplicates = with_duplicates(network, sizing)
        self._engine = engine = Engine(network)
        self._resizer, self._sizing = Resizer(engine, sizing, duplicates, twins), sizing
        self._rates = BreakRates(sizing, breaks, run_seconds(project)) if breaks else None
        self._hole = breaks.hole_diameter if breaks else None
        self._unbroken: tuple[bytes, list[Step]] = (b"", [])
        self._midpoints = [engine.node_index[id] for id in twins.values()]
        self._diameters = np.array([pipe.diameter for pipe in project.pipes])
        place = {pipe.id: index for index, pipe in enumerate(project.pipes)}
        self._sized = np.array([place[pipe.id] for pipe in sizing.pipes])
        self._per_litre = project.unit("flow").factor
        self._junction_count = len(project.junctions)
        self._demands = [
            (index, category, part.demand * self._per_litre)
            for index, junction in enumerate(project.junctions)
            for category, part in enumerate(junction.demands, 1)
            if part.demand
        ]
        self._step, self._duration = engine.time(EN.EN_HYDSTEP), run_seconds(project)
        # Q = Cd A √(2 g p), in L/s for a pipe's diameter in mm.
        area = math.pi / 4 * ((1 if breaks else self._leaks.diameter_ratio) / 1000) ** 2
        emitter = 1000 * DISCHARGE_COEFFICIENT * area * math.sqrt(2 * _GRAVITY)
        emitter *= MATCHED_PRESSURE ** (0.5 - network.options.emitter_exponent)
        self._emitter = emitter * network.unit("emitter").factor

    def scenario(self, diameters: Vector, seed: int) -> Scenario:
        self._set_bores(diameters)
        scenario = draw(self._uncertainty, self._junction_count, self._diameters, seed)
        return (
            Scenario(scenario.factors, *self._rates.draw(diameters, seed))
            if self._rates
            else scenario
        )

    def _set_bores(self, diameters: Vector) -> None:
        listed = self._sizing.design.catalogue
        self._diameters[self._sized] = self._sizing.bores(diameters) if listed else diameters

    def unmet(self, diameters: Vector, scenario: Scenario) -> float:
        """The volume not delivered, in m³."""
        runs = self._runs(diameters, scenario, with_demand=False)
        total = sum(share * sum([step[0] * step[2] for step in steps]) for share, steps in runs)
        return total / self._per_litre / 1000

    def volumes(self, diameters: Vector, scenario: Scenario, times: Vector) -> Vector:
        """The volumes demanded (first row) and not delivered by each of these times, in m³."""
        totals = np.zeros((2, len(times)))
        for share, run in self._runs(diameters, scenario, with_demand=True):
            seconds, *flows = np.array([(0, 0, 0), *run]).T
            for total, flow in zip(totals, flows, strict=True):
                total += share * np.interp(times, seconds.cumsum(), (seconds * flow).cumsum())
        return totals / self._per_litre / 1000

    def _runs(
        self, diameters: Vector, scenario: Scenario, with_demand: bool
    ) -> list[tuple[float, list[Step]]]:
        """Runs and their weights. A break adds its own harm times how often it happens."""
        steps = self._run(diameters, scenario, with_demand)
        if scenario.weight == 1:
            return [(1.0, steps)]
        if self._unbroken[0] != (key := diameters.tobytes() + scenario.factors.tobytes()):
            self._unbroken = key, self._run(diameters, Scenario(scenario.factors, []), True)
        return [(scenario.weight, steps), (1 - scenario.weight, self._unbroken[1])]

    def _run(self, diameters: Vector, scenario: Scenario, with_demand: bool) -> list[Step]:
        engine, factors = self._engine, scenario.factors.tolist()
        self._resizer.resize(diameters)
        self._set_bores(diameters)
        for junction, category, demand in self._demands:
            engine.set_demand(junction + 1, category, demand * factors[junction])
        events = [scenario.end, scenario.start] if scenario.pipes else []
        steps, now, interrupted = [], 0, False
        engine.restart()
        while now < self._duration:
            while events and events[-1] <= now:
                events.pop()
                self._switch(scenario.pipes, leaking=bool(events))
            code = engine.solve()[0]
            short = engine.node_total(EN.EN_DEMANDDEFICIT)
            # A step that does not balance counts as delivering nothing, so that it never pays.
            failed = fails(code) or not math.isfinite(short)
            demand = engine.nodes(EN.EN_FULLDEMAND).clip(0).sum() if with_demand or failed else 0
            longest = 1 if interrupted else events[-1] - now if events else self._step
            if longest < self._step:
                engine.set_time(EN.EN_HYDSTEP, longest)
                seconds = engine.advance()
                engine.set_time(EN.EN_HYDSTEP, self._step)
            else:
                seconds = engine.advance()
            # EPANET rounds the time at which a tank empties. If it rounds down, the last drops
            # supply the network for a whole further step, unless that step is very short.
            interrupted = seconds < min(longest, self._step) and (now + seconds) % self._step > 0
            seconds = min(seconds or self._duration, self._duration - now)
            steps.append((seconds, demand, demand if failed else short))
            now += seconds
        self._switch(scenario.pipes, leaking=False)
        return steps

    def _switch(self, pipes: list[int], leaking: bool) -> None:
        for pipe in pipes:
            bore = self._diameters[pipe] if self._hole is None else self._hole
            coefficient = self._emitter * bore**2 if leaking else 0.0
            self._engine.set_emitter(self._midpoints[pipe], coefficient)


def _pressure_driven(sizing: Sizing) -> DistributionProject:
    project, service = sizing.project, sizing.design.service_pressure
    options = project.options.changed(
        emitter_backflow=False,
        unbalanced="continue",
        trials=max(project.options.trials, 100),
        extra_trials=max(project.options.extra_trials, 10),
    )
    if not options.pressure_driven:
        options = options.changed(
            pressure_driven=True, min_pressure=service.min, required_pressure=service.required,
            pressure_exponent=0.5,
        )  # fmt: skip
    if not any(junction.emitter for junction in project.junctions):
        options = options.changed(emitter_exponent=0.5)
    times = project.times.changed(duration=run_seconds(project))
    if is_timeless(project):
        steps = ("hydraulic_step", "pattern_step", "report_step")
        times = times.changed(pattern_start=0, **dict.fromkeys(steps, times.duration))
    return project.model_copy(update={"options": options, "times": times})


def _with_midpoints(project: DistributionProject) -> tuple[DistributionProject, dict[str, str]]:
    """Each pipe cut in two, and the one id of its midpoint and its second half.

    The first half keeps the id, the status and the fittings, so controls work as they did.
    """
    ids = [*(node.id for node in project.nodes), *(link.id for link in project.links)]
    prefix = next(mark for n in range(10**6) if not _begins(ids, mark := f"~{n}~"))
    twins = {pipe.id: f"{prefix}{index}" for index, pipe in enumerate(project.pipes)}
    elevations = {node.id: node.elevation for node in project.nodes}
    midpoints, halves = [], []
    for pipe in project.pipes:
        id, half = twins[pipe.id], pipe.length / 2
        elevation = (elevations[pipe.from_node] + elevations[pipe.to_node]) / 2
        midpoints.append(Junction(id=id, elevation=elevation))
        second = {"id": id, "from_node": id, "length": half, "status": "open", "minor_loss": 0.0}
        halves += [
            pipe.model_copy(update={"to_node": id, "length": half}),
            pipe.model_copy(update=second),
        ]
    others = [link for link in project.links if link.id not in twins]
    update = {"nodes": (*project.nodes, *midpoints), "links": (*halves, *others)}
    return project.model_copy(update=update), twins


def _begins(ids: list[str], prefix: str) -> bool:
    return any(id.startswith(prefix) for id in ids)
