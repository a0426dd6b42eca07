"""The Rule Curves panel, and the export of the operator's sheet.

What is in the panel is made when it is first shown, so that the window starts without the
plotting library.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from waterapp.gui import dialogs
from waterapp.gui.workspace import Workspace
from waterapp.running.monitor import Monitor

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
            self.editor = ZoneEditor(self._workspace, self.export_sheet)
            self._column.addWidget(self.editor)
            self.editor.show()

    def stop(self) -> None:
        if self.editor:
            self.editor.replay.stop()

    def export_sheet(self) -> None:
        from waterapp.gui.data.replay import replayed
        from waterapp.gui.runs.reports import write_and_offer
        from waterapp.results.report.operator_sheet import SHEET_FORMS, write_operator_sheet

        workspace = self._workspace
        project: Any = workspace.document.project
        suggested = workspace.files.suggested(" operator's sheet.pdf")
        path = dialogs.file_to_save_as(workspace.parent, "Operator's Sheet", SHEET_FORMS, suggested)
        if path is None:
            return

        def write(monitor: Monitor) -> Path:
            write_operator_sheet(project, path, replayed(project, "record", monitor).years)
            return path

        write_and_offer(workspace, write)
