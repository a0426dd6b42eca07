"""Data ▸ If–Then Rules: the rules in order, each as a sentence, and the rows of the chosen one."""

from itertools import pairwise

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QFrame, QListWidget, QListWidgetItem, QScrollArea, QWidget

from waterapp.errors import InputError
from waterapp.formats.rule_words import sentence
from waterapp.gui.data.dialog import Dialog, button, column, note, row
from waterapp.gui.data.if_then.draft import RulesDraft
from waterapp.gui.data.if_then.fields import Amount
from waterapp.gui.data.if_then.rows import RuleRows
from waterapp.gui.text import TextBox, plain_label
from waterapp.gui.workspace import Workspace
from waterapp.project import edits
from waterapp.project.changes import with_batch_names
from waterapp.project.fields import specs
from waterapp.project.supply.checks import problems
from waterapp.project.supply.rule_checks import is_about
from waterapp.project.supply.rule_drafts import new_rule
from waterapp.project.supply.rules import Rule
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import listed, rounded

_LIST_WIDTH = 310
_HINT = (
    "As each period opens, the rules are read from the top, so the lower of two prevails. What a"
    " rule sets holds until another changes it. A link that some rule switches on begins off."
)


class IfThenDialog(Dialog):
    def __init__(self, workspace: Workspace, index: int = 0) -> None:
        super().__init__(workspace.parent, "If–Then Rules", 1200, 640)
        self._document = workspace.document
        assert isinstance(workspace.document.project, SupplyProject)
        self.draft = RulesDraft(workspace.document.project, self)
        self.rules = QListWidget()
        self.rules.setAccessibleName("Rules")
        self.rules.setFixedWidth(_LIST_WIDTH)
        self.rules.setWordWrap(True)
        self.rules.setSpacing(3)
        self.rules.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.rules.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.rules.setVerticalScrollMode(self.rules.ScrollMode.ScrollPerPixel)
        self.new = button("&New", self._add)
        self.copy, self.delete = button("D&uplicate", self._copy), button("&Delete", self._delete)
        self.up = button("Move U&p", lambda: self._move(-1))
        self.down = button("Move Do&wn", lambda: self._move(1))
        side = column(self.rules, row(self.new, self.copy, self.delete), row(self.up, self.down))

        self.name = TextBox(lambda text: self.attempt(lambda: self._rename(text.strip())))
        self.name.setAccessibleName("Name")
        self.top = row(plain_label("Name"), self.name, plain_label("Delay"), grow=self.name)
        self.delay: Amount | None = None
        self.rows: RuleRows | None = None
        self._area = QScrollArea(widgetResizable=True)
        self._area.setFrameShape(QFrame.Shape.NoFrame)
        self._area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.words = plain_label(wrap=True)
        self.problems = plain_label(role="warning", wrap=True)
        self.details = QWidget()
        inside = column(self.top, self._area, self.words, self.problems, grow=self._area)
        inside.setContentsMargins(8, 0, 0, 0)
        self.details.setLayout(inside)
        self.empty = note("There is no if–then rule yet. Press New to make one.")
        self.empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        body = row(side, self.details, grow=self.details)
        body.addWidget(self.empty, 1)
        self.lay_out(column(note(_HINT), body, grow=body))

        self.rules.currentRowChanged.connect(self._choose)
        self.rules.itemChanged.connect(self._tick)
        self.draft.reshaped.connect(self._rebuild)
        self.draft.changed.connect(self._refresh)
        self.draft.refused.connect(self.message.setText)
        self._list(self.draft.project.rules, index)

    def typing_is_taken(self) -> bool:
        wrong = [box for box in self._boxes() if not box.confirm()]
        if wrong:
            wrong[0].setFocus()
        return not wrong

    def finish(self) -> None:
        project, before = self.draft.project, self._document.project
        keep = {*project.used_variables(), *getattr(before, "variables", ())}
        variables = {name: each for name, each in project.variables.items() if name in keep}
        self._document.apply(
            "Edit if–then rules", project.model_copy(update={"variables": variables})
        )

    def _amounts(self) -> list[Amount]:
        return [self.delay, *self.rows.findChildren(Amount)] if self.delay and self.rows else []

    def _boxes(self) -> list[TextBox]:
        return [self.name, *(amount.box for amount in self._amounts())]

    def _list(self, rules: tuple[Rule, ...], chosen: int) -> None:
        self._abandon_typing()
        self.draft.project = self.draft.project.model_copy(update={"rules": rules})
        self.rules.blockSignals(True)
        self.rules.clear()
        for rule in rules:
            state = Qt.CheckState.Checked if rule.enabled else Qt.CheckState.Unchecked
            QListWidgetItem(self.rules).setCheckState(state)
        self.rules.setCurrentRow(min(chosen, len(rules) - 1))
        self.rules.blockSignals(False)
        self._choose(self.rules.currentRow())

    def _abandon_typing(self) -> None:
        """Text that was refused must not land in whatever takes its row's place."""
        for box in self._boxes():
            box.revert()

    def _choose(self, index: int) -> None:
        self._abandon_typing()
        self.draft.index, count = index, self.rules.count()
        self.details.setVisible(index >= 0)
        self.empty.setVisible(index < 0)
        for each, possible in (
            (self.copy, index >= 0),
            (self.delete, index >= 0),
            (self.up, index > 0),
            (self.down, 0 <= index < count - 1),
        ):
            each.setEnabled(possible)
        self._rebuild()
        self._refresh()

    def _rebuild(self) -> None:
        self._abandon_typing()
        focus = self.focusWidget()
        place = (
            next((p for p, w in self.rows.widgets.items() if w is focus), None)
            if self.rows
            else None
        )
        scrolled = self._area.verticalScrollBar().value()
        # Not deleted at once: one of them is still sending the signal that led here.
        for old in filter(None, (self._area.takeWidget(), self.delay)):
            old.setParent(self)
            old.hide()
            old.deleteLater()
        self.rows = self.delay = None
        if self.draft.index < 0:
            return
        self.delay = Amount(self.draft, ("delay",), specs(Rule)["delay"])
        self.delay.setFixedWidth(160)
        self.top.addWidget(self.delay)
        self.rows = RuleRows(self.draft)
        self._area.setWidget(self.rows)
        self._area.verticalScrollBar().setValue(scrolled)
        stops = [self.name, self.delay.box, *self.rows.in_order(), *self.buttons.buttons()]
        for one, other in pairwise(stops):
            self.setTabOrder(one, other)
        if place:
            self.rows.widgets.get(place, self.rows.widgets["condition", "type"]).setFocus()

    def _refresh(self) -> None:
        project = self.draft.project
        self.message.clear()
        self.rules.blockSignals(True)
        for index, rule in enumerate(project.rules):
            text = f"{rule.id}\n{sentence(project, rule)}"
            # Qt would measure the text as if there were no tick box beside it, and cut it short.
            room = self.rules.fontMetrics().boundingRect(
                0, 0, _LIST_WIDTH - 60, 0, Qt.TextFlag.TextWordWrap, text
            )
            self.rules.item(index).setText(text)
            self.rules.item(index).setSizeHint(QSize(room.width(), room.height() + 6))
        self.rules.blockSignals(False)
        if self.draft.index >= 0:
            rule = project.rules[self.draft.index]
            self.name.show_text(rule.id)
            self.words.setText(sentence(project, rule) + _variables_in_words(project, rule))
            found = (problem.message for problem in problems(project) if is_about(problem, rule))
            self.problems.setText("\n".join(found))
            self.problems.setVisible(bool(self.problems.text()))
            for amount in self._amounts():
                amount.refresh()

    def _tick(self, item: QListWidgetItem) -> None:
        self.rules.setCurrentItem(item)
        self.draft.put(("enabled",), item.checkState() == Qt.CheckState.Checked)

    def _rename(self, name: str) -> None:
        if not name:
            raise InputError("A name cannot be empty.")
        if name != self.draft.rule.id and any(r.id == name for r in self.draft.project.rules):
            raise InputError(f"Another rule is called '{name}'.")
        self.draft.project = with_batch_names(
            self.draft.project, "rules", {self.draft.rule.id: name}
        )
        self.draft.put(("id",), name)

    def _add(self, rule: Rule | None = None) -> None:
        rules, after = self.draft.project.rules, self.draft.index + 1
        if rule is None:
            rule, after = new_rule(self.draft.project), len(rules)
        self._list((*rules[:after], rule, *rules[after:]), after)
        self.name.setFocus()
        self.name.selectAll()

    def _copy(self) -> None:
        rules = self.draft.project.rules
        rule = rules[self.draft.index]
        self._add(rule.changed(id=edits.free_name(rule.id, {each.id for each in rules})))

    def _delete(self) -> None:
        rules, index = self.draft.project.rules, self.draft.index
        self._list((*rules[:index], *rules[index + 1 :]), index)

    def _move(self, by: int) -> None:
        rules, index = list(self.draft.project.rules), self.draft.index
        rules.insert(index + by, rules.pop(index))
        self._list(tuple(rules), index + by)


def _variables_in_words(project: SupplyProject, rule: Rule) -> str:
    names = dict.fromkeys(getattr(quantity, "variable", "") for *_, quantity in rule.quantities())
    ranges = [
        f"'{name}' ({rounded(variable.min)} to {rounded(variable.max)})"
        for name in names
        if (variable := project.variables.get(name))
    ]
    return f"\nThe optimiser chooses {listed(ranges)}." if ranges else ""
