"""Run ▸ Batch."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from waterapp.errors import InputError
from waterapp.gui import dialogs
from waterapp.gui.batch.dialog import BatchDialog
from waterapp.gui.data.dialog import button, column, row
from waterapp.gui.runs.settings import Computing
from waterapp.gui.runs.tables import TableView
from waterapp.gui.runs.views.base import PlotRow, ResultView
from waterapp.gui.runs.views.findings import start
from waterapp.project.adopting import alike
from waterapp.project.files import load
from waterapp.studies.batch import batch
from waterapp.studies.batch.folder import usual_folder
from waterapp.studies.batch.job import OPTIMISED_FILE, REPORT_FILE
from waterapp.studies.batch.result import Entry
from waterapp.studies.report.repeating import PROJECT_FILE

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs


def launch(runs: "Runs") -> None:
    folder, computing = runs.remembered.get("Batch", (None, Computing()))
    usual = usual_folder(runs.document.path or runs.window.files.suggested(".json"))
    dialog = BatchDialog(runs.window, folder or usual, computing)
    if not dialog.run():
        return
    computing = dialog.computing.part
    runs.remembered["Batch"] = (None if dialog.folder == usual else dialog.folder, computing)
    if dialog.wants_run:
        study = partial(batch, runs.document.project, dialog.folder, again=dialog.again.isChecked())
        start(runs, "Batch", BatchView, study, computing.model_dump())


class BatchView(ResultView):
    def fill(self) -> None:
        comparison, changes = self.result.tables()
        self.table = TableView(comparison)
        self.table.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.report = button("Open Job's Report", self._open_report)
        self.adopt = button("Make Job the Project", self._adopt)
        folder = button("Open Folder", lambda: _open(self.result.folder))
        page = QWidget()
        tools = row(self.report, self.adopt, folder, None)
        page.setLayout(column(self.table, tools, grow=self.table))
        self.add_tab(comparison.title, page)
        for chart in self.result.charts():
            self.add_tab(chart.title, PlotRow([chart]))
        self.add_tab(changes.title, TableView(changes))
        self.add_notes()
        self.table.selectionModel().currentRowChanged.connect(self._enable)
        self.table.cells.modelReset.connect(self._enable)
        self.table.doubleClicked.connect(self._open_report)
        self.table.selectRow(0)

    def _chosen(self) -> Entry | None:
        """The selected job, if it is done."""
        row = self.table.currentIndex().row()
        name = self.table.cells.rows[row][0] if row >= 0 else None
        return next((each for each in self.result.having("done") if each.plan.name == name), None)

    def _enable(self) -> None:
        for each in (self.report, self.adopt):
            each.setEnabled(self._chosen() is not None)

    def _open_report(self) -> None:
        if entry := self._chosen():
            _open(entry.folder / REPORT_FILE)

    def _adopt(self) -> None:
        document, entry = self.runs.document, self._chosen()
        question = "The project has changed since this run. Take the job's project in its place?"
        if entry is None or not (
            alike(self.run.project, document.project)
            or dialogs.ask(self, question, ["Replace", "Cancel"]) == "Replace"
        ):
            return
        try:
            optimised = entry.plan.study == "optimize"
            project = load(entry.folder / (OPTIMISED_FILE if optimised else PROJECT_FILE))
        except InputError as error:
            dialogs.warn(self, str(error))
            return
        project = project.model_copy(update={"batch": document.project.batch})
        document.apply(f"Take the job {entry.plan.name}", project)


def _open(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.resolve())))
