"""Simulating a design for all that its limits look at."""

import math
from functools import cached_property

import numpy as np
from epanet_plus import EpanetConstants as EN

from waterapp.hydraulics.cases import CaseNetwork, Moment, MomentReader, peak_time
from waterapp.hydraulics.energy import DAY, EnergyMeter
from waterapp.hydraulics.engine import Engine, fails
from waterapp.hydraulics.influence import Influence, Linearised
from waterapp.hydraulics.readings import History, Layout, Observation, RunLog, Situation
from waterapp.hydraulics.resizable import Resizer, with_duplicates
from waterapp.hydraulics.run import State, state_of
from waterapp.hydraulics.sizing import Sizing
from waterapp.optim.problem import Vector
from waterapp.project.distribution.design_cases import Loading


class Observer:
    """Lives in a worker. The run is the project's own, as `simulate` makes it, carried on to the
    horizon. No answer depends on an earlier call."""

    def __init__(self, sizing: Sizing) -> None:
        self._sizing, self._design, self._layout = sizing, sizing.design, Layout(sizing)
        self._project, self._duplicates = project, _ = with_duplicates(sizing.project, sizing)
        times = project.times.changed(duration=self._layout.horizon)
        self._engine = engine = Engine(project.model_copy(update={"times": times}))
        self._resizer = Resizer(engine, sizing, self._duplicates)
        self._reader, self._meter = MomentReader(engine), EnergyMeter(engine)
        self._per_metre = project.unit("pressure").factor
        self._tank_places = [index - 1 for index in self._reader.tank_indexes]
        self._step, self._peak = engine.time(EN.EN_HYDSTEP), peak_time(project)
        self._case_times = [
            self._peak if each.at_time is None else round(each.at_time)
            for each in self._design.loadings
        ]
        self._held: dict[bool, tuple[CaseNetwork, Resizer]] = {}
        self._entered: dict[bool, tuple[Moment, int | None]] = {}

    def observe(self, diameters: Vector, in_full: bool = False) -> Observation | None:
        """None if the own run or a case does not balance. `in_full` adds history and energy."""
        layout, metered = self._layout, in_full or bool(self._design.energy)
        readings = np.zeros(layout.size)
        run = self._run(diameters, readings, self._case_times, in_full, metered)
        if run is None:
            return None
        count, history = run
        for number, case in enumerate(layout.states):
            solved = self._solved(diameters, Situation(history.case_moments[case.loading], case))
            if solved is None:
                return None
            readings[layout.of_case(number)] = solved[0]
        energy = self._meter.total() if metered else None
        return Observation(readings, count, energy, history if in_full else None)

    def _run(
        self, diameters: Vector, readings: Vector, times: list[int], in_full: bool, metered: bool
    ) -> tuple[int, History] | None:
        """Fills in the readings. Gives the count of steps, and with the history the moments at
        these times."""
        engine, layout, reader = self._engine, self._layout, self._reader
        self._resizer.resize(diameters)
        self._meter.reset()
        engine.restart()
        log = RunLog(layout, self._per_metre, self._tank_places, with_steps=in_full)
        moments, waiting, found = [], sorted(set(times)), {}
        own, count, watch_speeds = True, 0, bool(self._design.max_velocity)
        while True:
            code, now = engine.solve()
            if failed := fails(code):
                if own:
                    return None
                break
            speeds = self._resizer.speeds() if own and watch_speeds else None
            log.add(now, engine.node_list(EN.EN_PRESSURE), speeds)
            due = bool(waiting) and (now + self._step > waiting[0] or not layout.horizon)
            if in_full or due:
                moments.append(reader.read(now))
            if own and metered:
                self._meter.read()
            seconds, count = engine.advance(), count + 1
            while due and waiting and (now + seconds > waiting[0] or not seconds):
                found[waiting[0]] = reader.within_step(moments[-1], seconds, waiting[0])
                waiting.pop(0)
            if own and metered:
                self._meter.count(now, max(min(seconds, layout.duration - now), 0))
            if own and (now >= layout.duration or not seconds):
                own = False
                log.write_own_run(readings)
            if not seconds:
                break
        if layout.horizon:
            log.write_whole_run(readings)
            readings[layout.days] = (now - 1 if failed else layout.horizon) / DAY
        if not math.isfinite(readings.sum()):
            return None
        return count, History(moments, log.steps, [found[time] for time in times])

    def steady(self, diameters: Vector, situation: Situation) -> Vector | None:
        """The pressures, and after them the speeds where a limit holds for those."""
        if (solved := self._solved(diameters, situation)) is None:
            return None
        pressures, _, resizer = solved
        limited = self._design.max_velocity and not situation.case
        return np.concatenate([pressures, resizer.speeds()]) if limited else pressures

    def influence(
        self, diameters: Vector, situation: Situation, nodes: list[str]
    ) -> Influence | None:
        if (solved := self._solved(diameters, situation)) is None:
            return None
        return self._linearised.influence(solved[1], solved[2], nodes)

    def peak_state(self, diameters: Vector) -> State | None:
        """The network at the hour of highest demand."""
        run = self._run(diameters, np.zeros(self._layout.size), [self._peak], False, False)
        solved = run and self._solved(diameters, Situation(run[1].case_moments[0]), as_run=False)
        return state_of(solved[1]) if solved else None

    @cached_property
    def _linearised(self) -> Linearised:
        return Linearised(self._engine, self._sizing.lengths)

    def _solved(
        self, diameters: Vector, situation: Situation, *, as_run: bool = True
    ) -> tuple[Vector, CaseNetwork, Resizer] | None:
        moment, case = situation
        as_run = as_run and not case and self._project.options.pressure_driven
        if as_run not in self._held:
            network = CaseNetwork(self._project, as_run=as_run)
            self._held[as_run] = network, Resizer(network, self._sizing, self._duplicates)
        network, resizer = self._held[as_run]
        resizer.resize(diameters)
        loading = self._design.loadings[case.loading] if case else _NO_CASE
        if self._entered.get(as_run) != (state := (moment, case.loading if case else None)):
            network.enter(moment, loading)
            self._entered[as_run] = state
        pressures = network.pressures(case.hydrant if case else None, loading.fire_flow)
        return None if pressures is None else (pressures, network, resizer)


_NO_CASE = Loading()
