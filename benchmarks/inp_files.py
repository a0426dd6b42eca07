"""How reading an .inp file scales, and with --fuzz SECONDS whether damaged files can break it.

python benchmarks/inp_files.py [--fuzz SECONDS] [FILE...]
"""

import argparse
import random
import time
import tracemalloc
from pathlib import Path

from waterapp.errors import InputError
from waterapp.formats.inp.read import parse_inp
from waterapp.formats.inp.write import inp_text
from waterapp.project.distribution.checks import problems
from waterapp.project.files import dumps, loads

CASES = Path(__file__).resolve().parents[1] / "tests" / "cases"
ODD_WORDS = [
    b"", b"-1", b"0", b"1e308", b"1e-320", b"nan", b"1,5", b'"', b'""', b";", b"[", b"]", b"*",
    b"\xff", b"\0", b"\n", b"9" * 400, b"1:2:3:4", b"[END]", b"[RULES]", b"[STATUS]", b"GPV", b"CV",
]  # fmt: skip


def grid(side):
    cells = [(row, column) for row in range(side) for column in range(side)]
    lines = ["[JUNCTIONS]", *(f"J{r}_{c} {r + c / 7:.2f} 0.5" for r, c in cells)]
    lines += ["[RESERVOIRS]", "R 900", "[PIPES]", "P R J0_0 100 12 100"]
    lines += [f"A{r}_{c} J{r}_{c} J{r}_{c - 1} {300 + c} 8 120" for r, c in cells if c]
    lines += [f"B{r}_{c} J{r}_{c} J{r - 1}_{c} {300 + r} 8 120" for r, c in cells if r]
    lines += ["[COORDINATES]", "R -1 0", *(f"J{r}_{c} {c} {r}" for r, c in cells)]
    return "\n".join(lines).encode()


def measure(name, content):
    def seconds(function, argument):
        started = time.process_time()
        function(argument)
        return time.process_time() - started

    reading = min(seconds(parse_inp, content) for _ in range(3))
    tracemalloc.start()
    project = parse_inp(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(
        f"{name}: {len(project.nodes) + len(project.links):,} elements, read in {reading:.2f} s"
        f" and {peak / 1e6:.0f} MB, checked in {seconds(problems, project):.2f} s, written in"
        f" {seconds(inp_text, project):.2f} s"
    )


def damaged(content, rng):
    lines = content.split(b"\n")
    for _ in range(rng.randint(1, 8)):
        at, other = rng.randrange(len(lines)), rng.choice(lines)
        words = lines[at].split() or [b""]
        word = rng.randrange(len(words))
        replaced = [*words[:word], rng.choice(rng.choice([ODD_WORDS, other.split() or [b""]]))]
        cut, swapped = b" ".join(words[:word]), b" ".join(replaced + words[word + 1 :])
        lines[at] = rng.choice([swapped, swapped, swapped, cut, other, rng.randbytes(8)])
    return b"\n".join(lines)


def fuzz(samples, seconds):
    end, seed, refused = time.monotonic() + seconds, 0, 0
    while time.monotonic() < end:
        rng = random.Random(seed := seed + 1)
        try:
            project = parse_inp(damaged(rng.choice(samples), rng))
            problems(loads(dumps(project).encode()))
            inp_text(project)
        except InputError:
            refused += 1
        except Exception:
            print(f"Seed {seed} broke it")
            raise
    print(f"{seed:,} damaged files: {refused:,} refused with a message, the rest opened")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--fuzz", type=float, metavar="SECONDS")
    arguments = parser.parse_args()
    if arguments.fuzz:
        fuzz([path.read_bytes() for path in arguments.files or CASES.glob("*.inp")], arguments.fuzz)
        return
    for side in (58, 183):
        measure(f"A grid of side {side}", grid(side))
    for path in arguments.files:
        measure(path.name, path.read_bytes())


if __name__ == "__main__":
    main()
