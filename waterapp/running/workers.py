"""The one seam through which work reaches other processes and machines."""

import itertools
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar, cast

from waterapp.errors import RunError
from waterapp.running.monitor import Cancelled
from waterapp.running.processes import ProcessExecutor, WorkerDied

T = TypeVar("T")
R = TypeVar("R")

Scheduler = str | Executor | None
"""Where work is sent: to the Dask scheduler at an address, to any Executor, or to this machine."""

_POLL_SECONDS = 0.1
_check_in: ContextVar[Callable[[], None]] = ContextVar("check_in", default=lambda: None)


def check_in() -> None:
    """For a long task to call often. In its caller's process, it can be paused or ended here."""
    _check_in.get()()


def core_count() -> int:
    """The cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Workers:
    """Runs tasks on an Executor, or in this process. No result depends on which.

    `jobs` is how many tasks can run at a time.
    """

    def __init__(self, executor: Executor | None = None, jobs: int = 1) -> None:
        self.executor, self.jobs = executor, jobs if executor else 1

    def completed(
        self,
        function: Callable[[T], R],
        tasks: Sequence[T],
        waiting: Callable[[], None] = lambda: None,
        if_died: R | None = None,
    ) -> Iterator[tuple[int, R]]:
        """Each task's index and result as it is done. `waiting` is called often, and may raise.

        `if_died` stands for the result of a task that took one of our processes down with it.
        """
        if self.executor is None:
            for index, task in enumerate(tasks):
                waiting()
                yield index, _checking_in(waiting, function, task)
            return
        gate = _Gate()
        if isinstance(self.executor, ThreadPoolExecutor) and not isinstance(
            self.executor, ProcessExecutor
        ):
            function = partial(_checking_in, gate.pass_through, function)
        # Only a few tasks are handed out ahead, so that pausing or cancelling takes effect soon.
        queue, running = enumerate(tasks), dict[Future[R], int]()
        try:
            while True:
                for index, task in itertools.islice(queue, 2 * self.jobs - len(running)):
                    running[self.executor.submit(function, task)] = index
                if not running:
                    return
                with gate.held:
                    waiting()
                for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                    died = if_died is not None and isinstance(future.exception(), WorkerDied)
                    yield running.pop(future), cast(R, if_died) if died else future.result()
        except (BrokenExecutor, CancelledError) as error:
            raise RunError("The workers ended before their work was done.") from error
        finally:
            gate.closed = True
            for future in running:
                future.cancel()

    def map_in_chunks(self, function: Callable[[T], R], tasks: Sequence[T]) -> list[R]:
        """The results in order, for tasks too small to send one by one."""
        if self.executor is None:
            return _each(function, tasks)
        edges = sorted({len(tasks) * part // self.jobs for part in range(self.jobs + 1)})
        chunks = [tasks[start:end] for start, end in itertools.pairwise(edges)]
        results = dict(self.completed(partial(_each, function), chunks))
        return [result for index in range(len(chunks)) for result in results[index]]


IN_PROCESS = Workers()


@contextmanager
def open_workers(
    jobs: int | None, scheduler: Scheduler = None, *, threads: bool = False
) -> Iterator[Workers]:
    """A cluster, the caller's executor, or `jobs` processes of our own that end with the block.

    With `jobs` None, every core is used. `threads` take the place of processes for tasks that
    seldom hold the GIL, and start at once.
    """
    if jobs is not None and jobs < 1:
        raise ValueError("jobs must be at least 1")
    if isinstance(scheduler, str):
        from waterapp.running.cluster import connected

        with connected(scheduler) as (executor, slots):
            yield Workers(executor, jobs or slots)
        return
    jobs = jobs or core_count()
    if scheduler is not None or jobs == 1:
        yield Workers(scheduler, jobs)
        return
    with (ThreadPoolExecutor if threads else ProcessExecutor)(jobs) as executor:
        yield Workers(executor, jobs)


class _Gate:
    """Holds up the tasks on threads while their caller is paused, and ends them once it is gone."""

    def __init__(self) -> None:
        self.held, self.closed = threading.Lock(), False

    def pass_through(self) -> None:
        with self.held:
            if self.closed:
                raise Cancelled


def _checking_in(callback: Callable[[], None], function: Callable[[T], R], task: T) -> R:
    token = _check_in.set(callback)
    try:
        return function(task)
    finally:
        _check_in.reset(token)


def _each(function: Callable[[Any], R], tasks: Sequence[Any]) -> list[R]:
    return [function(task) for task in tasks]
