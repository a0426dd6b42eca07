"""Producers who are not on the map, and share what one demand gets."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.random import SeedSequence

from waterapp.optim.problem import Vector
from waterapp.project.fields import specs
from waterapp.project.supply.economy import Producer
from waterapp.project.supply.elements import Demand
from waterapp.project.supply.schema import SupplyProject, Variable
from waterapp.running.monitor import Monitor, Progress
from waterapp.supply.economy.market import (
    Industry,
    Trade,
    clear,
    empty_trade,
    industry_of,
    move_levels,
)
from waterapp.supply.economy.world import Books, Futures, User, World, drawn_inputs, write_trade
from waterapp.supply.kernel.compiling import entry, inner
from waterapp.supply.model import Model, Trajectories

_CAPACITY, _BUILT, _PROFIT_NOW, _EXPANDS = range(4)


@dataclass(frozen=True, eq=False)
class Pool(World):
    """Its hydrology is the water that the pool gets each year."""

    usual_water: float

    @classmethod
    def of(cls, project: SupplyProject, model: Model, seed: SeedSequence, monitor: Monitor) -> Self:
        economy = project.economy
        assert economy
        column = [node.id for node in model.layout.elements(Demand)].index(economy.demand)
        sequences, rows = drawn_inputs(model.inputs, economy.years, seed), []
        for done, inputs in enumerate(sequences):
            monitor.report(Progress("Simulating the network", done, len(sequences)))
            trace = Trajectories(model).trace(inputs)
            rows.append((trace.demand - trace.deficit)[:, column].reshape(economy.years, -1).sum(1))
        return cls(project, industry_of(economy), np.array(rows), float(np.mean(rows)))

    @property
    def levers(self) -> dict[str, Variable]:
        field = specs(Producer)["priority"]
        return {
            f"{each.id} priority": Variable(value=each.priority, min=field.low, max=field.high)
            for each in self.economy.producers
        }

    @property
    def users(self) -> list[User]:
        return [User(producer.id, None) for producer in self.economy.producers]

    @property
    def work(self) -> float:
        return 0.04 * self.economy.years * self.industry.market.size**2

    def under(self, policy: Vector) -> Self:
        ratios = (policy / policy.max()).round(3).tolist()  # only they matter
        pairs = zip(self.economy.producers, ratios, strict=True)
        producers = tuple(producer.changed(priority=ratio) for producer, ratio in pairs)
        economy = self.economy.changed(producers=producers)
        return replace(self, project=self.project.changed(economy=economy))

    def run(self, thresholds: Vector, policies: Vector, futures: Futures, books: Books) -> Vector:
        count = self.industry.market.size
        values = np.zeros((len(futures.shocks), len(thresholds), count + 1))
        run_pool(
            self.industry, self.hydrology, self.usual_water, thresholds, policies, futures,
            empty_trade(self.industry), np.empty((4, count)), values, books,
        )  # fmt: skip
        return values


@entry
def run_pool(
    industry: Industry, water: Vector, usual_water: float, thresholds: Vector, policies: Vector,
    futures: Futures, trade: Trade, state: Vector, values: Vector, books: Books,
) -> None:  # fmt: skip
    count, capacity, built = industry.market.size, state[_CAPACITY], state[_BUILT]
    for at in range(values.shape[0] * values.shape[1]):
        future, row = divmod(at, values.shape[1])
        priorities, value, discount = policies[row], values[future, row], 1.0
        for i in range(count):
            capacity[i], built[i], trade.cost[i] = industry.capacity[i], 0, industry.unit_cost[i]
        for market in range(trade.level.size):
            trade.level[market] = industry.level[market]
        for year in range(water.shape[1]):
            _share(industry, capacity, priorities, water[futures.hydrology[future], year], trade)
            for market in range(trade.level.size):
                clear(industry, trade, market)
                value[count] += discount * trade.surplus[market]
            for i in range(count):
                trade.profit[i] -= industry.interest * built[i] * industry.investment[i]
                value[i] += discount * trade.profit[i]
                value[count] += discount * trade.profit[i]
            if books.built.shape[0] and row == 0:
                _write(industry, trade, state, books, future, year)
            _invest(industry, thresholds[row], priorities, usual_water, trade, state)
            move_levels(industry, trade.level, futures.shocks[future, year, 0])
            discount /= 1 + industry.interest


@inner
def _invest(
    industry: Industry, thresholds: Vector, priorities: Vector, usual_water: float, trade: Trade,
    state: Vector,
) -> None:  # fmt: skip
    """Each forecasts with the others as they are, at today's prices and with the usual water."""
    capacity = state[_CAPACITY]
    _share(industry, capacity, priorities, usual_water, trade)
    for market in range(trade.level.size):
        clear(industry, trade, market)
    for i in range(capacity.size):
        state[_PROFIT_NOW, i] = trade.profit[i]
    for i in range(capacity.size):
        now = capacity[i]
        capacity[i] += industry.expansion[i]
        _share(industry, capacity, priorities, usual_water, trade)
        clear(industry, trade, industry.market[i])
        capacity[i], gain = now, trade.profit[i] - state[_PROFIT_NOW, i]
        state[_EXPANDS, i] = gain > thresholds[i] * industry.investment[i]
    for i in range(capacity.size):
        state[_BUILT, i] += state[_EXPANDS, i]
        capacity[i] += state[_EXPANDS, i] * industry.expansion[i]


@inner
def _share(
    industry: Industry, capacity: Vector, priorities: Vector, water: float, trade: Trade
) -> None:
    """Each gets min(1, λ·priority) of its need, at the λ which uses all the water."""
    ration = 0.0
    for _ in range(capacity.size):
        left, weight = water, 0.0
        for i in range(capacity.size):
            need = industry.water_use[i] * capacity[i]
            if ration * priorities[i] >= 1:
                left -= need
            else:
                weight += need * priorities[i]
        if weight == 0:
            ration = np.inf
        if weight == 0 or left / weight <= ration:
            break
        ration = left / weight
    for i in range(capacity.size):
        watered = min(1.0, ration * priorities[i]) if industry.water_use[i] else 1.0
        trade.most[i] = capacity[i] * watered


@inner
def _write(
    industry: Industry, trade: Trade, state: Vector, books: Books, future: int, year: int
) -> None:
    for i in range(industry.market.size):
        books.built[future, year, i] = state[_BUILT, i]
        books.wanted[future, year, i] = industry.water_use[i] * state[_CAPACITY, i]
        books.received[future, year, i] = industry.water_use[i] * trade.most[i]
    write_trade(trade, books, future, year)
