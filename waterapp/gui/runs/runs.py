"""The run under way, and which of the project's runs is shown."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer, Signal

from waterapp.errors import InputError, RunError
from waterapp.gui import dialogs
from waterapp.gui.runs.thread import StudyThread
from waterapp.gui.workspace import Workspace
from waterapp.results.convergence import Convergence
from waterapp.results.kept.run import Run
from waterapp.running.monitor import Monitor, Progress
from waterapp.studies.registry import STUDIES, MenuItem
from waterapp.studies.study import Context, Study

if TYPE_CHECKING:
    from waterapp.gui.runs.panel import Panel

_FRAME_MS, _LOADING_DELAY_MS = 80, 400


class Runs(QObject):
    changed = Signal()
    """A run began, ended, paused, was renamed or was chosen."""
    progressed = Signal(object)
    """The latest Progress, some twelve times a second."""
    panel_wanted = Signal(bool)
    panel: "Panel"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace.parent)
        self.workspace, self.document, self.kept = (
            workspace,
            workspace.document,
            workspace.files.runs,
        )
        self.shown: Run | None = None
        self.running: Run | None = None
        self.convergence = Convergence()
        self.paused = False
        self.remembered: dict[str, Any] = {}
        """The settings last chosen in each dialog."""
        self._project = self.document.project
        self._job: StudyThread | None = None
        self._loader: StudyThread | None = None
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self._take_progress)
        self.document.replaced.connect(self._follow_document)
        self.document.renamed.connect(lambda *_: self.changed.emit())
        self.kept.changed.connect(lambda: self.show(self.shown))

    @property
    def history(self) -> list[Run]:
        return self.kept.runs

    @property
    def stopping(self) -> bool:
        return self._job is not None and self._job.monitor.stopping

    def launch(self, name: str, item: MenuItem | None = None) -> None:
        from waterapp.gui.runs.launch import launch  # it loads the dialogs

        launch(self, STUDIES[name].load(), item or STUDIES[name].menu[0])

    def start(
        self, study: Study, title: str, settings: Mapping[str, Any], context: Context,
        first: Any = None,
    ) -> None:  # fmt: skip
        """Run a study of the open project, or of `first`, and show its result when it ends."""
        if self.running:
            raise InputError(f"'{self.running.name}' is still running. Stop it first.")
        asked = {name: value for name, value in settings.items() if value is not None}
        run, self._project = (
            Run(study.name, title, asked | {"seed": context.seed}),
            self.document.project,
        )
        project = first or self._project
        self.kept.add(run)
        self.running, self.paused, self.convergence = run, False, Convergence()
        self._job = StudyThread(
            lambda monitor: study.run(
                project, settings, replace(context, monitor=monitor, nearest=True)
            ),
            self,
        )
        self._job.finished.connect(self._finish)
        self._job.start()
        self._timer.start()
        self.panel_wanted.emit(True)
        self.show(run)

    def show(self, run: Run | None) -> None:
        """That run, or else the latest."""
        self.shown = run if run in self.history else next(reversed(self.history), None)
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

    def load_ahead(self) -> None:
        """From now on, get the simulator ready while the user looks at a supply network."""
        delay = QTimer(self, singleShot=True, interval=_LOADING_DELAY_MS)
        delay.timeout.connect(self._load)
        self.document.replaced.connect(delay.start)
        delay.start()

    def close(self) -> None:
        self._release()
        if self._loader:
            self._loader.end()

    def _load(self) -> None:
        shown = self.workspace.canvas.isVisible()
        if self._loader is None and shown and self.document.project.kind == "supply":
            for module in ("launch", "views"):  # Qt's part belongs on this thread
                import_module(f"waterapp.gui.runs.{module}")
            self._loader = StudyThread(_load_simulator, self)
            self._loader.start()

    def _take_progress(self) -> None:
        batch = self._job.take_progress() if self._job else []
        for progress in batch:
            self.convergence.add(progress)
        if batch:
            self.progressed.emit(batch[-1])

    def _finish(self) -> None:
        job, run = self._job, self.running
        if job is None or run is None or job is not self.sender():
            return
        self._take_progress()
        self._release()
        if job.result is None:
            self.history.remove(run)
            self.panel_wanted.emit(bool(self.history))
        else:
            run.finish(self._project, job.result, self.convergence.charts())
        self.show(run)
        if job.result is not None:
            self.kept.keep(run)
        if isinstance(job.error, InputError | RunError):
            dialogs.warn(self.workspace.parent, str(job.error))
        elif job.error:
            raise job.error

    def _release(self) -> None:
        self._timer.stop()
        if self._job:
            self._job.end()
            self._job.deleteLater()
        self._job, self.running, self.paused = None, None, False

    def _follow_document(self) -> None:
        self._release()
        self.remembered = {}
        self.show(None)
        self.panel_wanted.emit(bool(self.history))


def _load_simulator(monitor: Monitor) -> None:
    from waterapp.supply.loading import load_kernel

    STUDIES["optimize"].load()
    load_kernel(lambda: monitor.report(Progress("Compiling")))
