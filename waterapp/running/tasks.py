"""How a study hands its work to Workers while its monitor watches, pauses and stops it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from waterapp.running.monitor import Monitor, Progress
from waterapp.running.workers import IN_PROCESS, Workers, check_in

if TYPE_CHECKING:
    from waterapp.results.chart import Chart
    from waterapp.results.convergence import SearchAxes

T = TypeVar("T")
R = TypeVar("R")

STOPPED = "The study was stopped early, so this is only the part that was done."


@dataclass(frozen=True)
class Sketch(Progress):
    """Progress, with a picture of what has been found so far."""

    chart: "Chart | None" = None
    axes: "SearchAxes | None" = None
    """How to plot the iterates that follow."""


class _Stopped(Exception):
    pass


@dataclass
class TaskRunner:
    """A task holds all that it needs, its seed too, so no number depends on who runs it."""

    workers: Workers
    monitor: Monitor
    sketch: "Chart | None" = None

    def run(
        self,
        stage: str,
        function: Callable[[T], R],
        tasks: Sequence[T],
        *,
        least: int = 0,
        draw: "Callable[[dict[int, R]], Chart | None] | None" = None,
    ) -> dict[int, R]:
        """The results, in order, by index. After a stop: those done, and always the first `least`.

        `draw` makes a sketch of the results so far.
        """
        done: dict[int, R] = {}

        def waiting() -> None:
            self.monitor.report(Sketch(stage, len(done), len(tasks), chart=self.sketch))
            if self.monitor.stopping and all(index in done for index in range(least)):
                raise _Stopped

        # After a stop the workers may still be busy with tasks that were given up.
        workers = IN_PROCESS if self.monitor.stopping else self.workers
        with suppress(_Stopped):
            waiting()
            for index, result in workers.completed(function, tasks, waiting):
                done[index] = result
                if draw:
                    self.sketch = draw(done)
        return dict(sorted(done.items()))


def task_monitor() -> Monitor:
    """For a search inside a task, so that it pauses and ends with the study where it can."""
    return Monitor(lambda _: check_in())
