"""Run ▸ Water Economy."""

from functools import partial
from typing import TYPE_CHECKING, Any

from waterapp.gui.data.economy import EconomyDialog
from waterapp.gui.runs.run import Run, Track
from waterapp.gui.runs.settings import ask_settings
from waterapp.gui.runs.views.base import ResultView
from waterapp.project.network import Project
from waterapp.studies import study

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs


def launch(runs: "Runs") -> None:
    if not getattr(runs.document.project, "economy", None):
        EconomyDialog(runs.window).run()
    project: Any = runs.document.project
    if project.economy is None:
        return
    module, ids = study(project, "economy"), [p.id for p in project.economy.producers]
    about = "Finds the thresholds at which no producer gains by changing its own."
    if (settings := ask_settings(runs, "Find Equilibrium", module.Settings(), about)) is None:
        return
    led = project.economy.authority_leads and len(ids) > 1
    names = [f"{id} threshold" for id in ids] + [f"{id} priority" for id in ids] * led
    track = Track(names, "Value", "Runs", f"Sum of the actors' costs ({project.units.currency})")
    run = Run("Water economy", project, EconomyView, settings, track)
    runs.start(run, partial(module.economy, project, **settings))


class EconomyView(ResultView):
    def answer(self) -> Project:
        return self.result.project
