"""Folsom Lake, the benchmark of Herman and Giuliani (2018): a replay, and designed policies.

python benchmarks/folsom.py [replay] [own] [curves] [values]

The score is the mean squared deficit over 1995–2016. No hedging scores about 0.50, the real
operation 0.344, the best published policy 0.210 and perfect foresight 0.127. The record is not
ours to redistribute, so this does nothing without it.
"""

import csv
import json
import sys
import time

import numpy as np
from supply_cases import ROOT

import waterapp
from waterapp.project.files import loads
from waterapp.supply.foresight import foresight
from waterapp.supply.model import Model

RECORD = ROOT.parent / "shared" / "data" / "inflows" / "folsom.csv"
OUTLETS = [[90, 0], [100, 69.4], [400, 79.3], [600, 228.1], [975, 257.9]]
HEDGING = [[100, 0.6], [250, 0.8], [400, 0.9], [550, 1.0]]
"""The share of the demand that is released, by storage."""


def record():
    """After the first day, at whose end the storage is known."""
    with RECORD.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))[1:]
    return {
        name: [float(row[name]) for row in rows] for name in ("inflow", "demand", "flood_curve")
    }


def folsom(hedged=False, inflows="historical"):
    series, outlets = record(), {"curve": OUTLETS, "of": "Folsom"}
    over = [{"volume": "Folsom"}, {"inflow": "Folsom"}, {"series": "flood_curve", "scale": -1}]
    flood = {"product": [{"sum": over}, 0.2]}
    most, variables = outlets, {}
    if hedged:
        variables = {f"share at {x}": {"value": y, "min": 0.3, "max": 1.2} for x, y in HEDGING}
        points = [[x, {"variable": f"share at {x}"}] for x, _ in HEDGING]
        # The curve is read at the storage, plus a seasonal allowance and so many days of inflow.
        waves = {name: {"value": 0, "min": -200, "max": 200} for name in ("cos", "sin")}
        variables |= waves | {"days": {"value": 0, "min": 0, "max": 60}}
        season = {"monthly": [0] * 12, "shift": [0, *({"variable": name} for name in waves)]}
        coming = {"product": [{"inflow": "Folsom"}, {"variable": "days"}]}
        share = {"curve": points, "of": {"sum": [{"volume": "Folsom"}, season, coming]}}
        wanted = {"product": [{"series": "demand"}, share]}
        most = {"least": [outlets, {"greatest": [wanted, flood]}]}
    project = {
        "format": "waterapp", "version": 1, "kind": "supply", "name": "Folsom",
        "units": {"volume": "TAF"}, "uncertainty": {"inflows": inflows},
        "time": {"step": "day", "start": "1995-10-02", "periods": len(series["inflow"])},
        "variables": variables, "series": series,
        "nodes": [
            {"id": "Folsom", "type": "reservoir", "capacity": 975, "initial_volume": 458.6,
             "inflow": {"series": "inflow"}},
            {"id": "River", "type": "junction"},
            {"id": "Users", "type": "demand", "demand": {"series": "demand"},
             "squared_deficit_cost": 1},
        ],
        "links": [
            {"id": "Release", "type": "channel", "from": "Folsom", "to": "River", "capacity": most,
             "min_flow": {"least": [flood, outlets]}, "min_flow_penalty": 1000},
            {"id": "Intake", "type": "channel", "from": "River", "to": "Users"},
        ],
    }  # fmt: skip
    return loads(json.dumps(project))


def by_the_equations(hedging):
    storage, squares = 458.6, []
    for inflow, demand, flood_curve in zip(*record().values(), strict=True):
        share = np.interp(storage, *zip(*hedging, strict=True))
        release = max(share * demand, 0.2 * (storage + inflow - flood_curve))
        release = min(release, storage + inflow, np.interp(storage, *zip(*OUTLETS, strict=True)))
        release += max(storage + inflow - release - 975, 0)
        storage += inflow - release
        squares.append(max(demand - release, 0) ** 2)
    return np.mean(squares)


def score(project):
    return waterapp.simulate(project).mean_cost


def replay():
    for name, hedging in (("No hedging", [[0, 1]]), ("A hedging curve", HEDGING)):
        ours, theirs = score(folsom(hedged=hedging is HEDGING)), by_the_equations(hedging)
        print(f"{name}: {ours:.5f}, and {theirs:.5f} by the equations", flush=True)
    print(f"The foresight bound: {foresight(Model(folsom())).mean_cost:.4f}", flush=True)


def designed(policy):
    for inflows in ("historical", "synthetic"):
        start = time.process_time()
        result = waterapp.optimize(folsom(policy == "own", inflows), policy=policy)
        spent = time.process_time() - start
        print(f"{policy}, designed on {inflows} years: {score(result.project):.4f};", end=" ")
        print(f"{spent:.0f} s of CPU", flush=True)


if __name__ == "__main__" and RECORD.exists():
    for part in sys.argv[1:] or ["replay", "own", "curves", "values"]:
        replay() if part == "replay" else designed(part)
