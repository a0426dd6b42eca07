"""The sizing problems that the benchmarks share."""

import csv
from pathlib import Path

import waterapp
from waterapp.formats.inp import read_inp

ROOT = Path(__file__).resolve().parents[1]
OUTSIDE = ROOT.parent / "shared" / "data"
FOOT = 0.3048

BEST_KNOWN = {"two-loop": 419_000, "hanoi": 6_081_151, "new-york": 38_643_816, "balerma": 1_923_426}


def with_diameters(project, diameter):
    links = [k.changed(diameter=diameter) if k.type == "pipe" else k for k in project.links]
    return project.changed(links=links)


def base_network(min_pressure=None):
    project = waterapp.load(ROOT / "projects" / "base-network-leaks.json")
    return project.changed(design=project.design.changed(pressure={"min": min_pressure}))


def net2():
    return waterapp.load(ROOT / "projects" / "net2-leaks.json")


def least_cost(folder, name):
    """One of BEST_KNOWN, from a folder of the WaterBenchmarkHub's networks and price lists."""

    def rows(suffix):
        with (folder / f"{name}-{suffix}.csv").open(encoding="utf-8") as stream:
            return list(csv.reader(stream))[1:]

    project = read_inp(folder / f"{name}.inp")
    size, length = (25.4, FOOT) if name == "new-york" else (1, 1)
    catalogue = [
        {"diameter": float(row[0]) * size, "cost": float(row[1]) / length}
        for row in rows("catalogue")
    ]
    design = {"catalogue": catalogue, "pressure": {"min": 30}, "objective": {"pipe_cost": 1}}
    if name == "balerma":
        project = with_diameters(project, catalogue[-1]["diameter"])
        design["pressure"] = {"min": 20}
    elif name == "new-york":
        ground = {junction.id: junction.elevation for junction in project.junctions}
        design["pipes"] = [str(number) for number in range(101, 122)]
        design["pressure"] = {}
        design["junction_pressures"] = [
            {"junction": id, "min": float(head) * FOOT - ground[id]}
            for id, head in rows("min-head")
        ]
    return project.changed(design=design)
