"""The Results panel: the list of runs, the controls of the one under way, and a result's view."""

from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QComboBox,
    QLineEdit,
    QMenu,
    QProgressBar,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from waterapp.errors import InputError
from waterapp.gui import dialogs, theme
from waterapp.gui.actions import action
from waterapp.gui.data.dialog import Dialog, button, column, note, row
from waterapp.gui.forms.editor import Choices
from waterapp.gui.text import plain_label, plain_tip
from waterapp.project.apply_result import alike
from waterapp.results.kept.run import Outcome, Run
from waterapp.running.monitor import Progress

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs

_BAR_STEPS = 1000
_HINT = "Choose Run ▸ Simulate or Run ▸ Optimise."


class Panel(QWidget):
    def __init__(self, runs: "Runs", report: QAction) -> None:
        super().__init__()
        self._runs, self._report, self._on_map = runs, report, False
        self.view: Any = None
        self._viewed: tuple[Run | None, Outcome | None] = (None, None)
        self.list = Choices()
        self.list.setAccessibleName("Runs")
        self.list.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.list.setMinimumContentsLength(24)
        self.list.activated.connect(lambda index: runs.show(runs.history[index]))
        self.stale = plain_label("Out of date: the project has changed", "warning")
        self.stage = plain_label(role="muted")
        for label in (self.stale, self.stage):
            label.setMinimumWidth(1)  # long words are cut short, and never widen the window
        self.bar = QProgressBar(textVisible=False)
        self.bar.setMaximumSize(150, 8)
        self.pause = button("Pause", lambda: runs.pause(not runs.paused))
        self.stop = button("Stop and Keep", runs.stop)
        self.cancel = button("Cancel", runs.cancel)
        self.apply = button("Apply", self._apply)
        self.apply.setProperty("role", "primary")
        of_a_run = partial(
            action,
            runs.workspace.parent,
            enabled_when=lambda: runs.shown not in (None, runs.running),
        )
        self.run_commands = [
            of_a_run("Re&name Run…", self._rename),
            of_a_run("Delete R&un…", self._delete),
        ]
        self.export, self.manage = QPushButton("Export"), QPushButton("This Run")
        for each in (self.export, self.manage):
            each.setMenu(QMenu(each))
        self.export.menu().aboutToShow.connect(self._list_exports)
        self.manage.menu().addActions(
            [action(self, "Settings and Seed…", self._tell), *self.run_commands]
        )
        self._hint = plain_label(_HINT, "muted", wrap=True)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(10, 0, 10, 4)
        self._column.setSpacing(4)
        self._live = (self.stage, self.bar, self.pause, self.stop, self.cancel)
        done = (self.apply, self.manage, self.export)
        self.closer = QToolButton(autoRaise=True)
        self.closer.setToolTip("Close the results")
        self.closer.setAccessibleName("Close the results")
        self.header = QWidget()
        """It stands in the place of the dock's title, which leaves that much more for the map."""
        controls = (plain_label("Results"), self.list, self.stale, *self._live, *done, self.closer)
        self.header.setLayout(line := row(*controls, grow=self.list))
        line.setContentsMargins(10, 4, 4, 4)
        theme.changed.connect(self._follow_theme)
        self._follow_theme()
        self._column.addWidget(self._hint, 1)
        runs.changed.connect(self._refresh)
        runs.progressed.connect(self._show_progress)
        runs.document.changed.connect(self.refresh_state)
        self._refresh()

    def set_on_map(self, on_map: bool) -> None:
        """The shown result is drawn on the map for as long as the panel is open."""
        self._on_map = on_map
        self.refresh_map()

    def refresh_map(self) -> None:
        showing = self.view is not None and self._on_map
        self._runs.workspace.canvas.show_overlay(self.view.overlay() if showing else None)

    def refresh_state(self) -> None:
        """Say whether the result is stale or applied. A view calls it when its answer changes."""
        (run, outcome), project = self._viewed, self._runs.document.project
        answer = self.view.answer() if outcome else None
        answer = answer if answer and answer.project.kind == project.kind else None
        applied = bool(run and answer and alike(run.applied(answer, project), project))
        self.stale.setVisible(bool(run and outcome and run.is_out_of_date(project)))
        self.apply.setVisible(answer is not None)
        self.apply.setEnabled(not applied)
        self.apply.setText("Applied" if applied else "Apply")

    def _follow_theme(self) -> None:
        self.closer.setIcon(theme.icon("close"))

    def _refresh(self) -> None:
        runs, run, outcome, hint = self._runs, self._runs.shown, None, _HINT
        self.list.clear()
        self.list.addItems([each.caption for each in runs.history])
        self.list.setCurrentIndex(runs.history.index(run) if run else -1)
        self.list.setToolTip(plain_tip(run.details if run else ""))
        for widget in self._live:
            widget.setVisible(runs.running is not None)
        self.pause.setText("Resume" if runs.paused else "Pause")
        self.stop.setEnabled(not runs.stopping)
        try:
            outcome = run.outcome() if run and run is not runs.running else None
        except InputError as error:
            hint = str(error)
        if run is not self._viewed[0] or outcome is not self._viewed[1]:
            self._viewed = (run, outcome)
            self._replace_view(run, outcome)
        self._hint.setText(hint)
        self._hint.setVisible(self.view is None)
        self.export.setVisible(outcome is not None)
        self.manage.setVisible(run not in (None, runs.running))
        self.refresh_state()

    def _replace_view(self, run: Run | None, outcome: Outcome | None) -> None:
        if self.view is not None:
            self.view.retire()
        self.view = None
        if run and (outcome or run is self._runs.running):
            from waterapp.gui.runs.views import view_of  # it loads the plotting library

            self.view = view_of(self._runs, run)
            self._column.addWidget(self.view, 1)
            if outcome is None:
                self._show_progress(Progress("Starting"))
        self.refresh_map()

    def _apply(self) -> None:
        if run := self._runs.shown:
            document = self._runs.document
            applied = run.applied(self.view.answer(), document.project)
            document.apply(f"Apply run {run.number}, {run.name}", applied)

    def _rename(self) -> None:
        if (run := self._runs.shown) and _RenameDialog(self, run).run():
            self._runs.kept.keep(run)
            self._runs.show(run)

    def _delete(self) -> None:
        if run := self._runs.shown:
            question = f"Delete run {run.caption}? This cannot be undone."
            if dialogs.ask(self, question, ["Delete", "Cancel"]) == "Delete":
                self._runs.kept.remove(run)
                self._runs.show(None)

    def _tell(self) -> None:
        if run := self._runs.shown:
            command = f"To repeat it:\n{run.outcome().result.command}"
            dialogs.ask(
                self, f"{run.caption}\n{run.details}\n\n{command}", ["OK"], icon=dialogs.INFORMATION
            )

    def _show_progress(self, progress: Progress) -> None:
        self.stage.setText(progress.stage)
        self.bar.setMaximum(_BAR_STEPS if progress.budget else 0)
        self.bar.setValue(min(_BAR_STEPS, _BAR_STEPS * progress.spent // max(progress.budget, 1)))

    def _list_exports(self) -> None:
        menu = self.export.menu()
        menu.clear()
        menu.addAction(self._report)
        menu.addActions([action(menu, text, export) for text, export in self.view.exports()])


class _RenameDialog(Dialog):
    def __init__(self, parent: QWidget, run: Run) -> None:
        super().__init__(parent, "Rename Run", 420, 120)
        self._run, self.name = run, QLineEdit(run.name)
        self.name.setAccessibleName("Name")
        self.name.selectAll()
        self.lay_out(column(note(run.details), self.name, None))

    def finish(self) -> None:
        self._run.rename(self.name.text())
