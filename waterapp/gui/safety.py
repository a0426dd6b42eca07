"""Keeps the window alive: unexpected errors become dialogs, and garbage waits for its thread."""

import gc
import sys
import traceback
from types import TracebackType
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from waterapp.errors import InputError, RunError
from waterapp.gui import dialogs

if TYPE_CHECKING:
    from waterapp.gui.window import MainWindow


class ErrorReporter(QObject):
    """Its `hook` stands in for sys.excepthook."""

    _caught = Signal(object, str)

    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self._showing = False
        self._seen: set[str] = set()
        # Queued, as the error may come from another thread or from the middle of painting.
        self._caught.connect(self._report, Qt.ConnectionType.QueuedConnection)

    def hook(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        details = "".join(traceback.format_exception(kind, error, trace))
        if sys.stderr and not isinstance(error, InputError | RunError):
            sys.stderr.write(details)
        self._caught.emit(error, details)

    def _report(self, error: BaseException, details: str) -> None:
        if isinstance(error, KeyboardInterrupt):
            self._window.close()
        elif isinstance(error, InputError | RunError):
            dialogs.warn(self._window, str(error))
        elif self._showing or details in self._seen:  # an error in painting comes on every frame
            self._window.say(f"An unexpected error came again: {error}")
        else:
            self._seen.add(details)
            self._showing = True
            try:
                self._window.files.autosave.flush()
                text = (
                    "Something unexpected went wrong. Your project is intact, and you can save it."
                    f"\n\n{type(error).__name__}: {str(error)[:400]}"
                )
                dialogs.warn(self._window, text, details)
            finally:
                self._showing = False


def favour_gui_thread(app: QObject) -> None:
    """Set the interpreter up for a window that has worker threads."""
    _Collector(app)
    # NumPy lets go of the interpreter in every call, and a busy worker keeps it for this long.
    sys.setswitchinterval(0.0005)


class _Collector(QObject):
    """Collects garbage on the GUI thread only.

    Python otherwise collects in whichever thread happens to allocate, and a widget that is
    destroyed in a worker thread crashes Qt.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        gc.freeze()  # what start-up made lives for ever, and need not be searched again
        timer = QTimer(self)
        timer.timeout.connect(self._collect)
        timer.start(500)

    def _collect(self) -> None:
        young, middle, old = gc.get_count()
        if young > gc.get_threshold()[0]:
            gc.collect(2 if old > 10 else 1 if middle > 10 else 0)
