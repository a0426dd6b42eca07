"""The rule that is being edited, within the dialog's draft of the project."""

from typing import Any

from PySide6.QtCore import QObject, Signal

from waterapp.project.paths import Path, value_at, with_value
from waterapp.project.supply.conditions import Group
from waterapp.project.supply.rules import Rule
from waterapp.project.supply.schema import SupplyProject, Variable


class RulesDraft(QObject):
    changed = Signal()
    reshaped = Signal()
    """Rows came, went or changed their kind. Sent before `changed`."""
    refused = Signal(str)
    """Why something that was typed was not taken."""

    def __init__(self, project: SupplyProject, parent: QObject) -> None:
        super().__init__(parent)
        self.project, self.index = project, 0

    @property
    def rule(self) -> Rule:
        """Its condition is always a group here, so that more can be added to it."""
        rule = self.project.rules[self.index]
        if isinstance(rule.condition, Group):
            return rule
        return rule.changed(condition=Group(conditions=(rule.condition,)))

    def at(self, path: Path) -> Any:
        return value_at(self.rule, path)

    def put(self, path: Path, value: object, *, reshape: bool = False) -> None:
        rule = with_value(self.rule, path, value)
        first, *others = rule.condition.conditions or [rule.condition]
        if rule.condition.type == "and" and not others and not isinstance(first, Group):
            rule = rule.changed(condition=first)
        rules = with_value(self.project.rules, (self.index,), rule)
        self.project = self.project.model_copy(update={"rules": rules})
        if reshape:
            self.reshaped.emit()
        self.changed.emit()

    def add(self, path: Path, clause: object) -> None:
        self.put(path, (*self.at(path), clause), reshape=True)

    def remove(self, path: Path) -> None:
        kept = [each for place, each in enumerate(self.at(path[:-1])) if place != path[-1]]
        self.put(path[:-1], tuple(kept), reshape=True)

    def set_variable(self, name: str, variable: Variable) -> None:
        variables = {**self.project.variables, name: variable}
        self.project = self.project.model_copy(update={"variables": variables})
        self.changed.emit()
