"""File ▸ Report. Writing one may simulate, so it is done off the window's thread."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QLabel, QListWidget, QListWidgetItem, QProgressDialog, QWidget

from waterapp.errors import InputError, RunError
from waterapp.gui import dialogs
from waterapp.gui.data.dialog import Dialog, column, note, row
from waterapp.gui.forms.editor import Choices
from waterapp.gui.runs.thread import StudyThread, Work
from waterapp.gui.text import plain_tip
from waterapp.gui.workspace import Workspace
from waterapp.results.kept.run import Run
from waterapp.results.report import FORMS, write_report
from waterapp.running.monitor import Monitor
from waterapp.studies.registry import STUDIES

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs


class ReportDialog(Dialog):
    def __init__(self, runs: "Runs") -> None:
        super().__init__(runs.workspace.parent, "Report", 480, 340)
        self._offered: list[Run | None] = [*runs.kept.finished(), None]
        self.chosen: list[Run | None] = []
        """None is the project as it stands."""
        self.list, self.form = QListWidget(), Choices()
        self.list.setAccessibleName("Runs to report on")
        first = runs.shown if runs.shown in self._offered else None
        for run in self._offered:
            item = QListWidgetItem(run.caption if run else "The project as it stands, simulated")
            item.setCheckState(Qt.CheckState.Checked if run is first else Qt.CheckState.Unchecked)
            item.setToolTip(plain_tip(run.details if run else ""))
            self.list.addItem(item)
        self.list.setCurrentRow(self._offered.index(first))
        for ending, name in FORMS.items():
            self.form.addItem(name, ending)
        label = QLabel("&As")
        label.setBuddy(self.form)
        self.ok.setText("Write Report…")
        about = note("The ticked runs make one document. Simulations are also overlaid in it.")
        self.lay_out(column(about, self.list, row(label, self.form, None), grow=self.list))

    def finish(self) -> None:
        states = (self.list.item(at).checkState() for at in range(self.list.count()))
        pairs = zip(self._offered, states, strict=True)
        self.chosen = [run for run, state in pairs if state == Qt.CheckState.Checked]
        if not self.chosen:
            raise InputError("Tick what to report on.")


def make_report(runs: "Runs") -> None:
    workspace, dialog, project = runs.workspace, ReportDialog(runs), runs.document.project
    if not dialog.run():
        return
    ending, chosen = dialog.form.currentData(), dialog.chosen
    suggested = workspace.files.suggested(f" report{ending}")
    path = dialogs.file_to_save(
        workspace.parent, "Report", f"{FORMS[ending]} (*{ending})", suggested
    )
    if path is None:
        return
    results = [run.outcome().result if run else None for run in chosen]

    def write(monitor: Monitor) -> Path:
        every = [r or STUDIES["simulate"].load().call(project, monitor=monitor) for r in results]
        names = [run.name if run else "The project as it stands" for run in chosen]
        write_report(every, path, names=names)
        return path

    write_and_offer(workspace, write)


def write_and_offer(workspace: Workspace, write: Callable[[Monitor], Path]) -> None:
    """Wait for a document to be written, and offer to open it."""
    if path := _awaited(workspace.parent, write):
        url = QUrl.fromLocalFile(str(path.resolve()))
        opening = {"Open": lambda: QDesktopServices.openUrl(url)}
        workspace.notice.tell(f"Wrote {path.name}.", opening)


def _awaited(parent: QWidget, work: Work) -> Any:
    job, waiting = (
        StudyThread(work, parent),
        QProgressDialog("Writing the report…", "Cancel", 0, 0, parent),
    )
    waiting.setWindowTitle("Report")
    job.finished.connect(waiting.accept)
    job.start()
    if not job.wait(300):
        waiting.exec()
    job.end()
    for each in (job, waiting):
        each.deleteLater()
    if isinstance(job.error, RunError):
        raise InputError(str(job.error)) from job.error
    if job.error:
        raise job.error
    return job.result
