"""Pywr's Thames example, imported, beside Pywr itself. Needs the peers extra, and that model.

Both run its 36,160 days for the first scenario. Times are CPU seconds, the best of three. Pywr has
no recorders, its set-up is not counted, and it gets the faster of its two GLPK solvers. Ours is the
whole of `waterapp.simulate`, with its checks and the trace of every period.
"""

import json
import sys
import time
from pathlib import Path

from pywr.model import Model

import waterapp

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "pywr"
REPEATS = 3


def seconds(work):
    def once():
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(REPEATS))


def peer(solver):
    content = json.loads((FOLDER / "thames.json").read_text(encoding="utf-8"))
    content["parameters"]["flow_cumecs"]["url"] = str(FOLDER / "data" / "thames_stochastic_flow.gz")
    model = Model.load(content | {"recorders": {}, "scenario_combinations": [[0]]}, solver=solver)
    model.setup()
    return seconds(model.run), model.nodes["reservoir1"].volume[0]


def main():
    if not FOLDER.is_dir():
        sys.exit(f"Pywr's example models are not in {FOLDER}.")
    project = waterapp.load(FOLDER / "thames.json")
    volume = waterapp.simulate(project).final_volumes["reservoir1"]
    ours, periods = seconds(lambda: waterapp.simulate(project)), project.time.periods
    theirs, their_volume = min(map(peer, ("glpk", "glpk-edge")))
    print("| Model | waterapp, µs a period | Pywr | Ratio | Final volumes differ by |")
    print("|---|---|---|---|---|")
    times = f"{1e6 * ours / periods:.2f} | {1e6 * theirs / periods:.1f} | {theirs / ours:.0f}"
    print(f"| Thames | {times} | {abs(volume - their_volume):.0e} |")


if __name__ == "__main__":
    main()
