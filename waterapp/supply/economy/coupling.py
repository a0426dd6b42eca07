"""Joins producers to their elements, by variables that the economy sets as each year opens."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from waterapp.optim.problem import Vector
from waterapp.project import edits
from waterapp.project.network import Element, Ref
from waterapp.project.supply import physics
from waterapp.project.supply.economy import Producer
from waterapp.project.supply.elements import Demand, Reservoir, Turbine, WaterValues
from waterapp.project.supply.options import without_options
from waterapp.project.supply.quantity import (
    FromVariable,
    Monthly,
    Product,
    Quantity,
)
from waterapp.project.supply.ranges import extremes, over_time
from waterapp.project.supply.schema import SupplyProject, Variable
from waterapp.supply.economy.market import Industry
from waterapp.supply.kernel.costs import COST_KINDS, WEIGHTS
from waterapp.supply.model import Model
from waterapp.supply.planning.futures import growth_factors
from waterapp.supply.slots import MONTH

MWH_A_UNIT = 1000.0
"""Electricity is sold in GWh."""
_OWN = "\0"
"""Begins the name of each variable that is added, so that none is the user's."""
LADDER = np.array([1.6, 1.3, 1.1, 0.9, 0.7, 0.4])
"""The prices of a company's water values, as multiples of what a unit earns on the mean."""


class Coupling(NamedTuple):
    """Where the economy writes to a trajectory's values, and what it reads of its trace."""

    settings: NDArray[np.intp]
    """The slots that are set for a whole run: the variables, and then the water values."""
    month: int
    scaled: NDArray[np.intp]
    """The slot that sizes each element which grows."""
    base: Vector
    """Years × those elements: their sizes while nothing is built."""
    gain: Vector
    """Producers × those elements: what one expansion adds."""
    demand: NDArray[np.intp]
    """For each producer, the column of its demand. For a power company it is -1."""
    link: NDArray[np.intp]
    meter: NDArray[np.intp]
    prices: NDArray[np.intp]
    """For a power company: its turbine, that turbine's energy, and the first of twelve slots for
    the prices that steer it."""
    is_money: NDArray[np.bool_]
    """By kind of cost."""


class Store(NamedTuple):
    """A reservoir that a power company runs, by water values of its own."""

    owner: int
    prices: slice
    levels: slice
    """Where both stand among the settings. The levels go month after month."""
    energy: float
    """GWh from a unit of its water, in its own turbine and in all that lie below it."""


