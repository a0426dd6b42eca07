"""A rule laid out as rows: one for each condition and action, made from what its class declares."""

from typing import Any, Literal, get_args, get_origin

from PySide6.QtWidgets import QBoxLayout, QFrame, QWidget

from waterapp.formats.rule_words import OPERATORS
from waterapp.gui.data.dialog import column, heading, row
from waterapp.gui.data.if_then.draft import RulesDraft
from waterapp.gui.data.if_then.fields import Amount, Elements, FlagName, Pick
from waterapp.gui.forms.editor import Choices, link_button, small_button
from waterapp.gui.text import plain_label, plain_tip
from waterapp.project.fields import FieldSpec, specs
from waterapp.project.paths import Path
from waterapp.project.supply.conditions import DEEPEST, Clause, Group
from waterapp.project.supply.rule_drafts import ACTIONS, CONDITIONS, first_fitting, new_clause

_GROUPS = {"and": "all of these (AND)", "or": "any of these (OR)", "not": "none of these (NOT)"}
_INDENT = 14


class RuleRows(QWidget):
    """Made anew whenever the rule changes its shape."""

    def __init__(self, draft: RulesDraft) -> None:
        super().__init__()
        self._draft = draft
        self.widgets: dict[Path, QWidget] = {}
        """By the path of what each edits. A path that ends in a verb is a button's."""
        body = column(
            self._group(("condition",), heading("If")),
            self._actions("Then", "actions"),
            self._actions("Otherwise", "otherwise"),
            None,
        )
        body.setContentsMargins(0, 0, 6, 0)
        body.setSpacing(12)
        self.setLayout(body)

    def in_order(self) -> list[QWidget]:
        """What can take the focus, as it is read."""
        found, waiting = [], list[Any]([self.layout()])
        while waiting:
            item = waiting.pop()
            if layout := item.layout():
                waiting += [layout.itemAt(place) for place in reversed(range(layout.count()))]
            elif item.widget() in self.widgets.values():
                found.append(item.widget().focusProxy() or item.widget())
        return found

    def _group(self, path: Path, title: QWidget | None = None) -> QBoxLayout:
        draft, inside = self._draft, (*path, "conditions")
        kind = self._named((*path, "type"), "Group", Pick(draft, (*path, "type"), _GROUPS))
        top = row(title, kind, None) if title else row(kind, None, self._remover(path))
        members = [
            self._group((*inside, place))
            if isinstance(condition, Group)
            else self._clause((*inside, place), CONDITIONS)
            for place, condition in enumerate(draft.at(inside))
        ]

        def add_group() -> None:
            first = first_fitting(draft.project, CONDITIONS)
            draft.add(inside, Group(type="or", conditions=(first,)))

        nest = self.widgets[*inside, "nest"] = link_button("+ Group", add_group)
        nest.setEnabled(path.count("conditions") + 1 < DEEPEST)
        adders = row(self._adder(inside, "+ Condition", CONDITIONS), nest, None)
        return column(top, _indented(*members, adders))

    def _actions(self, title: str, name: str) -> QBoxLayout:
        rows = [self._clause((name, n), ACTIONS) for n in range(len(self._draft.at((name,))))]
        adder = row(self._adder((name,), "+ Action", ACTIONS), None)
        return column(heading(title), _indented(*rows, adder))

    def _clause(self, path: Path, kinds: list[type[Clause]]) -> QBoxLayout:
        draft, clause = self._draft, self._draft.at(path)
        kind = Choices()
        kind.setSizeAdjustPolicy(kind.SizeAdjustPolicy.AdjustToContents)
        kind.addItems([each.title for each in kinds])
        kind.setCurrentIndex(kinds.index(type(clause)))

        def become(index: int) -> None:
            if kinds[index] is not type(clause):
                new = new_clause(draft.project, kinds[index], draft.at(path))
                draft.put(path, new, reshape=True)

        kind.activated.connect(become)
        line = row(self._named((*path, "type"), "Kind", kind))
        line.setSpacing(5)
        fields = [(field, self._field(path, field)) for field in specs(clause).values()]
        amounts = sum(isinstance(widget, Amount) for _, widget in fields)
        for field, widget in fields:
            if amounts > 1 and isinstance(widget, Amount):
                line.addWidget(plain_label(field.title.lower(), "muted"))
            self._named((*path, field.name), field.title, widget)
            widget.setToolTip(plain_tip(field.help))
            line.addWidget(widget, 0 if isinstance(widget, Pick) else 1)
        line.addWidget(self._remover(path))
        return line

    def _field(self, holder: Path, field: FieldSpec) -> QWidget:
        draft, path = self._draft, (*holder, field.name)
        if field.name == "operator":
            return Pick(draft, path, OPERATORS)
        if get_origin(field.annotation) is Literal:
            return Pick(draft, path, {word: word for word in get_args(field.annotation)})
        if field.name == "against":
            return Elements(draft, path, "that of {}, plus", none="the value")
        if field.name == "of":
            return Elements(draft, path)
        return FlagName(draft, path) if field.name == "name" else Amount(draft, path, field)

    def _adder(self, path: Path, text: str, kinds: list[type[Clause]]) -> QWidget:
        draft = self._draft
        button = link_button(text, lambda: draft.add(path, first_fitting(draft.project, kinds)))
        self.widgets[*path, "add"] = button
        return button

    def _remover(self, path: Path) -> QWidget:
        button = small_button("close", "Remove", lambda: self._draft.remove(path))
        button.setFocusPolicy(button.focusPolicy().TabFocus)
        self.widgets[*path, "remove"] = button
        return button

    def _named(self, path: Path, title: str, widget: QWidget) -> QWidget:
        widget.setAccessibleName(title)
        self.widgets[path] = widget
        return widget


def _indented(*rows: QBoxLayout) -> QBoxLayout:
    """With a line down the side, to show how far a group reaches."""
    line = QFrame()
    line.setFixedWidth(2)
    line.setStyleSheet("background: palette(mid)")
    inner = column(*rows)
    inner.setSpacing(4)
    outer = row(line, inner, grow=inner)
    outer.setContentsMargins(_INDENT // 2, 0, 0, 0)
    return outer
