"""The Corsican dams with their authors' own series, which are read where they lie."""

from pathlib import Path

import numpy as np

import waterapp
from waterapp.project import edits
from waterapp.project.network import Ref

ROOT = Path(__file__).resolve().parents[1]
INFLOWS = ROOT.parent / "shared" / "data" / "inflows"


def invented():
    return waterapp.load(ROOT / "projects" / "corsica.json")


def weekly(folder=INFLOWS):
    """The series of their weekly model, with its capacities."""
    rows = np.genfromtxt(Path(folder) / "corsica-weekly.csv", delimiter=",", names=True)
    demand = rows["demand_pv"] + rows["demand_bo"] + rows["demand_fi"]
    return _with(rows["inflow_ospedale"], rows["inflow_figari"], demand, 4.5e6, 300e3)


def curves(folder=INFLOWS):
    """The series of their event-driven model. It has no limit on releases; the starting volumes
    and the turbine are taken from the weekly one."""
    rows = np.genfromtxt(Path(folder) / "corsica-curves.csv", delimiter=",", names=True)[:52]
    return _with(rows["asinao"], rows["orgone"], rows["c1"] + rows["c2"], 5e6, 1e6)


def _with(asinao, orgone, demand, figari, release):
    project = invented()
    for id, capacity, start in (("Ospedale", 3e6, 1.5e6), ("Figari", figari, 2.5e6)):
        volumes = {"capacity": capacity, "initial_volume": start, "final_volume": start}
        project = edits.update(project, Ref("node", id), **volumes)
    for id in ("Gravity main", "Pump", "Transfer"):
        project = edits.update(project, Ref("link", id), capacity=release)
    project = edits.update(project, Ref("link", "Turbine"), capacity=120e3)
    turbined = project.variables["turbined"].changed(max=120e3)
    series = {"Asinao": asinao, "Orgone": orgone, "Consumption": demand}
    return project.changed(
        series={name: values.tolist() for name, values in series.items()},
        variables=project.variables | {"turbined": turbined},
    )
