"""The Dask scheduler that the window sends its studies to, if any. It is kept between starts."""

from PySide6.QtWidgets import QLineEdit, QRadioButton

from waterapp.gui.data.dialog import Dialog, column, note, row
from waterapp.gui.workspace import Workspace
from waterapp.running.cluster import require_address
from waterapp.running.workers import core_count
from waterapp.wording import counted


def scheduler_of(workspace: Workspace) -> str | None:
    preferences = workspace.preferences
    return preferences.text("scheduler") or None if preferences.flag("cluster", False) else None


class WorkersDialog(Dialog):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace.parent, "Workers", 470, 230)
        self._preferences = workspace.preferences
        self.local = QRadioButton(f"On &this computer, which has {counted(core_count(), 'core')}")
        self.cluster = QRadioButton("On a &Dask cluster, whose scheduler is at")
        self.address = QLineEdit(self._preferences.text("scheduler"))
        self.address.setPlaceholderText("tcp://HOST:8786")
        self.address.setAccessibleName("Scheduler's address")
        self.address.textEdited.connect(lambda: self.cluster.setChecked(True))
        (self.cluster if scheduler_of(workspace) else self.local).setChecked(True)
        address = row(self.address)
        address.setContentsMargins(22, 0, 0, 0)
        self.lay_out(
            column(
                note("Where studies and batches run. The numbers are the same either way."),
                self.local, self.cluster, address,
                note(
                    "Your project is sent to the cluster, and a cluster can run code on this"
                    " computer. Use only one that you trust, on a trusted network."
                ),
                None,
            )
        )  # fmt: skip

    def finish(self) -> None:
        address = self.address.text().strip()
        if self.cluster.isChecked():
            require_address(address)
        self._preferences.set("scheduler", address)
        self._preferences.set("cluster", self.cluster.isChecked())
