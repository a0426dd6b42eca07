"""Run ▸ Sweep."""

from typing import TYPE_CHECKING, Any

from waterapp import studies
from waterapp.gui.runs.views.base import PlotRow
from waterapp.gui.runs.views.findings import FindingsView, ask_and_start, surface_row
from waterapp.project.problems import refuse_errors
from waterapp.studies.supply.sweep import Settings, free_variables

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs


def launch(runs: "Runs") -> None:
    project: Any = runs.document.project
    refuse_errors(studies.check(project))
    about = "Shows the cost against one variable, over the record and over longer random runs."
    ask_and_start(runs, "sweep", SweepView, about, Settings(variable=free_variables(project)[0]))


class SweepView(FindingsView):
    def fill(self) -> None:
        if surfaces := self.result.surfaces():
            self.add_tab("Map", surface_row([surfaces[0], surfaces[-1]]))
        self.add_tab("Plot", PlotRow(self.result.charts(), lead=2))
        self.add_tables()
        self.add_notes()
