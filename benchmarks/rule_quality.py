"""How close default settings come to the best known rules, over five seeds.

Both are scored on the same 100,000 fresh years. Two examples whose costs have plateaus have no
best known rules, so there eight seeds are set beside the best of them.

Usage: rule_quality.py [BUDGET]
"""

import sys
import time

from supply_cases import ROOT, best_known, case, long_run_costs, with_prices_times

import waterapp

budget = int(float(sys.argv[1])) if sys.argv[1:] else None
print("case               prices  above best known, %            periods, millions  seconds")
for name in ("single-reservoir", "island-8", "california"):
    if (original := case(name)) is None:
        continue
    for factor in (1,) if budget else (1, 1e4):
        project, start = with_prices_times(original, factor), time.perf_counter()
        results = [waterapp.optimize(project, seed=seed, budget=budget) for seed in range(1, 6)]
        seconds = (time.perf_counter() - start) / len(results)
        best, *costs = long_run_costs(project, [best_known(name), *(r.variables for r in results)])
        excess = " ".join(f"{100 * (cost / best - 1):5.2f}" for cost in costs)
        spent = sorted(result.spent / 1e6 for result in results)
        print(
            f"{name:18} {factor:6g}  {excess}  {spent[0]:8.1f} to {spent[-1]:4.1f}  {seconds:7.1f}"
        )

print("\nexample            above the best seed, %")
for name in ("flat-brook", "drought-stages"):
    project = waterapp.load(ROOT / "projects" / f"{name}.json")
    answers = [waterapp.optimize(project, seed=seed, budget=budget) for seed in range(1, 9)]
    costs = long_run_costs(project, [answer.variables for answer in answers])
    print(f"{name:18}", *(f"{100 * (cost / costs.min() - 1):5.2f}" for cost in costs))
