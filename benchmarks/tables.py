"""How the time and memory of importing a table grow with its rows, and how soon limits refuse.

python benchmarks/tables.py
"""

import subprocess
import sys
import tempfile
import time
import tracemalloc
import zipfile
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl

from waterapp.editing.import_series import ImportChoices, import_series
from waterapp.errors import InputError
from waterapp.project.files import save
from waterapp.project.supply.schema import SupplyProject


def write_record(path: Path, count: int) -> None:
    flows = np.random.default_rng(1).gamma(2, 10, (count, 3)).round(2).tolist()
    rows = [[date(1700, 1, 1) + timedelta(n), *flow] for n, flow in enumerate(flows)]
    rows.insert(0, ["date", "a (cfs)", "b (cfs)", "c (cfs)"])
    if path.suffix == ".csv":
        path.write_text("\n".join(",".join(map(str, row)) for row in rows), encoding="utf-8")
        return
    book = openpyxl.Workbook(write_only=True)
    page = book.create_sheet()
    for row in rows:
        page.append([str(row[0]), *row[1:]])
    book.save(path)


def measured(work: Callable[[], object]) -> tuple[float, float]:
    """The least CPU seconds of three runs, and the peak of allocated megabytes."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        work()
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak / 1e6


def load(path: Path) -> None:
    import_series(SupplyProject(), path, ImportChoices(span="record"))


def refuse(path: Path) -> None:
    try:
        load(path)
    except InputError:
        return
    raise AssertionError(f"{path.name} was not refused")


CENTURY = """
import resource, sys, time
from waterapp.cli import main
try:
    main(["import", sys.argv[1], "--into", sys.argv[2], "--span", "record"])
finally:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(time.process_time(), peak / 1e6 * (1 if sys.platform == "darwin" else 1024))
"""


def century(folder: Path) -> None:
    """The whole command on 100 years of days at 30 sites, against 5 s and 300 MB."""
    days = [date(1921, 1, 1) + timedelta(n) for n in range(36_525)]
    layouts = {
        "three columns": ("site,date,flow (m3/s)", "S{},{},{:.3f}"),
        "as USGS writes it": (
            "agency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd",
            "USGS\t099990{:02}\t{}\t{:.1f}\tA",
        ),
    }
    for name, (header, line) in layouts.items():
        rng = np.random.default_rng(1)
        with (table := folder / "century.txt").open("w", encoding="utf-8") as stream:
            print(header, file=stream)
            for site in range(30):
                flows = zip(days, rng.gamma(2, 10, len(days)).tolist(), strict=True)
                stream.writelines(f"{line.format(site, *pair)}\n" for pair in flows)
        save(SupplyProject(), project := folder / "century.json")
        command = [sys.executable, "-c", CENTURY, table, project]
        said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        seconds, peak = map(float, said.split()[-2:])
        print(f"A century of days at 30 sites, {name}: {seconds:.1f} CPU s, {peak:.0f} MB resident")


def main(folder: Path) -> None:
    if sys.platform != "win32":  # which has no module to tell a peak of memory
        century(folder)
    for suffix, few in ((".csv", 10_000), (".xlsx", 3_000)):
        figures = []
        for count in (few, 10 * few):
            write_record(path := folder / f"record{suffix}", count)
            figures.append(measured(partial(load, path)))
            print(f"{suffix:6}{count:8,} rows: {figures[-1][0]:.2f} s, {figures[-1][1]:.1f} MB")
        ratios = np.divide(figures[1], figures[0])
        print(f"  ten times the rows: {ratios[0]:.1f} times the time, {ratios[1]:.1f} the memory")
    with (
        zipfile.ZipFile(folder / "1 GB packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(1000):
            part.write(b" " * 1_000_000)
    (folder / "120 MB.csv").write_bytes(b"1,2\n" * 30_000_000)
    (folder / "5 million rows.csv").write_bytes(b"1,2\n" * 5_000_000)
    for name in ("1 GB packed.xlsx", "120 MB.csv", "5 million rows.csv"):
        seconds, peak = measured(partial(refuse, folder / name))
        print(f"{name}: refused in {seconds:.3f} s, {peak:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
