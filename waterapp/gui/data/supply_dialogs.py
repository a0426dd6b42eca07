"""Dialogs on the variables, rules, targets and uncertainty of a supply project."""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple, get_args

from waterapp.editing.rename import users_of, with_uses_renamed
from waterapp.errors import InputError
from waterapp.formats.rules import instructions
from waterapp.gui.data.columns import Column, field_column, part_columns
from waterapp.gui.data.dialog import ProjectDialog, button, column, note, row
from waterapp.gui.data.grid import Grid
from waterapp.gui.text import plain_label
from waterapp.gui.workspace import Workspace
from waterapp.project import edits
from waterapp.project.fields import specs
from waterapp.project.supply.amounts import unit_shown
from waterapp.project.supply.elements import ThresholdRule
from waterapp.project.supply.schema import Uncertainty, Variable
from waterapp.project.supply.targets import Measure, Target
from waterapp.wording import listed


def _within(inner: Column, get: Any, put: Any) -> Column:
    """A column of a part that a row holds."""
    take = inner.put
    return replace(
        inner,
        value=lambda row: inner.value(get(row)),
        put=take and (lambda row, text: put(row, take(get(row), text))),
    )


class _Named(NamedTuple):
    name: str
    variable: Variable
    was: str | None = None
    """Its name when the dialog opened."""


class VariablesDialog(ProjectDialog):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Variables", 820, 420)
        users = users_of(self.draft, "variable")
        columns = [
            Column("Name", lambda row: row.name, lambda row, text: row._replace(name=text)),
            *(
                _within(each, lambda row: row.variable, lambda row, new: row._replace(variable=new))
                for each in part_columns(Variable, self.draft)
            ),
            Column("Used by", lambda row: listed(users.get(row.was, ["Nothing"]))),
        ]
        rows = [_Named(name, variable, name) for name, variable in self.draft.variables.items()]
        self.grid = Grid(rows, columns, blank=self._blank)
        self.grid.model.check = self._check_names
        hint = note(
            "The optimiser moves each variable between its minimum and its maximum. A new name"
            " reaches every use; the uses of a variable that is removed keep its value."
        )
        remove = row(button("&Remove", self.grid.remove_rows), None)
        self.lay_out(column(hint, self.grid, remove, grow=self.grid))

    @staticmethod
    def _blank(rows: list[_Named]) -> _Named:
        name = edits.unused_name("variable", (each.name for each in rows))
        return _Named(name, Variable(value=0.5, min=0, max=1))

    @staticmethod
    def _check_names(rows: list[_Named]) -> None:
        for name, count in Counter(each.name for each in rows).items():
            if not name or count > 1:
                raise InputError(f"Two variables are called '{name}'." if name else "Give a name.")

    def finish(self) -> None:
        for name, variable, _ in self.grid.rows:
            if not variable.min <= variable.value <= variable.max:
                raise InputError(f"The value of '{name}' must lie between its minimum and maximum.")
        names = dict.fromkeys(self.draft.variables) | {
            r.was: r.name for r in self.grid.rows if r.was
        }
        draft = with_uses_renamed(self.draft, "variable", names)
        self.draft = draft.changed(variables={row.name: row.variable for row in self.grid.rows})
        super().finish()


class RulesDialog(ProjectDialog):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Threshold Rules", 860, 460)
        fields = specs(ThresholdRule)
        levels = [
            _within(
                field_column(fields[name], self.draft),
                lambda link: link.rule,
                lambda link, rule: link.changed(rule=rule),
            )
            for name in ("level", "off_level")
        ]
        columns = [
            Column("Link", lambda link: link.id),
            *levels,
            Column("Watches", lambda link: listed(link.rule.weights)),
        ]
        self.grid = Grid([link for link in self.draft.links if link.rule], columns)
        self.words = plain_label(wrap=True)
        hint = note(
            "A link with a rule carries water only while the reservoirs that it watches are low."
            " To add a rule or change its weights, select the link and use the inspector."
        )
        self.inspect = button("Show in &Inspector", self._inspect)
        self.inspect.setEnabled(bool(self.grid.rows))
        self.lay_out(column(hint, self.grid, self.words, row(self.inspect, None), grow=self.grid))
        self.grid.model.edited.connect(self._take)
        self.grid.view.selectionModel().currentChanged.connect(self._explain)
        self.grid.view.setCurrentIndex(self.grid.model.index(0, 0))
        self._explain()

    def _link(self) -> Any:
        return self.grid.rows[max(0, self.grid.view.currentIndex().row())]

    def _take(self) -> None:
        self.draft = edits.replace(self.draft, {link.ref: link for link in self.grid.rows})
        self._explain()

    def _explain(self) -> None:
        if not self.grid.rows:
            self.words.setText("No link has a rule yet.")
            return
        try:
            alone = self.draft.model_copy(update={"links": (self._link(),), "rules": ()})
            told = instructions(alone, brief=True)
        except LookupError:
            self.words.setText("The rule names something that is missing: see the Problems panel.")
            return
        self.words.setText("\n".join(e.sentence for e in told if e.element == self._link().id))

    def _inspect(self) -> None:
        ref = self._link().ref
        self.accept()
        if self.result():
            self.workspace.document.select([ref])
            self.workspace.canvas.reveal([ref])
            self.workspace.inspect("rule")


class TargetsDialog(ProjectDialog):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Service Targets", 680, 360)
        first = Target(measure="share_of_periods_short", max=0.05)
        columns = [*part_columns(Target, self.draft)[:2], *self._limit_columns()]
        self.grid = Grid(self.draft.targets, columns, blank=lambda _: first)
        self.grid.view.setColumnWidth(0, 240)
        self.grid.view.setColumnWidth(1, 180)
        hint = note(
            "The optimiser keeps each long-run mean within its limit. A share of"
            f" 2% is 0.02. The measures are {listed(get_args(Measure)).replace('_', ' ')}."
        )
        add = button("&Add", lambda: self.grid.model.take([*self.grid.rows, first], set()))
        tools = row(add, button("&Remove", self.grid.remove_rows), None)
        self.lay_out(column(hint, self.grid, tools, grow=self.grid))

    def _limit_columns(self) -> list[Column]:
        """The limit is in the unit of its row's measure."""
        field = specs(Target)["max"]

        def cell(target: Target) -> Column:
            return field_column(replace(field, unit=target.dimension), self.draft)

        def put(target: Target, text: str) -> Target:
            take = cell(target).put
            return take(target, text) if take else target

        return [
            Column(field.title, lambda row: cell(row).value(row), put, numeric=True),
            Column("Unit", lambda row: unit_shown(self.draft, row.dimension).symbol),
        ]

    def finish(self) -> None:
        self.draft = self.draft.changed(targets=tuple(self.grid.rows))
        super().finish()


class UncertaintyDialog(ProjectDialog):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Uncertainty", 520, 500)
        body = column()
        for name, field in specs(Uncertainty).items():
            body.addWidget(self.form("uncertainty", only=[name]))
            body.addWidget(note(field.help))
            body.addSpacing(4)
        self.compare = button("&Compare Synthetic Inflows with the Record", self._compare)
        self.compare.setEnabled(bool(self.draft.series))
        self.compare.setToolTip("Keeps these settings, and shows the comparison.")
        self.lay_out(column(body, row(self.compare, None), None))

    def _compare(self) -> None:
        self.accept()
        if self.result():
            self.workspace.launch("inflows")
