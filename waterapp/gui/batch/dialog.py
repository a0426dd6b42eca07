"""The dialog in which a batch is edited, and from which it is run."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QFileDialog, QTabWidget

from waterapp.errors import InputError
from waterapp.gui.batch.changes import ChangeRow, ChangeTable
from waterapp.gui.batch.recent import STEP, RecentEditsDialog, recent_steps
from waterapp.gui.data.columns import Column, part_columns
from waterapp.gui.data.dialog import (
    ProjectDialog,
    add_page,
    button,
    column,
    halves,
    heading,
    note,
    row,
)
from waterapp.gui.data.grid import Grid
from waterapp.gui.forms import PartForm
from waterapp.gui.runs.settings import Computing
from waterapp.gui.text import plain_label
from waterapp.gui.workspace import Workspace
from waterapp.project.batch import Batch, Job
from waterapp.project.change_words import in_words
from waterapp.project.changes import changes_between
from waterapp.project.edits import free_name
from waterapp.studies.batch.plan import AS_IT_STANDS, job_count, plans
from waterapp.wording import counted


class BatchDialog(ProjectDialog):
    """After OK or Run, `wants_run` says which it was."""

    def __init__(self, workspace: Workspace, folder: Path, computing: Computing) -> None:
        super().__init__(workspace, "Batch", 980, 620)
        self.step, self.folder, self.wants_run = STEP, folder, False
        batch = self.draft.batch or Batch()
        self._shown: int | None = None
        """The row of the job whose changes are in their table."""
        self.tabs, self.count = QTabWidget(), plain_label(role="muted")
        add_page(self.tabs, "&Jobs", self._jobs_page(batch))
        add_page(self.tabs, "&Grid", self._grid_page(batch))
        add_page(self.tabs, "&Settings", self._settings_page(batch, computing))
        self.start = button("&Run", self._run)
        self.buttons.addButton(self.start, QDialogButtonBox.ButtonRole.ActionRole)
        self.lay_out(column(self.tabs, self.count, grow=self.tabs))
        self.jobs.model.edited.connect(self._show_job)
        self.jobs.view.selectionModel().currentRowChanged.connect(self._show_job)
        self.changes.model.edited.connect(self._take_changes)
        self.axes.model.edited.connect(self._recount)
        self.settings.edited.connect(self._recount)
        self._go_to(0)
        self.jobs.view.setFocus()

    def _jobs_page(self, batch: Batch) -> Any:
        name, *others = part_columns(Job, self.draft)
        others = [
            replace(each, tip=f"{each.tip}\nIf empty: as under Settings.".strip())
            for each in others
        ]
        summary = Column(
            "Changes", lambda job: "; ".join(in_words(self.draft, each) for each in job.changes[:9])
        )
        self.jobs = Grid(batch.jobs, [name, summary, *others], blank=self._new_job)
        for at, width in enumerate((190, 300, 90, 60, 85, 85, 85)):
            self.jobs.view.setColumnWidth(at, width)
        self.changes, self.caption = ChangeTable(self.draft, several=False), heading("")
        self.recent = button("From Recent &Edits…", self._from_recent_edits)
        self.recent.setEnabled(bool(recent_steps(self.workspace.document)))
        self.recent.setToolTip(
            "For a new element or rule: make the edits in any editor, and then press this."
        )
        tools = row(
            button("&Add Job", lambda: self._append(self._new_job(self.jobs.rows))),
            button("&Duplicate", self._duplicate),
            button("Re&move", self.jobs.remove_rows),
            self.recent,
            None,
        )
        self.add_change = button("Add &Change…", self.changes.add_line)
        below = row(self.add_change, button("Remo&ve Change", self.changes.remove_rows), None)
        return column(self.jobs, tools, self.caption, self.changes, below)

    def _grid_page(self, batch: Batch) -> Any:
        self.axes = ChangeTable(self.draft, several=True)
        self.axes.model.show(map(ChangeRow.of, batch.grid))
        hint = note(
            "Every job is run at every combination of these values. With no jobs, the project"
            " itself is. Type values such as 1; 0.9; 0.8, or factors such as × 1; 1.1; 1.2."
        )
        self.add_axis = button("&Add…", self.axes.add_line)
        tools = row(self.add_axis, button("Re&move", self.axes.remove_rows), None)
        return column(hint, self.axes, tools, grow=self.axes)

    def _settings_page(self, batch: Batch, computing: Computing) -> Any:
        self.settings = PartForm(batch, self.draft)
        self.computing = PartForm(computing, self.draft)
        self.again = QCheckBox("Run again the jobs whose output is up to date")
        self.where = note(str(self.folder))
        output = row(self.where, button("&Choose…", self._choose_folder), grow=self.where)
        kept = column(heading("For every job, kept in the project"), self.settings, None)
        here = column(
            heading("For this run"), self.computing, self.again, heading("Output"), output, None
        )
        return halves(kept, here)

    @property
    def batch(self) -> Batch:
        grid = [line.axis() for line in self.axes.rows if line.finished]
        return self.settings.part.changed(jobs=self.jobs.rows, grid=grid)

    @staticmethod
    def _new_job(jobs: list[Job]) -> Job:
        return Job(name=free_name(f"Job {len(jobs) + 1}", {job.name for job in jobs}))

    def _append(self, *jobs: Job) -> None:
        self.jobs.model.take([*self.jobs.rows, *jobs], set())
        self._go_to(len(self.jobs.rows) - 1)

    def _go_to(self, row: int) -> None:
        self.jobs.view.setCurrentIndex(self.jobs.model.index(row, 0))
        self._show_job()

    def _duplicate(self) -> None:
        if self._shown is not None:
            job = self.jobs.rows[self._shown]
            self._append(job.changed(name=free_name(job.name, {j.name for j in self.jobs.rows})))

    def _show_job(self) -> None:
        # Enter moves on to the empty row, which is not yet a job.
        row = min(max(self.jobs.view.currentIndex().row(), 0), len(self.jobs.rows) - 1)
        job = self.jobs.rows[row] if self.jobs.rows else None
        self._shown = row if job else None
        self.caption.setText(f"Changes in {job.name}" if job else "Add a job, and then its changes")
        for each in (self.changes, self.add_change):
            each.setEnabled(job is not None)
        self.changes.complain("")
        self.changes.model.show(map(ChangeRow.of, job.changes) if job else [])
        self._recount()

    def _take_changes(self) -> None:
        if self._shown is not None:
            lines = [line for line in self.changes.rows if line.finished]
            jobs = list(self.jobs.rows)
            changes = [line.axis().changes()[0] for line in lines]
            jobs[self._shown] = jobs[self._shown].changed(changes=changes)
            self.jobs.model.show(jobs)

    def _recount(self) -> None:
        batch = self.batch
        self.settings.hide_fields(["periods"] * (self.draft.kind != "supply"))
        self.jobs.view.setColumnHidden(4, self.draft.kind != "supply")
        any_job = bool(batch.jobs or batch.grid or batch.seeds)
        verb = "optimised" if batch.study == "optimize" else "simulated"
        unless = ", unless one says otherwise" * any(job.study for job in batch.jobs)
        total = f"{counted(job_count(batch), 'job')} in all, to be {verb}{unless}."
        self.count.setText(total if any_job else "Add a job, or give the grid some values.")
        self.start.setEnabled(any_job)

    def _from_recent_edits(self) -> None:
        document = self.workspace.document
        dialog = RecentEditsDialog(self, document)
        if not dialog.run():
            return
        changes = changes_between(dialog.before, document.project)
        if not changes:
            self.message.setText("Those edits change nothing that a job could.")
            return
        self.draft = dialog.before
        self.changes.follow(self.draft)
        self.axes.follow(self.draft)
        self.recent.setEnabled(False)
        # A variant says little without the project to compare it with.
        plain = [] if self.jobs.rows else [Job(name=AS_IT_STANDS)]
        self._append(*plain, self._new_job([*self.jobs.rows, *plain]).changed(changes=changes))

    def _choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Output", str(self.folder.parent)):
            self.folder = Path(name)
            self.where.setText(name)

    def _run(self) -> None:
        self.wants_run = True
        self.accept()
        self.wants_run = bool(self.result())

    def finish(self) -> None:
        for page, table in enumerate((self.changes, self.axes)):
            for number, line in enumerate(table.rows, start=1):
                if line.path and not line.finished:
                    self.tabs.setCurrentIndex(page)
                    raise InputError(
                        f"Row {number} of the changes has no value. Type one, or remove it."
                    )
        batch = self.batch
        self.draft = self.draft.model_copy(update={"batch": None if batch == Batch() else batch})
        if self.wants_run:
            plans(self.draft)
        super().finish()
