"""Choosing what a change is to, from lists."""

from PySide6.QtWidgets import QLineEdit, QListWidget, QWidget

from waterapp.errors import InputError
from waterapp.gui.data.dialog import Dialog, column, heading, row
from waterapp.project.change_words import owners, places
from waterapp.project.network import Project
from waterapp.project.paths import Path

_USUAL_FIELDS = ("enabled", "inflow_scale", "demand_multiplier")


def usual_place(paths: list[Path]) -> Path | None:
    """The field that a job is most likely to change."""
    return next((path for path in paths if path[-1] in _USUAL_FIELDS), next(iter(paths), None))


class PlacePicker(Dialog):
    path: Path

    def __init__(self, parent: QWidget, project: Project) -> None:
        super().__init__(parent, "Add a Change", 600, 460)
        self._project, self._every = project, owners(project)
        self._owners: list[Path] = []
        self._fields: list[Path] = []
        self.search = QLineEdit(placeholderText="Find an element, a variable or a rule")
        self.owners, self.fields = QListWidget(), QListWidget()
        self.owners.setUniformItemSizes(True)
        self.owners.setAccessibleName("What to change")
        self.fields.setAccessibleName("Field")
        lists = row(column(heading("Change"), self.owners), column(heading("Field"), self.fields))
        self.lay_out(column(self.search, lists, grow=lists))
        self.search.textChanged.connect(self._list_owners)
        self.owners.currentRowChanged.connect(self._list_fields)
        self.fields.itemDoubleClicked.connect(self.accept)
        self._list_owners("")
        self.search.setFocus()

    def _list_owners(self, text: str) -> None:
        self.owners.clear()
        wanted = text.strip().casefold()
        self._owners = [path for path, title in self._every.items() if wanted in title.casefold()]
        self.owners.addItems([self._every[path] for path in self._owners])
        self.owners.setCurrentRow(0)

    def _list_fields(self, chosen: int) -> None:
        self.fields.clear()
        titles = places(self._project, self._owners[chosen]) if chosen >= 0 else {}
        self._fields = list(titles)
        self.fields.addItems(list(titles.values()))
        if usual := usual_place(self._fields):
            self.fields.setCurrentRow(self._fields.index(usual))

    def finish(self) -> None:
        if self.fields.currentRow() < 0:
            raise InputError("Choose a field.")
        self.path = self._fields[self.fields.currentRow()]
