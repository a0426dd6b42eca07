"""What every study of a supply project starts with."""

from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from numpy.random import SeedSequence

from waterapp.project.problems import refuse_errors
from waterapp.project.supply.checks import problems
from waterapp.project.supply.schema import SupplyProject
from waterapp.running.monitor import Monitor, Progress
from waterapp.running.workers import core_count
from waterapp.supply.loading import load_kernel
from waterapp.supply.model import Model

SIMULATION, SEARCH, VALIDATION, RUNS = range(4)
"""Each use of a seed has its own random numbers, so rules are checked on droughts never seen."""


def seed_for(use: int, seed: int) -> SeedSequence:
    return SeedSequence(seed, spawn_key=(use,))


def prepared(project: SupplyProject, monitor: Monitor) -> Model:
    """The model of a project. Raises InputError if the project cannot run."""
    refuse_errors(problems(project))
    model = Model(project)
    compiling = Progress("Compiling the simulator, which is needed only once")
    load_kernel(lambda: monitor.report(compiling))
    return model


@contextmanager
def threads(jobs: int | None) -> Iterator[tuple[Executor, int]]:
    """A pool for the kernel, and how many cores to use."""
    jobs = jobs or core_count()
    with ThreadPoolExecutor(max(1, jobs - 1)) as pool:
        yield pool, jobs
