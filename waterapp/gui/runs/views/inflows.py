"""Drawn inflows beside the record."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from waterapp.gui.forms.editor import Choices
from waterapp.gui.runs.run import Run
from waterapp.gui.runs.tables import TableView
from waterapp.gui.runs.views.base import PlotRow, ResultView
from waterapp.studies import study

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs


def launch(runs: "Runs") -> None:
    project = runs.document.project
    run = Run("Check inflows", project, InflowsView, {"seed": 0})
    runs.start(run, partial(study(project, "inflows").inflows, project))


class InflowsView(ResultView):
    def fill(self) -> None:
        self.sites = Choices()
        self.sites.setAccessibleName("Site")
        self.sites.setSizeAdjustPolicy(Choices.SizeAdjustPolicy.AdjustToContents)
        self.sites.addItems(self.result.sites)
        self.sites.currentIndexChanged.connect(self._show_site)
        self.tabs.setCornerWidget(self.sites)
        self.plots = PlotRow(lead=2)
        self.add_tab("Plots", self.plots)
        self.add_tab("Statistics", QWidget())
        self.add_notes()
        self._show_site(0)

    def _show_site(self, site: int) -> None:
        self.plots.show_charts(self.result.charts(site))
        shown, old = self.tabs.currentIndex(), self.tabs.widget(1)
        self.tabs.removeTab(1)
        self.tabs.insertTab(1, TableView(self.result.table(site)), "Statistics")
        self.tabs.setCurrentIndex(shown)
        if old:
            old.deleteLater()
