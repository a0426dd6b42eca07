"""What is shown while a study runs."""

from typing import TYPE_CHECKING

from waterapp.gui.runs.run import Run
from waterapp.gui.runs.views.base import PlotRow, View

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs


class LiveView(View):
    def __init__(self, runs: "Runs", run: Run) -> None:
        super().__init__(runs, run)
        self.plots = PlotRow()
        self.body.addWidget(self.plots, 1)
        runs.progressed.connect(self._draw)
        self._draw()

    def _draw(self) -> None:
        if self.run.track:
            self.plots.show_charts(self.run.track.charts(), live=True)
