"""Run ▸ Bound, and the export of a period's linear programme."""

from typing import TYPE_CHECKING, Any

from waterapp.gui import dialogs
from waterapp.gui.forms.part_form import edit_in_dialog
from waterapp.gui.runs.views.base import Export, PlotRow
from waterapp.gui.runs.views.findings import FindingsView, ask_and_start
from waterapp.project.fields import Part, Whole, spec
from waterapp.project.network import Project
from waterapp.studies.supply.period_export import export_period

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs


def launch(runs: "Runs") -> None:
    about = "Finds the least that the record could cost if every inflow were known in advance."
    ask_and_start(runs, "bound", BoundView, about)


def export_lp(runs: "Runs", project: Any = None) -> None:
    window, project = runs.window, project or runs.document.project

    class Choice(Part):
        period: Whole = spec(1, "Period", low=1, high=project.time.periods)

    about = f"A period of the record, from 1 to {project.time.periods:,}, as the rules leave it."
    if (choice := edit_in_dialog(window, "Export a Period's LP", Choice(), project, about)) is None:
        return
    suggested = window.files.suggested(f" period {choice.period}.lp")
    if path := dialogs.file_to_save(window, "Export", "LP files (*.lp)", suggested):
        export_period(project, path, choice.period)
        window.say(f"Wrote {path}.")


class BoundView(FindingsView):
    def fill(self) -> None:
        bars, spent, stored = self.result.charts()
        self.add_tab("Cost", PlotRow([bars, spent], lead=2))
        self.add_tab("Storage", PlotRow([stored]))
        self.add_tables()
        self.add_notes()

    def answer(self) -> Project | None:
        return self.result.optimized_project

    def exports(self) -> list[Export]:
        lp = ("A Period's LP…", lambda: export_lp(self.runs, self.run.project))
        return [lp, *super().exports()]
