"""Files dropped on the window: projects open, tables are imported, pictures go under the map."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, QPointF, QTimer
from PySide6.QtGui import QDropEvent

from waterapp.errors import InputError
from waterapp.formats.tables import TABLE_ENDINGS
from waterapp.gui import dialogs
from waterapp.gui.menus.background import PICTURE_ENDINGS, set_picture

if TYPE_CHECKING:
    from waterapp.gui.window import MainWindow


def install(window: "MainWindow") -> None:
    window.setAcceptDrops(True)
    window.installEventFilter(_Drops(window))


class _Drops(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QDropEvent):
            return False
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if paths:
            event.acceptProposedAction()
            if event.type() == QEvent.Type.Drop:
                at = self._window.canvas.mapFrom(self._window, event.position())
                # Later, so that the program it came from does not wait on our dialogs.
                QTimer.singleShot(0, self, lambda: self._take(paths[0], at))
        return bool(paths)

    def _take(self, path: Path, at: QPointF) -> None:
        window, ending = self._window, path.suffix.lower()
        try:
            if ending not in TABLE_ENDINGS + PICTURE_ENDINGS:
                window.open_path(path)
            elif not window.editing and ending in PICTURE_ENDINGS:
                raise InputError(f"Open or start a project first, then drop {path.name} on it.")
            elif ending in PICTURE_ENDINGS:
                set_picture(window, path)
            else:
                from waterapp.gui import data

                if not window.editing:
                    window.files.new("supply")
                node = window.canvas.scene.node_at(at)
                data.import_series(window.workspace, path, node.id if node else None)
        except InputError as error:
            dialogs.warn(window, str(error))
