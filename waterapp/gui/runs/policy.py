"""The Optimise dialog of a supply project, which offers the policies in plain words."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QListWidget, QListWidgetItem, QRadioButton, QWidget

from waterapp.gui.data.dialog import column, note
from waterapp.gui.runs.settings import Computing, SettingsDialog
from waterapp.project.fields import Part
from waterapp.studies.optimize.supply_search import searched_variables, usual_design
from waterapp.supply.policies.scope import keepable
from waterapp.wording import listed

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs

_POLICIES = {
    "own": ("&Tune my own rules", "Keeps their form, and finds the best values of {variables}."),
    "curves": (
        "Design rule &curves",
        "Writes when each pump runs and when each demand is restricted, by storage and month."
        " An operator can follow them from one sheet.",
    ),
    "values": (
        "Design water &values",
        "Finds what stored water is worth, by volume and month. It often does best, but each"
        " period's releases take a calculation.",
    ),
    "all": (
        "Try &all, and compare them",
        "Shows what the simpler rules give up. It takes longest.",
    ),
}
_INDENT, _LIST_HEIGHT = 22, 84


class PolicyDialog(SettingsDialog):
    def __init__(
        self, runs: "Runs", title: str, settings: Part, computing: Computing, about: str
    ) -> None:
        super().__init__(runs, title, settings, computing, about)
        project: Any = runs.document.project
        chosen: Any = settings
        variables = searched_variables(project)
        can_tune = bool(variables) or any(link.rule for link in project.links)
        self.policies: dict[str, QRadioButton] = {}
        group, choices = QButtonGroup(self), column()
        for policy, (label, words) in _POLICIES.items():
            self.policies[policy] = button = QRadioButton(label)
            group.addButton(button)
            if policy == "own" and not can_tune:
                button.setEnabled(False)
                words = "There is no rule or variable yet."
            help = note(words.format(variables=listed(variables, most=4) or "their levels"))
            help.setIndent(_INDENT)
            choices.addWidget(button)
            choices.addWidget(help)
        self.keep, self._keep_label = QListWidget(), note("Leave the rules of these as they are:")
        self.keep.setAccessibleName("Rules to keep")
        self.keep.setFixedHeight(_LIST_HEIGHT)
        for id in keepable(project):
            item = QListWidgetItem(id, self.keep)
            kept = id in chosen.keep_rules
            item.setCheckState(Qt.CheckState.Checked if kept else Qt.CheckState.Unchecked)
        self._insert(choices)
        first = chosen.policy
        if first == "auto" or not self.policies[first].isEnabled():
            first = "own" if variables else usual_design(project)
        self.policies[first].setChecked(True)
        group.buttonToggled.connect(self._show_policy)
        self._show_policy()
        self.policies[first].setFocus()

    @property
    def policy(self) -> str:
        return next(policy for policy, button in self.policies.items() if button.isChecked())

    @property
    def settings(self) -> Part:
        if self.policy == "own":
            return super().settings.changed(policy="own", keep_rules=())
        items = map(self.keep.item, range(self.keep.count()))
        keep = [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]
        designed = {"policy": self.policy, "keep_rules": keep, "method": "auto", "horizon": "auto"}
        return super().settings.changed(**designed)

    def _insert(self, choices: Any) -> None:
        choices.setSpacing(2)
        choices.setContentsMargins(0, 0, 0, 0)
        choices.addSpacing(8)
        choices.addWidget(self._keep_label)
        choices.addWidget(self.keep)
        box = QWidget()
        box.setLayout(choices)
        body: Any = self.layout()
        body = next(i.layout() for i in map(body.itemAt, range(body.count())) if i.layout())
        body.insertWidget(body.indexOf(self.form), box)
        order: list[QWidget] = [*self.policies.values(), self.keep, self.form.editors["method"]]
        for before, after in pairwise(order):
            self.setTabOrder(before, after)

    def _show_policy(self) -> None:
        designs = self.policy != "own"
        self.form.hide_fields(["policy", "keep_rules", *["method", "horizon"] * designs])
        for widget in (self._keep_label, self.keep):
            widget.setVisible(designs and self.keep.count() > 0)
