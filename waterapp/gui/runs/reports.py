"""Writing a report from the window. It may simulate, so it is done off the window's thread."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QProgressDialog

from waterapp.errors import InputError, RunError
from waterapp.gui import dialogs
from waterapp.gui.runs.job import Job
from waterapp.gui.runs.run import Run
from waterapp.optim.monitor import Monitor

if TYPE_CHECKING:
    from waterapp.gui.window import MainWindow

_FORMS = {".html": "Web Page", ".xlsx": "Excel Workbook"}


def report_exports(window: "MainWindow", run: Run | None) -> list[tuple[str, Callable[[], None]]]:
    """Menu entries for the report of a run, or with None of the open project, simulated."""
    return [
        (f"Report as {form}…", partial(_export, window, run, ending))
        for ending, form in _FORMS.items()
    ]


def _export(window: "MainWindow", run: Run | None, ending: str) -> None:
    suggested = window.files.suggested(f" {run.title.lower() if run else 'report'}{ending}")
    path = dialogs.file_to_save(window, "Report", f"{_FORMS[ending]} (*{ending})", suggested)
    if path is None:
        return
    project = window.document.project

    def write(monitor: Monitor) -> Path:
        from waterapp.studies import export, report

        if run is None:
            export.export(project, path, monitor)
        else:
            report.write(run.result, path, report.Origin(run.project, run.settings))
        return path

    job, waiting = (
        Job(write, window),
        QProgressDialog("Writing the report…", "Cancel", 0, 0, window),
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
    if job.result:
        url = QUrl.fromLocalFile(str(path.resolve()))
        window.notice.tell(f"Wrote {path.name}.", {"Open": lambda: QDesktopServices.openUrl(url)})
