"""The window's runs: the one under way, the earlier ones, and which of them is shown."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from waterapp.errors import InputError, RunError
from waterapp.gui import dialogs
from waterapp.gui.runs.job import Job, Study
from waterapp.gui.runs.panel import Panel
from waterapp.gui.runs.run import Run
from waterapp.optim.monitor import Monitor, Progress
from waterapp.project.adopting import adopted
from waterapp.project.network import Project, Ref

if TYPE_CHECKING:
    from waterapp.gui.window import MainWindow

_FRAME_MS, _LOADING_DELAY_MS = 80, 400
_MOST_RUNS = 50


class Runs(QObject):
    changed = Signal()
    """A run began, ended, paused or was chosen."""
    progressed = Signal(object)
    """The latest Progress, some twelve times a second."""

    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self.window, self.document = window, window.document
        self.history: list[Run] = []
        self.shown: Run | None = None
        self.running: Run | None = None
        self.paused = False
        self.remembered: dict[str, Any] = {}
        """The settings last chosen in each dialog."""
        self._job: Job | None = None
        self._loader: Job | None = None
        self._renames: list[tuple[Ref, str]] = []
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self._take_progress)
        self.panel = Panel(self)
        self.dock = window.add_panel("Results", self.panel, Qt.DockWidgetArea.BottomDockWidgetArea)
        self.dock.hide()
        self.dock.toggleViewAction().toggled.connect(self.panel.refresh_map)
        self.changed.connect(window.refresh)
        self.document.replaced.connect(self._forget)
        self.document.renamed.connect(self._follow_rename)
        window.close_hooks.append(self._close)

    @property
    def stopping(self) -> bool:
        return self._job is not None and self._job.monitor.stopping

    def start(self, run: Run, study: Study) -> None:
        """Run `study(monitor=...)` in the background, and show its result when it ends."""
        if self.running:
            raise InputError(f"'{self.running.title}' is still running. Stop it first.")
        run.number = self.history[-1].number + 1 if self.history else 1
        self.history = [*self.history[1 - _MOST_RUNS :], run]
        self.running, self.paused, self._renames = run, False, []
        self._job = Job(study, self)
        self._job.finished.connect(self._finish)
        self._job.start()
        self._timer.start()
        if self.dock.isHidden():
            self.dock.show()
            height = round(0.46 * self.window.height())
            self.window.resizeDocks([self.dock], [height], Qt.Orientation.Vertical)
        self.dock.raise_()
        self.show(run)

    def show(self, run: Run | None) -> None:
        self.shown = run
        self.changed.emit()

    def pause(self, paused: bool) -> None:
        if self._job:
            self.paused = paused
            (self._job.monitor.pause if paused else self._job.monitor.resume)()
            self.changed.emit()

    def stop(self) -> None:
        """End the search, and keep its answer."""
        if self._job:
            self.paused = False
            self._job.monitor.stop()
            self.changed.emit()

    def cancel(self) -> None:
        if self._job:
            self._job.monitor.cancel()
            self.stop()

    def apply(self, run: Run, answer: Project, name: str) -> None:
        """Take what an answer changed into the open project, as one step that Undo calls `name`."""
        self.document.apply(name, adopted(self.document.project, run.project, answer))

    def load_ahead(self) -> None:
        """From now on, get the simulator ready while the user looks at a supply network."""
        delay = QTimer(self, singleShot=True, interval=_LOADING_DELAY_MS)
        delay.timeout.connect(self._load)
        self.document.replaced.connect(delay.start)
        delay.start()

    def _load(self) -> None:
        if self._loader is None and self.window.editing and self.document.project.kind == "supply":
            import_module("waterapp.gui.runs.views.optimization")  # Qt's part belongs here
            self._loader = Job(_load_simulator, self)
            self._loader.start()

    def _take_progress(self) -> None:
        batch = self._job.take_progress() if self._job else []
        if self.running and self.running.track:
            for progress in batch:
                self.running.track.add(progress)
        if batch:
            self.progressed.emit(batch[-1])

    def _finish(self) -> None:
        job, run = self._job, self.running
        if job is None or run is None or job is not self.sender():
            return
        self._take_progress()
        self._release()
        run.result = job.result
        for old, new_id in self._renames:
            run.follow_rename(old, new_id)
        if run.result is None:
            self.history.remove(run)
            self.dock.setVisible(bool(self.history))
        self.show(self.history[-1] if self.history else None)
        if isinstance(job.error, InputError | RunError):
            dialogs.warn(self.window, str(job.error))
        elif job.error:
            raise job.error

    def _release(self) -> None:
        self._timer.stop()
        if self._job:
            self._job.end()
            self._job.deleteLater()
        self._job, self.running, self.paused = None, None, False

    def _forget(self) -> None:
        self._release()
        self.history, self.remembered = [], {}
        self.dock.hide()
        self.show(None)

    def _follow_rename(self, old: Ref, new: Ref) -> None:
        self._renames.append((old, new.id))
        for run in self.history:
            if run is not self.running:
                run.follow_rename(old, new.id)
        self.changed.emit()

    def _close(self) -> None:
        self._release()
        if self._loader:
            self._loader.end()


def _load_simulator(monitor: Monitor) -> None:
    from waterapp.supply.loading import load_kernel

    import_module("waterapp.studies.supply.optimize")
    load_kernel(lambda: monitor.report(Progress("Compiling")))
