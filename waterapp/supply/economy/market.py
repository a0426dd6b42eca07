"""A year's markets, each at its Cournot equilibrium."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from waterapp.optim.problem import Vector
from waterapp.project.supply.economy import Economy
from waterapp.project.supply.quantity import Monthly, Quantity
from waterapp.supply.kernel.compiling import apart, inner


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
    renewables: Vector
    renewables_growth: Vector
    renewables_cv: Vector
    season: Vector
    renewables_season: Vector
    """Both have twelve factors for each market, with a mean of 1."""
    interest: float


class Trade(NamedTuple):
    """A year's markets: a value for each producer, and from `level` on for each market."""

    most: Vector
    cost: Vector
    output: Vector
    profit: Vector
    level: Vector
    price: Vector
    surplus: Vector
    """The consumers'. `most`, `cost` and `level` are given to `clear`, which fills in the rest."""


def industry_of(economy: Economy) -> Industry:
    """A capacity or a water use that is left to the network is 0."""
    markets = [market.id for market in economy.markets]
    columns = {
        name: np.array([getattr(producer, name) or 0.0 for producer in economy.producers])
        for name in Industry._fields[1:6]
    }
    columns |= {
        name: np.array([getattr(market, name) for market in economy.markets])
        for name in Industry._fields[6:13]
    }
    columns |= {
        name: np.array([_factors(getattr(market, name)) for market in economy.markets])
        for name in ("season", "renewables_season")
    }
    return Industry(
        market=np.array([markets.index(producer.market) for producer in economy.producers]),
        interest=economy.interest,
        **columns,
    )


def _factors(season: Quantity) -> Vector:
    months = np.array(season.monthly, dtype=float) if isinstance(season, Monthly) else np.ones(12)
    return months / months.mean()


def empty_trade(industry: Industry) -> Trade:
    return Trade(*np.zeros((4, industry.market.size)), *np.zeros((3, industry.slope.size)))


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


@inner
def move_levels(industry: Industry, levels: Vector, shocks: Vector) -> None:
    """A year's step of geometric Brownian motion, from standard normal shocks."""
    for market in range(levels.size):
        spread = industry.volatility[market]
        change = spread * (shocks[market] - spread / 2)
        levels[market] *= (1 + industry.growth[market]) * math.exp(change)


@inner
def clear(industry: Industry, trade: Trade, market: int) -> None:
    slope, level = industry.slope[market], trade.level[market]
    price = trade.price[market] = _price(
        industry.market, trade.cost, trade.most, market, level, slope
    )
    trade.surplus[market] = (level - price) ** 2 / (2 * slope)
    for i in range(industry.market.size):
        if industry.market[i] == market:
            margin = max(price - trade.cost[i], 0.0)
            trade.output[i] = min(margin / slope, trade.most[i])
            trade.profit[i] = margin * trade.output[i]


@apart
def _price(
    markets: NDArray[np.intp], costs: Vector, most: Vector, market: int, level: float, slope: float
) -> float:
    """At price p a producer's best reply is (p - cost) / slope, within what it can make.

    So p - level + slope·output is piecewise linear and rising in p. Its root lies between the
    last kink at which it is negative and the first at which it is not.
    """
    low, below, high, above = -np.inf, 0.0, np.inf, 0.0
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
    if low == -np.inf:
        return level  # nobody can sell
    return low - below if high == np.inf else low - below * (high - low) / (above - below)
