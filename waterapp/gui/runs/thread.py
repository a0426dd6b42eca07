"""A study running on a thread of its own."""

from collections import deque
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QThread

from waterapp.running.monitor import Cancelled, Monitor, Progress

Work = Callable[[Monitor], Any]
"""Called with a Monitor."""


class StudyThread(QThread):
    """Progress is queued, and the window takes it in batches on a timer, however fast it comes."""

    def __init__(self, study: Work, parent: QObject) -> None:
        super().__init__(parent)
        self.setStackSize(16 * 2**20)  # the default on macOS is too small for Numba's imports
        self._study = study
        self._queue: deque[Progress] = deque(maxlen=5000)
        self.monitor = Monitor(self._queue.append)
        self.result: Any = None
        self.error: Exception | None = None

    def run(self) -> None:
        try:
            self.result = self._study(self.monitor)
        except Cancelled:
            pass
        except Exception as error:
            self.error = error

    def take_progress(self) -> list[Progress]:
        return [self._queue.popleft() for _ in range(len(self._queue))]

    def end(self) -> None:
        """Cancel, and wait for the thread."""
        self.monitor.cancel()
        self.wait()
