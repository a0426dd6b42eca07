"""Run ▸ Compare: the open project, the answers of earlier runs, and project files."""

from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QBoxLayout, QListWidget, QListWidgetItem

from waterapp import studies
from waterapp.errors import InputError
from waterapp.gui import dialogs
from waterapp.gui.data.dialog import button, column, note, row
from waterapp.gui.runs.settings import Computing, SettingsDialog
from waterapp.gui.runs.views.base import PlotRow
from waterapp.gui.runs.views.findings import FindingsView, start, with_place
from waterapp.project.adopting import alike
from waterapp.project.network import Project
from waterapp.studies import decisions

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs

_CHECKED, _UNCHECKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked
_PLACE = Qt.ItemDataRole.UserRole


def launch(runs: "Runs") -> None:
    dialog = CompareDialog(runs)
    if dialog.run():
        runs.remembered["Compare"] = dialog.settings, dialog.computing.part
        names, projects = zip(*dialog.chosen, strict=True)
        settings = dialog.settings.model_dump() | dialog.computing.part.model_dump()
        study = partial(decisions.compare, *projects, names=names)
        start(runs, "Compare", CompareView, study, settings)


class CompareDialog(SettingsDialog):
    def __init__(self, runs: "Runs") -> None:
        self._runs, project = runs, runs.document.project
        self._projects: list[Project] = []
        self.chosen: list[tuple[str, Project]] = []
        self.list = QListWidget()
        self.list.setAccessibleName("Projects to compare")
        self.list.setDragDropMode(QAbstractItemView.DragDropMode.InternalMove)
        self.list.setFixedHeight(170)
        self.add = button("Add a File…", lambda: self.attempt(self._add_file))
        self.first = button("Put First", self._put_first)
        usual = studies.study(project, "compare").Settings(), Computing()
        about = (
            "Runs the ticked projects on the same random numbers, and pairs each with the first."
        )
        settings, computing = runs.remembered.get("Compare", usual)
        super().__init__(runs, "Compare", settings, computing, with_place(runs, about))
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
        files, folder = "Projects (*.json *.inp);;All files (*)", self._runs.window.files.folder
        if path := dialogs.file_to_open(self, "Compare With", files, folder):
            project, kind = studies.read_project(path), self._projects[0].kind
            if project.kind != kind:
                raise InputError(f"'{path.name}' is not a {kind} project.")
            self._offer(path.name, project, ticked=True)

    def _put_first(self) -> None:
        if item := self.list.takeItem(self.list.currentRow()):
            self.list.insertItem(0, item)
            self.list.setCurrentRow(0)


def _from_runs(runs: "Runs") -> list[tuple[str, Any, bool]]:
    """The projects that earlier runs began or ended with, and whether each is an optimum."""
    found = []
    for run in reversed(runs.history):
        name, result = f"Run {run.number}", run.result
        if hasattr(result, "validation"):
            found.append((f"{name}, optimised", result.project, True))
        if optimized := getattr(result, "optimized_project", None):
            found.append((f"{name}, optimised", optimized, False))
        for point in result.points if hasattr(result, "tradeoff") else ():
            found.append((f"{name}, {result.name(point).lower()}", point.project, False))
        found.append((f"{name}, as it began", run.project, False))
    return found


class CompareView(FindingsView):
    def fill(self) -> None:
        charts = self.result.charts()
        for at, measure in enumerate(self.result.measures.values()):
            self.add_tab(measure.title, PlotRow(charts[2 * at : 2 * at + 2], lead=2))
        self.add_tables()
        self.add_notes()
