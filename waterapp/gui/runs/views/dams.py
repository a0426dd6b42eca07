"""Run ▸ Share Supply Between Dams."""

from functools import partial
from typing import TYPE_CHECKING

from waterapp.gui.runs.run import Run
from waterapp.gui.runs.settings import ask_settings
from waterapp.gui.runs.views.base import ResultView
from waterapp.studies import study

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs

_TITLE = "Share Supply"
_ABOUT = (
    "For dams that serve the same consumers. Each but the lead supplies a seasonal curve shaped as"
    " a trapezoid; this finds the curves that cost least over the record with no dam running dry."
    " The project's rules play no part."
)


def launch(runs: "Runs") -> None:
    project = runs.document.project
    module = study(project, "dams")
    if (settings := ask_settings(runs, _TITLE, module.Settings(), _ABOUT)) is not None:
        run = Run(_TITLE.capitalize(), project, ResultView, settings)
        runs.start(run, partial(module.dams, project, **settings))
