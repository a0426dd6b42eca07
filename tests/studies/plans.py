"""Small towns to plan for, and a simulator of the tests' own to check them by."""

import itertools
import json

import numpy as np

from waterapp.project.files import loads
from waterapp.supply.planning.futures import Futures, Horizon
from waterapp.supply.planning.simulation import simulate
from waterapp.supply.planning.stages import Stages
from waterapp.supply.planning.works import Works

START, RATE = 2030, 0.05
INFLOW = [9, 9, 8, 6, 4, 2, 1, 1, 2, 5, 7, 9]
WORKS = {"Wells": (1.0, 0.2, 12, 0), "Reuse": (1.5, 0.4, 25, 2), "Sea": (3.0, 0.7, 60, 4)}
"""Capacity, cost, capital and lead time."""


def made(**parts):
    time = {"step": "month", "start": "2000-01-01", "periods": 24}
    head = {"format": "waterapp", "version": 1, "kind": "supply", "time": time}
    return loads(json.dumps(head | parts))


def town(works=WORKS, years=12, growth=0.05, drying=0.0, options=None, demand=None, **parts):
    links = [
        {"id": id, "type": "pump", "from": "Outside", "to": "Town", "capacity": capacity,
         "cost": cost,
         "option": {"capital_cost": capital, "lead_years": lead} | (options or {}).get(id, {})}
        for id, (capacity, cost, capital, lead) in works.items()
    ]  # fmt: skip
    inflow = {"series": "river"} if "series" in parts else {"monthly": INFLOW}
    return made(
        plan={"start": START, "years": years, "discount_rate": RATE, "drying": drying},
        nodes=[
            {"id": "Lake", "type": "reservoir", "capacity": 40, "initial_volume": 30,
             "inflow": inflow},
            {"id": "Town", "type": "demand", "demand": 5, "deficit_cost": 4, "growth": growth}
            | (demand or {}),
            {"id": "Outside", "type": "source"},
        ],
        links=[{"id": "Main", "type": "channel", "from": "Lake", "to": "Town"}, *links],
        **parts,
    )  # fmt: skip


def by_hand(works, dates, years, growth, drying=0.0):
    """The present cost and each year's deficit: the lake first, and then the cheapest pump."""
    volume, total, deficits = 30.0, 0.0, []
    for year in range(years):
        serving = sorted(
            (w for w, k in zip(works.values(), dates, strict=True) if k <= year), key=lambda w: w[1]
        )
        cost, deficit = (
            sum(w[2] for w, k in zip(works.values(), dates, strict=True) if k == year),
            0.0,
        )
        for inflow in INFLOW:
            volume += inflow * (1 - drying) ** year - 5 * (1 + growth) ** year
            short, volume = max(-volume, 0), min(max(volume, 0), 40)
            for capacity, price, *_ in serving:
                cost, short = cost + price * min(short, capacity), max(short - capacity, 0)
            cost, deficit = cost + 4 * short, deficit + short
        total += cost / (1 + RATE) ** year
        deficits.append(deficit)
    return total, deficits


def enumerated(works, years, growth, drying=0.0, allowed=lambda dates, deficits: True):
    scored = (
        (*by_hand(works, dates, years, growth, drying), dates)
        for dates in itertools.product(*(range(w[3], years + 1) for w in works.values()))
    )
    cost, dates = min((cost, dates) for cost, deficits, dates in scored if allowed(dates, deficits))
    return cost, {id: START + k if k < years else None for id, k in zip(works, dates, strict=True)}


def drawn_town(**changes):
    rng = np.random.default_rng(1)
    river = (np.array(INFLOW) * rng.lognormal(0, 0.3, (20, 1))).ravel().tolist()
    time = {"step": "month", "start": "1980-01-01", "periods": 240}
    return town(time=time, series={"river": river}, **changes)


def run(project, strategy, count=1):
    horizon = Horizon(project)
    futures = Futures(horizon, np.random.SeedSequence(0), range(count))
    return simulate(Stages(horizon, Works(project)), strategy, futures, detail=True)
