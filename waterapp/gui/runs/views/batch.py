"""A batch, with buttons that reach into its folder."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

from waterapp.errors import InputError
from waterapp.gui import dialogs
from waterapp.gui.data.dialog import button, row
from waterapp.gui.runs.tables import TableView
from waterapp.gui.runs.views.result import ResultView
from waterapp.project.apply_result import alike
from waterapp.project.files import load
from waterapp.results.kept.run import Run
from waterapp.results.result import PROJECT_FILE
from waterapp.studies.batch.job import OPTIMISED_FILE, REPORT_FILE

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs


class BatchView(ResultView):
    def __init__(self, runs: "Runs", run: Run) -> None:
        super().__init__(runs, run)
        found, page = self.result.to_json(), self.page
        self._done = {job["name"]: job for job in found["jobs"] if job["state"] == "done"}
        [self.table] = page.findChildren(TableView)
        self.table.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.report = button("Open Job's Report", self._open_report)
        self.adopt = button("Make Job the Project", self._adopt)
        folder = button("Open Folder", lambda: _open(Path(found["folder"])))
        page.body.addLayout(row(self.report, self.adopt, folder, None))
        self.table.selectionModel().currentRowChanged.connect(self._enable)
        self.table.cells.modelReset.connect(self._enable)
        self.table.doubleClicked.connect(self._open_report)
        self.table.selectRow(0)

    def _chosen(self) -> dict[str, Any] | None:
        """The selected job, if it is done."""
        row = self.table.currentIndex().row()
        return self._done.get(self.table.cells.rows[row][0]) if row >= 0 else None

    def _enable(self) -> None:
        for each in (self.report, self.adopt):
            each.setEnabled(self._chosen() is not None)

    def _open_report(self) -> None:
        if job := self._chosen():
            _open(Path(job["folder"]) / REPORT_FILE)

    def _adopt(self) -> None:
        document, job = self.runs.document, self._chosen()
        question = "The project has changed since this run. Take the job's project in its place?"
        if job is None or not (
            alike(self.project, document.project)
            or dialogs.ask(self, question, ["Replace", "Cancel"]) == "Replace"
        ):
            return
        try:
            name = OPTIMISED_FILE if job["study"] == "optimize" else PROJECT_FILE
            project = load(Path(job["folder"]) / name)
        except InputError as error:
            dialogs.warn(self, str(error))
            return
        project = project.model_copy(update={"batch": document.project.batch})
        document.apply(f"Take the job {job['name']}", project)


def _open(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.resolve())))
