"""The editors of a link's rule, and of the reservoirs that it weighs."""

from functools import partial
from typing import TYPE_CHECKING, Any, get_args

from PySide6.QtWidgets import QMenu

from waterapp.gui.actions import action
from waterapp.gui.forms.binding import Binding
from waterapp.gui.forms.editor import link_button, small_button
from waterapp.gui.forms.grid import FieldGrid, NestedEditor, PartEditor, fields_of
from waterapp.gui.inspector.quantity import QuantityEditor
from waterapp.gui.text import menu_text
from waterapp.project import rule_edits

if TYPE_CHECKING:
    from waterapp.gui.inspector.subject import Selection


class RuleEditor(PartEditor):
    def __init__(self, binding: Binding, selection: "Selection") -> None:
        super().__init__(binding)
        self._selection = selection

    def fields(self) -> list[Any]:
        """The levels are what people come for, so they stand before the weights."""
        fields = fields_of(self.binding.types[0])
        return sorted(fields, key=lambda field: field.name == "weights")

    def add(self) -> None:
        selection = self._selection
        edited = rule_edits.add_rules(selection.project, selection.refs)
        selection.apply(self.binding, edited, "Add")


class WeightsEditor(NestedEditor):
    """A row for each reservoir that all the selected rules weigh."""

    def __init__(self, binding: Binding, selection: "Selection") -> None:
        super().__init__(binding)
        self._selection = selection
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._fill_menu)
        self.button = link_button("Add reservoir")
        self.button.setMenu(self.menu)
        self.row.addWidget(self.button)
        self.row.addStretch()

    def shape(self) -> list[str]:
        first, *others = (weights or {} for weights in self.binding.values)
        return [id for id in first if all(id in other for other in others)]

    def fill(self, grid: FieldGrid) -> None:
        quantity = get_args(self.binding.types[0])[1]
        for id in self.shape():
            editor = QuantityEditor(self.binding.item(id, quantity, id), self._selection)
            remove = small_button("close", f"Leave {id} out of the rule", partial(self._remove, id))
            editor.row.addWidget(remove)
            grid.add_editor(id, editor)

    def show_value(self) -> None:
        super().show_value()
        self.button.setVisible(bool(self._others()))

    def _others(self) -> list[str]:
        weighed = self.shape()
        return [id for id in rule_edits.reservoirs(self._selection.project) if id not in weighed]

    def _fill_menu(self) -> None:
        self.menu.clear()
        for id in self._others():
            self.menu.addAction(action(self.menu, menu_text(id), partial(self._add, id)))

    def _add(self, id: str) -> None:
        self._selection.change(self.binding, lambda weights: {**weights, id: weights.get(id, 1.0)})

    def _remove(self, id: str) -> None:
        def without(weights: dict[str, Any]) -> dict[str, Any]:
            return {other: weight for other, weight in weights.items() if other != id}

        self._selection.change(self.binding, without)
