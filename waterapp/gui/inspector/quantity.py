"""The editor of a quantity: a number, a monthly profile, a series or a variable."""

from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QMenu, QPushButton, QSizePolicy, QToolButton

from waterapp.errors import InputError
from waterapp.gui.actions import action
from waterapp.gui.forms import edit_in_dialog
from waterapp.gui.forms.binding import MIXED, Binding
from waterapp.gui.forms.editor import link_button, small_button
from waterapp.gui.forms.simple import NumberEditor
from waterapp.gui.numbers import parse_number, show_number
from waterapp.gui.text import menu_text, plain_tip
from waterapp.project import rule_edits
from waterapp.project.supply.quantity import FromSeries, FromVariable, Monthly
from waterapp.project.supply.schema import SupplyProject, Variable
from waterapp.wording import rounded

if TYPE_CHECKING:
    from waterapp.gui.inspector.subject import Selection


class QuantityEditor(NumberEditor):
    """The box holds a number or a variable's value. A profile or a series shows as a button."""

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
        self.more = small_button("more", "Number, monthly profile, series or variable")
        self.more.setMenu(self.menu)
        self.more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.row.addWidget(self.more)
        self.bounds = link_button("", self._open)
        self.column.insertWidget(1, self.bounds)
        for button in (self.summary, self.bounds):
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.box.addAction(
            action(self.box, "Choose the form", self.more.showMenu, shortcut="Alt+Down")
        )
        self.box.actions()[-1].setShortcutContext(Qt.ShortcutContext.WidgetShortcut)

    @property
    def project(self) -> SupplyProject:
        assert isinstance(self._selection.project, SupplyProject)
        return self._selection.project

    @property
    def variable(self) -> Variable | None:
        value = self.binding.value
        named = isinstance(value, FromVariable)
        return self.project.variables.get(value.variable) if named else None

    def write(self, value: Any) -> str:
        if isinstance(value, Monthly | FromSeries):
            return ""
        return show_number(rule_edits.typical_value(self.project, value))

    def store(self, text: str) -> None:
        variable = self.variable
        if variable is None or not text.strip():
            super().store(text)
            return
        value = parse_number(text)
        if not variable.min <= value <= variable.max:
            raise InputError(f"Must be within the variable's bounds, {_span(variable)}.")
        self._set_variable(variable.changed(value=value))

    def show_value(self) -> None:
        super().show_value()
        value, variable = self.binding.value, self.variable
        varies = isinstance(value, Monthly | FromSeries)
        if varies:
            mean = rule_edits.typical_value(self.project, value)
            name = value.series if isinstance(value, FromSeries) else "Monthly"
            if isinstance(value, FromSeries) and value.scale != 1:
                name += f" × {value.scale:g}"
            about = "" if mean is None else f", mean {rounded(mean)}"
            self.summary.setText(menu_text(name + about))
            self.summary.setToolTip(plain_tip(f"{name}{about} {self.binding.unit.symbol}"))
        self.summary.setVisible(varies)
        self.box.setVisible(not varies)
        self.optimise.setChecked(all(isinstance(v, FromVariable) for v in self.binding.values))
        self.bounds.setVisible(variable is not None)
        if variable:
            self.bounds.setText(menu_text(f"Variable, {_span(variable)}: {value.variable}"))
            self.bounds.setToolTip(plain_tip(f"Change the bounds of {value.variable}"))

    def _fill_menu(self) -> None:
        self.menu.clear()
        for old in self.menu.findChildren(QMenu):
            old.deleteLater()
        value = self.binding.value

        def offer(menu: QMenu, text: str, edit: Any) -> None:
            menu.addAction(action(menu, text, partial(self._edit, edit)))

        offer(self.menu, "Number", self._fix)
        offer(self.menu, "Monthly Profile…", self._edit_monthly)
        series = self.menu.addMenu("Series")
        for name in self.project.series:
            offer(series, menu_text(name), partial(self.binding.set, FromSeries(series=name)))
        series.addSeparator()
        offer(series, "Import…", self._import_series)
        offer(series, "Type or Paste…", self._open_series)
        variables = self.menu.addMenu("Variable")
        offer(variables, "New Variable", self._free)
        variables.addSeparator()
        for name in self.project.variables:
            offer(
                variables, menu_text(name), partial(self.binding.set, FromVariable(variable=name))
            )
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

    def _free(self) -> None:
        edited = rule_edits.make_variables(self.project, self._selection.refs, self.binding.path)
        self._selection.apply(self.binding, edited, "Make a variable of")

    def _fix(self) -> None:
        edited = rule_edits.fix_variables(self.project, self._selection.refs, self.binding.path)
        self._selection.apply(self.binding, edited, "Make a number of")

    def _open(self) -> None:
        value = self.binding.value
        if isinstance(value, Monthly):
            self._edit(self._edit_monthly)
        elif isinstance(value, FromSeries):
            self._open_series()
        elif self.variable:
            edited = edit_in_dialog(self, value.variable, self.variable, self.project)
            if edited:
                self._set_variable(edited)

    def _set_variable(self, variable: Variable) -> None:
        variables = {**self.project.variables, self.binding.value.variable: variable}
        self._selection.apply(self.binding, self.project.changed(variables=variables))

    def _edit_monthly(self) -> None:
        from waterapp.gui import data

        value = self.binding.value
        if isinstance(value, Monthly):
            months = value.monthly
        else:
            typical = None if value is MIXED else rule_edits.typical_value(self.project, value)
            months = (typical or 0.0,) * 12
        edited = data.edit_monthly(self, self.binding.field.title, self.binding.unit.symbol, months)
        if edited is not None:
            self.binding.set(Monthly(monthly=tuple(map(float, edited))))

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


def _span(variable: Variable) -> str:
    return f"{variable.min:g} to {variable.max:g}"
