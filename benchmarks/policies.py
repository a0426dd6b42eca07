"""What a designed policy costs, with default settings, over five seeds.

Usage: policies.py [curves|values] [costs] [examples] [droughts] [speed]

costs     a share of the cost of the best known flat thresholds, on the same 40,000 fresh years
examples  the same for two examples, as a share of what their own optimised rules cost
droughts  designed on one half of California's record, and replayed on the other
speed     the whole study on island-8
"""

import sys
import time

import numpy as np
from supply_cases import ROOT, best_known, case, with_prices_times

import waterapp
from waterapp.studies.optimize.supply_policies import design
from waterapp.studies.optimize.supply_search import Settings
from waterapp.studies.study import Context
from waterapp.supply.model import Model
from waterapp.supply.objective import LongRunCost

SEEDS = range(1, 6)


def designed(policy, project, seed):
    return design(policy, project, Settings(), Context(seed)).project


def fresh_cost(project, years=40_000):
    run = LongRunCost(Model(project), []).begin(1, np.random.SeedSequence(20_260_101))
    return run(np.empty((1, 0)), years * project.time.periods_a_year)[0, 0]


def costs(policy):
    print("case               prices  share of the best flat thresholds' cost")
    for name in ("single-reservoir", "island-8", "california"):
        if (original := case(name)) is None:
            continue
        # The search never sees the currency, so one seed is enough to show that.
        for factor, seeds in ((1, SEEDS), (1e4, SEEDS[:1])):
            project = with_prices_times(original, factor)
            flat = fresh_cost(project.with_values(best_known(name)))
            shares = [fresh_cost(designed(policy, project, seed)) / flat for seed in seeds]
            print(f"{name:18} {factor:6g} ", *(f"{share:.4f}" for share in shares), flush=True)


def examples(policy):
    for name in ("sardinia", "drought-stages"):
        project = waterapp.load(ROOT / "projects" / f"{name}.json")
        own, new = (fresh_cost(designed(each, project, 1)) for each in ("own", policy))
        print(f"{name:18} own {own:.4f}, {policy} {new:.4f}: {new / own:.3f}", flush=True)


def droughts(policy):
    if (project := case("california")) is None:
        return
    months = project.time.periods // 2
    halves = [
        project.changed(
            time=project.time.changed(periods=months, start=project.time.starts()[first].item()),
            series={name: flows[first : first + months] for name, flows in project.series.items()},
            uncertainty={"inflows": "synthetic"},
        )
        for first in (0, months)
    ]
    replayed = [
        waterapp.simulate(
            designed(policy, seen, 1).changed(time=unseen.time, series=unseen.series)
        ).mean_cost
        for seen, unseen in (halves, halves[::-1])
    ]
    print(f"on the other half: {replayed[0]:.2f} and {replayed[1]:.2f}, {np.mean(replayed):.2f}")


def speed(policy):
    project = case("island-8")
    waterapp.simulate(project)  # loads the kernel
    wall, cpu = time.perf_counter(), time.process_time()
    spent = waterapp.optimize(project, policy=policy).spent
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"island-8: {wall:.1f} s, {cpu:.1f} CPU s, {spent / 1e6:.1f} million periods")


if __name__ == "__main__":
    parts = {each.__name__: each for each in (costs, examples, droughts, speed)}
    for policy in [word for word in sys.argv[1:] if word not in parts] or ["curves"]:
        print(policy)
        for part in [word for word in sys.argv[1:] if word in parts] or parts:
            parts[part](policy)
