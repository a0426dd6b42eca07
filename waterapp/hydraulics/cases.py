"""Loading cases: steady states that start from a moment of the network's own run."""

from typing import NamedTuple

import epanet
import numpy as np
from epanet_plus import EpanetConstants as EN

from waterapp.errors import InputError
from waterapp.formats.inp.settings import clock
from waterapp.hydraulics.engine import Engine, fails
from waterapp.optim.problem import Vector
from waterapp.project.distribution.design_cases import Loading
from waterapp.project.distribution.elements import Pattern, Pipe, Tank
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.edits import unused_name

_CLOSED, _ACTIVE = 2, 4
"""Of EPANET's inner statuses. Lower ones are links that only the hydraulics hold shut."""
_ENDLESS = 1e15
"""A length that shuts a pipe with a check valve, whose status cannot be set."""
_HAIR = 1e-7
_AS_IT_RUNS = Loading()


class Moment(NamedTuple):
    """All that a steady state takes from a run."""

    time: int
    levels: tuple[float, ...]
    """Of the tanks, in the file's units."""
    links: tuple[tuple[int, float], ...]
    """The inner status and the setting of each pump, valve and controlled pipe."""


def peak_time(project: DistributionProject) -> int:
    """The start of the first pattern period of highest demand, in seconds into the run."""
    times = project.times
    step, start = round(times.pattern_step) or 3600, round(times.pattern_start)
    last = min((start + round(times.duration)) // step, start // step + 100_000)
    periods = np.arange(start // step, last + 1)
    bases: dict[str | None, float] = {}
    for part in (part for junction in project.junctions for part in junction.demands):
        pattern = part.pattern or project.options.default_pattern
        bases[pattern] = bases.get(pattern, 0) + max(part.demand, 0)
    totals = np.zeros(len(periods))
    for each in project.patterns:
        totals += bases.get(each.id, 0) * np.take(each.multipliers, periods % len(each.multipliers))
    return max(int(periods[totals.argmax()]) * step - start, 0)


class MomentReader:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self.tanks = [node for node in engine.project.nodes if isinstance(node, Tank)]
        self.tank_indexes = [engine.node_index[tank.id] for tank in self.tanks]
        self._bottoms = [engine.node(index, EN.EN_ELEVATION) for index in self.tank_indexes]
        self.links = [
            link
            for link in engine.project.links
            if link.type != "pipe" or engine.link(engine.link_index[link.id], EN.EN_LINK_INCONTROL)
        ]
        self.link_indexes = [engine.link_index[link.id] for link in self.links]

    def levels(self) -> tuple[float, ...]:
        pairs = zip(self.tank_indexes, self._bottoms, strict=True)
        return tuple([self._engine.node(index, EN.EN_HEAD) - bottom for index, bottom in pairs])

    def read(self, now: int) -> Moment:
        """After a solve, and before advancing."""
        get = self._engine.link
        links = [
            (int(get(at, EN.EN_PUMP_STATE)), get(at, EN.EN_SETTING)) for at in self.link_indexes
        ]
        return Moment(now, self.levels(), tuple(links))

    def within_step(self, start: Moment, seconds: int, time: int) -> Moment:
        """The moment at a time within the step that has just been made from `start`."""
        share = (time - start.time) / seconds if seconds else 0.0
        pairs = zip(start.levels, self.levels(), strict=True)
        return Moment(time, tuple(old + share * (new - old) for old, new in pairs), start.links)


def moment_at(project: DistributionProject, time: int) -> Moment:
    """Runs the network up to that time. Only for worker processes."""
    engine = Engine(project)
    reader = MomentReader(engine)
    engine.restart()
    while True:
        code, now = engine.solve()
        if fails(code):
            engine.close()
            raise InputError(
                f"The network does not balance at {clock(now)} h, so its state at {clock(time)} h"
                " is not known. Simulate it to see where it fails."
            )
        moment = reader.read(now)
        seconds = engine.advance()
        if not seconds or now + seconds > time:
            moment = reader.within_step(moment, seconds, time)
            engine.close()
            return moment


class CaseNetwork(Engine):
    """A network held at one moment. Of its controls, only those on a junction's pressure act.

    It is demand-driven, unless it is to be `as_run`.
    """

    def __init__(self, project: DistributionProject, *, as_run: bool = False) -> None:
        self._flat = unused_name("Flat", (each.id for each in project.patterns))
        update = {
            "patterns": (*project.patterns, Pattern(id=self._flat)),
            "options": project.options.changed(
                pressure_driven=as_run and project.options.pressure_driven
            ),
        }
        super().__init__(project.model_copy(update=update))
        self._reader = MomentReader(self)
        self._tanks = [
            (tank.id, index, self._tank_range(tank, index))
            for tank, index in zip(self._reader.tanks, self._reader.tank_indexes, strict=True)
        ]
        self._junctions = {junction.id: junction for junction in project.junctions}
        self._links = {link.id: link for link in project.links}
        self._per_litre, self._per_metre = (project.unit(x).factor for x in ("flow", "pressure"))
        self._with_extra: set[str] = set()
        self._loading, self._multiplier = _AS_IT_RUNS, 1.0
        self._demands: dict[str, float] = {}
        self._settings: list[tuple[int, int, float]] = []
        self._pressure_controls: dict[int, int] = {}
        for number in range(1, epanet.EN_getcount(self.handle, EN.EN_CONTROLCOUNT)[1] + 1):
            _, _, link, _, node, _ = epanet.EN_getcontrol(self.handle, number)
            epanet.EN_setcontrolenabled(self.handle, number, 0)
            if 0 < node <= self.junction_count:
                self._pressure_controls[number] = link
        for link in project.links:
            if link.type == "pump":
                self.set_link(self.link_index[link.id], EN.EN_LINKPATTERN, 0)

    @classmethod
    def of(cls, project: DistributionProject, loading: Loading = _AS_IT_RUNS) -> "CaseNetwork":
        """The network in a loading case: by default at the peak, as its own run leaves it."""
        network = cls(project)
        time = peak_time(project) if loading.at_time is None else round(loading.at_time)
        network.enter(moment_at(project, time), loading)
        return network

    def enter(self, moment: Moment, loading: Loading = _AS_IT_RUNS) -> None:
        """Take the state of a moment, with all that the case sets but its fires."""
        project = self.project
        self.set_time(EN.EN_PATTERNSTART, round(project.times.pattern_start) + moment.time)
        self._multiplier = project.options.demand_multiplier * loading.peak_factor or 1e-12
        self.set_demand_multiplier(self._multiplier)
        self._set_tanks(moment, loading)
        self._set_links(moment, loading)
        before, self._demands = self._demands, {x.junction: x.demand for x in loading.demands}
        for id in before | self._demands:
            for category, part in enumerate(self._junctions[id].demands, 1):
                base = 0.0 if id in self._demands else part.demand * self._per_litre
                self.set_demand(self.node_index[id], category, base)
            self._draw(id, 0.0)
        self._loading = loading

    def pressures(
        self, hydrant: str | None = None, flow: float = 0.0, *, warm: bool = False
    ) -> Vector | None:
        """In m at the project's junctions, while a hydrant gives `flow` L/s more.

        None if the network does not balance. A `warm` solve starts from the last one's flows and
        statuses: it is quicker, but depends a little on what came before.
        """
        if hydrant:
            self._draw(hydrant, flow)
        if not warm:
            self.restart()
            for setting in self._settings:
                self.set_link(*setting)
        code = self.solve()[0]
        pressures = self.nodes(EN.EN_PRESSURE)[: self.junction_count] / self._per_metre
        if hydrant:
            self._draw(hydrant, 0.0)
        return None if fails(code) or not np.isfinite(pressures.sum()) else pressures

    def _draw(self, id: str, flow: float) -> None:
        """Through one more demand, which no pattern or multiplier scales."""
        index = self.node_index[id]
        if id not in self._with_extra:
            epanet.EN_adddemand(self.handle, index, 0.0, self._flat, "")
            self._with_extra.add(id)
        base = (flow + self._demands.get(id, 0.0)) * self._per_litre / self._multiplier
        self.set_demand(index, epanet.EN_getnumdemands(self.handle, index)[1], base)

    def _tank_range(self, tank: Tank, index: int) -> tuple[float, float] | None:
        """EPANET shuts a tank only exactly at a bound, so bounds are set as levels will be."""
        if epanet.EN_getnodetype(self.handle, index)[1] != EN.EN_TANK:
            return None  # it has no area, and EPANET holds its level
        factor = self.project.unit("length").factor
        low, high = tank.min_level * factor, tank.max_level * factor
        if high - low > 4 * _HAIR:
            low, high = low + _HAIR, high - _HAIR
            epanet.EN_setnodevalue(self.handle, index, EN.EN_TANKLEVEL, (low + high) / 2)
            epanet.EN_setnodevalue(self.handle, index, EN.EN_MINLEVEL, low)
            epanet.EN_setnodevalue(self.handle, index, EN.EN_MAXLEVEL, high)
        return low, high

    def _set_tanks(self, moment: Moment, loading: Loading) -> None:
        factor = self.project.unit("length").factor
        given = {each.tank: each.level * factor for each in loading.tank_levels}
        for (id, index, span), level in zip(self._tanks, moment.levels, strict=True):
            if span:
                level = min(max(given.get(id, level), span[0]), span[1])
                epanet.EN_setnodevalue(self.handle, index, EN.EN_TANKLEVEL, level)

    def _set_links(self, moment: Moment, loading: Loading) -> None:
        reader, settings = self._reader, {}
        for link, (status, setting) in zip(reader.links, moment.links, strict=True):
            if link.type == "pump":
                settings[link.id] = EN.EN_SETTING, 0.0 if status == _CLOSED else setting
            elif link.type == "valve" and link.kind != "GPV" and (setting or status == _ACTIVE):
                settings[link.id] = EN.EN_SETTING, setting
            else:
                settings[link.id] = EN.EN_STATUS, float(status != _CLOSED)
        for id in loading.open:
            link = self._links[id]
            if link.type != "pump":
                settings[id] = EN.EN_STATUS, 1.0
            elif not settings[id][1]:
                settings[id] = EN.EN_SETTING, link.speed or 1.0
        settings |= dict.fromkeys(loading.closed, (EN.EN_STATUS, 0.0))
        for id in (*self._loading.closed, *loading.closed):
            if isinstance(pipe := self._links[id], Pipe) and pipe.status == "check_valve":
                length = pipe.length * self.project.unit("length").factor
                shut = id in loading.closed
                self.set_link(self.link_index[id], EN.EN_LENGTH, _ENDLESS if shut else length)
        self._settings = [(self.link_index[id], *setting) for id, setting in settings.items()]
        held = {self.link_index[id] for id in (*loading.open, *loading.closed)}
        for number, index in self._pressure_controls.items():
            epanet.EN_setcontrolenabled(self.handle, number, int(index not in held))
