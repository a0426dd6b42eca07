"""The view of any result that has a headline and tables, and perhaps charts and notes."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QScrollArea, QTabWidget, QWidget

from waterapp.formats.chart import Chart
from waterapp.formats.table import Table
from waterapp.gui.canvas.overlay import Overlay
from waterapp.gui.data.dialog import column
from waterapp.gui.plots.plot import FILE_KINDS, Plot
from waterapp.gui.runs.exports import export_tables
from waterapp.gui.runs.run import Run
from waterapp.gui.runs.tables import TableView
from waterapp.gui.text import menu_text, plain_label
from waterapp.project.network import Project

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs

Export = tuple[str, Callable[[], object]]
_MOST_PARAGRAPHS = 200


class View(QWidget):
    """What the panel asks of whatever it shows."""

    def __init__(self, runs: "Runs", run: Run) -> None:
        super().__init__()
        self.runs, self.run = runs, run
        self.result: Any = run.result
        self.body = column()
        self.body.setContentsMargins(0, 0, 0, 0)
        self.body.setSpacing(2)
        self.setLayout(self.body)

    def answer(self) -> Project | None:
        """The project that Apply takes its changes from."""
        return None

    def overlay(self) -> Overlay | None:
        return None

    def exports(self) -> list[Export]:
        return []

    def retire(self) -> None:
        self.hide()
        self.deleteLater()


class ResultView(View):
    """Derive from it and override `fill` for other tabs, or `answer` for something to apply."""

    def __init__(self, runs: "Runs", run: Run) -> None:
        super().__init__(runs, run)
        self.headline = selectable(self.result.headline(), "heading")
        self.tabs = QTabWidget()
        self.body.addWidget(self.headline)
        self.body.addWidget(self.tabs, 1)
        self.fill()

    def fill(self) -> None:
        for chart in self.result.charts() if hasattr(self.result, "charts") else ():
            self.add_tab(chart.title, PlotRow([chart]))
        self.add_tables()
        self.add_notes()

    def add_tab(self, title: str, widget: QWidget) -> None:
        self.tabs.addTab(widget, menu_text(title))

    def add_tables(self) -> None:
        for table in self.result.tables():
            self.add_tab(table.title, TableView(table))

    def add_notes(self) -> None:
        if notes := [*getattr(self.result, "warnings", ()), *getattr(self.result, "notes", ())]:
            self.add_tab(f"⚠ Notes ({len(notes):,})", paragraphs([(note, None) for note in notes]))

    def exports(self) -> list[Export]:
        found: list[Export] = []
        plots = self.tabs.findChildren(Plot)
        for plot in (each for each in plots if each.isVisibleTo(self.tabs)):
            found += [
                (menu_text(f"{plot.chart.title} as {kind}…"), partial(plot.choose_and_save, ending))
                for ending, kind in FILE_KINDS.items()
            ]
        return [
            *found,
            ("All Tables (CSV)…", partial(export_tables, self.runs.window, self._tables)),
        ]

    def _tables(self) -> list[Table]:
        return [*self.result.tables(), *getattr(self.result, "time_tables", list)()]


class PlotRow(QWidget):
    """Charts side by side. The first is the widest."""

    def __init__(self, charts: Sequence[Chart] = (), lead: int = 3) -> None:
        super().__init__()
        self.plots: list[Plot] = []
        self._lead, self._row = lead, QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.setSpacing(1)
        self.show_charts(charts)

    def show_charts(self, charts: Sequence[Chart], live: bool = False) -> None:
        while len(self.plots) < len(charts):
            self.plots.append(Plot())
            self._row.addWidget(self.plots[-1], 2 if self.plots[1:] else self._lead)
        for index, plot in enumerate(self.plots):
            plot.setHidden(index >= len(charts))
            if index < len(charts):
                (plot.update_chart if live else plot.show_chart)(charts[index])


def selectable(text: str, role: str | None = None) -> QLabel:
    label = plain_label(text, role, wrap=True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def paragraphs(texts: Sequence[tuple[str, str | None]]) -> QScrollArea:
    """Each text with the role of its label."""
    labels = [selectable(text, role) for text, role in texts[:_MOST_PARAGRAPHS]]
    if more := texts[_MOST_PARAGRAPHS:]:
        labels.append(selectable(f"... and {len(more):,} more.", "muted"))
    page, layout = QWidget(), column(*labels, None)
    layout.setContentsMargins(2, 6, 8, 2)
    layout.setSpacing(5)
    page.setLayout(layout)
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(page)
    return area
