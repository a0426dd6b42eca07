"""The page that the window opens on: an example for each job, New, Open and recent files."""

import textwrap
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from waterapp.bundled import bundled
from waterapp.errors import InputError
from waterapp.gui import theme
from waterapp.gui.canvas.geometry import Geometry
from waterapp.gui.canvas.painting import NetworkPainter
from waterapp.gui.canvas.scene import Scene
from waterapp.gui.canvas.styles import Styles
from waterapp.gui.canvas.viewport import Viewport
from waterapp.gui.forms.editor import link_button
from waterapp.gui.session.files import Files
from waterapp.gui.session.preferences import Preferences
from waterapp.gui.text import menu_text, plain_label, plain_tip
from waterapp.project.files import load
from waterapp.project.network import Project

_CARD_WIDTH = 226
_BESIDE_EXAMPLES = 390

JOBS = {
    "sardinia": (
        "Design operating rules",
        "When should each pump run, and each town be restricted? Press Optimise.",
    ),
    "growing-city": (
        "Plan for a growing city",
        "The risk this year, the yield, and what to build when. See the Run menu.",
    ),
    "old-mains": (
        "Rehabilitate a pipe network",
        "Which mains to line, replace or double, for pressure and fires? Press Optimise.",
    ),
    "base-network-leaks": (
        "Size pipes against leaks",
        "Which diameters keep customers supplied when pipes leak? Press Optimise.",
    ),
}
"""By the file of the example that shows it: each job that people come for, and its question."""
_NEXT = ("one-reservoir", "flat-brook", "hydropower", "corsica", "drought-stages", "growing-town")


def examples() -> dict[Path, Project]:
    """The projects that ship with the program: those of the jobs first, and the special last."""
    found = {}
    for path in sorted(bundled("projects").glob("*.json")):
        try:
            found[path] = load(path)
        except InputError:
            continue
    places = {name: place for place, name in enumerate((*JOBS, *_NEXT))}
    order = sorted(
        found, key=lambda path: (places.get(path.stem, len(places)), -len(found[path].links))
    )
    return {path: found[path] for path in order}


