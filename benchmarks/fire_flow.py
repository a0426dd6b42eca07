"""Fire flows at every hydrant of ky4, beside a bisection through WNTR on a sample of them.

python benchmarks/fire_flow.py

Times are CPU seconds on one core, with those of worker processes, whose start is counted.
"""

import os
import tempfile
from contextlib import chdir

import numpy as np
import wntr
from sizing_cases import OUTSIDE

import waterapp

PATH = OUTSIDE / "inp" / "WNTR__coastal_ky4.inp"
LEAST = 14.0


def cpu_seconds():
    return sum(os.times()[:4])


def by_wntr(network, id):
    """In L/s, to half a percent, and the simulations made. ky4 is one steady state."""
    served = [name for name, node in network.junctions() if node.base_demand > 0]
    demands = network.get_node(id).demand_timeseries_list
    low, high, count = 0.0, 1000.0, 0
    while high - low > 0.005 * high:
        flow, count = (low + high) / 2, count + 1
        demands.append((flow / 1000, "Fire"))
        pressures = wntr.sim.EpanetSimulator(network).run_sim().node["pressure"]
        demands.pop()
        low, high = (flow, high) if pressures[served].min(axis=None) >= LEAST else (low, flow)
    return (low + high) / 2, count


def main(sample=12):
    project, study = waterapp.load(PATH), waterapp.fireflow
    started = cpu_seconds()
    result = study(project, min_pressure=LEAST, jobs=1)
    ours, count = cpu_seconds() - started, len(result.hydrants)
    solves = np.mean([hydrant.solves for hydrant in result.hydrants])
    print(f"{count} hydrants in {ours:.1f} s, with {solves:.1f} solves each")

    network = wntr.network.WaterNetworkModel(str(PATH))
    network.add_pattern("Fire", [1.0])
    within = [id for id, flow in result.available.items() if flow < 1000]
    ids = np.random.default_rng(0).choice(within, sample, replace=False).tolist()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, chdir(folder):
        started = cpu_seconds()
        flows, runs = np.array([by_wntr(network, id) for id in ids]).T
        each = (cpu_seconds() - started) / sample
    print(f"WNTR, on {sample} of them: {each:.2f} s and {runs.mean():.1f} simulations each")
    error = np.abs(np.array([result.available[id] for id in ids]) / flows - 1).max()
    print(f"{each * count / ours:.0f} times as fast. The flows differ by at most {error:.2%}")


if __name__ == "__main__":
    main()
