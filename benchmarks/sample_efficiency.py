"""The periods that our default and CMA-ES each need to come within 1% of the best known rules.

python benchmarks/sample_efficiency.py [--seeds N] [--years N]

Needs `cma`. Both start from island-8's own rules, draw from its inflow model, and count every
period of every trajectory. Budgets rise by factors of √2 until the median over the seeds is within
1%. Every answer is scored beside the best known rules, on the same fresh years.
"""

import argparse
from functools import cache

import numpy as np
from peer_cma import generations
from supply_cases import best_known, case, long_run_costs

from waterapp.optim import minimize
from waterapp.supply.model import Model
from waterapp.supply.objective import LongRunCost

NEAR = 1.0
GOAL, GOAL_BUDGET = 0.5, 400_000
BUDGETS = [int(round(100_000 * 2 ** (rung / 2), -3)) for rung in range(13)]
CMA_YEARS = (50, 100, 200)
"""The lengths of one evaluation."""
CMA_FROM = 400_000


class Rules:
    """A case, its seeds, and the years on which its answers are scored."""

    def __init__(self, name, seeds, years):
        self.project, self.seeds, self._years = case(name), seeds, years
        variables = self.project.variables
        self.problem = (
            LongRunCost(Model(self.project), list(variables)),
            np.array([variable.value for variable in variables.values()]),
            [(variable.min, variable.max) for variable in variables.values()],
        )
        [self._best] = long_run_costs(self.project, [best_known(name)], years)
        self.ours = cache(self._ours)

    def excess(self, answers):
        """In per cent of the cost of the best known rules."""
        values = [dict(zip(self.project.variables, x, strict=True)) for x in answers]
        return 100 * (long_run_costs(self.project, values, self._years) / self._best - 1)

    def _ours(self, budget):
        runs = (minimize(*self.problem, budget=budget, check_share=0, seed=n) for n in self.seeds)
        return self.excess([result.x for result in runs])


class CmaRun:
    """Goes on only as far as it is asked to."""

    def __init__(self, rules, years, seed):
        steps = years * rules.project.time.periods_a_year
        self._generations = generations(*rules.problem, steps, seed)
        self._path = [next(self._generations)]

    def answer(self, budget, averaged):
        """Its mean. If `averaged`, that over the later half of its generations, much as ours is."""
        while self._path[-1][0] <= budget:
            self._path.append(next(self._generations))
        means = [mean for spent, mean in self._path if spent <= budget]
        return np.mean(means[len(means) // 2 :], axis=0) if averaged else means[-1]


def needed(title, columns, budgets):
    """The first budget at which any column's median is near, or None. Prints the way there."""
    print(f"\n{title}\n{'periods':>11}" + "".join(f"{label:>11}" for label in columns))
    for budget in budgets:
        medians = [np.median(excess(budget)) for excess in columns.values()]
        print(f"{budget:11,}" + "".join(f"{median:11.2f}" for median in medians), flush=True)
        if min(medians) <= NEAR:
            return budget
    return None


def race(rules):
    runs = {years: [CmaRun(rules, years, seed) for seed in rules.seeds] for years in CMA_YEARS}

    def column(years, averaged):
        return lambda budget: rules.excess([run.answer(budget, averaged) for run in runs[years]])

    print("island-8: median excess over the best known rules, %")
    ours = needed("Our default", {"sqg": rules.ours}, BUDGETS)
    lines = [f"Our default needs {periods(ours, BUDGETS)}."]
    budgets = [budget for budget in BUDGETS if budget >= CMA_FROM]
    for name, averaged in (("CMA-ES", False), ("CMA-ES with its path averaged", True)):
        columns = {f"{years} years": column(years, averaged) for years in CMA_YEARS}
        theirs = needed(f"{name}, by the length of an evaluation", columns, budgets)
        ratio = f": {theirs / ours:.1f} times as many" if ours and theirs else ""
        lines.append(f"{name} needs {periods(theirs, budgets)}{ratio}.")
    print("", *lines, sep="\n")


def periods(budget, budgets):
    if budget is None:
        return f"more than {budgets[-1]:,} periods"
    return f"{'at most ' * (budget == budgets[0])}{budget:,} periods"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--years", type=int, default=50_000, help="for scoring")
    arguments = parser.parse_args()
    cases = {
        name: Rules(name, range(1, arguments.seeds + 1), arguments.years)
        for name in ("single-reservoir", "island-8", "california")
        if case(name) is not None
    }
    race(cases["island-8"])
    print(f"\nOur excess at {GOAL_BUDGET:,} periods, % (the goal is {GOAL})")
    print(f"{'case':18}{'median':>8}{'best':>8}{'worst':>8}  seeds within the goal")
    for name, rules in cases.items():
        excess = rules.ours(GOAL_BUDGET)
        figures = "".join(f"{each:8.2f}" for each in np.quantile(excess, [0.5, 0, 1]))
        print(f"{name:18}{figures}  {(excess <= GOAL).sum()} of {excess.size}", flush=True)


if __name__ == "__main__":
    main()
