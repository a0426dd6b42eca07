"""The compiled years of an economy on the map: the network, the markets, and what gets built."""

from typing import Any

from waterapp.optim.problem import Vector
from waterapp.supply.economy.coupling import MWH_A_UNIT, Coupling
from waterapp.supply.economy.market import Industry, Trade, move_levels
from waterapp.supply.economy.rows import (
    BUILT,
    LEVEL,
    TREND,
    VALUE,
    Expectations,
    Scratch,
    begin_future,
    invest,
)
from waterapp.supply.economy.selling import (
    close_year,
    column_total,
    draw_renewables,
    forecast,
    month_level,
    network_cost,
    steer,
)
from waterapp.supply.economy.world import Books, Futures, write_trade
from waterapp.supply.kernel.compiling import entry, inner
from waterapp.supply.slots import PRICE_FACTOR


@entry
def run_futures(
    advance: Any, industry: Industry, coupling: Coupling, expected: Expectations, hydrology: Vector,
    thresholds: Vector, settings: Vector, futures: Futures, scratch: Scratch, trade: Trade,
    values: Vector, books: Books,
) -> bool:  # fmt: skip
    """`advance` is the kernel's. False if it failed."""
    shared, periods = scratch.sharing[0], scratch.trace.costs.shape[0]
    for future in range(values.shape[0]):
        begin_future(industry, coupling, expected, settings, scratch)
        for year in range(futures.shocks.shape[1]):
            inputs = hydrology[futures.hydrology[future], year * periods : (year + 1) * periods]
            shocks, discount = futures.shocks[future, year], (1 + industry.interest) ** -year
            draw_renewables(industry, scratch.markets, shocks[1])
            steer(industry, coupling, expected, scratch)
            for row in range(len(thresholds)):
                if shared[row] != row:
                    continue
                _open_year(coupling, scratch, row, year, inputs[0, PRICE_FACTOR])
                stack, trace = scratch.stack, scratch.trace
                if not advance(stack, row, row + 1, inputs, trace, scratch.tape, scratch.basis):
                    return False
                close_year(industry, coupling, expected, scratch, trade, row, inputs, discount)
                if books.built.shape[0] and row == 0:
                    write_trade(trade, books, future, year)
                    _write(industry, coupling, scratch, trade, inputs, books, future, year)
                forecast(industry, expected, scratch, trade, row)
            invest(industry, thresholds, scratch)
            move_levels(industry, scratch.markets[LEVEL], shocks[0])
            for market in range(industry.slope.size):
                scratch.markets[TREND, market] *= 1 + industry.renewables_growth[market]
        for row in range(len(thresholds)):
            for actor in range(values.shape[2]):
                values[future, row, actor] = scratch.state[shared[row], VALUE, actor]
    return True


@inner
def _open_year(coupling: Coupling, scratch: Scratch, row: int, year: int, factor: float) -> None:
    """The kernel multiplies what a turbine earns by `factor`, which the market replaces."""
    values, built = scratch.stack.values[row], scratch.state[row, BUILT]
    for element in range(coupling.scaled.size):
        size = coupling.base[year, element]
        for i in range(coupling.demand.size):
            size += built[i] * coupling.gain[i, element]
        values[coupling.scaled[element]] = size
    for i in range(coupling.demand.size):
        if coupling.demand[i] < 0:
            for month in range(12):
                values[coupling.prices[i] + month] = scratch.prices[i, month] / factor
        else:
            scratch.stack.demands[row, coupling.demand[i]].total_cost = 0


@inner
def _write(
    industry: Industry, coupling: Coupling, scratch: Scratch, trade: Trade, inputs: Vector,
    books: Books, future: int, year: int,
) -> None:  # fmt: skip
    """The users are the demands, and then the power companies."""
    trace = scratch.trace
    user = trace.demand.shape[1]
    books.network_cost[future, year] = network_cost(coupling, scratch, 0, inputs, True)
    for column in range(user):
        wanted = books.wanted[future, year, column] = column_total(trace.demand, column)
        books.received[future, year, column] = wanted - column_total(trace.deficit, column)
    for i in range(industry.market.size):
        books.built[future, year, i] = scratch.state[0, BUILT, i]
        if coupling.demand[i] < 0:
            books.received[future, year, user] = column_total(trace.flow, coupling.link[i])
            user, market = user + 1, industry.market[i]
            for at in range(len(inputs)):
                energy = trace.metered[at, coupling.meter[i]] / MWH_A_UNIT
                books.generation[future, i, int(inputs[at, coupling.month]) - 1] += energy
            fall = trade.level[market] - trade.price[market]
            for month in range(12):
                level = month_level(industry, scratch.markets, market, month)
                books.power_price[future, i, month] += level - fall
