"""Autosaves. Each window locks its own, so one whose lock is stale was left by a crash."""

import json
import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from waterapp.atomic import write_atomically
from waterapp.errors import InputError
from waterapp.gui.background_tasks import BackgroundTasks
from waterapp.gui.document import Document
from waterapp.project.files import save
from waterapp.project.network import Project

_DELAY_MS = 1000
_ELEMENTS_A_MS = 4
"""A large project waits longer, so that writing it takes a small share of the time."""


@dataclass(frozen=True)
class Draft:
    """An ordinary project file, and beside it a note of where it came from."""

    file: Path

    @property
    def note(self) -> Path:
        return self.file.with_suffix(".origin")

    @property
    def time(self) -> datetime:
        return datetime.fromtimestamp(self.file.stat().st_mtime)

    def origin(self) -> tuple[Path | None, str]:
        """The project's own file, and that file's digest when it was last read or written."""
        try:
            path, digest = json.loads(self.note.read_bytes())
            return Path(path) if path else None, str(digest)
        except (OSError, ValueError, TypeError):
            return None, ""

    def write(self, project: Project, path: Path | None, digest: str) -> str:
        """Returns why it failed, if it did."""
        try:
            write_atomically(self.note, json.dumps([str(path or ""), digest]).encode())
            save(project, self.file)
        except InputError as error:
            return str(error)
        return ""

    def delete(self) -> None:
        for path in (self.file, self.note):
            with suppress(OSError):
                path.unlink()

    def lock(self) -> QLockFile:
        lock = QLockFile(str(self.file.with_suffix(".lock")))
        lock.setStaleLockTime(0)  # stale only when its process is gone, however old it is
        return lock


class Autosave(QObject):
    failed = Signal(str)

    def __init__(self, document: Document, folder: Path, digest: Callable[[], str]) -> None:
        super().__init__(document)
        self._document, self._folder, self._digest = document, folder, digest
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
        self.draft = Draft(folder / f"{secrets.token_hex(8)}.json")
        self._lock = self.draft.lock()
        self._tasks = BackgroundTasks(self)
        self._tasks.done.connect(self._report)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._bring_up_to_date)
        document.changed.connect(self._schedule)
        document.history.cleanChanged.connect(self._schedule)

    def abandoned(self) -> list[Draft]:
        """The drafts of windows that never closed, newest first."""
        found = []
        for draft in map(Draft, self._folder.glob("*.json")):
            if draft != self.draft and (lock := draft.lock()).tryLock(0):
                found.append(draft)
                lock.unlock()
        return sorted(found, key=lambda draft: draft.time, reverse=True)

    def flush(self) -> bool:
        """Bring the draft up to date now. Returns whether there is one."""
        self._bring_up_to_date()
        self._tasks.wait()
        return self.draft.file.exists()

    def close(self) -> None:
        self._timer.stop()
        self._tasks.close()
        self.draft.delete()
        self._lock.unlock()

    def _schedule(self) -> None:
        # Not started again by each edit, or steady work would never be saved.
        if not self._timer.isActive():
            project = self._document.project
            self._timer.start(_DELAY_MS + len(project.nodes + project.links) // _ELEMENTS_A_MS)

    def _bring_up_to_date(self) -> None:
        document = self._document
        if not document.modified:
            self._tasks.start(self.draft.delete)
            return
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        state = document.project, document.path, self._digest()
        self._tasks.start(lambda: self.draft.write(*state))

    def _report(self, failure: str | None) -> None:
        if failure:
            self.failed.emit(f"Autosave failed: {failure}")
