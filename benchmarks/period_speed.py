"""The time of one period beside Pywr's, and memory against the length of a run.

python benchmarks/period_speed.py [NETWORK ...]

Ours is the whole of `waterapp simulate --periods N --jobs 1`, timed from outside, less the same
command for one period. Pywr gets the easier job: glpk-edge, one deficit tier, no minimum volumes,
no recorders, its set-up not counted, and its best of 1 and 20 scenarios. Needs the peers extra.
A shared machine's speed drifts, so the two take turns of some seconds, and each has its best turn.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from pywr.core import Model, Scenario, Timestepper
from pywr.nodes import AggregatedNode, Catchment, Link, LossLink, Output, Storage
from pywr.parameters import ArrayIndexedParameter
from pywr.parameters.control_curves import ControlCurveParameter
from supply_cases import case, island

import waterapp

REPEATS, PYWR_SECONDS = 3, 2


def command(path, periods):
    """Seconds, and peak memory in MB."""
    arguments = ["simulate", str(path), "--periods", str(periods), "--jobs", "1", "--json"]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "-m", "waterapp", *arguments], stdout=subprocess.DEVNULL
    )
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    if process.returncode:
        sys.exit("waterapp failed")
    return time.perf_counter() - start, peak / 1e6


def in_pywr(project, scenarios):
    """The same network, with one day standing for each month."""
    model, periods = Model(solver="glpk-edge"), project.time.periods
    days = pd.date_range("2000-01-01", periods=periods)
    model.timestepper = Timestepper(days[0], days[-1], 1)
    Scenario(model, "copies", size=scenarios)
    nodes, months = {}, project.time.months()
    for node in project.nodes:
        if node.type == "reservoir":
            nodes[node.id] = lake = Storage(
                model, node.id, max_volume=node.capacity, initial_volume=node.initial_volume,
                cost=-1e-4,
            )  # fmt: skip
            inflow = ArrayIndexedParameter(model, np.array(project.series[node.inflow.series]))
            Catchment(model, f"{node.id} river", flow=inflow).connect(lake)
            lake.connect(Output(model, f"{node.id} spill"))
        else:
            demand = ArrayIndexedParameter(model, np.array(node.demand.monthly)[months])
            kind = Link if node.return_share else Output
            nodes[node.id] = kind(model, node.id, max_flow=demand, cost=-node.deficit_cost)
    for node in project.nodes:
        if share := getattr(node, "return_share", 0):
            used, back = Output(model, f"{node.id} used"), Link(model, f"{node.id} back")
            nodes[node.id].connect(used)
            nodes[node.id].connect(back)
            back.connect(nodes[node.return_to])
            AggregatedNode(model, f"{node.id} shares", [used, back]).factors = [1 - share, share]
    for link in project.links:
        start, end = nodes[link.from_node], nodes[link.to_node]
        if link.capacity is None:
            start.connect(end)
            continue
        loss = {"loss_factor": link.loss / (1 - link.loss)} if link.loss else {}
        kind = LossLink if link.loss else Link
        pipe = kind(model, link.id, max_flow=link.capacity, cost=link.cost, **loss)
        if link.rule:
            [watched], level = link.rule.weights, project.variables[link.rule.level.variable].value
            pipe.max_flow = ControlCurveParameter(
                model, nodes[watched], [level], [0, link.capacity]
            )
            pipe.cost = link.cost - link.idle_penalty
        start.connect(pipe)
        pipe.connect(end)
    model.setup()
    return model, periods * scenarios


def pywr_seconds_a_period(model, periods):
    seconds = runs = 0
    while seconds < PYWR_SECONDS:
        seconds, runs = seconds + model.run().time_taken, runs + 1
    return seconds / (runs * periods)


def with_loops(project):
    """Its canals lose 5%, and each town returns 30% to the next reservoir."""
    lakes = [node.id for node in project.nodes if node.type == "reservoir"]
    nodes = [
        node.changed(return_share=0.3, return_to=lakes[(at // 2 + 1) % len(lakes)])
        if node.type == "demand" else node
        for at, node in enumerate(project.nodes)
    ]  # fmt: skip
    links = [k.changed(loss=0.05) if k.capacity and not k.rule else k for k in project.links]
    return project.changed(nodes=nodes, links=links)


def main():
    networks = {
        "island-8": (case("island-8"), 10_000_000),
        "island-30": (case("island-30"), 2_000_000),
        "chain of 100": (island(100), 600_000),
        "mesh of 30": (island(30, meshed=True), 600_000),
        "lossy mesh": (with_loops(island(30, meshed=True)), 600_000),
    }
    print("network        waterapp µs   Pywr µs   ratio   MB at N/10 and N")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "project.json"
        for name, (project, periods) in networks.items():
            if sys.argv[1:] and name not in sys.argv[1:]:
                continue
            waterapp.save(project, path)
            peers = [in_pywr(project, scenarios) for scenarios in (1, 20)]
            start_up, runs, theirs = np.inf, [], np.inf
            for _ in range(REPEATS):
                start_up = min(start_up, command(path, 1)[0])
                runs.append(command(path, periods))
                theirs = min(theirs, *(pywr_seconds_a_period(*peer) for peer in peers))
            seconds, memory = min(runs)
            ours = (seconds - start_up) / periods
            print(
                f"{name:14} {ours * 1e6:11.2f} {theirs * 1e6:9.1f} {theirs / ours:7.0f}"
                f"   {command(path, periods // 10)[1]:.0f} and {memory:.0f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
