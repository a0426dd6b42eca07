"""The status bar: what the tool expects, where the pointer is, and how many problems there are."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QStatusBar, QToolButton

from waterapp.gui import theme
from waterapp.gui.canvas.widget import Canvas
from waterapp.gui.numbers import show_number
from waterapp.gui.problems import ProblemsPanel
from waterapp.gui.text import plain_label
from waterapp.project.network import Point


class StatusBar(QStatusBar):
    def __init__(self, canvas: Canvas, problems: ProblemsPanel) -> None:
        super().__init__()
        self._canvas, self._problems = canvas, problems
        self.hint = plain_label(role="muted")
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.hint.setIndent(6)
        self._place = plain_label(role="muted")
        self.verdict = QToolButton()
        self.verdict.setProperty("role", "small")
        self.verdict.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.verdict.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSizeGripEnabled(False)
        self.addWidget(self.hint, 1)
        self.addPermanentWidget(self._place)
        self.addPermanentWidget(self.verdict)
        canvas.tool_changed.connect(self._show_hint)
        canvas.document.selection_changed.connect(self._show_hint)
        canvas.pointed.connect(self._show_place)
        problems.checked.connect(self._show_verdict)

    def _show_hint(self) -> None:
        self.hint.setText(self._canvas.tool.hint)

    def _show_place(self, place: Point) -> None:
        self._place.setText(f"x {show_number(place[0])}   y {show_number(place[1])}  ")

    def _show_verdict(self) -> None:
        self.verdict.setText(self._problems.summary)
        self.verdict.setIcon(theme.icon(self._problems.symbol))
