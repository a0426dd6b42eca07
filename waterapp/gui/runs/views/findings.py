"""Launching the frontier, sweep, comparison, stress test and bound, and what their views share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QWidget

from waterapp import studies
from waterapp.formats.chart import Chart
from waterapp.formats.surface import Surface
from waterapp.gui.data.dialog import row
from waterapp.gui.plots.surface import SurfacePlot
from waterapp.gui.runs.cluster import WorkersDialog, scheduler_of
from waterapp.gui.runs.run import Run, Track
from waterapp.gui.runs.settings import ask_settings
from waterapp.gui.runs.views.base import ResultView, selectable
from waterapp.optim.monitor import Progress
from waterapp.project.fields import Part
from waterapp.studies import decisions

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs


def choose_workers(runs: "Runs") -> None:
    WorkersDialog(runs.window).run()


def ask_and_start(
    runs: "Runs", name: str, view: Callable[..., Any], about: str, first: Part | None = None
) -> None:
    """Ask for the settings of a study of the open project, and run it."""
    project, title = runs.document.project, name.capitalize()
    first = first or studies.study(project, name).Settings()
    if (settings := ask_settings(runs, title, first, with_place(runs, about))) is not None:
        start(runs, title, view, partial(getattr(decisions, name), project), settings)


def with_place(runs: "Runs", about: str) -> str:
    scheduler = scheduler_of(runs.window)
    return f"{about}\nIt runs on the cluster at {scheduler}." if scheduler else about


def start(
    runs: "Runs", title: str, view: Callable[..., Any], study: Callable[..., Any],
    settings: dict[str, Any],
) -> None:  # fmt: skip
    run = Run(title, runs.document.project, view, settings, _Sketches((), "", "", ""))
    runs.start(run, partial(study, scheduler=scheduler_of(runs.window), **settings))


@dataclass
class _Sketches(Track):
    """Keeps the latest picture that the study drew of its own progress."""

    _chart: Chart | None = None

    def add(self, progress: Progress) -> None:
        self._chart = getattr(progress, "chart", None) or self._chart

    def charts(self) -> list[Chart]:
        return [self._chart] if self._chart else []


class FindingsView(ResultView):
    """Says under the headline how the numbers were obtained."""

    def __init__(self, runs: "Runs", run: Run) -> None:
        super().__init__(runs, run)
        self.body.insertWidget(1, selectable(self.result.evidence(), "muted"))


def surface_row(surfaces: Sequence[Surface]) -> QWidget:
    page, layout = QWidget(), row(*map(SurfacePlot, surfaces))
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(1)
    page.setLayout(layout)
    return page
