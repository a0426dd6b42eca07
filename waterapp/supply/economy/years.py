"""The compiled years of an economy on the map: the network, the markets, and what gets built.

Several rows of thresholds run through a future together. They share one trajectory for as long as
they decide alike, and a row that first decides otherwise goes on from a copy. So a scan of two
hundred thresholds costs only as many runs as it has outcomes.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from waterapp.optim.problem import Vector
from waterapp.supply.economy.coupling import MWH_A_UNIT, Coupling
from waterapp.supply.economy.market import Industry, Trade, clear, move_levels
from waterapp.supply.economy.world import Books, Futures, write_trade
from waterapp.supply.kernel import basis, period
from waterapp.supply.kernel.compiling import entry, inner
from waterapp.supply.kernel.costs import DEFICIT
from waterapp.supply.kernel.tape import Tape
from waterapp.supply.model import Model
from waterapp.supply.slots import PRICE_FACTOR

MEMORY_YEARS = 10
"""Each year moves a producer's experience a tenth of the way to that year's."""
_BUILT, _EXPERIENCE, _GAIN, _VALUE = range(4)
_LEVEL, _TREND, _RENEWABLES = range(3)


class Expectations(NamedTuple):
    table: Vector
    """Producers × expansions × what it can make in a year, and how far that leans to the months
    of high prices and to those of many renewables."""
    usual_output: Vector
    """Of each market."""
    steering: Vector
    """Of each power company: the mean price of a GWh in the network's allocation."""
    already: Vector
    """The expansions that each starts with."""


class Scratch(NamedTuple):
    """One thread's working arrays. The last row of `stack` and `state` is the start."""

    stack: period.System
    state: Vector
    rows: tuple[NDArray[np.uint8], ...]
    """The bytes of both, by row."""
    trace: period.Trace
    tape: Tape
    basis: basis.Basis
    sharing: NDArray[np.int64]
    """For each row: whose trajectory it shares, whose it shared last year, and its decision."""
    markets: Vector
    prices: Vector
    """Producers × months."""


def scratch_for(model: Model, industry: Industry, rows: int) -> Scratch:
    count = industry.market.size
    stack, state = period.stacked(model.start, rows + 1), np.zeros((rows + 1, 4, count + 1))
    state[:, _EXPERIENCE] = 1
    arrays = [each.reshape(rows + 1, -1) for each in (*_arrays(stack), state) if each.size]
    padding = [np.empty((rows + 1, 0), np.uint8)] * (len(_arrays(stack)) + 1 - len(arrays))
    return Scratch(
        stack, state, (*(each.view(np.uint8) for each in arrays), *padding),
        period.empty_trace(model.start, model.inputs.year), model.no_tape,
        basis.working_copy(model.basis), np.zeros((3, rows), np.int64),
        np.zeros((3, industry.slope.size)), np.zeros((count, 12)),
    )  # fmt: skip


def _arrays(parts: Any) -> list[Any]:
    return [parts] if isinstance(parts, np.ndarray) else [a for p in parts for a in _arrays(p)]


@entry
def run_futures(
    advance: Any, industry: Industry, coupling: Coupling, expected: Expectations, hydrology: Vector,
    thresholds: Vector, settings: Vector, futures: Futures, scratch: Scratch, trade: Trade,
    values: Vector, books: Books,
) -> bool:  # fmt: skip
    """`advance` is the kernel's. False if it failed."""
    shared, periods = scratch.sharing[0], scratch.trace.costs.shape[0]
    for future in range(values.shape[0]):
        _begin(industry, coupling, expected, settings, scratch)
        for year in range(futures.shocks.shape[1]):
            inputs = hydrology[futures.hydrology[future], year * periods : (year + 1) * periods]
            shocks, discount = futures.shocks[future, year], (1 + industry.interest) ** -year
            _draw_renewables(industry, scratch.markets, shocks[1])
            _steer(industry, coupling, expected, scratch)
            for row in range(len(thresholds)):
                if shared[row] != row:
                    continue
                _open_year(coupling, scratch, row, year, inputs[0, PRICE_FACTOR])
                stack, trace = scratch.stack, scratch.trace
                if not advance(stack, row, row + 1, inputs, trace, scratch.tape, scratch.basis):
                    return False
                _close_year(industry, coupling, expected, scratch, trade, row, inputs, discount)
                if books.built.shape[0] and row == 0:
                    write_trade(trade, books, future, year)
                    _write(industry, coupling, scratch, trade, inputs, books, future, year)
                _forecast(industry, expected, scratch, trade, row)
            _invest(industry, thresholds, scratch)
            move_levels(industry, scratch.markets[_LEVEL], shocks[0])
            for market in range(industry.slope.size):
                scratch.markets[_TREND, market] *= 1 + industry.renewables_growth[market]
        for row in range(len(thresholds)):
            for actor in range(values.shape[2]):
                values[future, row, actor] = scratch.state[shared[row], _VALUE, actor]
    return True


