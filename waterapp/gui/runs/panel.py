"""The Results panel: the list of runs, the controls of the one under way, and a result's view."""

from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QComboBox, QMenu, QProgressBar, QPushButton, QVBoxLayout, QWidget

from waterapp.gui.actions import action
from waterapp.gui.data.dialog import button, row
from waterapp.gui.forms.editor import Choices
from waterapp.gui.runs.reports import report_exports
from waterapp.gui.text import plain_label, plain_tip
from waterapp.optim.monitor import Progress
from waterapp.project.adopting import adopted, alike

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs

_BAR_STEPS = 1000


class Panel(QWidget):
    def __init__(self, runs: "Runs") -> None:
        super().__init__()
        self._runs = runs
        self.view: Any = None
        self._viewed: tuple[object, object] = (None, None)
        self.list = Choices()
        self.list.setAccessibleName("Runs")
        self.list.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.list.setMinimumContentsLength(24)
        self.list.activated.connect(lambda index: runs.show(runs.history[index]))
        self.stale = plain_label("Out of date: the project has changed", "warning")
        self.stage = plain_label(role="muted")
        self.bar = QProgressBar(textVisible=False)
        self.bar.setMaximumSize(150, 8)
        self.pause = button("Pause", lambda: runs.pause(not runs.paused))
        self.stop = button("Stop and Keep", runs.stop)
        self.cancel = button("Cancel", runs.cancel)
        self.apply = button("Apply", self._apply)
        self.apply.setProperty("role", "primary")
        self.export = QPushButton("Export")
        self.export.setMenu(QMenu(self.export))
        self.export.menu().aboutToShow.connect(self._list_exports)
        self._hint = plain_label("Choose Run ▸ Simulate or Run ▸ Optimise.", "muted")
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(10, 0, 10, 4)
        self._column.setSpacing(4)
        controls = (
            self.stage,
            self.bar,
            self.pause,
            self.stop,
            self.cancel,
            self.apply,
            self.export,
        )
        self._column.addLayout(row(self.list, self.stale, *controls, grow=self.list))
        self._column.addWidget(self._hint, 1)
        runs.changed.connect(self._refresh)
        runs.progressed.connect(self._show_progress)
        runs.document.changed.connect(self.refresh_state)
        self._refresh()

    def refresh_map(self) -> None:
        """Draw the shown result on the map, for as long as the panel is open."""
        showing = self.view is not None and not self._runs.dock.isHidden()
        self._runs.window.canvas.show_overlay(self.view.overlay() if showing else None)

    def _refresh(self) -> None:
        runs, run = self._runs, self._runs.shown
        self.list.clear()
        self.list.addItems([each.caption for each in runs.history])
        self.list.setCurrentIndex(runs.history.index(run) if run else -1)
        self.list.setToolTip(plain_tip(run.caption if run else ""))
        for widget in (self.stage, self.bar, self.pause, self.stop, self.cancel):
            widget.setVisible(runs.running is not None)
        self.pause.setText("Resume" if runs.paused else "Pause")
        self.stop.setEnabled(not runs.stopping)
        self._hint.setVisible(run is None)
        result = run.result if run else None
        if run is not self._viewed[0] or result is not self._viewed[1]:
            self._viewed = (run, result)
            self._replace_view()
        self.export.setVisible(result is not None)
        self.refresh_state()

    def _replace_view(self) -> None:
        run = self._runs.shown
        if self.view is not None:
            self.view.retire()
        self.view = None
        if run is not None:
            from waterapp.gui.runs.views.live import LiveView

            self.view = (LiveView if run.result is None else run.view)(self._runs, run)
            self._column.addWidget(self.view, 1)
            if run.result is None:
                self._show_progress(Progress("Starting"))
        self.refresh_map()

    def refresh_state(self) -> None:
        """Say whether the result is stale or applied. A view calls it when its answer changes."""
        run, project = self._runs.shown, self._runs.document.project
        answer = self.view.answer() if self.view else None
        current = run is None or alike(run.project, project)
        applied = bool(run and answer and alike(adopted(project, run.project, answer), project))
        self.stale.setVisible(not (current or (answer and alike(answer, project))))
        self.apply.setVisible(answer is not None)
        self.apply.setEnabled(not applied)
        self.apply.setText("Applied" if applied else "Apply")

    def _apply(self) -> None:
        if run := self._runs.shown:
            self._runs.apply(run, self.view.answer(), f"Apply run {run.number}, {run.title}")

    def _show_progress(self, progress: Progress) -> None:
        self.stage.setText(progress.stage)
        self.bar.setMaximum(_BAR_STEPS if progress.budget else 0)
        self.bar.setValue(min(_BAR_STEPS, _BAR_STEPS * progress.spent // max(progress.budget, 1)))

    def _list_exports(self) -> None:
        menu = self.export.menu()
        menu.clear()
        for text, export in [
            *report_exports(self._runs.window, self._runs.shown),
            *self.view.exports(),
        ]:
            menu.addAction(action(menu, text, export))
