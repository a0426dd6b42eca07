"""The editor of a quantity: a number, a monthly profile, a series, a variable or a formula."""

from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QMenu, QPushButton, QSizePolicy, QToolButton

from waterapp.errors import InputError
from waterapp.formats.formulas import formula_text, parse_formula
from waterapp.gui.actions import action
from waterapp.gui.forms import edit_in_dialog
from waterapp.gui.forms.binding import MIXED, Binding
from waterapp.gui.forms.editor import link_button, small_button
from waterapp.gui.inspector.amount import AmountEditor
from waterapp.gui.numbers import parse_number, show_number
from waterapp.gui.text import menu_text, plain_tip
from waterapp.project import rule_edits
from waterapp.project.supply.quantity import (
    Formula,
    FromSeries,
    FromVariable,
    Monthly,
    StorageCurve,
    within,
)
from waterapp.project.supply.schema import Variable
from waterapp.wording import counted, rounded

if TYPE_CHECKING:
    from waterapp.gui.inspector.subject import Selection

_FREEDOMS: dict[rule_edits.Freedom, str] = {
    "height": "Raise or Lower the Curve (1 Variable)",
    "smooth": "Smooth Curve (5 Variables)",
    "months": "Each Month (12 Variables)",
}


class QuantityEditor(AmountEditor):
    """The box holds a number or a variable's value. Any other form shows as a button."""

    def __init__(self, binding: Binding, selection: "Selection") -> None:
        super().__init__(binding)
        self._selection = selection
        self.summary = QPushButton()
        self.summary.setProperty("role", "value")
        self.summary.clicked.connect(self._open)
        self.row.addWidget(self.summary, 1)
        self.optimise = small_button("variable", "Let the optimiser choose this", self._toggle)
        self.optimise.setCheckable(True)
        self.row.addWidget(self.optimise)
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._fill_menu)
        self.more = small_button("more", "Number, monthly profile, series, variable or formula")
        self.more.setMenu(self.menu)
        self.more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.row.addWidget(self.more)
        self.bounds = link_button("", self._open_variables)
        self.column.insertWidget(2, self.bounds)
        for button in (self.summary, self.bounds):
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.box.addAction(
            action(self.box, "Choose the form", self.more.showMenu, shortcut="Alt+Down")
        )
        self.box.actions()[-1].setShortcutContext(Qt.ShortcutContext.WidgetShortcut)

    @property
    def variable(self) -> Variable | None:
        value = self.binding.value
        named = isinstance(value, FromVariable)
        return self.project.variables.get(value.variable) if named else None

    def write(self, value: Any) -> str:
        if isinstance(value, Monthly | FromSeries | Formula):
            return ""
        number = rule_edits.typical_value(self.project, value)
        return "" if number is None else super().write(number)

    def in_other_terms(self) -> str:
        if isinstance(value := self.binding.value, Formula):
            unit = f", in {self._stored_unit}" if self._stored_unit else ""
            return formula_text(self.project, value, brief=True) + unit
        return super().in_other_terms()

    @property
    def _stored_unit(self) -> str:
        """That of formulas and variables, where the box shows another."""
        return "" if self.factor == 1 else self.project.unit(self.binding.field.unit).symbol

    def _span(self, variable: Variable) -> str:
        return f"{variable.min:g} to {variable.max:g} {self._stored_unit}".strip()

    def store(self, text: str) -> None:
        if text.lstrip().startswith("="):
            self.binding.set(parse_formula(self.project, text))
            return
        variable = self.variable
        if variable is None or not text.strip():
            super().store(text)
            return
        value = self.read(text)
        if not variable.min <= value <= variable.max:
            raise InputError(f"Must be within the variable's bounds, {self._span(variable)}.")
        self._set_variable(variable.changed(value=value))

    def show_value(self) -> None:
        super().show_value()
        value, variable = self.binding.value, self.variable
        varies = isinstance(value, Monthly | FromSeries | Formula)
        if isinstance(value, Formula):
            self.summary.setText("Curve" if isinstance(value, StorageCurve) else "Formula")
            self.summary.setToolTip(plain_tip(formula_text(self.project, value)))
        elif varies:
            mean = rule_edits.typical_value(self.project, value)
            name = value.series if isinstance(value, FromSeries) else "Monthly"
            if isinstance(value, FromSeries) and value.scale != 1:
                name += f" × {value.scale:g}"
            about = "" if mean is None else f", mean {rounded(mean * self.factor)}"
            self.summary.setText(menu_text(name + about))
            self.summary.setToolTip(plain_tip(f"{name}{about} {self.binding.unit.symbol}"))
        self.summary.setVisible(varies)
        self.box.setVisible(not varies)
        self.optimise.setChecked(all(map(rule_edits.has_variables, self.binding.values)))
        inner = {each for each in within(value) if isinstance(each, FromVariable)}
        self.bounds.setVisible(variable is not None or (varies and bool(inner)))
        self.bounds.setText(counted(len(inner), "variable"))
        self.bounds.setToolTip("Change their bounds")
        if variable:
            self.bounds.setText(menu_text(f"Variable, {self._span(variable)}: {value.variable}"))
            self.bounds.setToolTip(plain_tip(f"Change the bounds of {value.variable}"))

    def _fill_menu(self) -> None:
        self.menu.clear()
        for old in self.menu.findChildren(QMenu):
            old.deleteLater()
        value = self.binding.value

        def offer(menu: QMenu, text: str, edit: Any) -> None:
            menu.addAction(action(menu, text, partial(self._edit, edit)))

        offer(self.menu, "Number", self._make_number)
        offer(self.menu, "Monthly Profile…", self._edit_monthly)
        series = self.menu.addMenu("Series")
        for name in self.project.series:
            offer(series, menu_text(name), partial(self.binding.set, FromSeries(series=name)))
        series.addSeparator()
        offer(series, "Import…", self._import_series)
        offer(series, "Type or Paste…", self._open_series)
        variables = self.menu.addMenu("Variable")
        if not isinstance(value, Monthly):
            offer(variables, "New Variable", self._free)
        for freedom, text in _FREEDOMS.items():
            if isinstance(value, Monthly) or freedom != "height":
                offer(variables, text, partial(self._free, freedom))
        variables.addSeparator()
        for name in self.project.variables:
            offer(
                variables, menu_text(name), partial(self.binding.set, FromVariable(variable=name))
            )
        offer(self.menu, "Curve of Storage…", partial(self._edit_formula, as_curve=True))
        offer(self.menu, "Formula…", self._edit_formula)
        if isinstance(value, FromSeries):
            self.menu.addSeparator()
            offer(self.menu, "Scale the Series…", self._scale)
        if self.binding.optional:
            self.menu.addSeparator()
            offer(self.menu, "None", partial(self.binding.set, None))

    def _edit(self, edit: Any) -> None:
        self.box.revert()
        self.attempt(edit)
        self.refresh()

    def _toggle(self) -> None:
        self._edit(self._free if self.optimise.isChecked() else self._fix)

    def _free(self, freedom: rule_edits.Freedom | None = None) -> None:
        refs, path = self._selection.refs, self.binding.path
        edited = rule_edits.make_variables(self.project, refs, path, freedom)
        self._selection.apply(self.binding, edited, "Make a variable of")

    def _fix(self) -> None:
        edited = rule_edits.fix_variables(self.project, self._selection.refs, self.binding.path)
        self._selection.apply(self.binding, edited, "Fix")

    def _make_number(self) -> None:
        def number(old: Any) -> float | None:
            return old and (rule_edits.typical_value(self.project, old) or 0.0)

        self._selection.change(self.binding, number)

    def _open(self) -> None:
        value = self.binding.value
        if isinstance(value, Monthly):
            self._edit(self._edit_monthly)
        elif isinstance(value, FromSeries):
            self._open_series()
        elif isinstance(value, Formula):
            self._edit(self._edit_formula)

    def _open_variables(self) -> None:
        from waterapp.gui import data

        if not self.variable:
            data.open_dialog(self._selection.workspace, "supply_dialogs.VariablesDialog")
        elif new := edit_in_dialog(self, self.binding.value.variable, self.variable, self.project):
            self._set_variable(new)

    def _edit_formula(self, *, as_curve: bool = False) -> None:
        from waterapp.gui.data.formula import FormulaDialog

        value, element = self.binding.value, self._selection.parts[0]
        known = None if value is MIXED else value
        dialog = FormulaDialog(self, self.project, element, self.binding.field, known, as_curve)
        if dialog.run():
            self._selection.put(self.binding, dialog.quantity, dialog.project.variables)

    def _set_variable(self, variable: Variable) -> None:
        variables = {**self.project.variables, self.binding.value.variable: variable}
        self._selection.apply(self.binding, self.project.changed(variables=variables))

    def _edit_monthly(self) -> None:
        from waterapp.gui import data

        value = None if self.binding.value is MIXED else self.binding.value
        if edited := data.edit_profile(self, self.project, self.binding.field, value):
            self._selection.put(self.binding, *edited)

    def _open_series(self) -> None:
        from waterapp.gui import data

        value, known = self.binding.value, set(self.project.series)
        data.edit_series(self._selection.workspace, getattr(value, "series", None))
        if not isinstance(value, FromSeries):
            self._use_new_series(known)

    def _import_series(self) -> None:
        from waterapp.gui import data

        known = set(self.project.series)
        [first, *others] = self._selection.refs
        its_water = not others and self.binding.path in (("inflow",), ("demand",))
        data.import_series(self._selection.workspace, node=first.id if its_water else None)
        if not its_water:
            self._use_new_series(known)

    def _use_new_series(self, known: set[str]) -> None:
        new = [name for name in self.project.series if name not in known]
        if len(new) == 1 and self.isVisible():
            self.binding.set(FromSeries(series=new[0]))

    def _scale(self) -> None:
        value = self.binding.value
        text, accepted = QInputDialog.getText(
            self, "Scale the Series", "Multiply it here by:", text=show_number(value.scale)
        )
        if accepted:
            self.binding.set(value.changed(scale=parse_number(text)))
