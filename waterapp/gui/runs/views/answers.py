"""Choosing among a result's answers, such as the points of a frontier."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QSplitter, QWidget

from waterapp.gui.data.dialog import column, row
from waterapp.gui.forms.editor import Choices
from waterapp.gui.plots.frontier import FrontierPlot
from waterapp.gui.plots.plot import Plot
from waterapp.gui.runs.views.blocks import Page, selectable
from waterapp.results.chart import Chart
from waterapp.results.result import Answer


class AnswerChooser(QSplitter):
    """Answers that have a place on the first chart can be clicked there. A second magnifies it."""

    changed = Signal()

    def __init__(self, answers: Sequence[Answer], charts: Sequence[Chart]) -> None:
        super().__init__(childrenCollapsible=False)
        self._answers, placed = answers, [each.at for each in answers if each.at]
        self.plot = FrontierPlot(charts[0], placed) if placed else Plot(*charts[:1])
        self.magnify = QCheckBox("Magnify")
        self.magnify.setToolTip("Leave out the current design, to see the frontier larger.")
        self.magnify.toggled.connect(lambda on: self.plot.show_chart(charts[on]))
        self.list = Choices()
        self.list.setAccessibleName("Answer")
        self.list.addItems([": ".join(filter(None, [each.name, each.role])) for each in answers])
        self.summary, self.details = selectable(""), Page()
        choice, side = row(self.list, self.magnify, grow=self.list), QWidget()
        layout = column(choice, self.summary, self.details, grow=self.details)
        layout.setContentsMargins(6, 4, 0, 0)
        layout.setSpacing(4)
        side.setLayout(layout)
        self.addWidget(self.plot)
        self.addWidget(side)
        self.setSizes([3000, 2000])
        self.plot.setHidden(not charts)
        self.magnify.setHidden(not (placed and charts[1:]))
        if isinstance(self.plot, FrontierPlot):
            self.plot.chosen.connect(self.list.setCurrentIndex)
        self.list.setCurrentIndex(next((at for at, each in enumerate(answers) if each.best), 0))
        self.list.currentIndexChanged.connect(self._show)
        self._show()

    @property
    def answer(self) -> Answer:
        return self._answers[self.list.currentIndex()]

    def _show(self) -> None:
        if isinstance(self.plot, FrontierPlot):
            self.plot.ring(self.list.currentIndex())
        blocks = self.answer.blocks
        self.summary.setText("\n".join(block for block in blocks if isinstance(block, str)))
        self.details.show_blocks([block for block in blocks if not isinstance(block, str)])
        self.changed.emit()
