"""The water economy: its time, its equilibrium beside a grid, and the real-options threshold.

python benchmarks/economy.py

Times are of the whole command, with the compiled code already in its cache.
"""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import waterapp
from waterapp.supply.economy.on_map import OnMap
from waterapp.supply.prepare import RUNS, seed_for

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "projects" / "water-economy.json"
POOL = ROOT / "tests" / "released" / "project-1" / "water-economy.json"


def seconds(path):
    command = [sys.executable, "-m", "waterapp", "economy", path]
    subprocess.run([*command, "--budget", "2000", "--no-vary-uncertainty"], capture_output=True)
    began = time.perf_counter()
    subprocess.run(command, capture_output=True, check=True)
    return time.perf_counter() - began


def gains_on_a_grid(result, seed):
    """Each producer's best gain over thresholds half a point apart, on 2,000 new futures."""
    world = OnMap.of(result.project, seed_for(RUNS, seed))
    futures, grid = world.draw(np.random.default_rng(1234), 2000), np.arange(0, 0.3, 0.005)
    for at in range(len(result.producers)):
        rows = np.tile([each.threshold for each in result.producers], (grid.size + 1, 1))
        rows[1:, at] = grid
        policies = np.tile(world.policy, (len(rows), 1))
        values = world.run(rows, policies, futures, world.empty_books(0))[:, :, at].mean(axis=0)
        yield values.max() / values[0] - 1


if __name__ == "__main__":
    print(f"On the map: {seconds(EXAMPLE):.1f} s. As a pool: {seconds(POOL):.1f} s.", flush=True)
    for seed in range(3):
        result = waterapp.economy(waterapp.load(EXAMPLE), seed=seed, vary_uncertainty=False)
        thresholds = ", ".join(f"{each.threshold:.1%}" for each in result.producers)
        print(
            f"Seed {seed}: thresholds {thresholds}; policy {result.to_json()['variables']};"
            f" welfare {result.outcomes.gains[-1].value.mean:.0f};"
            f" most gain on the grid {max(gains_on_a_grid(result, seed)):.2%}"
        )
    for seed in range(3):
        lone = waterapp.economy(waterapp.load(ROOT / "projects" / "lone-investor.json"), seed=seed)
        pairs = zip(lone.by_uncertainty.values(), lone.real_options().values(), strict=True)
        print("Lone investor, ours / formula:", *(f"{x[0]:.2%}/{y:.2%}" for x, y in pairs))
