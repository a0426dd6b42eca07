"""Storage against the time of year: curves to drag, years over them, and the rule in words."""

from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from waterapp.formats.table import percent
from waterapp.gui.data.dialog import button, column, note, row
from waterapp.gui.data.replay import Inflows, Replay, Replayed
from waterapp.gui.forms.editor import Choices
from waterapp.gui.plots.draggable import DraggablePlot
from waterapp.gui.runs.exports import export_sheet
from waterapp.gui.text import plain_label
from waterapp.gui.workspace import Workspace
from waterapp.project.paths import value_at
from waterapp.project.supply.quantity import Formula
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.triggers import with_shares
from waterapp.results.measure import mean_cost
from waterapp.results.report.operator_sheet import sentences_for
from waterapp.results.zone_chart import Zones, zones_of
from waterapp.wording import rounded

_YEARS: dict[Inflows | None, str] = {
    "record": "Recorded years",
    "simulated": "Simulated years",
    None: "No years",
}
_HOW = "Drag a handle to move one month, or the line to move them all. The arrow keys work too."
_NOTHING = (
    "Nothing has a curve yet. Optimise designs them all; or select a pump and choose Add rule,"
    " or a demand and Add a stage."
)


class ZoneEditor(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._document = workspace.document
        self._every: list[Zones] = []
        self._shown: Zones | None = None
        self._run: Replayed | None = None
        self._before: Replayed | None = None
        self.choice, self.years = Choices(), Choices()
        self.choice.setAccessibleName("Curves to show")
        self.years.setAccessibleName("Years to draw")
        self.years.addItems(list(_YEARS.values()))
        self.years.setSizeAdjustPolicy(Choices.SizeAdjustPolicy.AdjustToContents)
        self.sheet = button("Operator's Sheet…", lambda: export_sheet(workspace))
        self.plot, self.replay = DraggablePlot(), Replay(self)
        self.score, self.words, self.hint = plain_label(wrap=True), plain_label(wrap=True), note()
        self.words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._lay_out()
        self.choice.activated.connect(self._choose)
        self.years.currentIndexChanged.connect(self._start_afresh)
        self.plot.moving.connect(self._preview)
        self.plot.moved.connect(self._move)
        self.plot.given_up.connect(self._draw)
        self.replay.done.connect(self._take_run)
        self._document.replaced.connect(self._forget)
        self._document.changed.connect(self.refresh)
        self._document.selection_changed.connect(self._follow_selection)

    def _lay_out(self) -> None:
        page, side = QWidget(), QScrollArea(widgetResizable=True)
        page.setLayout(inside := column(self.score, self.words, self.hint, None))
        inside.setContentsMargins(0, 0, 0, 0)
        side.setWidget(page)
        side.setFrameShape(QFrame.Shape.NoFrame)
        side.setFixedWidth(self.fontMetrics().averageCharWidth() * 36)
        charts = row(self.plot, side, grow=self.plot)
        bar = row(self.choice, self.years, self.sheet, grow=self.choice)
        self.setLayout(body := column(bar, charts, grow=charts))
        body.setContentsMargins(0, 0, 0, 0)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()
        self._follow_selection()

    def refresh(self) -> None:
        project = self._document.project
        if not (self.isVisible() and isinstance(project, SupplyProject)):
            return
        self._every, at = zones_of(project), max(self.choice.currentIndex(), 0)
        titles, before = [zones.title for zones in self._every], self.choice.currentText()
        self.choice.clear()
        self.choice.addItems(titles)
        self._show(titles.index(before) if before in titles else min(at, len(titles) - 1))
        if titles and (inflows := list(_YEARS)[self.years.currentIndex()]):
            self.replay.request(project, inflows)

    def _forget(self) -> None:
        self.replay.stop()
        self._run = self._before = None
        self.score.clear()

    def _start_afresh(self) -> None:
        self._forget()
        self.refresh()

    def _follow_selection(self) -> None:
        """The selected element's own curves, or else some that watch the selected reservoir."""
        if not self.isVisible() or len(selection := self._document.selection) != 1:
            return
        [ref] = selection
        found = [zones for zones in self._every if zones.owner == ref]
        found = found or [z for z in self._every if ref.kind == "node" and ref.id in z.weights]
        if found and self._shown not in found:
            self._show(self._every.index(found[0]))

    def _choose(self, index: int) -> None:
        self._show(index)
        self._document.select([self._every[index].owner])

    def _show(self, index: int) -> None:
        self._shown = zones = self._every[index] if self._every else None
        self.choice.setCurrentIndex(index)
        self.choice.setEnabled(bool(zones))
        self.hint.setText(_HOW if zones else _NOTHING)
        self.words.setText(_in_words(zones) if zones else "")
        self.score.setVisible(bool(zones and self.score.text()))
        self._draw()

    def _draw(self) -> None:
        if not (zones := self._shown):
            self.plot.show_curves(replace(self.plot.chart, title="", curves=[]), [])
            return
        stated = (value_at(zones.project, each.path) for each in zones.triggers)
        movable = [at for at, each in enumerate(stated) if not isinstance(each, Formula)]
        self.plot.show_curves(zones.chart(self._run and self._run.years), movable)

    def _moved(self, index: int, percents: Any) -> SupplyProject:
        assert self._shown
        return with_shares(self._shown.project, self._shown.triggers[index], percents / 100)

    def _preview(self, index: int, percents: Any) -> None:
        assert self._shown
        moved = replace(self._shown, project=self._moved(index, percents))
        self.plot.show_moving(moved.chart().curves)

    def _move(self, index: int, percents: Any) -> None:
        assert self._shown
        if not np.allclose(percents, self._shown.chart().curves[index].y):
            step = f"Move a curve of {self._shown.owner.id}"
            self._document.apply(step, self._moved(index, percents))
        self._draw()

    def _take_run(self, run: Replayed | str) -> None:
        if isinstance(run, str):
            self._run = self._before = None
            self.score.setText("No years can be drawn until the problems are mended.")
        else:
            if self._run and self._run.project is not run.project:
                self._before = self._run
            self._run = run
            self.score.setText(_score(run, self._before))
        self.score.setVisible(bool(self._shown))
        if not self.plot.dragging:
            self._draw()


def _in_words(zones: Zones) -> str:
    element = zones.project.find(zones.owner)
    assert element
    if zones.are_values:
        return "Water in a zone is released only for a use that is worth more than its price."
    try:
        return "\n\n".join(sentences_for(zones.project, element))
    except LookupError:
        return "A rule names something that is missing: see the Problems panel."


def _score(run: Replayed, before: Replayed | None) -> str:
    money = mean_cost(run.project, run.mean_cost)

    def figures(each: Replayed) -> tuple[str, str]:
        return rounded(money.shown(each.mean_cost), 4), percent(each.lowest_reliability)

    now = figures(run)
    was = [f" (was {a})" * (a != b) for a, b in zip(figures(before or run), now, strict=True)]
    return (
        f"On these years the {money.noun} is {now[0]} {money.unit.symbol}{was[0]}, and"
        f" the lowest reliability {now[1]}{was[1]}."
    )
