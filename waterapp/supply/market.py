"""One run of the water economy, year by year. docs/economy.md gives the equations."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from waterapp.optim.problem import Vector
from waterapp.project.supply.economy import Economy
from waterapp.supply.kernel.compiling import compiled, entry, inner


class Industry(NamedTuple):
    """An economy as arrays: a value for each producer, and from `slope` on for each market."""

    market: NDArray[np.intp]
    capacity: Vector
    water_use: Vector
    unit_cost: Vector
    expansion: Vector
    investment: Vector
    slope: Vector
    level: Vector
    growth: Vector
    volatility: Vector
    interest: float
    usual_water: float
    """The mean water a year, which producers assume in their forecasts."""


def industry_of(economy: Economy, usual_water: float) -> Industry:
    markets = [market.id for market in economy.markets]
    columns = {
        name: np.array([getattr(producer, name) for producer in economy.producers])
        for name in ("capacity", "water_use", "unit_cost", "expansion", "investment")
    }
    columns |= {
        name: np.array([getattr(market, name) for market in economy.markets])
        for name in ("slope", "level", "growth", "volatility")
    }
    return Industry(
        market=np.array([markets.index(producer.market) for producer in economy.producers]),
        interest=economy.interest,
        usual_water=usual_water,
        **columns,
    )


def real_options_threshold(interest: float, growth: float, volatility: float) -> float:
    """The return at which a lone investor with one project and no end should invest.

    It is McDonald and Siegel's β / (β - 1) times the interest less the growth, where
    ½σ²·β(β - 1) + ln(1 + g)·β = ln(1 + r). Profit starts a year later, hence 1 / (1 + g), and
    the decision is taken once a year, hence Broadie, Glasserman and Kou's exp(-0.5826·σ).
    """
    drift, rate, variance = math.log1p(growth), math.log1p(interest), volatility**2
    markup = rate / (rate - max(drift, 0.0))
    if variance:
        tilt = 0.5 - drift / variance
        beta = tilt + math.sqrt(tilt**2 + 2 * rate / variance)
        markup = beta / (beta - 1)
    return markup * (interest - growth) / (1 + growth) * math.exp(-0.5826 * volatility)


@compiled
def run_years(
    industry: Industry, thresholds: Vector, priorities: Vector, water: Vector, shocks: Vector
) -> tuple[Vector, Vector]:
    """The present value of each producer's profit and then of welfare; and the capacities.

    `shocks` are standard normal, with a row for each year and a column for each market.
    """
    levels, spread = industry.level.copy(), industry.volatility
    count = industry.capacity.size
    values, capacities = np.zeros(count + 1), np.empty((water.size, count))
    capacity, capital = industry.capacity.copy(), np.zeros(count)
    profit, now, expanded = np.empty(count), np.empty(count), np.empty(count)
    for year in range(water.size):
        capacities[year] = capacity
        surplus = trade(industry, capacity, priorities, water[year], levels, profit)
        discount = (1 + industry.interest) ** -year
        values[count] += discount * surplus
        for i in range(count):
            net = discount * (profit[i] - industry.interest * capital[i])
            values[i] += net
            values[count] += net

        # Each forecasts with the others as they are, at today's prices and with the usual water.
        trial = capacities[year]
        trade(industry, trial, priorities, industry.usual_water, levels, now)
        for i in range(count):
            trial[i] += industry.expansion[i]
            trade(industry, trial, priorities, industry.usual_water, levels, expanded)
            trial[i] = capacity[i]
            if expanded[i] - now[i] > thresholds[i] * industry.investment[i]:
                capacity[i] += industry.expansion[i]
                capital[i] += industry.investment[i]
        for market in range(levels.size):
            change = spread[market] * (shocks[year, market] - spread[market] / 2)
            levels[market] *= (1 + industry.growth[market]) * np.exp(change)
    return values, capacities


@compiled
def mean_values(
    industry: Industry, thresholds: Vector, priorities: Vector, water: Vector, shocks: Vector
) -> Vector:
    """The present values for each row of thresholds and priorities, as means over the same runs."""
    totals = np.zeros((len(thresholds), industry.capacity.size + 1))
    for row in range(len(thresholds)):
        for run in range(len(water)):
            values, _ = run_years(
                industry, thresholds[row], priorities[row], water[run], shocks[run]
            )
            totals[row] += values
    return totals / len(water)


@entry
def trade(
    industry: Industry,
    capacity: Vector,
    priorities: Vector,
    water: float,
    levels: Vector,
    profit: Vector,
) -> float:
    """Share the water, and clear each market at its Cournot equilibrium.

    Fills in each producer's profit, and returns the consumers' surplus.
    """
    ration = _ration(industry.water_use, capacity, priorities, water)
    most = profit  # what each can make, until its profit takes the place
    for i in range(capacity.size):
        watered = min(1.0, ration * priorities[i]) if industry.water_use[i] else 1.0
        most[i] = capacity[i] * watered
    surplus = 0.0
    for market in range(levels.size):
        slope = industry.slope[market]
        price = _price(industry.market, industry.unit_cost, most, market, levels[market], slope)
        surplus += (levels[market] - price) ** 2 / (2 * slope)
        for i in range(capacity.size):
            if industry.market[i] == market:
                margin = max(price - industry.unit_cost[i], 0.0)
                profit[i] = margin * min(margin / slope, most[i])
    return surplus


@inner
def _price(
    markets: NDArray[np.intp], costs: Vector, most: Vector, market: int, level: float, slope: float
) -> float:
    """At price p a producer's best reply is (p - cost) / slope, within what it can make.

    So p - level + slope·output is piecewise linear and rising in p. Its root lies between the
    last kink at which it is negative and the first at which it is not.
    """
    low, below, high, above = 0.0, -level, np.inf, 0.0
    for kink in range(2 * costs.size):
        owner = kink // 2
        price = costs[owner] + (kink % 2) * slope * most[owner]
        if markets[owner] == market and low < price < high:
            excess = price - level
            for i in range(costs.size):
                if markets[i] == market:
                    excess += min(max(price - costs[i], 0.0), slope * most[i])
            if excess < 0:
                low, below = price, excess
            else:
                high, above = price, excess
    return low - below if high == np.inf else low - below * (high - low) / (above - below)


@inner
def _ration(water_use: Vector, capacity: Vector, priorities: Vector, water: float) -> float:
    """The λ at which giving each producer min(1, λ·priority) of its need uses all the water."""
    ration = 0.0
    for _ in range(capacity.size):
        left, weight = water, 0.0
        for i in range(capacity.size):
            need = water_use[i] * capacity[i]
            if ration * priorities[i] >= 1:
                left -= need
            else:
                weight += need * priorities[i]
        if weight == 0:
            return np.inf
        ration = max(ration, left / weight)
    return ration
