"""What is shown while a study runs."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from waterapp.gui.data.dialog import column
from waterapp.gui.runs.views.blocks import PlotRow
from waterapp.gui.text import plain_label
from waterapp.running.monitor import Progress

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs


class LiveView(QWidget):
    """The live plots, or where there are none yet, what is being done."""

    def __init__(self, runs: "Runs") -> None:
        super().__init__()
        self._convergence, self.plots, self.stage = (
            runs.convergence,
            PlotRow(),
            plain_label(role="muted"),
        )
        self.stage.setAlignment(Qt.AlignmentFlag.AlignCenter)
        layout = column(self.plots, self.stage)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        runs.progressed.connect(self._draw)
        self._draw(Progress("Starting"))

    def overlay(self) -> None:
        return None

    def retire(self) -> None:
        self.hide()
        self.deleteLater()

    def _draw(self, progress: Progress) -> None:
        charts = self._convergence.live_charts()
        self.plots.show_charts(charts, live=True)
        done = f": {min(progress.spent / progress.budget, 1):.0%}" if progress.budget else "…"
        self.stage.setText(progress.stage + done)
        self.stage.setVisible(not charts)
        self.plots.setVisible(bool(charts))
