"""Leak scenarios on the base network: speed and unmet demand beside WNTR, and memory.

python benchmarks/leak_speed.py
"""

import math
import tempfile
import time
from contextlib import chdir

import numpy as np
import psutil
import wntr
from sizing_cases import ROOT, base_network

from waterapp.hydraulics.assessor import Assessor
from waterapp.hydraulics.leaks import LeakyNetwork
from waterapp.hydraulics.sizing import Sizing
from waterapp.running.processes import Pool

PROJECT = base_network()
SIZING = Sizing(PROJECT)


def by_wntr(scenario):
    """The unmet volume in m³, and the seconds of CPU that the simulator alone took."""
    network = wntr.network.WaterNetworkModel(str(ROOT / "tests" / "cases" / "base-network.inp"))
    network.options.time.report_timestep = "ALL"
    for junction, factor in zip(PROJECT.junctions, scenario.factors, strict=True):
        network.get_node(junction.id).demand_timeseries_list[0].base_value *= factor
    for pipe in (PROJECT.pipes[at] for at in scenario.pipes):
        network = wntr.morph.split_pipe(network, pipe.id, f"{pipe.id}b", f"{pipe.id}m")
        area = math.pi / 4 * (0.3 * pipe.diameter / 1000) ** 2
        network.get_node(f"{pipe.id}m").add_leak(network, area, 0.75, scenario.start, scenario.end)
    started = time.process_time()
    delivered = wntr.sim.WNTRSimulator(network).run_sim().node["demand"]
    seconds, times = time.process_time() - started, delivered.index.to_numpy()
    short = sum(
        np.array([network.get_node(j.id).demand_timeseries_list.at(t) for t in times])
        - delivered[j.id].to_numpy()
        for j in PROJECT.junctions
    )
    return float(short[:-1] @ np.diff(times)), seconds


def beside_wntr(count=20, repeats=50):
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, chdir(folder):
        network, diameters = LeakyNetwork(SIZING), SIZING.existing
        scenarios = [network.scenario(diameters, seed) for seed in range(count)]
        theirs, seconds = np.array([by_wntr(scenario) for scenario in scenarios]).T
        started = time.process_time()
        for _ in range(repeats):
            ours = [network.unmet(diameters, network.scenario(diameters, s)) for s in range(count)]
        each = (time.process_time() - started) / repeats / count
    large = theirs > 10
    errors = np.abs(np.array(ours)[large] / theirs[large] - 1)
    print(
        f"A scenario: {1000 * each:.2f} ms, against WNTR's {1000 * seconds.mean():.0f} ms:", end=""
    )
    print(f" {seconds.mean() / each:.0f} times as fast")
    print(f"Mean unmet demand: {np.mean(ours):.1f} m³, against WNTR's {theirs.mean():.1f} m³")
    print(f"In the {large.sum()} with over 10 m³, they differ by at most {errors.max():.2%}")


def memory(count=100_000, batch=1000):
    volumes = 0.0
    with Pool(Assessor, (PROJECT,), 1) as pool:
        for done in range(batch, count + 1, batch):
            calls = [(SIZING.existing, seed) for seed in range(done - batch, done)]
            volumes += sum(pool.map("unmet", calls))
            if done == batch or done % (count // 4) == 0:
                worker = psutil.Process(pool.workers[0].process.pid).memory_info().rss
                print(f"After {done:,} scenarios the worker holds {worker / 1e6:.1f} MB")
    score = SIZING.weights.unmet_volume * volumes / count + SIZING.pipe_costs(SIZING.existing).sum()
    print(f"The existing design scores {score:.4f}")


if __name__ == "__main__":
    beside_wntr()
    memory()
