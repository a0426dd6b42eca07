"""The time of an outlook, a yield and a plan; a plan's cost against enumeration; and its cost
against a search in which every set of works has had a policy designed for it.

python benchmarks/plan.py [questions | speed | quality | policies]
"""

import itertools
import sys
import time
from dataclasses import replace

from supply_cases import case, island

import waterapp
from waterapp.bundled import bundled
from waterapp.project import edits
from waterapp.project.network import Ref
from waterapp.running.monitor import Monitor
from waterapp.supply.planning.futures import Horizon
from waterapp.supply.planning.judge import Bench, Judge
from waterapp.supply.planning.planner import blocks_of
from waterapp.supply.planning.policies import Policies
from waterapp.supply.planning.screening import Screening
from waterapp.supply.planning.search import improve
from waterapp.supply.planning.simulation import joined, simulate
from waterapp.supply.planning.stages import Stages, in_year
from waterapp.supply.planning.works import Works
from waterapp.supply.prepare import SEARCH, VALIDATION, seed_for


def island_with_ten_works():
    """Invented works: four desalination plants, three canals and three pumped transfers."""
    project = case("island-8") or island(8)
    lakes = [node.id for node in project.nodes if node.type == "reservoir"]
    towns = [node.id for node in project.nodes if node.type == "demand"]
    links = []

    def work(id, type, start, end, capacity, cost, capital, lead):
        option = {"capital_cost": capital, "lead_years": lead}
        ends = {"from": start, "to": end, "capacity": capacity, "cost": cost}
        links.append({"id": id, "type": type, **ends, "option": option})

    for at, capital in zip((1, 3, 5, 7), (60, 70, 80, 90), strict=True):
        work(f"Desalination {at + 1}", "pump", "Sea", towns[at], 3, 0.45, capital, 3)
    for at, capital in zip((0, 2, 4), (25, 30, 35), strict=True):
        work(f"Canal {at + 1}", "channel", lakes[at], towns[at + 1], 2, 0.02, capital, 2)
    for at, capital in zip((0, 4, 6), (20, 25, 30), strict=True):
        work(f"Transfer {at + 1}", "pump", lakes[at], lakes[(at + 3) % 8], 2, 0.1, capital, 4)
    nodes = [n.changed(growth=0.01) if n.type == "demand" else n for n in project.nodes]
    return project.changed(
        nodes=[*nodes, {"id": "Sea", "type": "source"}],
        links=[*project.links, *links],
        plan={"start": 2030, "years": 30, "discount_rate": 0.04},
    )


def city_with_four_works():
    """The example without its dam, growing fast over a span short enough to enumerate."""
    project = waterapp.load(bundled("projects") / "growing-city.json")
    project = edits.update(project, Ref("node", "City"), growth=0.08)
    project = edits.update(project, Ref("node", "Valley dam"), option=None)
    project = edits.update(
        project, Ref("link", "Valley main"), option={"capital_cost": 70, "lead_years": 4}
    )
    return project.changed(plan={"start": 2030, "years": 8, "discount_rate": 0.08})


def questions():
    project = waterapp.load(bundled("projects") / "growing-city.json")
    waterapp.simulate(project)
    for study, settings in (
        (waterapp.outlook, {}),
        (waterapp.outlook, {"inflows": "synthetic", "last_year": 0.6}),
        (waterapp.firm_yield, {}),
        (waterapp.plan, {}),
    ):
        began = time.perf_counter()
        subject = study(project, jobs=2, **settings).subject
        print(f"{subject} {settings or ''}: {time.perf_counter() - began:.2f} s", flush=True)


def speed():
    project, began, used = island_with_ten_works(), time.perf_counter(), time.process_time()
    result = waterapp.plan(project, jobs=2)
    seconds, cpu = time.perf_counter() - began, time.process_time() - used
    print(result.describe(), *result.notes, sep="\n")
    print(f"Ten works over 30 years: {seconds:.0f} s, and {cpu:.0f} s of CPU, on two cores")


def quality(futures=20):
    """Every schedule is run on the very futures that the search saw."""
    project = city_with_four_works()
    horizon, works = Horizon(project), Works(project)
    stages = Stages(horizon, works)
    every = list(itertools.product(*map(works.choices, range(len(works)))))
    for seed in range(5):
        blocks = blocks_of(horizon, seed_for(SEARCH, seed), 0, futures)
        costs = {
            each: joined([simulate(stages, each, b) for b in blocks]).present(works.discount).mean()
            for each in every
        }
        result = waterapp.plan(project, futures=futures, seed=seed)
        found = schedule_of(result, works)
        gap = costs[found] / min(costs.values()) - 1
        print(f"Seed {seed}: {gap:.3%} above the best of {len(every):,}. {result.builds}")
        print(f"  {result.method}", flush=True)


def policies(futures=300):
    """With four of the island's works, each of the 16 sets can have its own water values."""
    project = island_with_ten_works()
    kept = ("Desalination 4", "Desalination 8", "Canal 1", "Transfer 1")
    project = project.changed(links=[k for k in project.links if not k.option or k.id in kept])
    horizon, works, every = Horizon(project), Works(project), Policies("values")
    for size in range(len(works) + 1):
        for built in map(frozenset, itertools.combinations(range(len(works)), size)):
            stage = in_year(Stages(horizon, works).standing(built), horizon, 5 + 5 * size)
            every = every.with_design(built, every.design(stage, 800_000, 1, 2, Monitor()))
    blocks = blocks_of(horizon, seed_for(SEARCH, 99), 0, futures)
    bench = Bench(Stages(horizon, works, every), blocks, None, Monitor())
    judge = Judge(bench, 150, "")
    judge.run(lambda: improve(judge, [Screening(bench, 16).schedule()]))
    print(f"With every set designed for: {dict(zip(works.ids, judge.best, strict=True))}")
    for rules in ("fixed", "automatic"):
        result = waterapp.plan(project, rules=rules)
        fresh = blocks_of(horizon, seed_for(VALIDATION, 0), 0, len(result.best.service))
        check = replace(bench, blocks=fresh)
        cost = check.rank(check.paths([judge.best])[0])[1]
        print(
            f"Under {rules} rules: {schedule_of(result, works)} costs {result.present_cost:.0f},"
            f" {result.present_cost / cost - 1:+.1%} on the same fresh futures."
        )


def schedule_of(result, works):
    return tuple(works.years if k is None else k - works.start for k in result.builds.values())


if __name__ == "__main__":
    for part in (questions, speed, quality, policies):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
