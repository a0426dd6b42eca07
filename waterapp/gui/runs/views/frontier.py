"""Run ▸ Frontier: a click on a point shows its rules or diameters, and Apply takes them."""

from functools import partial
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import pyqtgraph as pg
from PySide6.QtWidgets import QSplitter, QWidget

from waterapp import studies
from waterapp.formats.rules import sentences
from waterapp.formats.table import Table
from waterapp.gui import data, theme
from waterapp.gui.canvas.overlay import Overlay
from waterapp.gui.data.dialog import column
from waterapp.gui.forms.editor import Choices
from waterapp.gui.plots.plot import Plot
from waterapp.gui.runs.exports import OF_PROJECTS, export_project
from waterapp.gui.runs.maps import changed_pipes
from waterapp.gui.runs.tables import TableView
from waterapp.gui.runs.views.base import Export, paragraphs, selectable
from waterapp.gui.runs.views.findings import FindingsView, ask_and_start
from waterapp.project.network import Project
from waterapp.project.problems import refuse_errors
from waterapp.studies.frontier import Point

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs


def launch(runs: "Runs") -> None:
    if getattr(runs.document.project, "design", True) is None and not data.edit_design(runs.window):
        return
    project = runs.document.project
    refuse_errors(studies.check(project))
    about = "Finds designs from the cheapest to the one that leaves least demand unmet."
    if project.kind == "supply":
        studies.study(project, "optimize").require_variables(project)
        about = "Finds rules from the cheapest to the safest, and shows what each step costs."
    ask_and_start(runs, "frontier", FrontierView, about)


class FrontierView(FindingsView):
    def fill(self) -> None:
        result = self.result
        self.plot = Plot(result.charts()[0])
        self.plot.picked.connect(self._pick)
        self._ring = pg.ScatterPlotItem(size=20, brush=None, antialias=True)
        self.points = Choices()
        self.points.setAccessibleName("Point")
        self.points.addItems(list(map(self._caption, result.shown)))
        self.summary = selectable("")
        self.details: QWidget = QWidget()
        side, self._side = QWidget(), column(self.points, self.summary, self.details)
        self._side.setContentsMargins(6, 4, 0, 0)
        self._side.setSpacing(4)
        side.setLayout(self._side)
        page = QSplitter(childrenCollapsible=False)
        page.addWidget(self.plot)
        page.addWidget(side)
        page.setSizes([3000, 2000])
        self.add_tab("Plot", page)
        self.add_tables()
        self.add_notes()
        self.points.setCurrentIndex(result.shown.index(result.best))
        self._show_point()
        self.points.currentIndexChanged.connect(self._choose)
        theme.changed.connect(self._mark)

    @property
    def point(self) -> Point:
        return self.result.shown[self.points.currentIndex()]

    def answer(self) -> Project:
        """Built on the run's project, which follows any renaming since."""
        project: Any = self.run.project
        if project.kind == "supply":
            return project.model_copy(update={"variables": self.point.project.variables})
        pairs = zip(project.links, self.point.project.links, strict=True)
        links = tuple(
            old.changed(diameter=new.diameter, status=new.status) if old.type == "pipe" else old
            for old, new in pairs
        )
        return project.model_copy(update={"links": links})

    def overlay(self) -> Overlay | None:
        if self.run.project.kind == "supply":
            return None
        return changed_pipes(SimpleNamespace(project=self.run.project, pipes=self._pipes()))

    def exports(self) -> list[Export]:
        files, name = [*OF_PROJECTS, ("distribution", ".inp", "&EPANET File (.inp)…")], self._name
        return [
            (f"{name}: {text}", partial(export_project, self.runs.window, self.answer(), ending))
            for kind, ending, text in files
            if kind == self.run.project.kind
        ] + super().exports()

    @property
    def _name(self) -> str:
        return self.result.name(self.point)

    def _caption(self, point: Point) -> str:
        result = self.result
        roles = {
            "cheapest": result.points[0],
            f"least {result.tradeoff.total.noun}": result.best,
            "safest": result.points[-1],
        }
        held = ", ".join(role for role, holder in roles.items() if holder is point)
        return f"{result.name(point)}: {held}" if held else result.name(point)

    def _pick(self, curve: int, index: int) -> None:
        x = self.plot.chart.curves[curve].x[index]
        apart = [abs(self._place(point)[0] - x) for point in self.result.shown]
        current = self.plot.chart.curves[curve].label == "Current"
        self.points.setCurrentIndex(len(apart) - 1 if current else apart.index(min(apart)))

    def _place(self, point: Point) -> tuple[float, float]:
        cost, risk = self.result.tradeoff.cost, self.result.tradeoff.risk
        return point.cost.mean * cost.unit.factor, point.risk.mean * risk.unit.factor

    def _choose(self) -> None:
        self._show_point()
        self.runs.panel.refresh_state()
        self.runs.panel.refresh_map()

    def _mark(self) -> None:
        self._ring.setData(
            pos=[self._place(self.point)], pen=pg.mkPen(theme.colours().text, width=2)
        )
        if self._ring.scene() is None:  # a plot clears itself when the theme changes
            self.plot.addItem(self._ring)

    def _show_point(self) -> None:
        point, tradeoff = self.point, self.result.tradeoff
        self._mark()
        pairs = ((tradeoff.cost, point.cost), (tradeoff.risk, point.risk))
        self.summary.setText("\n".join(f"{m.title}: {m.amount(each.mean)}" for m, each in pairs))
        old = self.details
        if self.run.project.kind == "supply":
            answer: Any = self.answer()
            self.details = paragraphs([(sentence, None) for sentence in sentences(answer)])
        else:
            unit = self.run.project.unit("diameter")
            header = ["Pipe", f"Current ({unit.symbol})", f"{self._name} ({unit.symbol})"]
            rows = [[p.id, p.old * unit.factor, p.new * unit.factor] for p in self._pipes()]
            self.details = TableView(Table("Diameters", header, rows))
        self._side.replaceWidget(old, self.details)
        self._side.setStretchFactor(self.details, 1)
        old.hide()
        old.deleteLater()

    def _pipes(self) -> list[Any]:
        from waterapp.studies.distribution.optimization import SizedPipe

        tradeoff = self.result.tradeoff
        pairs = zip(tradeoff.project.links, self.run.project.links, strict=True)
        renamed, old = {was.id: now.id for was, now in pairs}, tradeoff.values(tradeoff.current)
        return [
            SizedPipe(renamed[id], 0.0, old[id], new, None) for id, new in self.point.values.items()
        ]
