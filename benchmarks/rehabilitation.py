"""Rehabilitating real networks by default settings, checked by EPANET on the exported file.

python benchmarks/rehabilitation.py [CASE...] [--seeds N] [--jobs N] [--data FOLDER] [--show]

A case is a name below, or FILE.inp:METRES[:FIRES] for any network. The check shares no code with
the search: it runs the file itself, and draws each fire in that run.
"""

import argparse
import csv
import os
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path

import epanet
import numpy as np
from epanet_plus import EpanetConstants as EN
from sizing_cases import OUTSIDE, ROOT

import waterapp
from waterapp.formats.inp import read_inp, write_inp

FORTNIGHT = 14 * 86400
TOLERANCE = 0.02
"""In m: two solves of one state differ by about this much at EPANET's usual accuracy."""


def rows(path):
    with path.open(encoding="utf-8") as stream:
        return list(csv.reader(stream))[1:]


def kept(path, metres, fires=()):
    """`fires` are junctions, or how many to spread over those with demand."""
    project = read_inp(path)
    if isinstance(fires, int):
        served = [junction.id for junction in project.junctions if junction.has_demand]
        fires = [served[int((n + 0.5) * len(served) / fires)] for n in range(fires)]
    prices = rows(ROOT / "projects" / "invented-pipe-prices.csv")
    fire = {"name": "Fire", "fire_flow": 63, "junctions": fires, "min_pressure": 14}
    design = {
        "keep_existing": True,
        "catalogue": [{"diameter": float(size), "cost": float(cost)} for size, cost in prices],
        "pressure": {"min": metres},
        "loadings": [fire] if fires else [],
    }
    return project.changed(design=design)


def two_reservoir(folder):
    """Gessler's problem. The file's stand-ins for duplicates are left out."""
    project = read_inp(folder / "two-reservoir.inp")
    prices = rows(folder / "two-reservoir-catalogue.csv")
    loads = [(id, *map(float, rest)) for id, *rest in rows(folder / "two-reservoir-loadings.csv")]
    sizes = [{"diameter": float(x[0]), "cost": float(x[1]), "roughness": 120} for x in prices]
    design = {
        "pipes": ["1", "4", "5", "6", "8", "11", "13", "14"],
        "keep_existing": True,
        "catalogue": sizes,
        "duplicates": sizes,
        "linings": [
            {"diameter": float(x[0]), "cost": float(x[2]), "roughness": 120} for x in prices if x[2]
        ],
        "pipe_classes": [{"name": "Old mains", "pipes": ["1", "4", "5"], "replace": False}],
        "junction_pressures": [{"junction": row[0], "min": row[2]} for row in loads],
        "loadings": [
            {
                "name": f"Fire {number}",
                "demands": [{"junction": row[0], "demand": row[at]} for row in loads],
                "junction_pressures": [{"junction": row[0], "min": row[at + 1]} for row in loads],
            }
            for number, at in ((1, 3), (2, 5))
        ],
    }
    links = [link for link in project.links if link.id not in ("101", "104", "105")]
    return project.changed(links=links, design=design)


def cases(data):
    """How to make each project, and the price that it should not exceed."""
    fires = ["J-10", "J-100", "J-300", "J-500", "J-700"]
    return {
        "ky4": (lambda: kept(data / "inp" / "WNTR__coastal_ky4.inp", 28, fires), 86_736),
        "c-town": (lambda: kept(data / "inp" / "CTOWN.INP", 15), None),
        "net3": (lambda: kept(data / "sizing" / "net3.inp", 20), 0),
        "net6": (lambda: kept(data / "inp" / "WNTR__Net6_plus.inp", 14, 20), None),
        "two-reservoir": (lambda: two_reservoir(data / "sizing"), 1_750_103),
    }


