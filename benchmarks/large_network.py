"""Optimising a chain of 100 reservoirs and 99 thresholds with default settings.

The default is set beside simultaneous perturbations, and both beside a run four times
as long. All are scored on the same 20,000 fresh years.
"""

import time

from supply_cases import island, long_run_costs

import waterapp

project, results = island(100), {}
for name, settings in {
    "default": {},
    "spsa": {"method": "spsa"},
    "four times the budget": {"budget": 40_000_000},
}.items():
    start = time.perf_counter()
    results[name] = waterapp.optimize(project, seed=1, **settings), time.perf_counter() - start
costs = long_run_costs(project, [result.variables for result, _ in results.values()], 20_000)
for (name, (result, seconds)), cost in zip(results.items(), costs, strict=True):
    print(
        f"{name:22} {seconds:4.0f} s, {result.spent / 1e6:4.1f} million periods, cost from"
        f" {result.validation.before:.1f} to {result.validation.after:.1f},"
        f" {cost / costs.min() - 1:.2%} above the best of these"
    )
