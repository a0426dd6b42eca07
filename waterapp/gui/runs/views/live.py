"""What is shown while a study runs."""

import time
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from waterapp.gui.data.dialog import column
from waterapp.gui.runs.views.blocks import PlotRow
from waterapp.gui.text import plain_label
from waterapp.running.monitor import Progress
from waterapp.studies.registry import STUDIES
from waterapp.wording import counted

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
        listing = STUDIES.get(runs.running.study) if runs.running else None
        self._purpose = listing.summary if listing else ""
        self._began = (Progress(""), 0.0)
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
        self.stage.setText(f"{self._purpose}\n\n{progress.stage}{done}{self._time_left(progress)}")
        self.stage.setVisible(not charts)
        self.plots.setVisible(bool(charts))

    def _time_left(self, progress: Progress) -> str:
        """Of this stage, at its pace so far."""
        first, began = self._began
        if progress.stage != first.stage or progress.spent < first.spent:
            self._began = first, began = progress, time.monotonic()
        if progress.spent == first.spent:
            return ""
        passed = time.monotonic() - began
        left = passed * (progress.budget - progress.spent) / (progress.spent - first.spent)
        if passed < 2 or left < 3:
            return ""
        span = counted(round(left / 60), "minute") if left > 90 else f"{5 * round(left / 5)} s"
        return f", about {span} to go"
