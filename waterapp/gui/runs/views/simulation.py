"""Run ▸ Simulate, for both kinds of network: plots of what is selected, and the map over time."""

from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QSlider

from waterapp import studies
from waterapp.formats.chart import Chart
from waterapp.gui import theme
from waterapp.gui.canvas.overlay import Overlay
from waterapp.gui.data.dialog import row
from waterapp.gui.forms.editor import Choices, small_button
from waterapp.gui.runs.maps import DistributionMap, SupplyMap
from waterapp.gui.runs.run import Run
from waterapp.gui.runs.settings import ask_settings
from waterapp.gui.runs.views.base import PlotRow, ResultView
from waterapp.gui.text import plain_label
from waterapp.project.fields import Part, Whole, spec

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs

_RANDOM_RUNS = 200
_PLAY_MS = 200


class LongRun(Part):
    periods: Whole | None = spec(None, "Periods", "If empty: the record.", low=1)
    solver: Literal["builtin", "highs"] = spec(
        "builtin", "Solver", "highs is thousands of times slower, and is there to check the other."
    )


def launch(runs: "Runs") -> None:
    project = runs.document.project
    settings: dict[str, Any] = {"runs": _RANDOM_RUNS, "seed": 0} if project.kind == "supply" else {}
    run = Run("Simulate", project, SimulationView, settings)
    runs.start(run, partial(studies.simulate, project, **settings))


def launch_long(runs: "Runs") -> None:
    project = runs.document.project
    about = "Draws periods as Data ▸ Uncertainty says. The plots show the first few thousand."
    if settings := ask_settings(runs, "Simulate", LongRun(periods=600_000), about):
        del settings["jobs"]  # it is one trajectory
        run = Run("Simulate", project, SimulationView, settings)
        runs.start(run, partial(studies.simulate, project, **settings))


class SimulationView(ResultView):
    def fill(self) -> None:
        self._map = (SupplyMap if self.run.project.kind == "supply" else DistributionMap)(
            self.result
        )
        self._overall = self.result.charts()
        self.plots = PlotRow()
        self.subject = Choices()
        self.subject.setAccessibleName("Plot")
        self.subject.addItems([chart.title for chart in self._overall])
        self.subject.activated.connect(self._show_overall)
        self.add_tab("Plot", self.plots)
        self.tabs.setCornerWidget(self.subject)
        self.add_tables()
        self.add_notes()

        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(len(self._map.moments) - 1)
        self.slider.setAccessibleName("Time on the map")
        self.slider.valueChanged.connect(self._show_moment)
        self.moment = plain_label()
        self.play = small_button("simulate", "Play", self._toggle_play)
        self._player = QTimer(self, interval=_PLAY_MS)
        self._player.timeout.connect(self._step)
        self.colouring = Choices()
        self.colouring.setAccessibleName("Colours on the map")
        self.colouring.addItems([*self._map.modes, "Plain map"])
        self.colouring.currentIndexChanged.connect(self._show_moment)
        self.body.addLayout(
            row(self.play, self.moment, self.slider, self.colouring, grow=self.slider)
        )
        for widget in (self.play, self.moment, self.slider):
            widget.setEnabled(len(self._map.moments) > 1)

        for choices in (self.subject, self.colouring):
            choices.setSizeAdjustPolicy(Choices.SizeAdjustPolicy.AdjustToContents)

        self._listening = 0
        self.runs.document.selection_changed.connect(self._show_selection)
        self._show_selection()

    def overlay(self) -> Overlay | None:
        mode = self.colouring.currentText()
        return self._map.overlay(self.slider.value(), mode) if mode in self._map.modes else None

    def retire(self) -> None:
        self._player.stop()
        self.runs.document.selection_changed.disconnect(self._show_selection)
        super().retire()

    def _show_overall(self) -> None:
        self.runs.document.select(())
        self._show_selection()
        self.tabs.setCurrentWidget(self.plots)

    def _show_selection(self) -> None:
        selection = self.runs.document.selection
        charts = self.result.charts(selection[0]) if len(selection) == 1 else []
        if charts:
            self.tabs.setCurrentWidget(self.plots)
        index = self.subject.currentIndex()
        self.plots.show_charts(charts or self._overall[index : index + 1])
        for plot in self.plots.plots[self._listening :]:
            plot.clicked_at.connect(self._go_to)
        self._listening = len(self.plots.plots)
        self._mark_moment()

    def _go_to(self, x: float) -> None:
        if self._is_timed(self.plots.plots[0].chart):
            self.slider.setValue(int(np.abs(self._map.moments - x).argmin()))

    def _show_moment(self) -> None:
        self._mark_moment()
        self.runs.panel.refresh_map()

    def _mark_moment(self) -> None:
        self.moment.setText(self._map.caption(self.slider.value()))
        for plot in self.plots.plots:
            timed = self._is_timed(plot.chart)
            plot.mark_x(self._map.moments[self.slider.value()] if timed else None)

    def _is_timed(self, chart: Chart) -> bool:
        return len(self._map.moments) > 1 and not chart.ticks

    def _toggle_play(self) -> None:
        playing = not self._player.isActive()
        if playing and self.slider.value() == self.slider.maximum():
            self.slider.setValue(0)
        (self._player.start if playing else self._player.stop)()
        self.play.setIcon(theme.icon("pause" if playing else "simulate"))

    def _step(self) -> None:
        self.slider.setValue(self.slider.value() + 1)
        if self.slider.value() == self.slider.maximum():
            self._toggle_play()
