"""The widgets that show a result's blocks."""

from collections.abc import Sequence

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QScrollArea, QSplitter, QWidget

from waterapp.formats.table import Table
from waterapp.gui.data.dialog import column
from waterapp.gui.plots.plot import Plot
from waterapp.gui.plots.surface import SurfacePlot
from waterapp.gui.runs.tables import TableView
from waterapp.gui.text import plain_label
from waterapp.results.blocks import Block, Facts, Points
from waterapp.results.chart import Chart
from waterapp.results.surface import Surface

_MOST_PARAGRAPHS = 200
Text = tuple[str, str | None]
"""With the role of its label."""


class Page(QWidget):
    """Blocks side by side: all the words, then the tables and the pictures."""

    cell_opened = Signal(str, str)
    """The heading and the text of a table's cell that was double-clicked."""

    def __init__(self) -> None:
        super().__init__()
        self.plots, self.parts = PlotRow(), list[QWidget]()
        self._splitter = QSplitter(childrenCollapsible=False)
        self._splitter.addWidget(self.plots)
        self.body = column(self._splitter, grow=self._splitter)
        self.body.setContentsMargins(0, 0, 0, 0)
        self.setLayout(self.body)

    def show_blocks(self, blocks: Sequence[Block], lead: Sequence[Text] = ()) -> None:
        for part in self.parts:
            part.setParent(None)
            part.deleteLater()
        texts = [*lead, *((text, None) for block in blocks for text in _words(block))]
        self.parts = [paragraphs(texts)] if texts else []
        self.parts += [self._table(block) for block in blocks if isinstance(block, Table)]
        self.parts += [SurfacePlot(block) for block in blocks if isinstance(block, Surface)]
        for place, part in enumerate(self.parts):
            self._splitter.insertWidget(place, part)
        charts = [block for block in blocks if isinstance(block, Chart)]
        self.plots.show_charts(charts)
        self.plots.setVisible(bool(charts))
        self._splitter.setSizes([1000] * self._splitter.count())

    def _table(self, table: Table) -> TableView:
        view = TableView(table)
        view.doubleClicked.connect(self._open_cell)
        return view

    def _open_cell(self, index: QModelIndex) -> None:
        heading = index.model().headerData(index.column(), Qt.Orientation.Horizontal)
        self.cell_opened.emit(heading, index.data())


def _words(block: Block) -> Sequence[str]:
    if isinstance(block, Facts):
        return [f"{term}: {text}" for term, text in block.pairs]
    return block.lines if isinstance(block, Points) else [block] if isinstance(block, str) else []


class PlotRow(QWidget):
    """Charts side by side. Of two, the first is the wider."""

    clicked_at = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.plots: list[Plot] = []
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.setSpacing(1)

    def show_charts(self, charts: Sequence[Chart], live: bool = False) -> None:
        while len(self.plots) < len(charts):
            self.plots.append(Plot())
            self.plots[-1].clicked_at.connect(self.clicked_at)
            self._row.addWidget(self.plots[-1], 4)
        self._row.setStretch(0, 5 if len(charts) == 2 else 4)
        for index, plot in enumerate(self.plots):
            plot.setHidden(index >= len(charts))
            if index < len(charts):
                (plot.update_chart if live else plot.show_chart)(charts[index])


def selectable(text: str, role: str | None = None) -> QLabel:
    label = plain_label(text, role, wrap=True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def paragraphs(texts: Sequence[Text]) -> QScrollArea:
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
