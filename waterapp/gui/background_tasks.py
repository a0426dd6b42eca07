"""Short jobs on a snapshot of the project, done off the GUI thread so that editing stays quick."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal


class BackgroundTasks(QObject):
    """Runs jobs one after another. Results and errors come back on the GUI thread."""

    done = Signal(object)
    _finished = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(1, thread_name_prefix="background")
        self._latest: Future[Any] | None = None
        self._finished.connect(self._hand_over, Qt.ConnectionType.QueuedConnection)

    def start(self, job: Callable[[], object]) -> None:
        """A job that has not begun gives way to this one."""
        if self._latest:
            self._latest.cancel()
        self._latest = self._pool.submit(job)
        self._latest.add_done_callback(self._finished.emit)

    def wait(self) -> None:
        self._pool.submit(lambda: None).result()

    def close(self) -> None:
        self._pool.shutdown()
        self._pool = ThreadPoolExecutor(
            1, thread_name_prefix="background"
        )  # has no thread until used

    def _hand_over(self, future: Future[Any]) -> None:
        if not future.cancelled():
            self.done.emit(future.result())
