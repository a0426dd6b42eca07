"""The panels beside the map, which give their room to a result while they have nothing to show."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QDockWidget

from waterapp.gui.canvas.widget import Canvas


class SidePanels(QObject):
    """They come back with the next selection and then stay, so that the map does not jump about."""

    def __init__(self, canvas: Canvas, docks: Sequence[QDockWidget]) -> None:
        super().__init__(canvas)
        self._canvas, self._docks = canvas, docks
        self._folded: list[QDockWidget] = []
        self._pressed = False
        canvas.document.selection_changed.connect(self._follow_selection)
        canvas.document.replaced.connect(self.unfold)
        canvas.installEventFilter(self)

    def fold(self) -> None:
        """Unless something is selected."""
        if not self._canvas.document.selection:
            self._folded += [dock for dock in self._docks if not dock.isHidden()]
            for dock in self._folded:
                dock.hide()

    def unfold(self) -> None:
        while self._folded:
            self._folded.pop().show()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonRelease):
            self._pressed = event.type() == QEvent.Type.MouseButtonPress
            QTimer.singleShot(0, self, self._follow_selection)
        return False

    def _follow_selection(self) -> None:
        """Not while a button is down: the map would shift under the drag."""
        if self._folded and self._canvas.document.selection and not self._pressed:
            self._canvas.hold_still()
            self.unfold()