class StartPage(QScrollArea):
    """Made anew whenever it is shown, so a start on a file does not pay for it."""

    def __init__(self, files: Files, preferences: Preferences) -> None:
        super().__init__()
        self._files, self._preferences = files, preferences
        self.buttons: dict[str, QPushButton] = {}
        self._columns = 0
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self._build()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.isVisible() and self._columns != self._columns_that_fit():
            self._build()

    def _columns_that_fit(self) -> int:
        return min(max((self.width() - _BESIDE_EXAMPLES) // (_CARD_WIDTH + 12), 1), 4)

    def _build(self) -> None:
        self.buttons, self._columns = {}, self._columns_that_fit()
        page = QWidget()
        row = QHBoxLayout(page)
        row.setContentsMargins(20, 28, 20, 20)
        row.addStretch()
        row.addLayout(self._own_work())
        row.addSpacing(28)
        row.addLayout(self._examples())
        row.addStretch()
        self.setWidget(page)

    def _own_work(self) -> QVBoxLayout:
        column = QVBoxLayout()
        column.setSpacing(8)
        column.addWidget(plain_label("waterapp", "banner"))
        column.addWidget(plain_label("Plan water systems for droughts and leaks.", "muted"))
        column.addSpacing(16)
        column.addWidget(plain_label("Your own system", "title"))
        files = self._files
        for icon, title, text, slot in (
            ("supply-reservoir", "New supply network", "Reservoirs, rivers and demands",
             partial(files.new, "supply")),
            ("distribution-tank", "New distribution network", "Pipes under pressure",
             partial(files.new, "distribution")),
            ("open", "Open…", "A project, EPANET or Pywr file", files.choose_and_open),
        ):  # fmt: skip
            card = self._card(title, slot, QSize(300, 2 * self.fontMetrics().height() + 28))
            words = QVBoxLayout()
            words.setSpacing(0)
            words.addWidget(plain_label(title, "heading"))
            words.addWidget(plain_label(text, "muted"))
            symbol = QLabel()
            symbol.setPixmap(theme.picture(icon, 30, self.devicePixelRatioF()))
            row = QHBoxLayout(card)
            row.setSpacing(12)
            row.addWidget(symbol)
            row.addLayout(words, 1)
            column.addWidget(card)
        column.addWidget(plain_label("You can also drop a file on this window.", "muted"))
        column.addSpacing(12)
        column.addLayout(self._recent())
        column.addStretch()
        return column

    def _recent(self) -> QVBoxLayout:
        column = QVBoxLayout()
        column.setSpacing(0)
        paths = [path for path in self._preferences.recent if path.exists()][:8]
        if paths:
            column.addWidget(plain_label("Recent", "title"))
            column.addSpacing(4)
        for path in paths:
            text = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 280)
            button = link_button(menu_text(text), partial(self._files.open, path))
            button.setToolTip(plain_tip(str(path)))
            self.buttons.setdefault(path.name, button)
            column.addWidget(button)
        return column

    def _examples(self) -> QVBoxLayout:
        found, column = examples(), QVBoxLayout()
        column.addSpacing(12)
        for title, paths in (
            ("What do you want to do?", [path for path in found if path.stem in JOBS]),
            ("More examples", [path for path in found if path.stem not in JOBS]),
        ):
            grid = QGridLayout()
            grid.setSpacing(12)
            grid.setAlignment(Qt.AlignmentFlag.AlignLeft)
            for place, path in enumerate(paths):
                grid.addWidget(self._example(path, found[path]), *divmod(place, self._columns))
            column.addWidget(plain_label(title if paths else "", "title"))
            column.addLayout(grid)
            column.addSpacing(16)
        column.addStretch()
        return column

    def _example(self, path: Path, project: Project) -> QPushButton:
        summary = textwrap.shorten(project.description, 115, placeholder="…")
        title, text = JOBS.get(path.stem, (project.name, summary))
        size = QSize(
            _CARD_WIDTH, 164 + (6 if path.stem in JOBS else 7) * self.fontMetrics().height()
        )
        card = self._card(project.name, partial(self._files.open, path), size)
        card.setAccessibleName(title)
        card.setToolTip(plain_tip(f"{project.name}. {project.description}"))
        column = QVBoxLayout(card)
        column.setContentsMargins(12, 8, 12, 8)
        column.setSpacing(3)
        column.addWidget(_Thumbnail(project))
        column.addWidget(plain_label(title, "heading", wrap=True))
        column.addWidget(plain_label(text, "muted", wrap=True))
        column.addStretch()
        return card

    def _card(self, name: str, slot: Callable[[], object], size: QSize) -> QPushButton:
        card = self.buttons[name] = QPushButton()
        card.setProperty("role", "card")
        card.setAccessibleName(name)
        card.setFixedSize(size)
        card.setCursor(Qt.CursorShape.PointingHandCursor)
        card.clicked.connect(lambda: slot())
        return card


class _Thumbnail(QWidget):
    """The network, painted at twice the size and shrunk, which keeps its symbols small."""

    def __init__(self, project: Project) -> None:
        super().__init__()
        self._geometry = Geometry(project)
        self.setFixedHeight(136)

    def paintEvent(self, event: QPaintEvent) -> None:
        geometry = self._geometry
        if not len(geometry.nodes):
            return
        view = Viewport(width=2 * self.width(), height=2 * self.height())
        scene = Scene(geometry, view.fitted(geometry.places(), 1e9, margin=30))
        with QPainter(self) as painter:
            painter.scale(0.5, 0.5)
            painter.setClipRect(QRectF(0, 0, view.width, view.height))
            network = NetworkPainter(painter, scene, Styles(geometry, None), vector=True)
            network.paint(geometry.indices(()))
