"""The editors of lists of ids, of a link's limits, of deficit tiers and of tables."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QMenu, QPushButton, QSizePolicy

from waterapp.errors import InputError
from waterapp.gui.actions import action
from waterapp.gui.forms.binding import MIXED, Binding
from waterapp.gui.forms.editor import Editor
from waterapp.gui.forms.grid import FieldGrid, ListEditor, PartEditor
from waterapp.gui.text import menu_text, plain_tip
from waterapp.project import edits, river_edits
from waterapp.project.fields import FieldSpec
from waterapp.project.references import names_of
from waterapp.project.supply.limits import DeficitTier
from waterapp.wording import counted, listed

if TYPE_CHECKING:
    from waterapp.gui.inspector.subject import Selection

_MOST_LETTERS = 20


def value_button() -> QPushButton:
    button = QPushButton()
    button.setProperty("role", "value")
    button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return button


class NamesEditor(Editor):
    """Some reservoirs, links or options, ticked in a menu."""

    def __init__(self, binding: Binding) -> None:
        super().__init__(binding)
        self.menu = QMenu(self)
        self.menu.setStyleSheet("menu-scrollable: 1;")
        self.menu.aboutToShow.connect(self._fill_menu)
        self.button = self.lead(value_button())
        self.button.setMenu(self.menu)

    def show_value(self) -> None:
        ids, field = self.binding.value, self.binding.field
        empty = "Choose…" if field.required else "All" if field.name == "of" else "None"
        text = "Mixed" if ids is MIXED else " + ".join(ids or [empty])
        if len(text) > _MOST_LETTERS and len(ids) > 1:
            noun = "reservoir" if field.name == "reservoirs" else field.refers_to
            text = counted(len(ids), noun or "")
        self.button.setText(menu_text(text))
        names = "" if ids is MIXED else listed(ids or (), most=30)
        self.button.setToolTip(plain_tip(f"{names}\n{field.help}".strip()))

    def _offered(self) -> list[str]:
        subject, field = self.binding.subject, self.binding.field
        if field.refers_to == "node":
            types = ("reservoir",) if field.name == "reservoirs" else ("reservoir", "demand")
            return [node.id for node in subject.project.nodes if node.type in types]
        own = {getattr(part, "id", None) for part in subject.parts}
        return [id for id in names_of(subject.project, field.refers_to or "") if id not in own]

    def _fill_menu(self) -> None:
        self.menu.clear()
        chosen = [id for ids in self.binding.values for id in ids]  # some may be wrong, and must go
        for id in dict.fromkeys([*self._offered(), *chosen]):
            entry = action(self.menu, menu_text(id), partial(self._tick, id))
            entry.setCheckable(True)
            entry.setChecked(all(id in ids for ids in self.binding.values))
            self.menu.addAction(entry)
        if self.menu.isEmpty():
            self.menu.addAction("There is none to choose").setEnabled(False)

    def _tick(self, id: str, ticked: bool) -> None:
        def edit(ids: tuple[str, ...]) -> tuple[str, ...]:
            return (*(other for other in ids if other != id), *[id] * ticked)

        self.binding.subject.change(self.binding, edit)


class LimitEditor(PartEditor):
    """A licence, a split or a shared limit, which starts from values that make sense."""

    def __init__(self, binding: Binding, selection: "Selection") -> None:
        super().__init__(binding)
        self._selection: Any = selection

    def add(self) -> None:
        project, name = self._selection.project, self.binding.field.name
        bare = [link for link in self._selection.parts if getattr(link, name) is None]
        new = {k.ref: k.changed(**{name: river_edits.first_limit(project, k, name)}) for k in bare}
        self._selection.apply(self.binding, edits.replace(project, new), "Add")

    def show_value(self) -> None:
        super().show_value()
        if self.grid and self.shape():
            self.grid.hide_fields(
                set.intersection(*map(river_edits.idle_fields, self.binding.values))
            )


class TiersEditor(ListEditor):
    def __init__(self, binding: Binding, selection: "Selection") -> None:
        super().__init__(binding, DeficitTier)
        self._selection: Any = selection

    def fill(self, grid: FieldGrid) -> None:
        super().fill(grid)
        self.button.setText("Add a tier")

    def fields(self, index: int) -> list[FieldSpec]:
        first, *others = super().fields(index)
        return [replace(first, title=f"Tier {index + 1}, beyond"), *others]

    def add(self) -> None:
        project, demands = self._selection.project, self._selection.parts
        new = {each.ref: river_edits.with_another_tier(project, each) for each in demands}
        self._selection.apply(self.binding, edits.replace(project, new), "Add")


class TableEditor(Editor):
    """A reservoir's shape or a demand's forecast, which opens beside its plot."""

    def __init__(self, binding: Binding) -> None:
        super().__init__(binding)
        self.button = self.lead(value_button())
        self.button.clicked.connect(lambda: self.attempt(self._edit))

    def show_value(self) -> None:
        rows = self.binding.value
        text = "Mixed" if rows is MIXED else counted(len(rows), "row") if rows else "Type or paste…"
        self.button.setText(text)

    def _edit(self) -> None:
        from waterapp.gui.data.shape import ForecastDialog, ShapeDialog

        binding = self.binding
        if binding.value is MIXED:
            raise InputError("They differ. Select one of them.")
        kind = ShapeDialog if binding.field.name == "shape" else ForecastDialog
        dialog = kind(self, binding.subject.project, binding.value or ())
        if dialog.run():
            binding.set(dialog.rows or binding.field.default)
