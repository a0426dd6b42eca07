"""The Rule Curves panel.

What is in it is made when it is first shown, so that the window starts without the
plotting library.
"""

from typing import TYPE_CHECKING

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from waterapp.gui.workspace import Workspace

if TYPE_CHECKING:
    from waterapp.gui.data.zone_editor import ZoneEditor


class RuleCurves(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.editor: ZoneEditor | None = None
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(8, 4, 8, 4)

    def showEvent(self, event: QShowEvent) -> None:
        from waterapp.gui.data.zone_editor import ZoneEditor

        if self.editor is None:
            self.editor = ZoneEditor(self._workspace)
            self._column.addWidget(self.editor)
            self.editor.show()

    def stop(self) -> None:
        if self.editor:
            self.editor.replay.stop()
