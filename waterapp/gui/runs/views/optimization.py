"""Run ▸ Optimise, for both kinds of network."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from PySide6.QtWidgets import QSplitter

from waterapp import studies
from waterapp.formats.rules import sentences
from waterapp.gui import data, dialogs
from waterapp.gui.canvas.overlay import Overlay
from waterapp.gui.runs.exports import OF_PROJECTS, export_project
from waterapp.gui.runs.maps import changed_pipes
from waterapp.gui.runs.run import Run, Track
from waterapp.gui.runs.settings import ask_settings
from waterapp.gui.runs.tables import TableView
from waterapp.gui.runs.views.base import Export, PlotRow, ResultView, paragraphs
from waterapp.project.network import Project
from waterapp.project.problems import refuse_errors
from waterapp.project.rule_edits import make_variables
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import counted, listed

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs


def launch(runs: "Runs") -> None:
    if getattr(runs.document.project, "design", True) is None and not data.edit_design(runs.window):
        return
    refuse_errors(studies.check(runs.document.project))
    if not _has_variables(runs):
        return
    project = runs.document.project
    module = studies.study(project, "optimize")
    if isinstance(project, SupplyProject):
        names = module.require_variables(project)
        about = f"Finds the values of {listed(names, most=5)} that cost least in the long run,"
        about += " and checks them on droughts that the search never met."
        if project.final_volumes():
            about = f"Finds the values of {listed(names, most=5)} that cost least over the record,"
            about += " and leave each reservoir at its final volume or above."
    else:
        names = module.searched_variables(project)
        about = (
            f"Chooses {counted(len(names), 'diameter')} within the limits of Data ▸ Pipe Sizing,"
        )
        about += " and simulates the answer again."
    if (settings := ask_settings(runs, "Optimise", module.Settings(), about)) is not None:
        run = Run("Optimise", project, OptimizationView, settings, _track(project, names))
        runs.start(run, partial(studies.optimize, project, **settings))


def _has_variables(runs: "Runs") -> bool:
    """Offer to leave the rules' levels to the optimiser, if nothing has been. False if declined."""
    project = runs.document.project
    if not isinstance(project, SupplyProject) or project.used_variables():
        return True
    ruled = [link for link in project.links if link.rule]
    if not ruled:
        return True  # the study says what to do
    ids = listed(link.id for link in ruled)
    question = f"No number is a variable yet. Let the optimiser choose the levels of {ids}?"
    if dialogs.ask(runs.window, question, ["Make Variables", "Cancel"]) == "Cancel":
        return False
    for level in ("level", "off_level"):
        refs = [link.ref for link in ruled if getattr(link.rule, level) is not None]
        project = make_variables(project, refs, ("rule", level))
    runs.document.apply("Make the rules' levels variables", project)
    return True


def _track(project: Any, names: list[str]) -> Track:
    if not isinstance(project, SupplyProject):
        unit = project.unit("diameter")
        label = f"Diameter ({unit.symbol})"
        return Track(names, label, "Simulations", "Objective", lambda x: x * unit.factor)
    spent, cost = "Simulated periods", f"Mean cost ({project.unit('cost').symbol})"
    low, high = np.array([(project.variables[n].min, project.variables[n].max) for n in names]).T
    if np.ptp([low, high]) <= 3 * (high - low).min():
        return Track(names, "Value", spent, cost)
    return Track(names, "Share of its range", spent, cost, lambda x: (x - low) / (high - low))


class OptimizationView(ResultView):
    def fill(self) -> None:
        result, supply = self.result, self.run.project.kind == "supply"
        texts: list[tuple[str, str | None]] = [(result.evidence(), "muted")]
        texts += [(note, "warning") for note in result.notes]
        texts += [(sentence, None) for sentence in (sentences(result.project) if supply else ())]
        path = self.run.track.charts() if self.run.track else []
        first = QSplitter(childrenCollapsible=False)
        first.addWidget(paragraphs(texts))
        if supply:
            first.addWidget(PlotRow(path[:1]))
        else:
            first.addWidget(TableView(result.tables()[0]))
        first.setSizes([1000, 1000])
        self.add_tab("Rules" if supply else "Summary", first)
        for chart in result.charts() if hasattr(result, "charts") else ():
            self.add_tab(chart.title, PlotRow([chart]))
        for table in result.tables()[not supply :]:
            self.add_tab(table.title, TableView(table))
        if path:
            self.add_tab("Convergence", PlotRow(path))

    def answer(self) -> Project:
        return self.result.project

    def overlay(self) -> Overlay | None:
        return changed_pipes(self.result) if self.run.project.kind == "distribution" else None

    def exports(self) -> list[Export]:
        files = [*OF_PROJECTS, ("distribution", ".inp", "&EPANET File (.inp)…")]
        return [
            (f"New {text}", partial(export_project, self.runs.window, self.result.project, ending))
            for kind, ending, text in files
            if kind == self.run.project.kind
        ] + super().exports()
