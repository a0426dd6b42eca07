"""The editor of a number that may also be typed as a rate or as a level."""

from typing import Any

from PySide6.QtWidgets import QSizePolicy

from waterapp.errors import InputError
from waterapp.gui.amounts import typed_with_unit
from waterapp.gui.forms.binding import MIXED, Binding
from waterapp.gui.forms.editor import sentence
from waterapp.gui.forms.simple import NumberEditor
from waterapp.gui.numbers import show_number
from waterapp.gui.text import plain_label
from waterapp.project.rule_edits import typical_value
from waterapp.project.supply.amounts import LevelGauge, gauge_at
from waterapp.project.supply.quantity import FromVariable
from waterapp.project.supply.schema import SupplyProject


class AmountEditor(NumberEditor):
    def __init__(self, binding: Binding) -> None:
        super().__init__(binding)
        self.aside = plain_label(role="muted", wrap=True)
        """Under the box: the value in other terms."""
        self.aside.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.column.insertWidget(1, self.aside)

    @property
    def project(self) -> SupplyProject:
        assert isinstance(self.binding.subject.project, SupplyProject)
        return self.binding.subject.project

    @property
    def gauge(self) -> LevelGauge | None:
        first, *others = self.binding.subject.parts
        binding = self.binding
        return None if others else gauge_at(self.project, first, binding.path, binding.field)

    def write(self, value: Any) -> str:
        """A rate has fewer digits, so that one which was typed comes back as it was."""
        return show_number(value) if self.factor == 1 else f"{value * self.factor:.7g}"

    def read(self, text: str) -> Any:
        value = typed_with_unit(self.project, self.binding.field, text, self.gauge)
        if value is None:
            return super().read(text)
        if complaint := self.binding.field.complaint(value):
            raise InputError(sentence(complaint))
        return value

    def in_other_terms(self) -> str:
        value, gauge = self.binding.value, self.gauge
        if value is MIXED or gauge is None or not isinstance(value, float | FromVariable):
            return ""
        level = gauge.level(number) if (number := typical_value(self.project, value)) else None
        return "" if level is None else f"Level {level:.2f} m"

    def show_value(self) -> None:
        super().show_value()
        self.aside.setText(self.in_other_terms())
        self.aside.setVisible(bool(self.aside.text()))
