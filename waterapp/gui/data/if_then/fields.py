"""The widgets for the fields of a condition or an action."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QMenu, QToolButton, QWidget

from waterapp.errors import InputError
from waterapp.formats.formulas import formula_text, parse_formula
from waterapp.gui.actions import action
from waterapp.gui.amounts import typed_with_unit
from waterapp.gui.data import edit_profile
from waterapp.gui.data.dialog import Dialog, column, row
from waterapp.gui.data.if_then.draft import RulesDraft
from waterapp.gui.forms import edit_in_dialog
from waterapp.gui.forms.editor import Choices, UnitBox, small_button
from waterapp.gui.numbers import parse_number, show_number
from waterapp.gui.text import menu_text, plain_tip
from waterapp.project.distribution.units import stored
from waterapp.project.fields import FieldSpec
from waterapp.project.paths import Path
from waterapp.project.rule_edits import fixed, freed, has_variables, typical_value
from waterapp.project.supply import rule_drafts
from waterapp.project.supply.amounts import gauge_at, shown_unit
from waterapp.project.supply.quantity import Formula, FromSeries, FromVariable, Monthly
from waterapp.project.supply.schema import Variable

_SEVERAL = "Several…"


class Pick(Choices):
    """One of a few fixed values, each shown in words."""

    def __init__(self, draft: RulesDraft, path: Path, words: Mapping[Any, str]) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToContents)
        self._draft, self._path, self._values = draft, path, list(words)
        self.addItems(list(words.values()))
        self.setCurrentIndex(self._values.index(draft.at(path)))
        self.activated.connect(self._take)

    def _take(self, index: int) -> None:
        self._draft.put(self._path, self._values[index])


class FlagName(Choices):
    """A flag that some rule names, or a new one."""

    def __init__(self, draft: RulesDraft, path: Path) -> None:
        super().__init__()
        self._draft, self._path = draft, path
        self.setEditable(True)
        self.setCompleter(None)  # type: ignore[arg-type]
        self.setInsertPolicy(self.InsertPolicy.NoInsert)
        self.addItems(rule_drafts.flags(draft.project))
        self.setEditText(draft.at(path))
        self.editTextChanged.connect(self._take)

    def _take(self, text: str) -> None:
        if text.strip():
            self._draft.put(self._path, text.strip())


class Elements(Choices):
    """One element, or several. With `pattern`, which words them, there may be none."""

    def __init__(self, draft: RulesDraft, path: Path, pattern: str = "{}", none: str = "") -> None:
        super().__init__()
        self._draft, self._path, self._pattern, self._none = draft, path, pattern, none
        self._ids = rule_drafts.candidates(draft.project, type(draft.at(path[:-1])))
        self._fill()
        self.activated.connect(self._take)

    def _fill(self) -> None:
        chosen = self._draft.at(self._path)
        singles = [(id,) for id in self._ids]
        self._options = list(dict.fromkeys([*[()] * bool(self._none), *singles, chosen]))
        self.clear()
        for ids in self._options:
            self.addItem(self._pattern.format(" + ".join(ids)) if ids else self._none or "Choose…")
        if len(self._ids) > 1:
            self.addItem(_SEVERAL)
        self.setCurrentIndex(self._options.index(chosen))
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 30, 400))

    def _take(self, index: int) -> None:
        chosen = self._options[index] if index < len(self._options) else self._ask()
        self._draft.put(self._path, chosen)
        self._fill()

    def _ask(self) -> tuple[str, ...]:
        chosen, ticks = self._draft.at(self._path), QListWidget()
        for id in self._ids:
            state = Qt.CheckState.Checked if id in chosen else Qt.CheckState.Unchecked
            QListWidgetItem(id, ticks).setCheckState(state)
        dialog = Dialog(self, "Choose Several", 320, 360)
        dialog.lay_out(column(ticks))
        if not dialog.run():
            return chosen
        states = (ticks.item(place).checkState() for place in range(ticks.count()))
        return tuple(id for id, s in zip(self._ids, states, strict=True) if s == s.Checked)


class Amount(QWidget):
    """A quantity. The box holds a number or a variable's value, or names a profile or a series."""

    def __init__(self, draft: RulesDraft, path: Path, field: FieldSpec) -> None:
        super().__init__()
        self._draft, self._path, self._field = draft, path, field
        self._optional = field.default is None and not field.required
        self.box = UnitBox(self._take)
        self.box.setMinimumWidth(130 if field.unit in ("volume", "flow", "price") else 76)
        self.box.setPlaceholderText("None" if self._optional else "")
        self.box.setAccessibleName(field.title)
        self.setFocusProxy(self.box)
        self.optimise = small_button("variable", "Let the optimiser choose this", self._toggle)
        self.optimise.setCheckable(True)
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._fill_menu)
        more = small_button("more", "Number, monthly profile, series or variable")
        more.setMenu(self.menu)
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        choose = action(self.box, "Choose the form", more.showMenu, shortcut="Alt+Down")
        choose.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.box.addAction(choose)
        self.setLayout(inside := row(self.box, self.optimise, more, grow=self.box))
        inside.setContentsMargins(0, 0, 0, 0)
        inside.setSpacing(1)
        self.refresh()

    @property
    def _value(self) -> Any:
        return self._draft.at(self._path)

    @property
    def _variable(self) -> Variable | None:
        return self._draft.project.variables.get(getattr(self._value, "variable", ""))

    def refresh(self) -> None:
        value, variable, project = self._value, self._variable, self._draft.project
        unit, number = shown_unit(project, self._field), typical_value(project, value)
        text, tip = show_number(number and number * unit.factor), self._field.help
        if isinstance(value, Monthly | FromSeries):
            text = "Monthly" if isinstance(value, Monthly) else f"Series: {value.series}"
        elif isinstance(value, Formula):
            text = tip = f"= {formula_text(project, value)}"
        elif variable:
            tip = f"The variable {value.variable}, {self._range(variable)}"
        self.box.show_text(text)
        as_kept = isinstance(value, Formula)
        self.box.show_unit((project.unit(self._field.unit) if as_kept else unit).symbol)
        self.box.setToolTip(plain_tip(tip))
        self.optimise.setChecked(has_variables(value))

    def _take(self, text: str) -> bool:
        try:
            if text.lstrip().startswith("="):
                self._draft.put(self._path, parse_formula(self._draft.project, text))
            else:
                self._store(None if self._optional and not text.strip() else self._read(text))
        except InputError as error:
            self._draft.refused.emit(f"{self._field.title}: {error}")
            return False
        return True

    def _read(self, text: str) -> float:
        project = self._draft.project
        gauge = gauge_at(project, self._draft.rule, self._path, self._field)
        number = typed_with_unit(project, self._field, text, gauge)
        if number is None:
            return stored(parse_number(text), shown_unit(project, self._field).factor)
        return number

    def _range(self, variable: Variable) -> str:
        factor = shown_unit(self._draft.project, self._field).factor
        return f"from {variable.min * factor:g} to {variable.max * factor:g}"

    def _store(self, number: float | None) -> None:
        if number is not None and (complaint := self._field.complaint(number)):
            raise InputError(f"it {complaint}.")
        variable = self._variable
        if number is None or variable is None:
            self._draft.put(self._path, number)
        elif variable.min <= number <= variable.max:
            self._draft.set_variable(self._value.variable, variable.changed(value=number))
        else:
            raise InputError(f"its variable runs {self._range(variable)}.")

    def _fill_menu(self) -> None:
        project = self._draft.project
        self.menu.clear()
        for old in self.menu.findChildren(QMenu):
            old.deleteLater()

        def offer(menu: QMenu, text: str, slot: Any) -> None:
            menu.addAction(action(menu, menu_text(text), slot))

        offer(self.menu, "Number", self._fix)
        offer(self.menu, "Monthly Profile…", self._edit_monthly)
        series = self.menu.addMenu("Series")
        series.setEnabled(bool(project.series))
        for name in project.series:
            offer(series, name, partial(self._become, FromSeries(series=name)))
        variables = self.menu.addMenu("Variable")
        offer(variables, "New Variable", self._free)
        for name in project.variables:
            offer(variables, name, partial(self._become, FromVariable(variable=name)))
        if self._variable:
            offer(self.menu, "Bounds and Step…", self._edit_bounds)

    def _become(self, quantity: object) -> None:
        self.box.revert()
        self._draft.put(self._path, quantity)

    def _toggle(self) -> None:
        if self.optimise.isChecked():
            self._free()
        else:
            self._become(fixed(self._draft.project, self._value, self._field))

    def _fix(self) -> None:
        self._become(typical_value(self._draft.project, self._value) or 0.0)

    def _free(self) -> None:
        draft = self._draft
        name, variable = rule_drafts.new_variable(
            draft.project, draft.rule, self._path, self._field
        )
        if not isinstance(self._value, float | FromVariable | None):
            draft.project, quantity = freed(draft.project, self._value, name, self._field)
            self._become(quantity)
        else:
            draft.set_variable(name, variable)
            self._become(FromVariable(variable=name))

    def _edit_bounds(self) -> None:
        name, project = self._value.variable, self._draft.project
        if edited := edit_in_dialog(self, name, project.variables[name], project):
            self._draft.set_variable(name, edited)

    def _edit_monthly(self) -> None:
        draft = self._draft
        if edited := edit_profile(self, draft.project, self._field, self._value):
            draft.project = draft.project.model_copy(update={"variables": edited[1]})
            self._become(edited[0])
