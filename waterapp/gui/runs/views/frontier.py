"""Run ▸ Frontier: a click on a point shows its rules or diameters, and Apply takes them."""

from functools import partial
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QCheckBox, QSplitter, QWidget

from waterapp import studies
from waterapp.formats.rules import sentences
from waterapp.formats.table import Table
from waterapp.gui import data
from waterapp.gui.canvas.overlay import Overlay
from waterapp.gui.data.dialog import column, row
from waterapp.gui.forms.editor import Choices
from waterapp.gui.plots.frontier import FrontierPlot
from waterapp.gui.runs.exports import OF_PROJECTS, export_project
from waterapp.gui.runs.maps import changed_pipes
from waterapp.gui.runs.tables import TableView
from waterapp.gui.runs.views.base import Export, ResultView, paragraphs, selectable
from waterapp.gui.runs.views.findings import ask_and_start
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


class FrontierView(ResultView):
    def fill(self) -> None:
        result = self.result
        self.plot, charts = FrontierPlot(result), result.charts()
        self.magnify = QCheckBox("Magnify")
        self.magnify.setToolTip("Leave out the current design, to see the frontier larger.")
        self.magnify.toggled.connect(self._magnify)
        self.points = Choices()
        self.plot.chosen.connect(self.points.setCurrentIndex)
        self.points.setAccessibleName("Point")
        self.points.addItems(list(map(self._caption, result.shown)))
        self.summary = selectable("")
        self.details: QWidget = QWidget()
        choice = row(self.points, self.magnify, grow=self.points)
        side, self._side = QWidget(), column(choice, self.summary, self.details)
        self._side.setContentsMargins(6, 4, 0, 0)
        self._side.setSpacing(4)
        side.setLayout(self._side)
        page = QSplitter(childrenCollapsible=False)
        page.addWidget(self.plot)
        page.addWidget(side)
        page.setSizes([3000, 2000])
        self.add_tab("Plot", page)
        self.add_tables()
        self.add_tab("Method", paragraphs([(result.evidence(), None)]))
        self.add_notes()
        self.points.setCurrentIndex(result.shown.index(result.best))
        self._show_point()
        self.points.currentIndexChanged.connect(self._choose)
        self.magnify.setHidden(len(charts) == 1)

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
            f"best by {result.tradeoff.total.noun}": result.best,
            "safest": result.points[-1],
        }
        held = ", ".join(role for role, holder in roles.items() if holder is point)
        return f"{result.name(point)}: {held}" if held else result.name(point)

    def _magnify(self, on: bool) -> None:
        self.plot.show_chart(self.result.charts()[on])

    def _choose(self) -> None:
        self._show_point()
        self.runs.panel.refresh_state()
        self.runs.panel.refresh_map()

    def _show_point(self) -> None:
        point, tradeoff = self.point, self.result.tradeoff
        self.plot.ring(self.points.currentIndex())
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
