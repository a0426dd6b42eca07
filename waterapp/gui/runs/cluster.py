"""The Dask scheduler that the window sends its studies to, if any. It is kept between starts."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QLineEdit, QRadioButton

from waterapp.gui.data.dialog import Dialog, column, note, row
from waterapp.optim.cluster import require_address
from waterapp.optim.workers import core_count
from waterapp.wording import counted

if TYPE_CHECKING:
    from waterapp.gui.window import MainWindow


def scheduler_of(window: "MainWindow") -> str | None:
    preferences = window.preferences
    return preferences.text("scheduler") or None if preferences.flag("cluster", False) else None


class WorkersDialog(Dialog):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window, "Workers", 470, 230)
        self._preferences = window.preferences
        self.local = QRadioButton(f"On &this computer, which has {counted(core_count(), 'core')}")
        self.cluster = QRadioButton("On a &Dask cluster, whose scheduler is at")
        self.address = QLineEdit(self._preferences.text("scheduler"))
        self.address.setPlaceholderText("tcp://HOST:8786")
        self.address.setAccessibleName("Scheduler's address")
        self.address.textEdited.connect(lambda: self.cluster.setChecked(True))
        (self.cluster if scheduler_of(window) else self.local).setChecked(True)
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
