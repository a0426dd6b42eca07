"""Notices when another program changes the open file."""

import hashlib
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

_EVERY_MS = 2000


def digest_of(path: Path | None) -> str:
    """Empty for a file that is not there."""
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() if path else ""
    except OSError:
        return ""


class DiskWatch(QObject):
    """Polls, as file system notices are lost on network drives and when a file is replaced."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.digest = ""
        """Of the file as this window last read or wrote it."""
        self._path: Path | None = None
        self._stamp: tuple[int, int] | None = None
        timer = QTimer(self)
        timer.timeout.connect(self.poll)
        timer.start(_EVERY_MS)

    def watch(self, path: Path | None, digest: str | None = None) -> None:
        self._path, self._stamp = path, None
        self.digest = digest_of(path) if digest is None else digest

    def differs(self) -> bool:
        return digest_of(self._path) != self.digest

    def poll(self) -> None:
        if self._path is None:
            return
        try:
            status = self._path.stat()
            stamp = status.st_mtime_ns, status.st_size
        except OSError:
            stamp = 0, 0
        if stamp != self._stamp:
            self._stamp = stamp
            if self.differs():
                self.changed.emit()