class Referee:
    """EPANET on a project's exported file, in m and L/s."""

    def __init__(self, project):
        write_inp(project, Path("checked.inp"))
        self.project, self.handle = project, epanet.EN_createproject()[1]
        assert epanet.EN_open(self.handle, "checked.inp", "checked.rpt", "")[0] < 100
        self.duration = self.call("gettimeparam", EN.EN_DURATION)
        self.call("settimeparam", EN.EN_DURATION, self.duration and max(self.duration, FORTNIGHT))
        self.call("addpattern", "referee")
        self.index = {node.id: self.call("getnodeindex", node.id) for node in project.nodes}
        self.call("openH")

    def call(self, name, *arguments):
        return getattr(epanet, f"EN_{name}")(self.handle, *arguments)[-1]

    def pressures(self):
        values = np.array(self.call("getnodevalues", EN.EN_PRESSURE))
        return values[: len(self.project.junctions)] / self.project.unit("pressure").factor

    def steps(self):
        self.call("initH", 10)
        yield self.call("runH")
        while self.call("nextH"):
            yield self.call("runH")

    def run(self):
        """The lowest pressures in the run and in 14 days, the tanks that empty, and the peak."""
        own, later, emptied, peak = np.inf, np.inf, set(), (-1, 0)
        tanks = [node for node in self.project.nodes if node.type == "tank"]
        for now in self.steps():
            later = np.minimum(later, self.pressures())
            for tank in tanks:
                head = self.call("getnodevalue", self.index[tank.id], EN.EN_HEAD)
                depth = head / self.project.unit("length").factor - tank.elevation - tank.min_level
                emptied |= {tank.id} if depth < 1e-3 else set()
            if now <= self.duration:
                demands = self.call("getnodevalues", EN.EN_FULLDEMAND)[: len(later)]
                own, peak = later, max(peak, (round(np.maximum(demands, 0).sum(), 6), -now))
        return own, later, emptied, -peak[1]

    def in_case(self, peak, case):
        """For each fire, the pressures."""
        for hydrant in case.junctions or [None]:
            next(now for now in self.steps() if now >= peak)
            scale = self.project.unit("flow").factor / self.project.options.demand_multiplier
            bases = {junction.id: junction.demand for junction in self.project.junctions}
            extra = {each.junction: each.demand - bases[each.junction] for each in case.demands}
            extra |= {hydrant: case.fire_flow} if hydrant else {}
            for id, flow in extra.items():
                self.call("adddemand", self.index[id], flow * scale, "referee", "")
            self.call("runH")
            yield hydrant, self.pressures()
            for id in extra:
                self.call(
                    "deletedemand", self.index[id], self.call("getnumdemands", self.index[id])
                )


def faults(result):
    """Each limit that EPANET finds missed, in words."""
    project, design = result.project, result.project.design
    ids = np.array([junction.id for junction in project.junctions])
    served = np.array([junction.has_demand for junction in project.junctions])
    own = {each.junction: each.min for each in design.junction_pressures}
    needs = [own.get(id, (design.pressure.min or 0) * x) for id, x in zip(ids, served, strict=True)]
    needs, listed = np.array(needs) - TOLERANCE, np.isin(ids, result.out_of_reach)
    old, new = Referee(result.original), Referee(project)
    (was, was_later, was_emptied, _), (lowest, later, emptied, peak) = old.run(), new.run()
    short = {
        "in the run": lowest
        < np.where(listed, np.where(served, np.minimum(was - 0.5, needs), -np.inf), needs),
        "within 14 days": (later < needs) & (was_later >= needs + TOLERANCE),
    }
    for case in design.loadings:
        given = {each.junction: each.min for each in case.junction_pressures}
        for hydrant, pressures in new.in_case(peak, case):
            usual = np.where(served | (ids == hydrant), case.min_pressure, 0)
            least = np.array([given.get(id, x) for id, x in zip(ids, usual, strict=True)])
            short[f"in {case.name} {hydrant}"] = (pressures < least - TOLERANCE) & ~listed
    found = [f"{', '.join(ids[x][:5])} {when}" for when, x in short.items() if x.any()]
    return found + [f"tank {id} empties" for id in sorted(emptied - was_emptied)]


def peak_megabytes():
    if sys.platform == "win32":
        return "unknown"
    import resource

    usage = (
        resource.getrusage(x).ru_maxrss for x in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    return " and ".join(f"{x / 2 ** (20 if sys.platform == 'darwin' else 10):.0f}" for x in usage)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--data", type=Path, default=OUTSIDE)
    parser.add_argument("--show", action="store_true", help="print each result in full")
    arguments = parser.parse_args()
    if not arguments.data.is_dir():
        sys.exit(f"Skipped, as {arguments.data} is absent.")
    known = cases(arguments.data)
    for name in arguments.cases or known:
        if name in known:
            project, target = known[name][0](), known[name][1]
        else:
            path, _, numbers = name.lower().rpartition(".inp:")
            metres, *fires = numbers.split(":")
            project = kept(Path(name[: len(path) + 4]), float(metres), *map(int, fires))
            target = None
        for seed in range(arguments.seeds):
            wall, cpu = time.perf_counter(), sum(os.times()[:4])
            result = waterapp.optimize(project, seed=seed, jobs=arguments.jobs, nearest=True)
            wall, cpu = time.perf_counter() - wall, sum(os.times()[:4]) - cpu
            if arguments.show:
                print(result.describe(), *result.notes, sep="\n")
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, chdir(folder):
                verdict = "; ".join(faults(result)) or "no limit missed"
            print(
                f"{name}, seed {seed}: {result.price:,.0f} for {len(result.works)} works"
                + ("" if target is None else f" (target {target:,})")
                + f", {len(result.out_of_reach)} out of reach, exit status {result.exit_status},"
                f" {result.spent:,} simulations ({result.stopped_by}), {wall:.0f} s ({cpu:.0f} s"
                f" of CPU), {peak_megabytes()} MB here and in a worker. EPANET: {verdict}",
                flush=True,
            )


if __name__ == "__main__":
    main()
