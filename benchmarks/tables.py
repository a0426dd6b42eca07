"""How the time and memory of importing a table grow with its rows, and how soon limits refuse.

python benchmarks/tables.py
"""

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


def main(folder: Path) -> None:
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
    (folder / "60 MB.csv").write_bytes(b"1,2\n" * 15_000_000)
    (folder / "5 million rows.csv").write_bytes(b"1,2\n" * 5_000_000)
    for name in ("1 GB packed.xlsx", "60 MB.csv", "5 million rows.csv"):
        seconds, peak = measured(partial(refuse, folder / name))
        print(f"{name}: refused in {seconds:.3f} s, {peak:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
