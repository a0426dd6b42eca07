"""The view of any result: its headline, a tab for each of its pages, and its layers on the map."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QTabWidget, QWidget

from waterapp.errors import InputError
from waterapp.gui.data.dialog import column, row
from waterapp.gui.forms.editor import Choices
from waterapp.gui.plots.plot import FILE_KINDS, Plot
from waterapp.gui.runs.bulletin import export_bulletin
from waterapp.gui.runs.exports import OF_ANSWERS, export_project, export_stage, export_tables
from waterapp.gui.runs.views.answers import AnswerChooser
from waterapp.gui.runs.views.blocks import Page, selectable
from waterapp.gui.runs.views.map_bar import MapBar
from waterapp.gui.text import menu_text
from waterapp.project.network import Ref
from waterapp.results.blocks import Block, Points, Section
from waterapp.results.chart import Chart, overlaid
from waterapp.results.kept.run import Run
from waterapp.results.layers import MapLayer, Overlay
from waterapp.results.result import Answer

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs

Export = tuple[str, Callable[[], object]]
_MOST_LEADING_NOTES = 4
_LINK_HEADINGS = ("Link", "Pipe", "Pump", "Valve", "Reached by")


class ResultView(QWidget):
    def __init__(self, runs: "Runs", run: Run) -> None:
        super().__init__()
        self.runs, self.run = runs, run
        self.project, self.result, convergence = run.outcome()
        result, self._answers = self.result, self.result.answers()
        self.headline, evidence = selectable(result.headline(), "heading"), result.evidence()
        edges = runs.remembered.setdefault("Legends", {})
        self.tabs, self.bar = QTabWidget(), MapBar(result.layers(), edges)
        self.choice, self.other = _chooser("Plot"), _chooser("Simulation to overlay")
        corner, choosers = QWidget(), row(self.other, self.choice)
        choosers.setContentsMargins(0, 0, 0, 0)
        corner.setLayout(choosers)
        self.tabs.setCornerWidget(corner)
        lines = [self.headline, *[selectable(evidence, "muted")] * bool(evidence)]
        body = column(*lines, self.tabs, self.bar, grow=self.tabs)
        body.setContentsMargins(0, 0, 0, 0)
        body.setSpacing(2)
        self.setLayout(body)
        self.bar.setVisible(self.bar.has_choices)

        self.chooser = AnswerChooser(self._answers, result.charts()) if self._answers[1:] else None
        if self.chooser:
            self.tabs.addTab(self.chooser, "Plot")
            self.chooser.changed.connect(self._follow_answer)
        self._sections: dict[Page, list[Section]] = {}
        self._drawn: dict[Page, object] = {}
        self._path: tuple[Chart, MapLayer] | None = None
        self._find_path()
        self._add_pages(result.pages(), convergence)
        alike = runs.kept.finished() if result.is_simulation else []
        self._others = [each for each in alike if each.study == run.study and each is not run]
        self.other.addItems(["Overlay another run…", *(each.caption for each in self._others)])

        self.tabs.currentChanged.connect(self._turn_page)
        self.choice.activated.connect(self._choose)
        self.other.currentIndexChanged.connect(self._draw)
        self.bar.changed.connect(self._follow_map)
        runs.workspace.canvas.legend_opened.connect(self.bar.edit_legend)
        runs.document.selection_changed.connect(self._follow_selection)
        self._turn_page()

    @property
    def page(self) -> Page:
        """The first, which also plots the selected element."""
        return next(iter(self._sections))

    def answer(self) -> Answer | None:
        """What Apply takes."""
        return self.chooser.answer if self.chooser else next(iter(self._answers), None)

    def overlay(self) -> Overlay | None:
        answer = self.answer()
        shown = answer.layer.overlay() if answer and answer.layer else self.bar.overlay()
        if shown and self._path:
            shown.widths.update(self._path[1].overlay().widths)
        return shown

    def exports(self) -> list[Export]:
        workspace, result, found = self.runs.workspace, self.result, list[Export]()
        if answer := self.answer():
            found += [
                (
                    f"{menu_text(answer.name)}: {text}",
                    partial(export_project, workspace, answer.project, ending),
                )
                for kind, ending, text in OF_ANSWERS
                if kind == answer.project.kind
            ]
        for plot in (each for each in self.findChildren(Plot) if each.isVisibleTo(self.tabs)):
            found += [
                (menu_text(f"{plot.chart.title} as {kind}…"), partial(plot.choose_and_save, ending))
                for ending, kind in FILE_KINDS.items()
            ]
        if result.subject == "Outlook":
            found.insert(0, ("One-Page &Bulletin…", partial(export_bulletin, workspace, result)))
        for name, stage in result.saved_projects().items() if result.subject == "Plan" else ():
            text = f"{Path(name).stem.replace('system-', 'The System of ')} as a Project…"
            found.append((text, partial(export_stage, workspace, stage, name)))
        every = partial(export_tables, workspace, lambda: [*result.tables(), *result.time_tables()])
        return [*found, ("All Tables (CSV)…", every)]

    def retire(self) -> None:
        self.bar.stop()
        self.runs.workspace.canvas.legend_opened.disconnect(self.bar.edit_legend)
        self.runs.document.selection_changed.disconnect(self._follow_selection)
        self.hide()
        self.deleteLater()

    def _add_pages(self, sections: list[Section], convergence: Sequence[Chart]) -> None:
        if convergence:
            first, *rest = sections
            if all(isinstance(block, str | Points) for block in first.blocks):
                first = first._replace(blocks=[*first.blocks, convergence[0]])
            sections = [first, *rest, Section("Convergence", convergence)]
        if notes := self.result.notes:
            sections = [*sections, Section(f"⚠ Notes ({len(notes):,})", notes)]
        by_title: dict[str, list[Section]] = {}
        for section in sections or [Section("Result", [])]:
            by_title.setdefault(section.title, []).append(section)
        for title, alike in by_title.items():
            self._sections[page := Page()] = alike
            page.plots.clicked_at.connect(partial(self._go_to, page))
            page.cell_opened.connect(self._show_on_map)
            self.tabs.addTab(page, menu_text(title))

    def _turn_page(self) -> None:
        page, before = self.tabs.currentWidget(), self.choice.currentText()
        names = [each.choice for each in self._sections[page]] if isinstance(page, Page) else []
        if any(names):
            self.choice.clear()
            self.choice.addItems(names)
            self.choice.setCurrentText(before)
        self.choice.setVisible(any(names))
        self.other.setVisible(bool(self._others) and page is self.page)
        self._draw()

    def _choose(self) -> None:
        if self._element_charts():
            self.runs.document.select(())
        self._draw()

    def _element_charts(self) -> list[Chart]:
        selection = self.runs.document.selection
        if self._path:
            return [self._path[0]]
        return self.result.element_charts(selection[0]) if len(selection) == 1 else []

    def _find_path(self) -> bool:
        """Between two selected nodes. Whether there is one, or was one until now."""
        before, self._path = self._path, None
        match self.runs.document.selection:
            case [start, end] if start.kind == end.kind == "node":
                self._path = self.result.between(start, end, self.bar.slider.value())
        return bool(before or self._path)

    def _follow_selection(self) -> None:
        if self._find_path():
            self.runs.panel.refresh_map()
        if self._element_charts():
            self.tabs.setCurrentWidget(self.page)
        self._draw()

    def _draw(self) -> None:
        """A page is drawn when it is first looked at, and again only if what it shows changes."""
        if not isinstance(page := self.tabs.currentWidget(), Page):
            return
        sections, first = self._sections[page], page is self.page
        section = next((s for s in sections if s.choice == self.choice.currentText()), sections[0])
        own = self._element_charts() if first else []
        key = (
            section.choice,
            own and (self.runs.document.selection, self._path),
            first and self.other.currentIndex(),
        )
        if self._drawn.get(page) != key:
            self._drawn[page], blocks = key, own or section.blocks
            # What is about to be applied should not be read without its warnings.
            warned = self.result.notes[:_MOST_LEADING_NOTES] * (first and len(self._answers) == 1)
            lead = [(note, "warning") for note in warned]
            page.show_blocks(self._overlaid(blocks, bool(own)) if first else blocks, lead)
        self._mark_moment(page)

    def _overlaid(self, blocks: Sequence[Block], of_element: bool) -> Sequence[Block]:
        if (index := self.other.currentIndex()) > 0:
            run, selection = self._others[index - 1], self.runs.document.selection
            with suppress(InputError):
                other, name = run.outcome().result, f"run {run.number}"
                charts = other.element_charts(selection[0]) if of_element else other.charts()
                if self._path:
                    path = other.between(selection[0], selection[1], self.bar.slider.value())
                    charts = [path[0]] if path else []
                return [overlaid(b, charts, name) if isinstance(b, Chart) else b for b in blocks]
        return blocks

    def _show_on_map(self, heading: str, id: str) -> None:
        """A node and a link may share an id. Then the column's heading tells which is meant."""
        refs = [Ref("node", id), Ref("link", id)]
        if heading in _LINK_HEADINGS:
            refs.reverse()
        named = "(" not in heading  # a column with a unit holds amounts
        if found := [ref for ref in refs if named and self.runs.document.project.find(ref)][:1]:
            self.runs.document.select(found)
            self.runs.workspace.canvas.reveal(found)

    def _follow_answer(self) -> None:
        self.runs.panel.refresh_state()
        self.runs.panel.refresh_map()

    def _follow_map(self) -> None:
        if self._find_path():
            self._draw()
        self._mark_moment(self.page)
        self.runs.panel.refresh_map()

    def _mark_moment(self, page: Page) -> None:
        for plot in page.plots.plots:
            plot.mark_x(None if plot.chart.ticks or self._path else self.bar.moment())

    def _go_to(self, page: Page, x: float) -> None:
        if not (page.plots.plots[0].chart.ticks or self._path):
            self.bar.go_to(x)


def _chooser(name: str) -> Choices:
    box = Choices()
    box.setAccessibleName(name)
    box.setSizeAdjustPolicy(Choices.SizeAdjustPolicy.AdjustToContents)
    box.setMaximumWidth(260)
    return box
