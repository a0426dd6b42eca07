"""A dialog on named tables of numbers: their list, the values of one, and its plot."""

from typing import Any

from PySide6.QtWidgets import QBoxLayout, QListWidget, QWidget

from waterapp.errors import InputError
from waterapp.gui.data.dialog import ProjectDialog, button, column, note, row
from waterapp.gui.data.grid import Grid
from waterapp.gui.data.preview import Preview
from waterapp.gui.text import TextBox, plain_label
from waterapp.gui.workspace import Workspace
from waterapp.project import edits
from waterapp.project.references import named
from waterapp.wording import listed


class LibraryDialog(ProjectDialog):
    what: str
    """ "series", "pattern" or "curve"."""
    hint: str

    def __init__(self, workspace: Workspace, title: str) -> None:
        super().__init__(workspace, title, 980, 560)
        self.name = ""
        self.names = QListWidget()
        self.names.setFixedWidth(190)
        self.name_box = TextBox(lambda text: self.attempt(lambda: self._rename(text.strip())))
        self.grid = Grid()
        self.grid.setFixedWidth(260)
        self.plot = Preview()
        self.summary = note()
        self.tools = row(button("&New", self._add), button("&Delete", self._delete))
        self.side: QBoxLayout = column(self.names, self.tools, button("D&uplicate", self._copy))
        self.top = row(plain_label("Name"), self.name_box, grow=self.name_box)
        beside = column(self.plot, self.summary, grow=self.plot)
        values = row(self.grid, beside, grow=beside)
        self.details = QWidget()
        self.details.setLayout(inside := column(self.top, values, grow=values))
        inside.setContentsMargins(0, 0, 0, 0)
        body = row(self.side, self.details, grow=self.details)
        self.lay_out(column(note(self.hint), body, grow=body))
        self.names.currentTextChanged.connect(self._choose)
        self.grid.model.edited.connect(self._take_rows)

    def fresh(self) -> Any:
        raise NotImplementedError

    def stored(self, name: str, table: Any) -> Any:
        """The draft with a new or a changed table."""
        raise NotImplementedError

    def renamed(self, name: str | None) -> Any:
        """The draft with the chosen table under another name, or with None without it."""
        raise NotImplementedError

    def users(self) -> list[str]:
        raise NotImplementedError

    def with_rows(self, rows: list[Any]) -> Any:
        """The chosen table with these values."""
        raise NotImplementedError

    def show_rows(self) -> None:
        raise NotImplementedError

    def draw(self) -> str:
        """Plot the chosen table, and sum it up in words."""
        raise NotImplementedError

    @property
    def table(self) -> Any:
        return named(self.draft, self.what)[self.name]

    def list_names(self, chosen: str | None) -> None:
        names = list(named(self.draft, self.what))
        self.names.blockSignals(True)
        self.names.clear()
        self.names.addItems(names)
        self.names.setCurrentRow(names.index(chosen) if chosen in names else 0)
        self.names.blockSignals(False)
        self._choose(chosen if chosen in names else "".join(names[:1]))

    def _choose(self, name: str | None) -> None:
        self.name = name or ""
        self.name_box.show_text(self.name)
        self.name_box.setText(self.name)  # over a name that was refused
        self.details.setEnabled(bool(name))
        self.grid.complain("")
        if name:
            self.show_rows()
            self.grid.fit_columns()
            self.grid.view.verticalHeader().viewport().update()
            self.redraw()
        else:
            self.grid.model.show([], [])
            self.plot.show_nothing()
            self.summary.setText(f"There is no {self.what} yet. Press New to make one.")

    def redraw(self) -> None:
        users = self.users()
        used = f"Used by {listed(users, most=4)}." if users else "Nothing uses it yet."
        self.summary.setText(f"{self.draw()} {used}".strip())

    def _take_rows(self) -> None:
        self.draft = self.stored(self.name, self.with_rows(self.grid.rows))
        self.redraw()

    def _add(self, table: Any = None) -> None:
        stem = self.what.capitalize() + "1" if table is None else self.name
        name = edits.free_name(stem, named(self.draft, self.what).keys())
        self.draft = self.stored(name, self.fresh() if table is None else table)
        self.list_names(name)
        self.name_box.setFocus()
        self.name_box.selectAll()

    def _copy(self) -> None:
        if self.name:
            self._add(self.table)

    def _rename(self, name: str) -> None:
        if not name:
            raise InputError("A name cannot be empty.")
        if name != self.name and name in named(self.draft, self.what):
            raise InputError(f"Another {self.what} is called '{name}'.")
        self.draft, self.name = self.renamed(name), name
        self.names.blockSignals(True)
        self.names.currentItem().setText(name)
        self.names.blockSignals(False)

    def _delete(self) -> None:
        if self.name and self.may_delete():
            self.draft = self.renamed(None)
            self.list_names(None)

    def may_delete(self) -> bool:
        raise NotImplementedError

    def typing_is_taken(self) -> bool:
        return self.name_box.confirm() and super().typing_is_taken()
