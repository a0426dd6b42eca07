"""The rows of a form, and which editor each type of field gets."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import Any, Literal, get_args, get_origin

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from waterapp.gui.forms import simple
from waterapp.gui.forms.binding import MIXED, Binding, Subject, alternatives, is_part
from waterapp.gui.forms.editor import Editor, link_button, small_button
from waterapp.gui.text import plain_label, plain_tip
from waterapp.project.fields import FieldSpec, Part, specs
from waterapp.project.paths import Path


class FieldGrid(QWidget):
    """A label and an editor for each field, under the headings of their groups."""

    def __init__(self) -> None:
        super().__init__()
        self.editors: dict[str, Editor] = {}
        self._labels: dict[str, QWidget] = {}
        self.folds: list[Fold] = []
        self._rows = QGridLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setHorizontalSpacing(8)
        self._rows.setVerticalSpacing(5)
        self._rows.setColumnStretch(1, 1)

    def add_fields(self, subject: Subject, path: Path, fields: Iterable[FieldSpec]) -> None:
        groups: dict[str | None, list[Editor]] = {None: []}
        for field in fields:
            if editor := editor_for(Binding(subject, (*path, field.name), field)):
                groups.setdefault(None if path else field.group, []).append(editor)
        for group, editors in groups.items():
            if group:
                self.add_heading(group)
            for editor in editors:
                title = editor.binding.field.title
                if editor.wide and title != group:
                    self.add_heading(title)
                self.add_editor(editor.binding.field.name, editor)

    def add_fold(self, subject: Subject, title: str, fields: Sequence[FieldSpec]) -> None:
        """Fields that few people need, under a heading that opens."""
        if not self.folds:
            self.add_heading("More")
        self.folds.append(fold := Fold(title))
        for field in fields:
            if editor := editor_for(Binding(subject, (field.name,), field)):
                fold.grid.add_editor(field.name, editor)
        self.editors |= fold.grid.editors
        self._labels |= fold.grid._labels
        self._rows.addWidget(fold, self._rows.rowCount(), 0, 1, 2)

    def unfold(self, name: object) -> None:
        for fold in self.folds:
            if name in fold.grid.editors:
                fold.button.setChecked(True)

    def add_heading(self, text: str) -> None:
        line = QFrame()
        line.setProperty("role", "rule")
        heading = QHBoxLayout()
        heading.setContentsMargins(0, 9, 0, 1)
        heading.setSpacing(8)
        heading.addWidget(plain_label(text, "heading"))
        heading.addWidget(line, 1)
        self._rows.addLayout(heading, self._rows.rowCount(), 0, 1, 2)

    def add_editor(self, name: str, editor: Editor) -> None:
        self.editors[name] = editor
        row = self._rows.rowCount()
        if editor.wide:
            self._rows.addWidget(editor, row, 0, 1, 2)
            return
        field = editor.binding.field
        label = self._labels[name] = plain_label(field.title, wrap=True)
        label.setToolTip(plain_tip(field.help))
        label.setFixedWidth(self.fontMetrics().horizontalAdvance("Minimum volume") + 2)
        label.setMinimumHeight(self.fontMetrics().height() + 10)
        self._rows.addWidget(label, row, 0, Qt.AlignmentFlag.AlignTop)
        self._rows.addWidget(editor, row, 1, Qt.AlignmentFlag.AlignVCenter)

    def hide_fields(self, names: Collection[str]) -> None:
        """Hide these rows, and show the others."""
        for name, label in self._labels.items():
            if label.isHidden() != (name in names):
                label.setHidden(name in names)
                self.editors[name].setHidden(name in names)

    def refresh(self) -> None:
        for editor in self.editors.values():
            editor.refresh()
        for fold in self.folds:
            fold.follow_values()


class Fold(QWidget):
    """It opens by itself for values that are in use, so none is hidden unawares."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self.title, self.grid, self.button = title, FieldGrid(), link_button("")
        self._seen: tuple[list[str | None], bool] | None = None
        self.button.setCheckable(True)
        self.button.toggled.connect(self._show)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.button)
        layout.addWidget(self.grid)
        self._show()

    def follow_values(self) -> None:
        bindings = [editor.binding for editor in self.grid.editors.values()]
        used = any(value != each.field.default for each in bindings for value in each.values)
        whose = [getattr(part, "id", None) for part in bindings[0].subject.parts]
        if (whose, used) != self._seen:
            another = self._seen is None or whose != self._seen[0]
            self._seen = whose, used
            if used or another:
                self.button.setChecked(used)

    def _show(self) -> None:
        self.grid.setVisible(self.button.isChecked())
        self.button.setText(f"{'▾' if self.button.isChecked() else '▸'} {self.title}")


def fields_of(part: Part | type[Part], only: Collection[str] | None = None) -> list[FieldSpec]:
    return [field for name, field in specs(part).items() if only is None or name in only]


