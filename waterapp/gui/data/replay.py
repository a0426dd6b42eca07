"""A simulation that follows the project as it is edited, off the window's thread."""

from typing import Any, Literal, NamedTuple

from PySide6.QtCore import QObject, Signal

from waterapp.errors import InputError, RunError
from waterapp.gui.runs.thread import StudyThread
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.zone_chart import Years
from waterapp.running.monitor import Monitor
from waterapp.studies.registry import STUDIES

Inflows = Literal["record", "simulated"]
_SIMULATED_YEARS = 100


class Replayed(NamedTuple):
    project: SupplyProject
    inflows: Inflows
    years: Years
    mean_cost: float
    lowest_reliability: float


def replayed(project: SupplyProject, inflows: Inflows, monitor: Monitor) -> Replayed:
    """Simulated years are always the same ones, so that two projects can be compared."""
    from waterapp.studies.simulate.supply_charts import Charts

    periods = _SIMULATED_YEARS * project.time.periods_a_year if inflows == "simulated" else None
    run: Any = STUDIES["simulate"].load().call(project, periods=periods, monitor=monitor)
    lowest = min((each.reliability for each in run.demands.values()), default=1.0)
    return Replayed(project, inflows, Charts(run).years(), run.mean_cost, lowest)


class Replay(QObject):
    """One run at a time. Of the requests that come meanwhile, only the last is run."""

    done = Signal(object)
    """A Replayed, or the reason why the project cannot run."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._job: StudyThread | None = None
        self._waiting: tuple[SupplyProject, Inflows] | None = None

    @property
    def running(self) -> bool:
        return self._job is not None

    def request(self, project: SupplyProject, inflows: Inflows) -> None:
        if self._job:
            self._waiting = project, inflows
            return
        self._job = StudyThread(lambda monitor: replayed(project, inflows, monitor), self)
        self._job.finished.connect(self._finish)
        self._job.start()

    def stop(self) -> None:
        self._waiting = None
        if self._job:
            self._job.end()
            self._job.result = self._job.error = None

    def _finish(self) -> None:
        job, waiting, self._job, self._waiting = self._job, self._waiting, None, None
        assert job
        job.wait()
        job.deleteLater()
        if waiting:
            self.request(*waiting)
        if isinstance(job.error, InputError | RunError):
            self.done.emit(str(job.error))
        elif job.error:
            raise job.error
        elif job.result:
            self.done.emit(job.result)