@inner
def _copy(scratch: Scratch, source: int, row: int) -> None:
    for array in scratch.rows:
        old, new = array[source], array[row]
        for at in range(old.size):
            new[at] = old[at]


@inner
def _begin(
    industry: Industry, coupling: Coupling, expected: Expectations, settings: Vector,
    scratch: Scratch,
) -> None:  # fmt: skip
    for market in range(industry.slope.size):
        scratch.markets[_LEVEL, market] = industry.level[market]
        scratch.markets[_TREND, market] = industry.renewables[market]
    for row in range(len(settings)):
        first = 0
        while not _same(settings[first], settings[row]):
            first += 1
        scratch.sharing[0, row] = first
        if first == row:
            _copy(scratch, len(scratch.state) - 1, row)
            for at in range(settings.shape[1]):
                scratch.stack.values[row, coupling.settings[at]] = settings[row, at]
            for i in range(industry.market.size):
                scratch.state[row, _BUILT, i] = expected.already[i]


@inner
def _same(one: Vector, other: Vector) -> bool:
    at = 0
    while at < one.size and one[at] == other[at]:
        at += 1
    return at == one.size


@inner
def _draw_renewables(industry: Industry, markets: Vector, shocks: Vector) -> None:
    for market in range(shocks.size):
        spread = math.sqrt(math.log1p(industry.renewables_cv[market] ** 2))
        factor = math.exp(spread * (shocks[market] - spread / 2))
        markets[_RENEWABLES, market] = markets[_TREND, market] * factor


@inner
def _month_level(industry: Industry, markets: Vector, market: int, month: int) -> float:
    """The price in a month if the producers sold nothing."""
    others = markets[_RENEWABLES, market] * industry.renewables_season[market, month]
    return (
        markets[_LEVEL, market] * industry.season[market, month] - industry.slope[market] * others
    )


@inner
def _steer(
    industry: Industry, coupling: Coupling, expected: Expectations, scratch: Scratch
) -> None:
    """The prices that steer a turbine have this year's seasons, and always the same mean.

    So however the market moves, the turbine keeps its place among the network's other users.
    """
    for i in range(industry.market.size):
        if coupling.demand[i] < 0:
            market, prices, total = industry.market[i], scratch.prices[i], 0.0
            less = industry.slope[market] * expected.usual_output[market] + industry.unit_cost[i]
            for month in range(12):
                prices[month] = max(
                    _month_level(industry, scratch.markets, market, month) - less, 0
                )
                total += prices[month]
            for month in range(12):
                factor = 12 * prices[month] / total if total else industry.season[market, month]
                prices[month] = factor * expected.steering[i] / MWH_A_UNIT


@inner
def _open_year(coupling: Coupling, scratch: Scratch, row: int, year: int, factor: float) -> None:
    """The kernel multiplies what a turbine earns by `factor`, which the market replaces."""
    values, built = scratch.stack.values[row], scratch.state[row, _BUILT]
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
def _offer(
    industry: Industry, scratch: Scratch, trade: Trade, i: int, renewables: int,
    dear: float, crowded: float,
) -> None:  # fmt: skip
    """What selling in the dearer months earns over the year's price acts as a lower unit cost."""
    market = industry.market[i]
    level, fall = scratch.markets[_LEVEL, market], scratch.markets[renewables, market]
    fall *= industry.slope[market]
    trade.level[market] = level - fall
    trade.cost[i] = industry.unit_cost[i] - (level * dear - fall * crowded)


