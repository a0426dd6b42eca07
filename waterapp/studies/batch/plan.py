"""A batch spelt out: each job at each point of the grid, with each seed."""

import hashlib
import itertools
import json
import math
from dataclasses import dataclass
from typing import Any

from waterapp import __version__
from waterapp.errors import InputError
from waterapp.project.batch import Batch, Change, Job, Study
from waterapp.project.change_words import in_words
from waterapp.project.changes import applied
from waterapp.project.files import dumps
from waterapp.project.json_text import plain
from waterapp.project.network import Project

MOST_JOBS = 10_000
AS_IT_STANDS = "As it stands"


@dataclass(frozen=True)
class PlannedJob:
    """One job, with nothing left to the batch."""

    name: str
    """No other plan has it."""
    changes: tuple[Change, ...]
    study: Study
    settings: dict[str, Any]
    """The study's arguments, the seed among them."""

    def project(self, base: Project) -> Project:
        """The project that the job runs. Raises InputError if a change cannot be made."""
        if self.settings["seed"] < 0:
            raise InputError("seed: cannot be negative.")
        project = base.model_copy(update={"batch": None})
        for change in self.changes:
            try:
                project = applied(project, change)
            except InputError as error:
                raise InputError(f"{in_words(base, change)}: {error}.") from error
        return project


def job_count(batch: Batch) -> int:
    runs = sum(1 if job.seed is not None else len(set(batch.seeds)) or 1 for job in _jobs(batch))
    return runs * math.prod(len(axis.values or axis.times) for axis in batch.grid)


def plans(project: Project, seed: int = 0) -> list[PlannedJob]:
    """`seed` is for the jobs to which neither they nor the batch give one."""
    batch = project.batch
    if batch is None or not (batch.jobs or batch.grid or batch.seeds):
        raise InputError(
            "The project has no batch. Add jobs or a grid in the window, under Run > Batch."
        )
    if (count := job_count(batch)) > MOST_JOBS:
        raise InputError(f"batch: it comes to {count:,} jobs, and the most is {MOST_JOBS:,}.")
    axes = [[(each, in_words(project, each)) for each in axis.changes()] for axis in batch.grid]
    found: dict[str, PlannedJob] = {}
    for job in _jobs(batch):
        seeds = [job.seed] if job.seed is not None else dict.fromkeys(batch.seeds or [seed])
        for point, own_seed in itertools.product(itertools.product(*axes), seeds):
            words = [job.name] * bool(batch.jobs) + [text for _, text in point]
            words += [f"seed {own_seed}"] * (len(seeds) > 1)
            name = wanted = ", ".join(words) or AS_IT_STANDS
            for number in itertools.count(2):
                if name not in found:
                    break
                name = f"{wanted} ({number})"
            study = job.study or batch.study
            settings: dict[str, Any] = {"seed": own_seed}
            for key in ("periods",) if study == "simulate" else ("policy", "method", "budget"):
                own = getattr(job, key)
                if (value := getattr(batch, key) if own is None else own) is not None:
                    settings[key] = value
            changes = (*job.changes, *(change for change, _ in point))
            found[name] = PlannedJob(name, changes, study, settings)
    return list(found.values())


def fingerprints(base: Project, every: list[PlannedJob]) -> list[str]:
    """For each plan, a digest of all that its output depends on."""
    shared = hashlib.sha256(__version__.encode())
    shared.update(dumps(base.model_copy(update={"batch": None})).encode(errors="replace"))
    found = []
    for plan in every:
        digest = shared.copy()
        digest.update(
            json.dumps([plan.name, plan.study, plan.settings, plain(plan.changes)]).encode()
        )
        found.append(digest.hexdigest())
    return found


def _jobs(batch: Batch) -> tuple[Job, ...]:
    return batch.jobs or (Job(name=AS_IT_STANDS),)
