"""How good designed water values are, and how long they take.

python benchmarks/water_values.py [quality] [steps] [halves] [chain]
"""

import sys
import time

import numpy as np
from supply_cases import ROOT, best_known, case, island, with_prices_times

import waterapp
from waterapp.editing.convert import at_step, with_timeline
from waterapp.editing.rescale import with_numbers_converted
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.objective import LongRunCost
from waterapp.supply.policies.values import design_values

FRESH = np.random.SeedSequence(20_260_101)


def cost(project, years=40_000):
    """On the same fresh years for every policy of a network."""
    run = LongRunCost(Model(project), []).begin(1, FRESH)
    return run(np.empty((1, 0)), years * project.time.periods_a_year)[0, 0]


def show(name, project, beside, seeds=1, years=40_000):
    base = cost(beside, years)
    wall, cpu = time.perf_counter(), time.process_time()
    designs = [design_values(project, seed=seed).project for seed in range(seeds)]
    wall, cpu = (time.perf_counter() - wall) / seeds, (time.process_time() - cpu) / seeds
    shares = " ".join(f"{cost(each, years) / base:.3f}" for each in designs)
    print(f"{name}: {shares}; each in {wall:.1f} s, {cpu:.1f} s of CPU", flush=True)


def quality():
    print("As a share of the cost of the best flat thresholds, or of the optimised own rules:")
    for name in ("island-8", "california"):
        if project := case(name):
            best = project.with_values(best_known(name))
            show(name, project, best, seeds=5)
            show(f"{name}, prices times 1e4", *(with_prices_times(p, 1e4) for p in (project, best)))
    for name in ("sardinia", "drought-stages"):
        project = waterapp.load(ROOT / "projects" / f"{name}.json")
        own = waterapp.optimize(project).project
        show(name, project.changed(rules=()), own)


def steps():
    print("At other steps, as a share of the cost of the thresholds that are best for months:")
    monthly = case("island-8").with_values(best_known("island-8"))
    for step in ("week", "day"):
        project = with_timeline(monthly, at_step(monthly.time, step))[0]
        project = with_numbers_converted(project, project.units.volume, "month")
        show(f"island-8 by the {step}", project, project, years=5000)


def halves():
    if not (whole := case("california")):
        return
    whole = whole.changed(uncertainty=whole.uncertainty.changed(inflows="synthetic"))
    half = whole.time.changed(periods=whole.time.periods // 24 * 12)
    later = half.changed(start=whole.time.starts()[half.periods].item())
    parts, costs = [with_timeline(whole, each)[0] for each in (half, later)], []
    for seen, unseen in (parts, parts[::-1]):
        model = Model(design_values(seen).project.changed(time=unseen.time, series=unseen.series))
        costs.append(Trajectories(model).advance(model.inputs.record).sum() / half.periods)
    print(f"California, designed on one half and replayed on the other: {np.mean(costs):.2f}")


def chain():
    project = island(100)
    show("A chain of 100, as a share of its starting thresholds", project, project, years=10_000)


if __name__ == "__main__":
    design_values(case("single-reservoir"), budget=1000)  # compile first
    for each in (quality, steps, halves, chain):
        if each.__name__ in sys.argv or len(sys.argv) == 1:
            each()
