"""Running a project's batch. A job that fails does not stop the rest, and a batch resumes."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from waterapp.atomic import make_folder
from waterapp.errors import InputError
from waterapp.project.fields import Flag, Part, spec
from waterapp.project.network import Project
from waterapp.running.monitor import Cancelled
from waterapp.running.monitor import Monitor as Monitor
from waterapp.running.tasks import Sketch
from waterapp.running.workers import Scheduler, core_count, open_workers
from waterapp.studies.batch.folder import JobFolder
from waterapp.studies.batch.job import Files, JobOutcome, failure, run_job
from waterapp.studies.batch.plan import PlannedJob, fingerprints, plans
from waterapp.studies.batch.result import BatchResult, JobRecord
from waterapp.studies.study import Context, Study

TABLE_FILE = "jobs.csv"
_MOST_SKETCHED = 60


class Settings(Part):
    folder: str = spec("", "Folder", "To write to, and to resume from.", flag="")
    again: Flag = spec(False, "Run again", "Run every job, even those whose output is up to date.")


def batch(project: Project, settings: Settings, context: Context) -> BatchResult:
    """A job that fails does not stop the rest, but makes the exit status 1. An interrupted batch
    resumes when it is run again.

    The seed is for jobs that are given none. Stopping abandons the jobs that are under way.
    """
    if "folder" not in settings.model_fields_set:
        raise InputError("folder: say where the batch is to write.")
    watcher, home, every = context.monitor, Path(settings.folder), plans(project, context.seed)
    make_folder(home)
    folders = [
        JobFolder(home, *pair) for pair in zip(every, fingerprints(project, every), strict=True)
    ]
    entries = []
    for plan, own in zip(every, folders, strict=True):
        kept = None if settings.again else own.kept()
        entries.append(JobRecord(plan, own.path, kept, reused=kept is not None))
        if kept is None:
            own.clear()
    result = BatchResult(project=project, folder=home, entries=entries)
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
            for index, (outcome, files) in _finished(
                base, pending, context.jobs, context.scheduler, waiting
            ):
                folders[index].write(outcome, files)
                entries[index] = entries[index]._replace(outcome=outcome)
                if len(every) <= _MOST_SKETCHED:
                    chart = next(iter(result.charts()), None)
    finally:
        result.comparison().write_csv(home / TABLE_FILE)
    watcher.report(Sketch("Running jobs", len(every) - len(pending), len(every), chart=chart))
    return replace(result)  # which words the notes again


def _finished(
    base: Project,
    pending: dict[int, PlannedJob],
    jobs: int | None,
    scheduler: Scheduler,
    waiting: Callable[[], None],
) -> Iterator[tuple[int, tuple[JobOutcome, Files]]]:
    """Each job as it ends, when it is also taken from `pending`."""
    waiting()
    indices, count, cores = list(pending), jobs, 1
    if indices and scheduler is None:
        total = jobs or core_count()
        count = min(total, len(indices))
        cores = total // count
    died = failure("Its process ended, perhaps for lack of memory.", {})
    with open_workers(count, scheduler if indices else None) as workers:
        run, tasks = partial(run_job, base, cores), list(pending.values())
        for place, done in workers.completed(run, tasks, waiting, if_died=died):
            del pending[indices[place]]
            yield indices[place], done
            waiting()  # a stop takes effect before another job is handed out


STUDY = Study("batch", batch, batch, output="folder", distributed=True)
