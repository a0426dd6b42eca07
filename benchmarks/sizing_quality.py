"""How good the designs are, against published and best known ones.

python benchmarks/sizing_quality.py [CASE...] [--seeds N] [--data FOLDER]
"""

import argparse
import os
import time
from pathlib import Path

from sizing_cases import BEST_KNOWN, OUTSIDE, base_network, least_cost, net2, with_diameters

import waterapp

FIFTEEN_INCHES = 381.0


def cases(folder):
    """For each name: how to make the project, and the settings that are not the defaults."""
    thesis = with_diameters(base_network(), FIFTEEN_INCHES)
    limited = with_diameters(base_network(20), FIFTEEN_INCHES)
    found = {
        "base": (lambda: thesis, {"budget": 4000}),
        "base-independent": (lambda: thesis, {"budget": 4000, "common_random_numbers": False}),
        "base-20m": (lambda: limited, {}),
        "base-20m-projection": (lambda: limited, {"treatment": "projection"}),
        "base-20m-penalty": (lambda: limited, {"treatment": "penalty"}),
        "net2": (net2, {}),
    }
    return found | {name: (lambda name=name: least_cost(folder, name), {}) for name in BEST_KNOWN}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--data", type=Path, default=OUTSIDE / "sizing")
    arguments = parser.parse_args()
    known = cases(arguments.data)
    for name in arguments.cases or known:
        if name in BEST_KNOWN and not arguments.data.is_dir():
            print(f"{name}: skipped, as {arguments.data} is absent")
            continue
        make, settings = known[name]
        for seed in range(1, arguments.seeds + 1):
            wall, cpu = time.perf_counter(), sum(os.times()[:4])
            result = waterapp.optimize(make(), seed=seed, jobs=arguments.jobs, **settings)
            before, after = result.validation.before, result.validation.after
            if name in BEST_KNOWN:
                score = f"{after:,.0f} ({after / BEST_KNOWN[name] - 1:+.2%} on the best known)"
            else:
                score = f"{before:.3f} to {after:.3f} ({1 - after / before:.1%} gained)"
            print(
                f"{name}, seed {seed}: {score}, pressure {result.new.lowest.pressure:.2f} to"
                f" {result.new.highest.pressure:.1f} m, {result.spent:,} simulations,"
                f" {time.perf_counter() - wall:.0f} s ({sum(os.times()[:4]) - cpu:.0f} s of CPU)",
                flush=True,
            )


if __name__ == "__main__":
    main()
