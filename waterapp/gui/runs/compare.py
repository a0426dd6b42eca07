"""The dialog of a study of several projects: the open one, the answers of runs, and files."""

from contextlib import suppress
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QBoxLayout, QListWidget, QListWidgetItem

from waterapp.errors import InputError
from waterapp.formats.projects import load
from waterapp.gui import dialogs
from waterapp.gui.data.dialog import button, column, note, row
from waterapp.gui.runs.settings import Computing, SettingsDialog
from waterapp.project.apply_result import alike
from waterapp.project.fields import Part
from waterapp.project.network import Project

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs

_CHECKED, _UNCHECKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked
_PLACE = Qt.ItemDataRole.UserRole


class CompareDialog(SettingsDialog):
    def __init__(
        self, runs: "Runs", title: str, settings: Part, computing: Computing, about: str
    ) -> None:
        self._runs, project = runs, runs.document.project
        self._projects: list[Project] = []
        self.list = QListWidget()
        self.list.setAccessibleName("Projects to compare")
        self.list.setDragDropMode(QAbstractItemView.DragDropMode.InternalMove)
        self.list.setFixedHeight(170)
        self.add = button("Add a File…", lambda: self.attempt(self._add_file))
        self.first = button("Put First", self._put_first)
        super().__init__(runs, title, settings, computing, about)
        self._offer("Open project", project, ticked=True)
        for name, earlier, is_answer in _from_runs(runs):
            if not any(alike(earlier, offered) for offered in self._projects):
                self._offer(name, earlier, ticked=is_answer)
        self.list.setCurrentRow(0)

    def lay_out(self, body: QBoxLayout) -> None:
        hint = note("One alone is compared with itself optimised.")
        body.insertLayout(1, column(self.list, row(self.add, self.first, hint, grow=hint)))
        super().lay_out(body)

    def finish(self) -> None:
        items = map(self.list.item, range(self.list.count()))
        self.chosen = [
            (item.text(), self._projects[item.data(_PLACE)])
            for item in items
            if item.checkState() == _CHECKED
        ]
        if not self.chosen:
            raise InputError("Tick the projects to compare.")

    def _offer(self, name: str, project: Project, ticked: bool) -> None:
        item = QListWidgetItem(name, self.list)
        item.setData(_PLACE, len(self._projects))
        item.setCheckState(_CHECKED if ticked else _UNCHECKED)
        self._projects.append(project)

    def _add_file(self) -> None:
        files, folder = "Projects (*.json *.inp);;All files (*)", self._runs.workspace.files.folder
        if path := dialogs.file_to_open(self, "Compare With", files, folder):
            project, kind = load(path), self._projects[0].kind
            if project.kind != kind:
                raise InputError(f"'{path.name}' is not a {kind} project.")
            self._offer(path.name, project, ticked=True)

    def _put_first(self) -> None:
        if item := self.list.takeItem(self.list.currentRow()):
            self.list.insertItem(0, item)
            self.list.setCurrentRow(0)


def _from_runs(runs: "Runs") -> list[tuple[str, Project, bool]]:
    """The projects that earlier runs began or ended with, and whether to tick each."""
    found = []
    for run in reversed(runs.kept.finished()):
        with suppress(InputError):
            began, result, _ = run.outcome()
            for answer in result.answers():
                name = f"Run {run.number}, {answer.name.lower()}"
                found.append((name, answer.project, run.study == "optimize"))
            found.append((f"Run {run.number}, as it began", began, False))
    return [each for each in found if each[1].kind == runs.document.project.kind]
