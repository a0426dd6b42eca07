"""Making a job of the latest edits, so that every editor of the window can define one."""

from PySide6.QtCore import QItemSelection, QItemSelectionModel
from PySide6.QtWidgets import QListWidget, QWidget

from waterapp.errors import InputError
from waterapp.gui.data.dialog import Dialog, column, note
from waterapp.gui.document import Document
from waterapp.project.network import Project

_MOST_STEPS = 100
STEP = "Edit batch"


def recent_steps(document: Document) -> range:
    """The steps of the undo history since the batch was last edited."""
    history = document.history
    first = history.index()
    while first > max(0, history.index() - _MOST_STEPS) and history.text(first - 1) != STEP:
        first -= 1
    return range(first, history.index())


class RecentEditsDialog(Dialog):
    """`before` is the project without the edits that were chosen."""

    before: Project

    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent, "Job from Recent Edits", 460, 380)
        self._document, self._steps = document, recent_steps(document)
        self.list = QListWidget()
        self.list.setAccessibleName("Edits")
        self.list.addItems([document.history.text(step) for step in self._steps])
        self.list.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.list.currentRowChanged.connect(self._mark)
        saved = document.history.cleanIndex()
        last = len(self._steps) - 1
        self.list.setCurrentRow(saved - self._steps.start if saved in self._steps[1:] else last)
        hint = note(
            "Choose the first edit that belongs to the job. It and all after it are taken out of"
            " the project, and become the job's changes."
        )
        self.ok.setText("Make Job")
        self.lay_out(column(hint, self.list, grow=self.list))

    def _mark(self, first: int) -> None:
        ends = (self.list.model().index(row, 0) for row in (first, self.list.count() - 1))
        only = QItemSelectionModel.SelectionFlag.ClearAndSelect
        self.list.selectionModel().select(QItemSelection(*ends), only)

    def finish(self) -> None:
        history, now = self._document.history, self._document.project
        history.setIndex(self._steps[self.list.currentRow()])
        self.before = self._document.project
        history.setIndex(self._steps.stop)
        if self.before.batch != now.batch:
            raise InputError(
                "One of these edits renamed something in the batch. Choose a later one."
            )