@inner
def _close_year(
    industry: Industry, coupling: Coupling, expected: Expectations, scratch: Scratch, trade: Trade,
    row: int, inputs: Vector, discount: float,
) -> None:  # fmt: skip
    state, trace, count = scratch.state[row], scratch.trace, industry.market.size
    for market in range(industry.slope.size):
        fall = industry.slope[market] * scratch.markets[_RENEWABLES, market]
        trade.level[market] = scratch.markets[_LEVEL, market] - fall
    for i in range(count):
        market, dear, crowded = industry.market[i], 0.0, 0.0
        if coupling.demand[i] < 0:
            made = 0.0
            for at in range(len(inputs)):
                month, energy = (
                    int(inputs[at, coupling.month]) - 1,
                    trace.metered[at, coupling.meter[i]],
                )
                made += energy
                dear += energy * (industry.season[market, month] - 1)
                crowded += energy * (industry.renewables_season[market, month] - 1)
            trade.most[i] = made / MWH_A_UNIT
            dear, crowded = (dear / made, crowded / made) if made else (0.0, 0.0)
        else:
            wanted = _total(trace.demand, coupling.demand[i])
            short = _total(trace.deficit, coupling.demand[i]) / wanted if wanted else 0.0
            capacity = industry.capacity[i] + state[_BUILT, i] * industry.expansion[i]
            trade.most[i] = capacity * (1 - short)
        _offer(industry, scratch, trade, i, _RENEWABLES, dear, crowded)
        usual = expected.table[i, int(state[_BUILT, i]), 0]
        if usual > 0:
            state[_EXPERIENCE, i] += (trade.most[i] / usual - state[_EXPERIENCE, i]) / MEMORY_YEARS

    welfare = -_network_cost(coupling, scratch, row, inputs, False)
    for market in range(industry.slope.size):
        clear(industry, trade, market)
        welfare += trade.surplus[market]
    for i in range(count):
        trade.profit[i] -= industry.interest * state[_BUILT, i] * industry.investment[i]
        state[_VALUE, i] += discount * trade.profit[i]
        welfare += trade.profit[i]
    state[_VALUE, count] += discount * welfare


@inner
def _total(table: Vector, column: int) -> float:
    total = 0.0
    for at in range(len(table)):
        total += table[at, column]
    return total


@inner
def _network_cost(
    coupling: Coupling, scratch: Scratch, row: int, inputs: Vector, only_money: bool
) -> float:
    """Without the producers' deficits and revenues, which their profits already count."""
    trace, cost = scratch.trace, 0.0
    for kind in range(coupling.is_money.size):
        if coupling.is_money[kind] or not only_money:
            cost += _total(trace.costs, kind)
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
def _expect(
    industry: Industry, expected: Expectations, scratch: Scratch, trade: Trade, row: int, i: int,
    more: int,
) -> None:  # fmt: skip
    usual = expected.table[i, int(scratch.state[row, _BUILT, i]) + more]
    trade.most[i] = usual[0] * scratch.state[row, _EXPERIENCE, i]
    _offer(industry, scratch, trade, i, _TREND, usual[1], usual[2])


@inner
def _forecast(
    industry: Industry, expected: Expectations, scratch: Scratch, trade: Trade, row: int
) -> None:
    """Each one's gain a year from one more expansion, with the others as they are."""
    gains = scratch.state[row, _GAIN]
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
def _invest(industry: Industry, thresholds: Vector, scratch: Scratch) -> None:
    shared, was, decision = scratch.sharing[0], scratch.sharing[1], scratch.sharing[2]
    for row in range(len(thresholds)):
        was[row], decision[row] = shared[row], 0
        for i in range(industry.market.size):
            if scratch.state[was[row], _GAIN, i] > thresholds[row, i] * industry.investment[i]:
                decision[row] += 1 << i
        first = was[row]
        while was[first] != was[row] or decision[first] != decision[row]:
            first += 1
        shared[row] = first
        if first == row != was[row]:
            _copy(scratch, was[row], row)
    for row in range(len(thresholds)):
        if shared[row] == row:
            for i in range(industry.market.size):
                scratch.state[row, _BUILT, i] += (decision[row] >> i) & 1


@inner
def _write(
    industry: Industry, coupling: Coupling, scratch: Scratch, trade: Trade, inputs: Vector,
    books: Books, future: int, year: int,
) -> None:  # fmt: skip
    """The users are the demands, and then the power companies."""
    trace = scratch.trace
    user = trace.demand.shape[1]
    books.network_cost[future, year] = _network_cost(coupling, scratch, 0, inputs, True)
    for column in range(user):
        wanted = books.wanted[future, year, column] = _total(trace.demand, column)
        books.received[future, year, column] = wanted - _total(trace.deficit, column)
    for i in range(industry.market.size):
        books.built[future, year, i] = scratch.state[0, _BUILT, i]
        if coupling.demand[i] < 0:
            books.received[future, year, user] = _total(trace.flow, coupling.link[i])
            user, market = user + 1, industry.market[i]
            for at in range(len(inputs)):
                energy = trace.metered[at, coupling.meter[i]] / MWH_A_UNIT
                books.generation[future, i, int(inputs[at, coupling.month]) - 1] += energy
            fall = trade.level[market] - trade.price[market]
            for month in range(12):
                level = _month_level(industry, scratch.markets, market, month)
                books.power_price[future, i, month] += level - fall
