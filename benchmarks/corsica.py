"""The three approaches to the Corsican dams, beside exhaustive search, foresight and the paper.

Usage: corsica.py [FOLDER], where the folder holds the authors' corsica-weekly.csv and
corsica-curves.csv. Without them, only the invented example is run.
"""

import itertools
import sys
import time
from pathlib import Path

import corsica_cases
import numpy as np

import waterapp
from waterapp import dams
from waterapp.formats.table import Table
from waterapp.supply.foresight import foresight
from waterapp.supply.horizon import HorizonCost
from waterapp.supply.model import Model

HEADER = ["Approach", "Summer (weeks)", "Turbined", "Pumped", "Gain", "Simulations", "CPU (s)"]
# Table 2 of Santucci and Capocchi (2015). Its time for dichotomy is garbled.
PAPER = [
    ["Paper: ranking and selection", "21–35", 45_836, 90_256, -44_420, 500, 987.6],
    ["Paper: dichotomy", "24–41", 3_562_791, 1_800_228, 1_762_563, 500, None],
    ["Paper: trapezoid curves", "24–41, 21–38", 3_844_223, 1_933_500, 1_910_723, 5000, 6.1],
]


def timed(function, *arguments, **settings):
    start = time.process_time()
    return function(*arguments, **settings), round(time.process_time() - start, 2)


def row(name, weeks, turbined, pumped, simulations, seconds):
    volumes = round(turbined), round(pumped), round(turbined - pumped)
    return [name, weeks, *volumes, simulations, seconds]


def rules_row(name, project, simulations, seconds):
    run = waterapp.simulate(project)
    name += " (runs dry or ends low)" * bool(run.warnings or run.trace.deficit.any())
    weeks = "–".join(f"{project.variables[f'summer {end}'].value:g}" for end in ("starts", "ends"))
    flows = (run.links[id].mean_flow * run.periods for id in ("Turbine", "Pump"))
    return row(name, weeks, *flows, simulations, seconds)


def exhaustive(project):
    """The best of every pair of weeks and every turbined amount, and how many those are."""
    axes = [np.arange(v.min, v.max + v.step / 2, v.step) for v in project.variables.values()]
    points = np.array(list(itertools.product(*axes)))
    cost = HorizonCost(Model(project), list(project.variables), project.targets)
    scores = cost.begin(len(points), np.random.SeedSequence(0))(points, project.time.periods)
    best = points[np.where((scores[:, 1:] <= 0).all(axis=1), scores[:, 0], np.inf).argmin()]
    return project.with_values(dict(zip(project.variables, best, strict=True))), len(points)


def curves_row(project):
    result, seconds = timed(dams, project, iterations=5000)
    seasons = [balance.trajectory.dry_season() for balance in result.balances.values()]
    weeks = ", ".join(f"{int(s[0]) + 1}–{int(np.ceil(s[1]))}" if s else "none" for s in seasons)
    name = "Trapezoid curves" + " (runs dry or ends low)" * (result.plan.outcome.rank[0] > 0)
    flows = result.totals("Ospedale")["turbined"], result.totals("Figari")["supplied"]
    return row(name, weeks, *flows, 5000, seconds)


def table(title, project):
    periods = project.time.periods
    waterapp.simulate(project)  # loads the simulator, which is not to be timed
    (best, count), seconds = timed(exhaustive, project)
    rows = [rules_row("Exhaustive search", best, count, seconds)]
    for name, method in (("Ranking and selection", "select"), ("Dichotomy", "dichotomy")):
        result, seconds = timed(waterapp.optimize, project, method=method, jobs=1)
        rows.append(rules_row(name, result.project, result.spent // periods, seconds))
    rows.append(curves_row(project))
    # A unit pumped costs what a unit turbined earns, so the LP settles only their difference.
    ideal, seconds = timed(foresight, Model(project))
    price = next(link.revenue for link in project.links if link.type == "turbine")
    gain = round(-ideal.mean_cost * periods / price)
    rows.append(["One LP over the year", "free", None, None, gain, None, seconds])
    return Table(f"{title} (volumes in m³)", HEADER, rows)


def main():
    folder = Path(sys.argv[1]) if sys.argv[1:] else corsica_cases.INFLOWS
    tables = [table("The invented example", corsica_cases.invented())]
    if (folder / "corsica-weekly.csv").exists():
        tables.append(table("The authors' weekly series", corsica_cases.weekly(folder)))
        tables.append(table("The authors' event-driven series", corsica_cases.curves(folder)))
    tables.append(Table("Published (volumes in m³)", HEADER, PAPER))
    print("\n\n".join(each.as_text() for each in tables))


if __name__ == "__main__":
    main()
