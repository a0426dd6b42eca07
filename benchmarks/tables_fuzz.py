"""Damage tables at random. Reading each must end soon, in a result or in our own error.

python benchmarks/tables_fuzz.py [SECONDS] [SEED]
"""

import io
import random
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.formats.test_table_series import ALIKE, REFUSED, old_workbook, project, workbook
from waterapp.editing.import_catalogue import import_catalogue
from waterapp.editing.import_series import ImportChoices, import_series
from waterapp.errors import InputError
from waterapp.project.distribution.schema import DistributionProject

PIECES = [
    *',;\t\n\r"#-/.: 09()\0²٣', "1e308", "1e999", "-999", "9999-12-31", "0001-01-01", "99999999999",
    "year", "month", "day", "week", "date", "time", "site", "Total", "Jan", "m3/s", "25:61",
]  # fmt: skip
MORE_SEEDS = [
    "diameter_mm,cost_per_m\n100,12.5\n250,50\n",
    "WY,Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep\n2000" + ",1" * 12 + "\n2001" + ",2" * 12,
    "site,date,q\n" + "".join(f"{s},2000-01-{d:02},{d}\n" for s in "ab" for d in range(1, 20)),
    "year,day,q\n" + "".join(f"2000,{d},{d}\n" for d in range(1, 40)),
]


def damaged(content: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.choice((1, 1, 2, 4, 12))):
        at, other = (rng.randrange(len(content) + 1) for _ in range(2))
        piece = rng.choice(PIECES).encode()
        if rng.random() < 0.15:
            content = content.replace(content[at : at + rng.randint(1, 4)] or b"?", piece, 50)
        else:
            new = rng.choice((piece, piece, b"", rng.randbytes(2), content[other : other + 40]))
            content = content[:at] + new + content[at + rng.choice((0, 1, 3, 10, 200)) :]
    return content


def damaged_workbook(content: bytes, rng: random.Random) -> bytes:
    if rng.random() < 0.2:
        return damaged(content, rng)
    if not content.startswith(b"PK"):  # an .xls file is all offsets, so its length must stay
        changed = bytearray(content)
        for _ in range(rng.choice((1, 2, 8, 30))):
            changed[rng.randrange(len(changed))] = rng.choice((0, 1, 255, rng.randrange(256)))
        return bytes(changed)
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
        victim = rng.choice([*old.namelist(), *["xl/worksheets/sheet2.xml"] * 10])
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), rng) if name == victim else old.read(name))
    return packed.getvalue()


def main(folder: Path, seconds: float, seed: int) -> int:
    rng, path = random.Random(seed), folder / "table"
    texts = [text.encode() for text in (*ALIKE.values(), *REFUSED.values(), *MORE_SEEDS * 5)]
    books = [workbook(folder / "seed.xlsx", "lake"), old_workbook(folder / "seed.xls")]
    warnings.simplefilter("error")
    outcomes: Counter[str] = Counter()
    slowest, end = 0.0, time.monotonic() + seconds
    while time.monotonic() < end:
        if rng.random() < 0.2:
            content = damaged_workbook(rng.choice(books).read_bytes(), rng)
        else:
            content = damaged(rng.choice(texts), rng)
        path.write_bytes(content)
        start = time.process_time()
        try:
            if rng.random() < 0.2:
                import_catalogue(DistributionProject(), path)
            else:
                fill, span = rng.choice((None, "seasonal")), rng.choice(("project", "record"))
                into = project(rng.choice(("month", "month", "week", "day")))
                import_series(into, path, ImportChoices(fill=fill, span=span))
            outcomes["read"] += 1
        except InputError:
            outcomes["refused"] += 1
        except Exception:
            outcomes["crashed"] += 1
            print(content[:600], traceback.format_exc(limit=-2), flush=True)
        slowest = max(slowest, time.process_time() - start)
    print(f"{dict(outcomes)}; the slowest took {slowest:.2f} s of CPU")
    return outcomes["crashed"]


if __name__ == "__main__":
    given = [*map(int, sys.argv[1:]), *(600, 1)[len(sys.argv) - 1 :]]
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(bool(main(Path(scratch), *given)))
