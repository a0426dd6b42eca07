"""The supply networks that the benchmarks share."""

import json
from pathlib import Path

import numpy as np

import waterapp
from waterapp.project.files import loads
from waterapp.supply.model import Model
from waterapp.supply.objective import LongRunCost

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "tests" / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))


def case(name):
    """A reference case, or None for one that cannot be redistributed and is not at hand."""
    paths = [folder / f"{name}.json" for folder in (CASES, ROOT.parent / "shared" / "cases")]
    return next((waterapp.load(path) for path in paths if path.exists()), None)


def best_known(name):
    return EXPECTED[name]["best_known"]


def long_run_costs(project, candidates, years=100_000, seed=20_260_101):
    """The mean cost of each set of values, all on the same random numbers."""
    names = list(project.variables)
    run = LongRunCost(Model(project), names).begin(len(candidates), np.random.SeedSequence(seed))
    points = np.array([[values[name] for name in names] for values in candidates])
    return run(points, years * project.time.periods_a_year)[:, 0]


def with_prices_times(project, factor):
    from waterapp.project import edits

    for use in project.uses():
        if use.field.unit in ("price", "money") and use.quantity:
            project = edits.update(
                project, use.element.ref, **{use.field.name: use.quantity * factor}
            )
    return project


def island(size, meshed=False, seed=0):
    """An invented chain like island-8: each reservoir has a town, and a pump to a neighbour.

    With `meshed`, canals also join each reservoir to the towns of three others nearby, so that
    every period is one connected problem.
    """
    rng = np.random.default_rng(seed)
    wet = np.array([0.5, 1.3, 1.9, 2.1, 2.1, 1.8, 1.1, 0.6, 0.2, 0.1, 0.1, 0.2])
    dry = np.array([6, 6, 7, 9, 12, 15, 17, 16, 12, 8, 6, 6]) / 10
    climate = rng.normal(size=(53, 1))
    nodes, links, series, variables = [], [], {}, {}
    for index in range(size):
        lake, town, mean = f"R{index}", f"T{index}", rng.uniform(4, 11)
        shocks = 0.45 * climate + 0.25 * rng.normal(size=(53, 1)) + 0.4 * rng.normal(size=(53, 12))
        series[lake] = (mean * wet * np.exp(shocks - 0.21)).ravel().round(3).tolist()
        capacity, use = round(mean * rng.uniform(22, 38)), mean * (1.0 if index % 2 else 0.55)
        nodes += [
            {"id": lake, "type": "reservoir", "x": 200 * index, "y": 160, "capacity": capacity,
             "initial_volume": 0.6 * capacity, "min_volume": 0.1 * capacity, "evaporation": 0.005,
             "min_volume_penalty": rng.uniform(0.8, 1), "inflow": {"series": lake}},
            {"id": town, "type": "demand", "x": 200 * index, "y": 0,
             "demand": {"monthly": (use * dry).tolist()}, "planned_deficit_share": 0.2,
             "planned_deficit_cost": rng.uniform(0.5, 0.56), "deficit_cost": rng.uniform(4, 5)},
        ]  # fmt: skip
        links.append(
            {"id": f"M{index}", "type": "channel", "from": lake, "to": town, "cost": 0.002}
        )
        if index:
            giver, taker = (f"R{index - 1}", lake) if index % 2 else (lake, f"R{index - 1}")
            variables[f"q{index}"] = {"value": 0.8, "min": 0, "max": 1}
            rule = {"type": "threshold", "weights": {taker: 1}, "level": {"variable": f"q{index}"}}
            links.append(
                {"id": f"P{index}", "type": "pump", "from": giver, "to": taker, "rule": rule,
                 "capacity": 2.5, "cost": rng.uniform(0.08, 0.095), "idle_penalty": 0.105}
            )  # fmt: skip
        for offset in (-1, 1, 3) if meshed else ():
            links.append(
                {"id": f"C{index}{offset:+}", "type": "channel", "from": lake,
                 "to": f"T{(index + offset) % size}", "capacity": 3, "cost": 0.002 * abs(offset)}
            )  # fmt: skip
    project = {
        "format": "waterapp", "version": 1, "kind": "supply", "name": f"Invented island of {size}",
        "time": {"step": "month", "start": "1950-10-01", "periods": 636},
        "uncertainty": {"inflows": "resample_years"},
        "variables": variables, "nodes": nodes, "links": links, "series": series,
    }  # fmt: skip
    return loads(json.dumps(project))
