"""Running a project's batch. A job that fails does not stop the rest, and a batch resumes."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

from waterapp.errors import RunError
from waterapp.optim.monitor import Cancelled, Monitor
from waterapp.optim.workers import Scheduler, core_count, open_workers
from waterapp.project.network import Project
from waterapp.studies.batch.folder import JobFolder, make_folder
from waterapp.studies.batch.job import Files, Outcome, failure, run_job
from waterapp.studies.batch.plan import Plan, fingerprints, plans
from waterapp.studies.batch.result import BatchResult, Entry
from waterapp.studies.tasks import Sketch

TABLE_FILE = "jobs.csv"
_MOST_SKETCHED = 60


def batch(
    project: Project,
    folder: str | os.PathLike[str],
    *,
    again: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    monitor: Monitor | None = None,
) -> BatchResult:
    """Run the jobs whose output is not in `folder` already, or with `again` all of them.

    `seed` is for jobs that are given none. Stopping abandons the jobs that are under way.
    """
    watcher, home, every = monitor or Monitor(), Path(folder), plans(project, seed)
    make_folder(home)
    folders = [
        JobFolder(home, *pair) for pair in zip(every, fingerprints(project, every), strict=True)
    ]
    entries = []
    for plan, own in zip(every, folders, strict=True):
        kept = None if again else own.kept()
        entries.append(Entry(plan, own.path, kept, reused=kept is not None))
        if kept is None:
            own.clear()
    result = BatchResult(project, seed, home, entries)
    # From here on, the table on disk holds no row that is out of date.
    result.comparison().write_csv(home / TABLE_FILE)
    pending = {index: entry.plan for index, entry in enumerate(entries) if entry.outcome is None}
    chart = None

    def waiting() -> None:
        watcher.report(Sketch("Running jobs", len(every) - len(pending), len(every), chart=chart))
        if watcher.stopping:
            raise Cancelled

    base = project.model_copy(update={"batch": None})
    try:
        with suppress(Cancelled):
            for index, (outcome, files) in _finished(base, pending, jobs, scheduler, waiting):
                folders[index].write(outcome, files)
                entries[index] = entries[index]._replace(outcome=outcome)
                if len(every) <= _MOST_SKETCHED:
                    chart = next(iter(result.charts()), None)
    finally:
        result.comparison().write_csv(home / TABLE_FILE)
    watcher.report(Sketch("Running jobs", len(every) - len(pending), len(every), chart=chart))
    return result


def _finished(
    base: Project,
    pending: dict[int, Plan],
    jobs: int | None,
    scheduler: Scheduler,
    waiting: Callable[[], None],
) -> Iterator[tuple[int, tuple[Outcome, Files]]]:
    """Each job as it ends, when it is also taken from `pending`.

    A job that takes its process down with it breaks the pool, and which job did is not known.
    So the first of those left is then run by itself, until one fails alone.
    """
    alone = False
    while pending:
        waiting()
        chosen = list(pending)[: 1 if alone else None]
        count, cores = jobs, 1
        if scheduler is None:
            total = jobs or core_count()
            count = 2 if alone else min(total, len(chosen))
            cores = max(1, total // count)
        try:
            with open_workers(count, scheduler) as workers:
                tasks = [pending[index] for index in chosen]
                for place, done in workers.completed(partial(run_job, base, cores), tasks, waiting):
                    del pending[chosen[place]]
                    yield chosen[place], done
                    waiting()  # a stop takes effect before another job is handed out
            alone = False
        except RunError as error:
            if scheduler is not None or not isinstance(error.__cause__, BrokenExecutor):
                raise
            if alone:
                del pending[chosen[0]]
                yield chosen[0], failure("Its process ended, perhaps for lack of memory.", {})
            alone = not alone
