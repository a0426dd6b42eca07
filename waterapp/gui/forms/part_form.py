"""A form for one part, for use in dialogs and panels."""

from collections.abc import Callable, Collection
from typing import Any, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from waterapp.gui.forms.binding import Binding, Subject
from waterapp.gui.forms.editor import Editor
from waterapp.gui.forms.grid import FieldGrid, fields_of
from waterapp.gui.text import TextBox, finish_typing, plain_label
from waterapp.project.fields import Part
from waterapp.project.network import Project
from waterapp.project.paths import value_at, with_value

P = TypeVar("P", bound=Part)


class PartForm(FieldGrid):
    """Edits the declared fields of a part, or `only` some, in the units of `project`.

    `editors[name].box` is the widget that takes a field's value.
    """

    edited = Signal(object)
    """The part, after each edit that was taken."""

    def __init__(
        self,
        part: Part,
        project: Project,
        parent: QWidget | None = None,
        *,
        only: Collection[str] | None = None,
    ) -> None:
        super().__init__()
        self.setParent(parent)
        self._subject = _OnePart(self)
        self._subject.parts, self._subject.project = [part], project
        self.add_fields(self._subject, (), fields_of(part, only))
        self.refresh()

    @property
    def part(self) -> Any:
        """The part with every edit so far."""
        return self._subject.parts[0]

    def show_part(self, part: Part, project: Project | None = None) -> None:
        """Show another part of the same type. This does not send `edited`."""
        self._subject.parts = [part]
        if project is not None:
            self._subject.project = project
        self.refresh()

    def commit(self) -> bool:
        """Take any text that is being typed. False, with the focus there, if some is refused."""
        finish_typing()
        for box in self.findChildren(TextBox):
            box.confirm()
        wrong = [e for e in self.findChildren(Editor) if e.error and e.isVisibleTo(self)]
        if wrong:
            wrong[0].setFocus()
        return not wrong


class _OnePart(Subject):
    def __init__(self, form: PartForm) -> None:
        self._form = form

    def change(self, binding: Binding, edit: Callable[[Any], Any]) -> None:
        old = self.parts[0]
        new = with_value(old, binding.path, edit(value_at(old, binding.path)))
        if new != old:
            self._form.show_part(new)
            self._form.edited.emit(new)


def edit_in_dialog(
    parent: QWidget, title: str, part: P, project: Project, note: str = ""
) -> P | None:
    """The part as the user changed it, or None if they cancelled."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setMinimumWidth(380)
    form = PartForm(part, project)
    choices = QDialogButtonBox.StandardButton
    buttons = QDialogButtonBox(choices.Ok | choices.Cancel)
    buttons.accepted.connect(lambda: dialog.accept() if form.commit() else None)
    buttons.rejected.connect(dialog.reject)
    layout = QVBoxLayout(dialog)
    if note:
        layout.addWidget(plain_label(note, "muted", wrap=True))
    layout.addWidget(form)
    layout.addStretch()
    layout.addWidget(buttons)
    accepted = dialog.exec()
    dialog.deleteLater()
    return form.part if accepted else None
