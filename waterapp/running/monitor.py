"""How a running search or study reports, pauses and stops."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Progress:
    """Where a run stands. The last three fields are given only while it searches."""

    stage: str
    """What is being done, for a person to read."""
    spent: int = 0
    budget: int = 0
    """What the stage may spend; 0 where that is not known."""
    x: NDArray[np.float64] | None = None
    """The latest iterate."""
    answer: NDArray[np.float64] | None = None
    """What the search would return now: the average of its iterates, or the best so far."""
    estimate: float | None = None
    """The objective, as the search now estimates it."""


class Monitor:
    """The link between a run and whoever watches it, who may be on another thread.

    A run calls `report` often, and so should `listener` be quick. Stopping ends the search and
    keeps its answer, which is still checked; cancelling abandons the run by raising Cancelled.
    """

    def __init__(self, listener: Callable[[Progress], None] | None = None) -> None:
        self._listener = listener
        self._awake = threading.Event()
        self._awake.set()
        self._cancelled = False
        self.stopping = False

    def report(self, progress: Progress) -> None:
        """Called by the run. Waits while paused, and raises Cancelled after `cancel`."""
        if self._listener:
            self._listener(progress)
        self._awake.wait()
        if self._cancelled:
            raise Cancelled

    def pause(self) -> None:
        if not self._cancelled:
            self._awake.clear()

    def resume(self) -> None:
        self._awake.set()

    def stop(self) -> None:
        self.stopping = True
        self.resume()

    def cancel(self) -> None:
        self._cancelled = True
        self.stop()


class Cancelled(Exception):
    """The run was abandoned through its Monitor."""
