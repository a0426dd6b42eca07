"""The open project's runs, kept beside its file as they end. They are written on another thread."""

from collections import deque

from PySide6.QtCore import QObject, Signal

from waterapp.errors import InputError, RunError
from waterapp.gui.background_tasks import BackgroundTasks
from waterapp.gui.document import Document
from waterapp.project.network import Ref
from waterapp.results.kept.run import Run
from waterapp.results.kept.store import MOST_RUNS, RunStore


class RunHistory(QObject):
    changed = Signal()
    said = Signal(str)
    """Of a run that could not be read or kept, or had to make room."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.runs: list[Run] = []
        self._waiting: deque[tuple[RunStore, Run]] = deque()
        self._tasks = BackgroundTasks(self)
        self._tasks.done.connect(self._take_news)
        document.replaced.connect(self._read)
        document.renamed.connect(self._follow_rename)

    @property
    def _store(self) -> RunStore | None:
        return RunStore(self._document.path) if self._document.path else None

    def finished(self) -> list[Run]:
        return [run for run in self.runs if run.archive or run.first_outcome]

    def add(self, run: Run) -> None:
        on_disk = self._store.numbers() if self._store else []
        run.number = max([0, *on_disk, *(each.number for each in self.runs)]) + 1
        self.runs.append(run)
        if len(self.runs) > MOST_RUNS and not self._store:
            self.runs.remove(min(self.runs[:-1], key=lambda each: each.named_by_user))

    def remove(self, run: Run) -> None:
        self.flush()
        if self._store:
            self._store.delete(run)
        self.runs.remove(run)

    def keep(self, *runs: Run) -> None:
        """Write them, or their new names, if the project has a file."""
        if store := self._store:
            self._waiting.extend((store, run) for run in runs)
            self._tasks.start(self._write_waiting)

    def unkept(self) -> list[Run]:
        """Those that closing would lose."""
        self.flush()
        store, runs = self._store, self.finished()
        return [run for run in runs if run.first_outcome and not (store and store.holds(run))]

    def flush(self) -> None:
        self._tasks.close()

    def _write_waiting(self) -> tuple[list[str], list[Run]]:
        """Complaints, and the runs that were deleted to make room."""
        complaints, gone = [], []
        while self._waiting:
            store, run = self._waiting.popleft()
            try:
                store.write(run)
                if not self._waiting:
                    gone += store.prune()
            except (InputError, RunError, OSError) as error:
                complaints.append(f"Run {run.number} could not be kept. {error}")
        return complaints, gone

    def _take_news(self, news: tuple[list[str], list[Run]]) -> None:
        complaints, gone = news
        keys = {(run.number, run.name) for run in gone}
        self.runs = [run for run in self.runs if (run.number, run.name) not in keys]
        self._say(complaints + [f"To make room, run {run.caption} was deleted." for run in gone])
        self.changed.emit()

    def _read(self) -> None:
        self.flush()
        self.runs, complaints = self._store.read() if self._store else ([], [])
        self._say(complaints)

    def _say(self, sentences: list[str]) -> None:
        if sentences:
            self.said.emit(" ".join(sentences[:3]) + " ..." * (len(sentences) > 3))

    def _follow_rename(self, old: Ref, new: Ref) -> None:
        for run in self.runs:
            run.renames.append((old, new.id))
