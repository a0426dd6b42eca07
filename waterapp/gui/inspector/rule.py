"""The editors of an operating policy: a link's rule, a demand's stages and water values."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, get_args

from PySide6.QtWidgets import QMenu, QPushButton

from waterapp.gui.actions import action
from waterapp.gui.forms.binding import MIXED, Binding
from waterapp.gui.forms.editor import Editor, link_button, small_button
from waterapp.gui.forms.grid import FieldGrid, ListEditor, NestedEditor, PartEditor, fields_of
from waterapp.gui.inspector.parts import value_button
from waterapp.gui.inspector.quantity import QuantityEditor
from waterapp.gui.text import menu_text, plain_tip
from waterapp.project import rule_edits
from waterapp.project.fields import FieldSpec
from waterapp.project.supply.policy_parts import Stage
from waterapp.wording import counted, rounded

if TYPE_CHECKING:
    from waterapp.gui.inspector.subject import Selection


def _curves_button(editor: Editor, selection: "Selection") -> QPushButton:
    button = link_button("Show curves", lambda: selection.workspace.show_curves())
    button.setToolTip("Storage against the time of year, with curves that you can drag.")
    editor.row.addWidget(button)
    return button


class RuleEditor(PartEditor):
    def __init__(self, binding: Binding, selection: "Selection") -> None:
        super().__init__(binding)
        self._selection = selection
        self.curves = _curves_button(self, selection)

    def show_value(self) -> None:
        super().show_value()
        self.curves.setVisible(bool(self.shape()))

    def fields(self) -> list[Any]:
        """The levels are what people come for, so they stand before the weights."""
        fields = fields_of(self.binding.types[0])
        return sorted(fields, key=lambda field: field.name in ("weights", "donor"))

    def add(self) -> None:
        selection = self._selection
        edited = rule_edits.add_rules(selection.project, selection.refs)
        selection.apply(self.binding, edited, "Add")


class DonorEditor(PartEditor):
    def __init__(self, binding: Binding, selection: "Selection") -> None:
        super().__init__(binding)
        self._selection = selection

    def add(self) -> None:
        selection = self._selection
        edited = rule_edits.add_donors(selection.project, selection.refs)
        selection.apply(self.binding, edited, "Add")


class StagesEditor(ListEditor):
    def __init__(self, binding: Binding, selection: "Selection") -> None:
        super().__init__(binding, Stage)
        self._selection = selection
        self.curves = _curves_button(self, selection)

    def fill(self, grid: FieldGrid) -> None:
        super().fill(grid)
        self.button.setText("Add a stage")
        self.curves.setVisible(bool(self.shape()))

    def fields(self, index: int) -> list[FieldSpec]:
        first, *others = super().fields(index)
        return [replace(first, title=f"Stage {index + 1} watches"), *others]

    def add(self) -> None:
        selection: Any = self._selection
        selection.apply(
            self.binding, rule_edits.add_stages(selection.project, selection.refs), "Add"
        )


class WaterValuesEditor(Editor):
    wide = True

    def __init__(self, binding: Binding, selection: "Selection") -> None:
        super().__init__(binding)
        self._selection = selection
        self.summary = value_button()
        self.summary.clicked.connect(lambda: self.attempt(self._edit))
        self.column.insertWidget(0, self.summary)
        self.button = link_button("", lambda: self.attempt(self._toggle))
        self.button.setToolTip(plain_tip(binding.field.help))
        self.row.addWidget(self.button)
        self.row.addStretch()
        self.curves = _curves_button(self, selection)

    def show_value(self) -> None:
        value, present = self.binding.value, None not in self.binding.values
        self.button.setText(f"{'Remove' if present else 'Add'} water values")
        self.curves.setVisible(present)
        self.summary.setVisible(present and value is not MIXED)
        if present and value is not MIXED:
            ends = [rounded(end(value.prices, default=0.0)) for end in (min, max)]
            unit = self._selection.project.unit("water_value").symbol
            count = counted(len(value.prices), "price")
            self.summary.setText(menu_text(f"{count}, {ends[0]} to {ends[1]} {unit}"))

    def _toggle(self) -> None:
        if None in self.binding.values:
            fresh = rule_edits.starting_water_values(self._selection.project)  # type: ignore[arg-type]
            self._selection.change(self.binding, lambda old: old or fresh)
        else:
            self.binding.set(None)

    def _edit(self) -> None:
        from waterapp.gui.data.water_values import WaterValuesDialog

        dialog = WaterValuesDialog(self, self._selection.project, self.binding.value)
        if dialog.run():
            self.binding.set(dialog.values)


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