class CoupledNetwork:
    def __init__(self, project: SupplyProject, industry: Industry) -> None:
        assert project.economy
        self._project = project = without_options(project)
        self._economy, self._industry = project.economy, industry
        assert self._economy
        self._producers, self._years = self._economy.producers, self._economy.years
        self._nodes = {node.id: node for node in project.nodes}
        self._turbines = {link.id: link for link in project.links if isinstance(link, Turbine)}
        self._variables = dict(project.variables)
        self._changed: dict[Ref, Element] = {}
        self._valued: dict[str, tuple[int, float]] = {}
        self._sizes: list[tuple[int, Vector, Vector]] = []
        self.capacity, self.stores = industry.capacity.copy(), list[Store]()

        demands = [node for node in project.nodes if isinstance(node, Demand)]
        for demand in demands:
            self._size_demand(demand)
        prices = {at: self._hand_over(at, p) for at, p in enumerate(self._producers) if p.turbine}
        joined = edits.replace(project, self._changed)
        self.model = Model(joined.model_copy(update={"variables": self._variables}))
        settings = np.array(self._settings())
        self.settings = self.model.start.values[settings]

        layout, producers = self.model.layout, self._producers
        first, count = layout.slots.variables.start, len(producers)
        columns = {each.id: at for at, each in enumerate(demands)}
        links = {each.id: at for at, each in enumerate(project.links)}
        places, bases, gains = zip(*self._sizes, strict=True)
        self.coupling = Coupling(
            settings=settings,
            month=layout.slots.of(MONTH) if prices else 0,
            scaled=first + np.array(places),
            base=np.array(bases).T.copy(),
            gain=np.array(gains).T.copy(),
            demand=np.array([columns.get(p.demand or "", -1) for p in producers]),
            link=np.array([links.get(p.turbine or "", -1) for p in producers]),
            meter=np.array([layout.meters.get(("energy", p.turbine or ""), -1) for p in producers]),
            prices=first + np.array([prices.get(at, 0) for at in range(count)]),
            is_money=~np.isin(range(len(COST_KINDS)), WEIGHTS if project.ranked else ()),
        )

    def _variable(self, value: float, low: float, high: float) -> FromVariable:
        name = f"{_OWN}{len(self._variables)}"
        self._variables[name] = Variable(value=value, min=low, max=high)
        return FromVariable(variable=name)

    def _sized(self, quantity: Quantity | None, base: Vector, gain: Vector) -> Quantity:
        """The quantity times a size, or with None that size alone."""
        self._sizes.append((len(self._variables), base, gain))
        size = self._variable(float(base[0]), 0.0, float(base.max() + self._years * gain.sum()))
        return size if quantity is None else Product.model_construct(product=(quantity, size))

    def _size_demand(self, demand: Demand) -> None:
        """What is added follows the demand's seasons. A demand of 0 has none."""
        project, time, gain = self._project, self._project.time, np.zeros(len(self._producers))
        own = [at for at, each in enumerate(self._producers) if each.demand == demand.id]
        if own:
            periods = time.periods // time.periods_a_year * time.periods_a_year or time.periods
            mean = float(over_time(project, demand.demand, periods).mean())
            capacity = self.capacity[own].sum()
            usual = mean * time.periods_a_year / capacity if capacity else 0.0
            for at in own:
                use = self._producers[at].water_use
                added = self._producers[at].expansion * (usual if use is None else use)
                gain[at] = added / time.periods_a_year / (mean or 1.0)
            base = np.full(self._years, float(mean != 0))
            sized = self._sized(demand.demand if mean else None, base, gain)
        elif demand.growth or demand.forecast:
            start = project.plan.start if project.plan else time.start.year
            sized = self._sized(demand.demand, growth_factors(demand, start, self._years), gain)
        else:
            return
        self._changed[demand.ref] = demand.model_copy(update={"demand": sized})

    def _hand_over(self, at: int, company: Producer) -> int:
        """Let a company size and steer its turbine. Returns the first of its twelve prices."""
        turbine, industry = self._turbines[company.turbine or ""], self._industry
        flow_a_megawatt = 1 / (physics.megawatts(self._project, turbine, 1.0) or np.inf)
        flow, gain = extremes(self._project, turbine.capacity)[1], np.zeros(len(self._producers))
        self.capacity[at] = company.capacity or physics.megawatts(self._project, turbine)
        gain[at] = company.expansion * (
            1 / (self.capacity[at] or np.inf) if flow else flow_a_megawatt
        )
        base = np.full(self._years, float(flow != 0))
        capacity = self._sized(turbine.capacity if flow else None, base, gain)

        level, first = float(industry.level[industry.market[at]]), len(self._variables)
        months = tuple(self._variable(0.0, 0.0, 12 * level / MWH_A_UNIT) for _ in range(12))
        steered = {"capacity": capacity, "energy_price": Monthly(monthly=months), "revenue": 0.0}
        self._changed[turbine.ref] = turbine.model_copy(update=steered)

        lake = self._nodes[turbine.from_node]
        if isinstance(lake, Reservoir) and lake.ref not in self._changed:  # noqa: SIM102
            if not (lake.storage_value or lake.water_values):
                self._value_water(at, lake, level)
        return first

    def _value_water(self, owner: int, lake: Reservoir, level: float) -> None:
        """With every level at 0, so that nothing is yet held back."""
        energy = self._energy_below(lake.id) / MWH_A_UNIT
        prices, levels = (LADDER * level * energy).tolist(), [(0.0,) * 12] * LADDER.size
        values = WaterValues(prices=tuple(prices), levels=tuple(levels))
        self._changed[lake.ref] = lake.model_copy(update={"water_values": values})
        self._valued[lake.id] = owner, energy

    def _settings(self) -> list[int]:
        """And the stores, now that their slots are known."""
        layout = self.model.layout
        slots = list(range(layout.slots.variables.start, layout.slots.variables.stop))
        for lake, row in zip(layout.elements(Reservoir), self.model.start.reservoirs, strict=True):
            if lake.id in self._valued:
                (owner, energy), first, size = self._valued[lake.id], len(slots), LADDER.size
                slots += range(row["prices"], row["prices"] + size)
                slots += range(row["levels"], row["levels"] + 12 * size)
                places = slice(first, first + size), slice(first + size, len(slots))
                self.stores.append(Store(owner, *places, energy))
        return slots

    def _energy_below(self, node: str) -> float:
        reached, links = {node}, self._project.links
        while more := {k.to_node for k in links if k.from_node in reached} - reached:
            reached |= more
        below = [turbine for turbine in self._turbines.values() if turbine.from_node in reached]
        return sum(physics.best_energy(self._project, turbine) for turbine in below)
