"""One run of a network as it stands, with every result kept."""

import time
from typing import NamedTuple

import numpy as np
from epanet_plus import EpanetConstants as EN

from waterapp.errors import InputError
from waterapp.formats.inp.settings import clock
from waterapp.hydraulics.energy import Energy, EnergyMeter
from waterapp.hydraulics.engine import FIRST_ERROR, UNBALANCED, Engine
from waterapp.hydraulics.messages import in_words, when
from waterapp.optim.problem import Vector
from waterapp.project.distribution.schema import DistributionProject
from waterapp.wording import counted, rounded


class State(NamedTuple):
    """The network at one time, in the order of the project's nodes and links."""

    pressure: Vector
    head: Vector
    demand: Vector
    delivered: Vector
    flow: Vector
    velocity: Vector
    status: Vector


def state_of(engine: Engine) -> State:
    project = engine.project
    nodes = np.array([engine.node_index[node.id] - 1 for node in project.nodes])
    links = np.array([engine.link_index[link.id] - 1 for link in project.links])
    # A tank or a reservoir has no demand of its own; what counts there is the net inflow.
    is_junction, inflow = nodes < engine.junction_count, engine.nodes(EN.EN_DEMAND, "flow")[nodes]
    status = engine.links(EN.EN_STATUS)[links].astype(np.int8)
    return State(
        engine.nodes(EN.EN_PRESSURE, "pressure")[nodes],
        engine.nodes(EN.EN_HEAD, "length")[nodes],
        np.where(is_junction, engine.nodes(EN.EN_FULLDEMAND, "flow")[nodes], inflow),
        np.where(is_junction, engine.nodes(EN.EN_DEMANDFLOW, "flow")[nodes], inflow),
        engine.links(EN.EN_FLOW, "flow")[links],
        engine.links(EN.EN_VELOCITY, "velocity")[links],
        status,
    )


class Run:
    """Lives in a worker, and goes forward in slices so that progress can be shown."""

    def __init__(self, project: DistributionProject) -> None:
        self._engine = engine = Engine(project, messages=True)
        self._hydraulic_step = engine.time(EN.EN_HYDSTEP)
        self._report_step = engine.time(EN.EN_REPORTSTEP)
        self._next_report = engine.time(EN.EN_REPORTSTART)
        self._balanced = True
        self._reported = False
        self._failure: list[str] = []
        self._negative_times: list[int] = []
        self._negative = np.zeros(engine.junction_count, dtype=bool)
        self._lowest = (0.0, 0, 0)
        self._meter = EnergyMeter(engine)
        engine.restart()

    def proceed(self, seconds: float) -> tuple[list[tuple[int, State]], bool]:
        """The report times reached in about this long, and whether there is more to do."""
        engine, reports = self._engine, []
        deadline = time.monotonic() + seconds
        while True:
            code, now = engine.solve()
            if code >= FIRST_ERROR or not np.isfinite(engine.node_total(EN.EN_HEAD)):
                self._balanced = False
                self._failure = [f"EPANET cannot solve the network at {clock(now)} h."]
                break
            self._balanced &= code != UNBALANCED
            self._watch_pressures(now)
            # Read before advancing, which moves the tanks.
            state = state_of(engine) if self._next_report < now + self._hydraulic_step else None
            self._meter.read()
            step = engine.advance()
            self._meter.count(now, step)
            while state and self._next_report < now + max(step, 1):
                reports.append((self._next_report, state))
                self._next_report += self._report_step
                self._reported = True
            if not step:
                break
            if time.monotonic() > deadline:
                return reports, True
        if not self._reported:
            raise InputError(" ".join(self.outcome()[1]) or "The run has no report time.")
        return reports, False

    def energy(self) -> Energy:
        """Of the run so far. Ask before `outcome`."""
        return self._meter.total()

    def outcome(self) -> tuple[bool, list[str]]:
        """End the run. Gives whether every step balanced, and the warnings."""
        warnings = [*self._failure, *in_words(self._engine.close())]
        if fault := self._engine.energy_fault:
            warnings.append(
                f"EPANET refuses the [ENERGY] section ({fault}), so pumps are taken to be 75%"
                " efficient, and energy has no price."
            )
        if self._negative_times:
            project = self._engine.project
            pressure, junction, now = self._lowest
            unit = project.unit("pressure")
            warnings.append(
                f"Pressure is negative at {counted(int(self._negative.sum()), 'junction')} with"
                f" demand {when(self._negative_times)}. It is lowest at junction"
                f" '{project.junctions[junction].id}': {rounded(pressure * unit.factor)}"
                f" {unit.symbol} at {clock(now)} h."
            )
        return self._balanced, warnings

    def _watch_pressures(self, now: int) -> None:
        engine, count = self._engine, self._engine.junction_count
        drawing = engine.nodes(EN.EN_FULLDEMAND)[:count] > 0
        pressures = np.where(drawing, engine.nodes(EN.EN_PRESSURE, "pressure")[:count], 0)
        if (negative := pressures < -1e-3).any():
            self._negative |= negative
            self._negative_times.append(now)
            self._lowest = min(self._lowest, (pressures.min(), int(pressures.argmin()), now))
