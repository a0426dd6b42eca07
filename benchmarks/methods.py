"""sqg, spsa and trpds beside CMA-ES and ASTRO-DF, at equal budgets over ten seeds.

python benchmarks/methods.py [CASE...] [--seeds N]

Needs the `peers` extra. Our methods have their default options, and search with the whole budget.
Each peer first tries a few settings on three other seeds, free of charge, and keeps the best.
No method is given a gradient. A case's answers are all scored on the same fresh random numbers.
"""

import argparse
import sys
from contextlib import chdir
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np
from method_cases import CASES
from peer_astro import astro_df
from peer_cma import cma_es
from scipy.stats import mannwhitneyu

from waterapp.optim import minimize

TUNING_SEEDS = (1001, 1002, 1003)
TUNING_SAMPLE, SCORING_SAMPLE = 20_260_102, 20_260_101
ROW = "  {:19}{:>17}{:>9}{:>9}{:>9}{:>9}{:>7}  {}"


def ours(case, method, seed, budget):
    result = minimize(
        case.model, case.start, case.bounds, method=method, budget=budget, check_share=0, seed=seed
    )
    return result.spent, result.x


def contenders(case):
    """For each method, its settings: functions from a seed and a budget to (spent, answer)."""
    found = {name: {"default": partial(ours, case, name)} for name in ("sqg", "spsa", "trpds")}
    if case.product:
        found["waterapp.optimize"] = {"default": case.product}
    problem = case.model, case.start, case.bounds
    found["CMA-ES"] = {f"{n:,}": partial(cma_es, *problem, n) for n in case.cma_steps}
    found["ASTRO-DF"] = {f"{n:,}": partial(astro_df, *problem, n) for n in case.astro_steps}
    if case.origin:
        for n in case.astro_steps:
            found["ASTRO-DF"][f"{n:,}, own bounds"] = partial(
                astro_df, *problem, n, origin=case.origin
            )
    return found


def scores(case, answers, sample):
    run = case.model.begin(len(answers), np.random.SeedSequence(sample))
    return run(np.array(answers), case.scoring)[:, 0]


def trial(case, solve, seeds, sample):
    """The mean share of the budget that was spent, and the cost of each seed's answer."""
    spent, answers = zip(*(solve(seed, case.budget) for seed in seeds), strict=True)
    assert max(spent) <= case.budget
    return np.mean(spent) / case.budget, scores(case, answers, sample)


def tuned(case, method, settings):
    if len(settings) == 1:
        return next(iter(settings))
    means = {
        label: trial(case, solve, TUNING_SEEDS, TUNING_SAMPLE)[1].mean()
        for label, solve in settings.items()
    }
    tried = "; ".join(f"{label}: {mean:.4g}" for label, mean in means.items())
    print(f"Tuning {method}. {tried}", file=sys.stderr, flush=True)
    return min(means, key=means.get)


def verdict(costs, reference):
    """By a two-sided Mann-Whitney test at 5%."""
    if costs is reference:
        return ""
    p = mannwhitneyu(costs, reference, method="exact").pvalue
    word = "tie" if p > 0.05 else "better" if np.median(costs) < np.median(reference) else "worse"
    return f"{word} (p {'< 0.001' if p < 0.001 else f'= {p:.3f}'})"


def compare(name, seeds):
    case, rows = CASES[name](), {}
    for method, settings in contenders(case).items():
        label = tuned(case, method, settings)
        rows[method] = (label, *trial(case, settings[label], seeds, SCORING_SAMPLE))
    [start] = scores(case, [case.start], SCORING_SAMPLE)
    print(f"{name}: {case.start.size} variables, {case.budget:,} {case.unit}, from {start:.4g}")
    least = min(np.median(costs) for *_, costs in rows.values())
    for method, (label, spent, costs) in rows.items():
        figures = [f"{cost:#.4g}" for cost in (np.median(costs), costs.min(), costs.max())]
        behind, against = np.median(costs) / least - 1, verdict(costs, rows["sqg"][-1])
        line = ROW.format(method, label, *figures, f"{behind:.2%}", f"{spent:.0%}", against)
        print(line.rstrip(), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=", ".join(CASES))
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    headings = "method", "evaluation", "median", "best", "worst", "behind", "spent", "against sqg"
    print(ROW.format(*headings))
    # EPANET runs in this process, and keeps its files open in the working folder.
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder, chdir(folder):
        for name in arguments.cases or CASES:
            compare(name, range(1, arguments.seeds + 1))


if __name__ == "__main__":
    main()
