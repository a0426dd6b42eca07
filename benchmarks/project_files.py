"""How reading and saving a project grow with its size; with --fuzz SECONDS, damaged projects.

A damaged project must be refused in our own words, or else be checked, saved and, if it is a sound
supply project, simulated.
"""

import copy
import json
import random
import sys
import time
import tracemalloc

from supply_cases import island

import waterapp
from waterapp.bundled import bundled
from waterapp.project.files import dumps, loads

VALUES = [None, True, 0, -1, 1, 0.5, 1e-300, 1e29, 1e308, -1e308, 10**400, "", "x", "Lake", [], {}]
VALUES += [[1] * 12, {"variable": "x"}, {"series": "River"}, {"monthly": [-1, 2] * 6}, "9999-12-31"]


def scaling():
    figures = []
    for size in (100, 1000):
        text, seconds = dumps(island(size)), []
        for _ in range(3):
            start = time.process_time()
            dumps(loads(text))
            seconds.append(time.process_time() - start)
        tracemalloc.start()
        dumps(loads(text))
        figures.append((min(seconds), tracemalloc.get_traced_memory()[1] / 1e6))
        tracemalloc.stop()
        print(f"{size:5} reservoirs: {figures[-1][0]:.2f} s, {figures[-1][1]:.0f} MB")
    longer, larger = (big / small for small, big in zip(*figures, strict=True))
    print(f"Ten times the size: {longer:.1f} times the time, {larger:.1f} times the memory")


def damaged(data, rng):
    data = copy.copy(data)
    holder = data
    while True:
        key = rng.choice(list(holder)) if isinstance(holder, dict) else rng.randrange(len(holder))
        if not (isinstance(holder[key], dict | list) and holder[key] and rng.random() < 0.9):
            break
        holder[key] = copy.copy(holder[key])
        holder = holder[key]
    if rng.random() < 0.15:
        del holder[key]
    else:
        siblings = list(holder.values()) if isinstance(holder, dict) else holder
        holder[key] = rng.choice(VALUES if rng.random() < 0.8 else siblings)
    return data


def fuzz(seconds):
    rng, end = random.Random(1), time.process_time() + seconds
    examples = [json.loads(path.read_bytes()) for path in bundled("projects").glob("*.json")]
    tried, failures, slowest = 0, set(), 0.0
    while (start := time.process_time()) < end:
        text = json.dumps(damaged(rng.choice(examples), rng)).encode()
        if rng.random() < 0.1:
            at = rng.randrange(len(text))
            text = text[:at] + rng.randbytes(rng.randrange(3)) + text[at + rng.randrange(40) :]
        try:
            project = loads(text)
            assert loads(dumps(project)) == project
            waterapp.check(project)
            if project.kind == "supply":
                result = waterapp.simulate(project, periods=rng.choice([None, 30]))
                json.dumps(result.to_json(), allow_nan=False)
        except waterapp.InputError:
            pass
        except Exception as error:
            if repr(error) not in failures:
                failures.add(repr(error))
                sys.excepthook(type(error), error, error.__traceback__)
        tried, slowest = tried + 1, max(slowest, time.process_time() - start)
    print(f"{tried:,} projects, {len(failures)} kinds of failure, the slowest {slowest:.1f} s")


if __name__ == "__main__":
    fuzz(float(sys.argv[2])) if sys.argv[1:2] == ["--fuzz"] else scaling()
