"""What the dialogs share: a draft of the project, which OK makes one step of undo."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSize
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import (
    QBoxLayout,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from waterapp.errors import InputError
from waterapp.formats.tables import TABLE_ENDINGS
from waterapp.gui.data.grid import Grid
from waterapp.gui.forms import PartForm
from waterapp.gui.forms.binding import Subject
from waterapp.gui.text import finish_typing, plain_label
from waterapp.gui.workspace import Workspace
from waterapp.project.fields import FieldSpec
from waterapp.project.paths import Path, value_at, with_value

TABLE_FILES = f"Tables (*{' *'.join(TABLE_ENDINGS)});;All files (*)"
Buttons = QDialogButtonBox.StandardButton
Item = QWidget | QBoxLayout | None


def column(*items: Item, grow: Item = None) -> QBoxLayout:
    """Things one under another. None is a gap that stretches, and `grow` takes the spare room."""
    return _filled(QVBoxLayout(), items, grow)


def row(*items: Item, grow: Item = None) -> QBoxLayout:
    return _filled(QHBoxLayout(), items, grow)


def _filled(layout: QBoxLayout, items: tuple[Item, ...], grow: Item) -> QBoxLayout:
    layout.setSpacing(8)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QWidget):
            layout.addWidget(item, int(item is grow))
        else:
            layout.addLayout(item, int(item is grow))
    return layout


def halves(*sides: QBoxLayout) -> QBoxLayout:
    layout = QHBoxLayout()
    layout.setSpacing(28)
    for side in sides:
        layout.addLayout(side, 1)
    return layout


def note(text: str = "") -> QLabel:
    return plain_label(text, "muted", wrap=True)


def heading(text: str) -> QLabel:
    return plain_label(text, "heading")


def button(text: str, slot: Callable[[], object]) -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    made.pressed.connect(finish_typing)
    made.clicked.connect(lambda: slot())
    return made


def add_page(tabs: QTabWidget, title: str, layout: QBoxLayout) -> None:
    page = QWidget()
    page.setLayout(layout)
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(page)
    tabs.addTab(area, title)


class Dialog(QDialog):
    def __init__(self, parent: QWidget, title: str, width: int, height: int) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.resize(QSize(width, height).boundedTo(parent.screen().availableSize() * 0.92))
        self.message = plain_label(role="error", wrap=True)
        self.buttons = QDialogButtonBox(Buttons.Ok | Buttons.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.ok = self.buttons.button(Buttons.Ok)
        for each in self.buttons.buttons():
            each.setIcon(QIcon())

    def lay_out(self, body: QBoxLayout) -> None:
        foot = row(self.message, self.buttons, grow=self.message)
        self.setLayout(column(body, foot, grow=body))
        self.ok.setDefault(True)

    def run(self) -> bool:
        accepted = self.exec()
        self.deleteLater()
        return bool(accepted)

    def attempt(self, edit: Callable[[], object]) -> bool:
        self.message.clear()
        try:
            edit()
        except InputError as error:
            self.message.setText(f"{str(error)[:1].upper()}{str(error)[1:]}")
            return False
        return True

    def finish(self) -> None:
        """The last work before closing. Raises InputError to stay open."""

    def typing_is_taken(self) -> bool:
        """False, with the place brought into view, if something that was typed was refused."""
        finish_typing()
        wrong: list[QWidget] = [form for form in self.findChildren(PartForm) if not form.commit()]
        for grid in self.findChildren(Grid):
            wrong += [grid] * grid.unheeded
            grid.unheeded = False
        for tabs in self.findChildren(QTabWidget) if wrong else []:
            for at in range(tabs.count()):
                if (page := tabs.widget(at)) and page.isAncestorOf(wrong[0]):
                    tabs.setCurrentIndex(at)
        return not wrong

    def accept(self) -> None:
        if self.typing_is_taken() and self.attempt(self.finish):
            super().accept()


class _UngroupedForm(PartForm):
    """For a page that is the group already."""

    def add_fields(self, subject: Subject, path: Path, fields: Iterable[FieldSpec]) -> None:
        super().add_fields(subject, path, [replace(field, group=None) for field in fields])


class ProjectDialog(Dialog):
    def __init__(self, workspace: Workspace, title: str, width: int, height: int) -> None:
        super().__init__(workspace.parent, title, width, height)
        self.workspace = workspace
        self.draft: Any = workspace.document.project
        self.step = f"Edit {title.lower()}"
        self._forms: list[tuple[PartForm, Path]] = []

    def form(
        self, *path: str, only: Collection[str] | None = None, grouped: bool = True
    ) -> PartForm:
        """A form on the part of the draft at `path`."""
        form = (PartForm if grouped else _UngroupedForm)(
            value_at(self.draft, path), self.draft, only=only
        )
        form.edited.connect(lambda part: self.put(path, part))
        self._forms.append((form, path))
        return form

    def put(self, path: Path, value: object) -> None:
        self.draft = with_value(self.draft, path, value)
        for form, place in self._forms:
            form.show_part(value_at(self.draft, place), self.draft)
        self.draft_changed()

    def draft_changed(self) -> None:
        """After each `put`."""

    def finish(self) -> None:
        self.workspace.document.apply(self.step, self.draft)
