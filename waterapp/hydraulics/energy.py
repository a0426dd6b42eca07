"""Pumping energy and its cost, with the efficiencies and prices of the file's [ENERGY] section."""

from typing import NamedTuple

import epanet
import numpy as np
from epanet_plus import EpanetConstants as EN

from waterapp.hydraulics.engine import Engine

DAY = 86400


class PumpEnergy(NamedTuple):
    id: str
    kwh: float
    """A day, on average over the run. So is the cost."""
    cost: float
    peak_kw: float
    running: float
    """The share of the time."""


class Energy(NamedTuple):
    pumps: tuple[PumpEnergy, ...] = ()
    demand_charge: float = 0.0
    """On the highest power of all pumps together. EPANET adds it to a day's cost, and so do we."""

    @property
    def kwh(self) -> float:
        """A day."""
        return sum(pump.kwh for pump in self.pumps)

    @property
    def cost(self) -> float:
        """A day."""
        return sum(pump.cost for pump in self.pumps) + self.demand_charge


class EnergyMeter:
    """Call `read` after each solve, and `count` with the seconds for which that state lasts."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._ids = [link.id for link in engine.project.links if link.type == "pump"]
        self._indexes = [engine.link_index[id] for id in self._ids]
        self._tariffs = [self._tariff(index) for index in self._indexes]
        self._start, self._step = engine.time(EN.EN_PATTERNSTART), engine.time(EN.EN_PATTERNSTEP)
        self.reset()

    def _tariff(self, index: int) -> list[float]:
        """The price of a kWh in each pattern period."""
        engine = self._engine
        price = engine.link(index, EN.EN_PUMP_ECOST) or engine.option(EN.EN_GLOBALPRICE)
        pattern = int(engine.link(index, EN.EN_PUMP_EPAT) or engine.option(EN.EN_GLOBALPATTERN))
        if not pattern:
            return [price]
        periods = range(1, epanet.EN_getpatternlen(engine.handle, pattern)[1] + 1)
        return [price * epanet.EN_getpatternvalue(engine.handle, pattern, at)[1] for at in periods]

    def reset(self) -> None:
        self._steps: list[tuple[int, int]] = []
        self._powers: list[list[float]] = []

    def read(self) -> None:
        self._powers.append([self._engine.link(index, EN.EN_ENERGY) for index in self._indexes])

    def count(self, now: int, seconds: int) -> None:
        self._steps.append((now, seconds))

    def total(self) -> Energy:
        """A steady state is taken to last all day."""
        if not (self._ids and self._steps):
            return Energy()
        times, seconds = np.array(self._steps).T
        shares = seconds / seconds.sum() if seconds.any() else np.ones(len(times)) / len(times)
        periods = ((times + self._start) // self._step)[shares > 0]
        powers, shares = np.array(self._powers[: len(times)])[shares > 0], shares[shares > 0]
        pumps = []
        for id, kw, tariff in zip(self._ids, powers.T, self._tariffs, strict=True):
            kwh, prices = 24 * shares * kw, np.take(tariff, periods % len(tariff))
            figures = kwh.sum(), kwh @ prices, kw.max(), shares[kw > 0].sum()
            pumps.append(PumpEnergy(id, *map(float, figures)))
        charge = self._engine.option(EN.EN_DEMANDCHARGE) * float(powers.sum(axis=1).max())
        return Energy(tuple(pumps), charge)
