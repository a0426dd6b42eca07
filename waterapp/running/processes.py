"""Our own worker processes, which every study and search uses.

They are started afresh and not through multiprocessing, which would import the caller's main
module again and is refused inside a Dask worker. A `Worker` holds one object and calls its methods.
`Pool` holds the same network in several, and `ProcessExecutor` runs any function in them.
"""

import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import IO, Any, Self, TypeVar

import cloudpickle

from waterapp.errors import InputError, RunError

R = TypeVar("R")

_START = (
    "import sys; sys.path[:] = sys.argv[1:]; from waterapp.running.processes import serve; serve()"
)
_WORTH_SHARING = 0.004
"""Seconds. A smaller share of a batch is done sooner than it is handed over."""


class WorkerDied(RunError):
    def __init__(self) -> None:
        super().__init__("A worker process ended unexpectedly.")


class Worker:
    """Holds `factory(*arguments)` in a process of its own, and calls its methods.

    `waiting` is called several times a second while an answer is awaited, and may raise. An
    `isolated` worker has a private working folder and prints nothing, as EPANET needs.
    """

    def __init__(
        self, factory: Callable[..., object], arguments: tuple, waiting: Callable[[], None], *,
        isolated: bool = True,
    ) -> None:  # fmt: skip
        self._waiting = waiting
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._folder = tempfile.mkdtemp(prefix="waterapp-") if isolated else None
        # Ctrl-C is for the parent, which still needs its workers to check the best answer.
        apart: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
            apart = {"creationflags": flags}
        self.process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=self._folder,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            **apart,
        )
        self._listener = threading.Thread(
            target=_forward, args=(self.process.stdout, self._answers), daemon=True
        )
        self._listener.start()
        self._write((self._folder, factory, arguments))

    def send(self, method: str, calls: Sequence[tuple]) -> None:
        """Ask for one call of a method for each tuple of arguments."""
        self._write((method, calls))

    def receive(self) -> tuple[list[Any], float]:
        """The results of the calls, and the seconds that they took."""
        while True:
            try:
                answer = self._answers.get(timeout=0.1)
            except queue.Empty:
                self._waiting()
                continue
            if answer is None:
                raise WorkerDied
            if isinstance(answer, Exception):
                raise answer
            return answer

    def call(self, method: str, *arguments: object) -> Any:
        self.send(method, [arguments])
        return self.receive()[0][0]

    def _write(self, message: object) -> None:
        assert self.process.stdin
        with suppress(OSError):  # `receive` reports a death
            pickle.dump(message, self.process.stdin)
            self.process.stdin.flush()

    def close(self) -> None:
        assert self.process.stdin and self.process.stdout
        self.process.kill()
        with suppress(OSError):
            self.process.stdin.close()
        self.process.wait()
        self._listener.join()
        self.process.stdout.close()
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Pool:
    """Workers that hold equal objects, whose methods must not depend on earlier calls."""

    def __init__(
        self, factory: Callable[..., object], arguments: tuple, jobs: int,
        waiting: Callable[[], None] = lambda: None,
    ) -> None:  # fmt: skip
        self._start = lambda: Worker(factory, arguments, waiting)
        self._jobs = jobs
        self._seconds_a_call: dict[str, float] = {}
        self.workers: list[Worker] = []

    def map(self, method: str, calls: Sequence[tuple]) -> list[Any]:
        if not calls:
            return []
        seconds = self._seconds_a_call.get(method, 0) * len(calls)
        count = max(1, min(self._jobs, len(calls), int(seconds / _WORTH_SHARING)))
        while len(self.workers) < count:
            self.workers.append(self._start())
        shares = [calls[first::count] for first in range(count)]
        for worker, share in zip(self.workers, shares, strict=False):
            worker.send(method, share)
        results: list[Any] = [None] * len(calls)
        for first, share in enumerate(shares):
            try:
                results[first::count], seconds = self.workers[first].receive()
            except WorkerDied:
                # Once may be an accident. A second death on the same calls ends the run.
                self.workers[first].close()
                self.workers[first] = self._start()
                self.workers[first].send(method, share)
                results[first::count], seconds = self.workers[first].receive()
            self._seconds_a_call[method] = seconds / len(share)
        return results

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self.workers:
            self.workers.pop().close()


class ProcessExecutor(ThreadPoolExecutor):
    """Each thread hands its tasks to a worker of its own. Any callable will do, a lambda too.

    A task whose process dies fails with WorkerDied, and the others carry on.
    """

    def __init__(self, jobs: int) -> None:
        super().__init__(jobs, thread_name_prefix="worker")
        self._workers: dict[int, Worker] = {}
        self._closed, self._turn = False, threading.Lock()

    def submit(self, function: Callable[..., R], /, *arguments: Any, **named: Any) -> Future[R]:
        task = cloudpickle.dumps(partial(function, *arguments, **named))
        return super().submit(self._run, task)

    def _run(self, task: bytes) -> Any:
        thread = threading.get_ident()
        with self._turn:
            if self._closed:
                raise WorkerDied
            if thread not in self._workers:
                self._workers[thread] = Worker(_TaskHost, (), lambda: None, isolated=False)
        try:
            result, error = pickle.loads(self._workers[thread].call("run", task))
        except WorkerDied:
            with self._turn:
                self._workers.pop(thread).close()
            raise
        if error is not None:
            raise error
        return result

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Ends the processes at once, whatever they are doing."""
        with self._turn:
            self._closed = True
            for worker in self._workers.values():
                worker.process.kill()
        super().shutdown(cancel_futures=True)
        while self._workers:
            self._workers.popitem()[1].close()


class _TaskHost:
    def run(self, task: bytes) -> bytes:
        """The task's result and its exception, pickled."""
        try:
            return cloudpickle.dumps((pickle.loads(task)(), None))
        except Exception as error:
            error.add_note(traceback.format_exc())
            return cloudpickle.dumps((None, error))


def _forward(stream: IO[bytes], messages: "queue.SimpleQueue[Any]") -> None:
    """Pass on what arrives, and then None."""
    try:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                messages.put(pickle.load(stream))
    finally:
        messages.put(None)


def serve() -> None:
    """The life of a worker. It ends when its input closes, as it does when the parent dies."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)  # what is printed must not get among the answers
    try:
        folder, factory, arguments = pickle.load(requests)
    except (EOFError, pickle.UnpicklingError):
        return
    if folder is None and sys.stderr:
        sys.stdout = sys.stderr
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def watch() -> None:
        _forward(requests, inbox)
        if folder:
            os.chdir(tempfile.gettempdir())
            shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    held = None
    while request := inbox.get():
        method, calls = request
        answer: object
        try:
            held = held or factory(*arguments)
            started = time.perf_counter()
            results = [getattr(held, method)(*call) for call in calls]
            answer = (results, time.perf_counter() - started)
        except (InputError, RunError) as error:
            answer = error
        except Exception as error:
            answer = RunError(f"A worker process failed: {error!r}")
        with suppress(OSError):
            pickle.dump(answer, answers)
            answers.flush()
    watcher.join()
