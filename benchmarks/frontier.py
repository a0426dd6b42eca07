"""How long the default frontier takes on one core and on two, as the whole command.

    python benchmarks/frontier.py [PROJECT] [--repeats N]

Run it on a quiet machine. The project is island-8 unless one is given. Two cores seldom do twice
the work of one, so the machine's own limit is measured too, by two one-core runs side by side.
"""

import argparse
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ISLAND = Path(__file__).resolve().parents[1] / "tests" / "cases" / "island-8.json"


def timed(*words):
    started = time.perf_counter()
    command = [sys.executable, "-m", "waterapp", *map(str, words), "--json"]
    done = subprocess.run(command, stdout=subprocess.PIPE, check=True)
    return time.perf_counter() - started, json.loads(done.stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("project", nargs="?", type=Path, default=ISLAND)
    parser.add_argument("--repeats", type=int, default=1, help="The quickest run counts.")
    arguments = parser.parse_args()
    timed("simulate", arguments.project)  # so that nothing is left to compile

    seconds, results = {}, {}
    for jobs in (1, 2):
        runs = [
            timed("frontier", arguments.project, "--jobs", jobs) for _ in range(arguments.repeats)
        ]
        seconds[jobs], results[jobs] = min(runs, key=lambda run: run[0])
        print(f"{arguments.project.name}, --jobs {jobs}: {seconds[jobs]:.1f} s", flush=True)
    with ThreadPoolExecutor(2) as pool:
        pair = [pool.submit(timed, "frontier", arguments.project, "--jobs", 1) for _ in range(2)]
    limit = 2 * seconds[1] / max(run.result()[0] for run in pair)
    print(f"Speed-up on two cores: {seconds[1] / seconds[2]:.2f}; the machine's limit: {limit:.2f}")
    print(f"{len(results[1]['points'])} points; the same numbers: {results[1] == results[2]}")


if __name__ == "__main__":
    main()
