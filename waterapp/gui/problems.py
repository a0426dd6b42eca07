"""The Problems panel: what the checks find, kept current. A click goes to the element."""

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from waterapp.gui import theme
from waterapp.gui.background_tasks import BackgroundTasks
from waterapp.gui.document import Document
from waterapp.gui.text import plain_tip
from waterapp.project.network import Project, Ref
from waterapp.project.problems import Problem
from waterapp.wording import counted

_LARGE = 1000
"""With more elements than this, the checks wait for a pause and run off the GUI thread."""
_MOST_LISTED = 500


class ProblemsPanel(QListWidget):
    checked = Signal()
    chosen = Signal(object)
    """The Problem that was clicked."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.problems: list[Problem] = []
        self._by_element: dict[Ref | None, list[Problem]] = {}
        self._known = False
        self.setMinimumHeight(40)
        self.setIconSize(QSize(16, 16))
        self.setWordWrap(True)
        self.setSpacing(2)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setAccessibleName("Problems")
        self.setObjectName("problems")
        self.tasks = BackgroundTasks(self)
        self.tasks.done.connect(self._show)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._check)
        self.itemClicked.connect(self._choose)
        self.itemActivated.connect(self._choose)
        document.replaced.connect(self._forget)
        document.changed.connect(self._schedule)

    @property
    def symbol(self) -> str:
        """The worst there is: error, warning or sound; or find, while that is not known."""
        if not self._known:
            return "find"
        return self.problems[0].severity if self.problems else "sound"

    @property
    def summary(self) -> str:
        if not self._known:
            return "Checking…"
        errors = sum(problem.severity == "error" for problem in self.problems)
        counts = {"error": errors, "warning": len(self.problems) - errors}
        return ", ".join(counted(n, noun) for noun, n in counts.items() if n) or "No problems"

    def of(self, ref: Ref) -> list[Problem]:
        return self._by_element.get(ref, [])

    def stop(self) -> None:
        self._timer.stop()
        self.tasks.close()

    def _forget(self) -> None:
        self.problems, self._by_element, self._known = [], {}, False
        self.clear()
        self.addItem(self.summary)
        self.checked.emit()

    def _schedule(self) -> None:
        self._timer.start(700 if _is_large(self._document.project) else 50)

    def _check(self) -> None:
        from waterapp.project.check import check

        project = self._document.project
        if _is_large(project):
            self.tasks.start(lambda: (project, check(project)))
        else:
            # An empty map says what to do first, and needs no error as well.
            self._show((project, check(project) if project.nodes or project.links else []))

    def _show(self, found: tuple[Project, list[Problem]]) -> None:
        project, problems = found
        problems = sorted(problems, key=lambda problem: problem.severity != "error")
        if project is not self._document.project or (problems == self.problems and self._known):
            return
        self.problems, self._by_element, self._known = problems, {}, True
        for problem in problems:
            self._by_element.setdefault(problem.element, []).append(problem)
        self.clear()
        for problem in problems[:_MOST_LISTED]:
            item = QListWidgetItem(theme.icon(problem.severity), problem.message, self)
            item.setToolTip(plain_tip(problem.message))
        if len(problems) > _MOST_LISTED:
            self.addItem(f"… and {len(problems) - _MOST_LISTED:,} more.")
        elif not problems:
            QListWidgetItem(theme.icon("sound"), "No problems found.", self)
        self.checked.emit()

    def _choose(self, item: QListWidgetItem) -> None:
        if self.row(item) < min(len(self.problems), _MOST_LISTED):
            self.chosen.emit(self.problems[self.row(item)])


def _is_large(project: Project) -> bool:
    return len(project.nodes) + len(project.links) > _LARGE
