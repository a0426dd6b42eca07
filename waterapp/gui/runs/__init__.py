"""Launching studies, watching them, and looking at their results."""

from typing import TYPE_CHECKING

from waterapp.gui.runs import menu
from waterapp.gui.runs.runs import Runs

if TYPE_CHECKING:
    from waterapp.gui.window import MainWindow


def install(window: "MainWindow") -> None:
    menu.fill(Runs(window))


def runs_of(window: "MainWindow") -> Runs:
    runs = window.findChild(Runs)
    assert runs is not None
    return runs


def show_inflow_check(window: "MainWindow") -> None:
    menu.launch(runs_of(window), "inflows.launch")