def editor_for(binding: Binding) -> Editor | None:
    """The editor for a field. Tables of things, such as patterns, have editors of their own."""
    if own := binding.subject.own_editor(binding):
        return own
    types = binding.types
    lists = [each for each in types if get_origin(each) is tuple]
    if lists:
        item = alternatives(get_args(lists[0])[0])[0]
        if is_part(item):
            return ListEditor(binding, item)
        editors = {float: simple.NumbersEditor, int: simple.NumbersEditor, str: simple.WordsEditor}
        return editors[item](binding) if item in editors else None
    if len(types) == 1 and is_part(types[0]):
        return PartEditor(binding)
    if all(get_origin(each) is Literal for each in types):
        return simple.ChoiceEditor(binding)
    if bool in types:
        return simple.FlagEditor(binding)
    if float in types or int in types:
        return simple.NumberEditor(binding)
    if date in types:
        return simple.DateEditor(binding)
    if str in types and binding.field.refers_to:
        return simple.reference_editor(binding)
    if str in types:
        long = binding.field.name == "description"
        return simple.ParagraphEditor(binding) if long else simple.TextEditor(binding)
    return None


class NestedEditor(Editor):
    """Editors within an editor, which are made anew when the shape of the value changes."""

    wide = True

    def __init__(self, binding: Binding) -> None:
        super().__init__(binding)
        self.grid: FieldGrid | None = None
        self._shape: object = None

    def shape(self) -> object:
        raise NotImplementedError

    def fill(self, grid: FieldGrid) -> None:
        raise NotImplementedError

    def show_value(self) -> None:
        shape = self.shape()
        if self.grid is None or shape != self._shape:
            if self.grid:
                self.grid.hide()
                self.grid.deleteLater()
            self._shape, self.grid = shape, FieldGrid()
            self.fill(self.grid)
            self.column.insertWidget(0, self.grid)
            self.grid.refresh()
            self._mend_tab_order(self.grid)
        else:
            self.grid.refresh()

    def _mend_tab_order(self, grid: FieldGrid) -> None:
        """New widgets go to the end of the window's order, wherever they stand."""
        before = self.previousInFocusChain()
        while before is not None and before is not self and not _takes_tab(before, self):
            before = before.previousInFocusChain()
        for widget in grid.findChildren(QWidget):
            if before is not None and before is not self and _takes_tab(widget, self):
                QWidget.setTabOrder(before, widget)
                before = widget


def _takes_tab(widget: QWidget, beside: QWidget) -> bool:
    by_tab = widget.focusPolicy().value & Qt.FocusPolicy.TabFocus.value
    return bool(by_tab) and widget.window() is beside.window()


class PartEditor(NestedEditor):
    """A part within a part. One that may be absent is added and removed with a button."""

    def __init__(self, binding: Binding) -> None:
        super().__init__(binding)
        self.button = link_button("", self._toggle)
        self.button.setToolTip(plain_tip(binding.field.help))
        self.row.addWidget(self.button)
        self.row.addStretch()
        self.button.setVisible(binding.optional)

    def shape(self) -> object:
        return None not in self.binding.values

    def fill(self, grid: FieldGrid) -> None:
        if self.shape():
            grid.add_fields(self.binding.subject, self.binding.path, self.fields())
        verb = "Remove" if self.shape() else "Add"
        self.button.setText(f"{verb} {self.binding.field.title.lower()}")

    def fields(self) -> list[FieldSpec]:
        return fields_of(self.binding.types[0])

    def add(self) -> None:
        fresh = starting_part(self.binding.types[0])
        self.binding.subject.change(self.binding, lambda old: old or fresh)

    def _toggle(self) -> None:
        self.attempt(lambda: self.binding.set(None) if self.shape() else self.add())


class ListEditor(NestedEditor):
    """A few parts of one type, such as the demands of a junction."""

    def __init__(self, binding: Binding, item: type[Part]) -> None:
        super().__init__(binding)
        self._item = item
        self.button = link_button("Add", lambda: self.attempt(self.add))
        self.button.setToolTip(plain_tip(binding.field.help))
        self.row.addWidget(self.button)
        self.row.addStretch()

    def shape(self) -> object:
        counts = {len(value or ()) for value in self.binding.values}
        return counts.pop() if len(counts) == 1 else MIXED

    def fill(self, grid: FieldGrid) -> None:
        count = self.shape()
        self.button.setText("Add to each" if count is MIXED else "Add another" if count else "Add")
        for index in range(count if isinstance(count, int) else 0):
            for place, field in enumerate(self.fields(index)):
                path = (*self.binding.path, index, field.name)
                if editor := editor_for(Binding(self.binding.subject, path, field)):
                    if place == 0:
                        editor.row.addWidget(self._remover(index))
                    grid.add_editor(f"{index}.{field.name}", editor)

    def fields(self, index: int) -> list[FieldSpec]:
        return fields_of(self._item)

    def _remover(self, index: int) -> QWidget:
        def without(items: tuple[Part, ...]) -> tuple[Part, ...]:
            return items[:index] + items[index + 1 :]

        return small_button(
            "close", "Remove this entry", lambda: self.binding.subject.change(self.binding, without)
        )

    def add(self) -> None:
        def longer(items: tuple[Part, ...] | None) -> tuple[Part, ...]:
            return (*(items or ()), starting_part(self._item))

        self.binding.subject.change(self.binding, longer)


def starting_part(part: type[Part]) -> Part:
    """A part with its defaults, and the least that will do for the fields that have none."""
    required = [field for field in specs(part).values() if field.required]
    return part(**{field.name: _starting_value(field) for field in required})


def _starting_value(field: FieldSpec) -> Any:
    kind = alternatives(field.annotation)[0]
    if get_origin(kind) is Literal:
        return get_args(kind)[0]
    if is_part(kind):
        return starting_part(kind)
    if kind in (int, float):
        return kind(field.low or 0)
    return field.title if kind is str else (get_origin(kind) or kind)()
