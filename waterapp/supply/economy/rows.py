"""The state of an economy on the map, for several rows of thresholds in one future.

Rows share one trajectory for as long as they decide alike, and a row that first decides otherwise
goes on from a copy. So a scan of two hundred thresholds costs only as many runs as it has outcomes.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from waterapp.optim.problem import Vector
from waterapp.supply.economy.coupling import Coupling
from waterapp.supply.economy.market import Industry
from waterapp.supply.kernel import basis, period
from waterapp.supply.kernel.compiling import inner
from waterapp.supply.kernel.tape import Tape
from waterapp.supply.model import Model

BUILT, EXPERIENCE, GAIN, VALUE = range(4)
"""In a row of `Scratch.state`, for each producer: its expansions, how its water has compared with
what it expected, its forecast gain from one more, and its present value. Welfare comes last."""
LEVEL, TREND, RENEWABLES = range(3)
"""In `Scratch.markets`: the price level, and the renewables of a usual year and of this one."""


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
    state[:, EXPERIENCE] = 1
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


@inner
def begin_future(
    industry: Industry, coupling: Coupling, expected: Expectations, settings: Vector,
    scratch: Scratch,
) -> None:  # fmt: skip
    for market in range(industry.slope.size):
        scratch.markets[LEVEL, market] = industry.level[market]
        scratch.markets[TREND, market] = industry.renewables[market]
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
                scratch.state[row, BUILT, i] = expected.already[i]


@inner
def invest(industry: Industry, thresholds: Vector, scratch: Scratch) -> None:
    shared, was, decision = scratch.sharing[0], scratch.sharing[1], scratch.sharing[2]
    for row in range(len(thresholds)):
        was[row], decision[row] = shared[row], 0
        for i in range(industry.market.size):
            if scratch.state[was[row], GAIN, i] > thresholds[row, i] * industry.investment[i]:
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
                scratch.state[row, BUILT, i] += (decision[row] >> i) & 1


@inner
def _copy(scratch: Scratch, source: int, row: int) -> None:
    for array in scratch.rows:
        old, new = array[source], array[row]
        for at in range(old.size):
            new[at] = old[at]


@inner
def _same(one: Vector, other: Vector) -> bool:
    at = 0
    while at < one.size and one[at] == other[at]:
        at += 1
    return at == one.size
