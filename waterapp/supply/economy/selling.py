"""What the producers on the map make of a year's water, and what they forecast."""

import math

from waterapp.optim.problem import Vector
from waterapp.supply.economy.coupling import MWH_A_UNIT, Coupling
from waterapp.supply.economy.market import Industry, Trade, clear
from waterapp.supply.economy.rows import (
    BUILT,
    EXPERIENCE,
    GAIN,
    LEVEL,
    RENEWABLES,
    TREND,
    VALUE,
    Expectations,
    Scratch,
)
from waterapp.supply.kernel.compiling import inner
from waterapp.supply.kernel.costs import DEFICIT

MEMORY_YEARS = 10
"""Each year moves a producer's experience a tenth of the way to that year's."""


@inner
def draw_renewables(industry: Industry, markets: Vector, shocks: Vector) -> None:
    for market in range(shocks.size):
        spread = math.sqrt(math.log1p(industry.renewables_cv[market] ** 2))
        factor = math.exp(spread * (shocks[market] - spread / 2))
        markets[RENEWABLES, market] = markets[TREND, market] * factor


@inner
def month_level(industry: Industry, markets: Vector, market: int, month: int) -> float:
    """The price in a month if the producers sold nothing."""
    others = markets[RENEWABLES, market] * industry.renewables_season[market, month]
    level = markets[LEVEL, market] * industry.season[market, month]
    return level - industry.slope[market] * others


@inner
def steer(industry: Industry, coupling: Coupling, expected: Expectations, scratch: Scratch) -> None:
    """The prices that steer a turbine have this year's seasons, and always the same mean.

    So however the market moves, the turbine keeps its place among the network's other users.
    """
    for i in range(industry.market.size):
        if coupling.demand[i] < 0:
            market, prices, total = industry.market[i], scratch.prices[i], 0.0
            less = industry.slope[market] * expected.usual_output[market] + industry.unit_cost[i]
            for month in range(12):
                level = month_level(industry, scratch.markets, market, month)
                prices[month] = max(level - less, 0)
                total += prices[month]
            for month in range(12):
                factor = 12 * prices[month] / total if total else industry.season[market, month]
                prices[month] = factor * expected.steering[i] / MWH_A_UNIT


@inner
def close_year(
    industry: Industry, coupling: Coupling, expected: Expectations, scratch: Scratch, trade: Trade,
    row: int, inputs: Vector, discount: float,
) -> None:  # fmt: skip
    state, trace, count = scratch.state[row], scratch.trace, industry.market.size
    for market in range(industry.slope.size):
        fall = industry.slope[market] * scratch.markets[RENEWABLES, market]
        trade.level[market] = scratch.markets[LEVEL, market] - fall
    for i in range(count):
        market, dear, crowded = industry.market[i], 0.0, 0.0
        if coupling.demand[i] < 0:
            made = 0.0
            for at in range(len(inputs)):
                month = int(inputs[at, coupling.month]) - 1
                energy = trace.metered[at, coupling.meter[i]]
                made += energy
                dear += energy * (industry.season[market, month] - 1)
                crowded += energy * (industry.renewables_season[market, month] - 1)
            trade.most[i] = made / MWH_A_UNIT
            dear, crowded = (dear / made, crowded / made) if made else (0.0, 0.0)
        else:
            wanted = column_total(trace.demand, coupling.demand[i])
            short = column_total(trace.deficit, coupling.demand[i]) / wanted if wanted else 0.0
            capacity = industry.capacity[i] + state[BUILT, i] * industry.expansion[i]
            trade.most[i] = capacity * (1 - short)
        _offer(industry, scratch, trade, i, RENEWABLES, dear, crowded)
        usual = expected.table[i, int(state[BUILT, i]), 0]
        if usual > 0:
            state[EXPERIENCE, i] += (trade.most[i] / usual - state[EXPERIENCE, i]) / MEMORY_YEARS

    welfare = -network_cost(coupling, scratch, row, inputs, False)
    for market in range(industry.slope.size):
        clear(industry, trade, market)
        welfare += trade.surplus[market]
    for i in range(count):
        trade.profit[i] -= industry.interest * state[BUILT, i] * industry.investment[i]
        state[VALUE, i] += discount * trade.profit[i]
        welfare += trade.profit[i]
    state[VALUE, count] += discount * welfare


@inner
def network_cost(
    coupling: Coupling, scratch: Scratch, row: int, inputs: Vector, only_money: bool
) -> float:
    """Without the producers' deficits and revenues, which their profits already count."""
    trace, cost = scratch.trace, 0.0
    for kind in range(coupling.is_money.size):
        if coupling.is_money[kind] or not only_money:
            cost += column_total(trace.costs, kind)
    for i in range(coupling.demand.size):
        column = coupling.demand[i]
        if column < 0:
            for at in range(len(inputs)):
                price = scratch.prices[i, int(inputs[at, coupling.month]) - 1]
                cost += price * trace.metered[at, coupling.meter[i]]
        elif coupling.is_money[DEFICIT] or not only_money:
            first = 0
            while coupling.demand[first] != column:
                first += 1
            cost -= scratch.stack.demands[row, column].total_cost * (first == i)
    return cost


@inner
def column_total(table: Vector, column: int) -> float:
    total = 0.0
    for at in range(len(table)):
        total += table[at, column]
    return total


@inner
def forecast(
    industry: Industry, expected: Expectations, scratch: Scratch, trade: Trade, row: int
) -> None:
    """Each one's gain a year from one more expansion, with the others as they are."""
    gains = scratch.state[row, GAIN]
    for i in range(industry.market.size):
        _expect(industry, expected, scratch, trade, row, i, 0)
    for market in range(industry.slope.size):
        clear(industry, trade, market)
    for i in range(industry.market.size):
        gains[i] = -trade.profit[i]
    for i in range(industry.market.size):
        _expect(industry, expected, scratch, trade, row, i, 1)
        clear(industry, trade, industry.market[i])
        gains[i] += trade.profit[i]
        _expect(industry, expected, scratch, trade, row, i, 0)


@inner
def _expect(
    industry: Industry, expected: Expectations, scratch: Scratch, trade: Trade, row: int, i: int,
    more: int,
) -> None:  # fmt: skip
    usual = expected.table[i, int(scratch.state[row, BUILT, i]) + more]
    trade.most[i] = usual[0] * scratch.state[row, EXPERIENCE, i]
    _offer(industry, scratch, trade, i, TREND, usual[1], usual[2])


@inner
def _offer(
    industry: Industry, scratch: Scratch, trade: Trade, i: int, renewables: int,
    dear: float, crowded: float,
) -> None:  # fmt: skip
    """What selling in the dearer months earns over the year's price acts as a lower unit cost."""
    market = industry.market[i]
    level, fall = scratch.markets[LEVEL, market], scratch.markets[renewables, market]
    fall *= industry.slope[market]
    trade.level[market] = level - fall
    trade.cost[i] = industry.unit_cost[i] - (level * dear - fall * crowded)
