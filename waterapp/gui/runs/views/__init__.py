"""How a run is shown. One view serves every result, whether it is fresh or was kept."""

from typing import TYPE_CHECKING

from waterapp.gui.runs.views.batch import BatchView
from waterapp.gui.runs.views.live import LiveView
from waterapp.gui.runs.views.result import ResultView
from waterapp.results.kept.run import Run

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs


def view_of(runs: "Runs", run: Run) -> LiveView | ResultView:
    if run is runs.running:
        return LiveView(runs)
    return (BatchView if run.study == "batch" else ResultView)(runs, run)
