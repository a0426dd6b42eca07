"""The inspector: a heading for what is selected, and a form under it."""

from collections import Counter
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QScrollArea, QVBoxLayout, QWidget

from waterapp.gui import theme
from waterapp.gui.canvas.geometry import FURTHEST
from waterapp.gui.forms.editor import Choices, Editor, link_button
from waterapp.gui.forms.grid import FieldGrid, fields_of
from waterapp.gui.inspector.subject import ProjectSubject, Selection
from waterapp.gui.text import TextBox, finish_typing, menu_text, plain_label, plain_tip
from waterapp.gui.workspace import Workspace
from waterapp.project import edits, river_edits
from waterapp.project.economy_edits import can_have_producer, producers_at
from waterapp.project.element_types import idle_fields
from waterapp.project.fields import FieldSpec
from waterapp.project.network import Element, Node, Ref
from waterapp.wording import counted, listed, rounded

_ID = FieldSpec("id", "Id", "Rules, controls and results follow a new id.", str, None, True)
_NODE_PLACE = [
    FieldSpec(axis, axis.upper(), "", float, 0.0, True, low=-FURTHEST, high=FURTHEST, group="Map")
    for axis in "xy"
]
_LINK_PLACE = [
    FieldSpec(name, title, "", str, None, True, refers_to="node", group="Ends")
    for name, title in (("from_node", "From"), ("to_node", "To"))
]


_FOLDS = {
    "Surface": "Levels, areas and rain",
    "deficit_tiers": "Tiered or squared deficit costs",
    "squared_deficit_cost": "Tiered or squared deficit costs",
    "Return flow": "Return flow",
    "Loss": "Loss",
    "Limits": "Licence and other limits",
    "Plan": "Long-term plan",
}
"""The heading that hides a field or a group until it is wanted."""


def _fold_of(field: FieldSpec) -> str | None:
    return _FOLDS.get(field.name) or _FOLDS.get(field.group or "")


def _in_order(element: Element) -> list[FieldSpec]:
    """A rule is what people come to a link for, so it follows the first group at once."""
    fields = fields_of(element)
    return sorted(fields, key=lambda f: f.group != fields[0].group and f.name != "rule")


class Inspector(QScrollArea):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._document = workspace, workspace.document
        self._subject = Selection(workspace)
        self._shown: tuple[Ref, ...] = ()
        self._types: list[str] = []
        self._type = ""
        self._forms: dict[type, FieldGrid] = {}  # kept, as making one takes longer than a frame
        self.form = self._project_form = FieldGrid()
        project_fields = fields_of(self._document.project, ("name", "description"))
        self.form.add_fields(ProjectSubject(workspace), (), project_fields)
        self._symbol = QLabel()
        self.title = plain_label(role="title")
        self.type_choice = Choices()
        self.type_choice.activated.connect(self._choose_type)
        self.about = plain_label(role="muted", wrap=True)
        self.complaints = plain_label(role="warning", wrap=True)
        self.make_return = link_button("Make it a return flow", self._make_return_flow)
        self.producer = link_button("", self._edit_producer)
        self._lay_out()
        self._document.replaced.connect(self._forget_forms)
        self._document.changed.connect(self.refresh)
        self._document.selection_changed.connect(self._follow_selection)
        workspace.problems.checked.connect(self.refresh)
        theme.changed.connect(self.refresh)
        self.refresh()

    def _lay_out(self) -> None:
        heading = QHBoxLayout()
        heading.setSpacing(8)
        heading.addWidget(self._symbol)
        heading.addWidget(self.title, 1)
        heading.addWidget(self.type_choice, 1)
        page = QWidget()
        self._column = QVBoxLayout(page)
        self._column.setContentsMargins(12, 4, 8, 12)
        self._column.addLayout(heading)
        for widget in (self.about, self.make_return, self.producer, self.complaints, self.form):
            self._column.addWidget(widget)
        self._column.addStretch()
        self.setWidget(page)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(self.sizeHint().width() - 30)

    def sizeHint(self) -> QSize:
        return QSize(self.fontMetrics().horizontalAdvance("Minimum volume") * 2 + 172, 600)

    def editor(self, *path: str | int) -> Editor:
        """The editor of a value of the selection, such as ("rule", "level")."""
        self.form.unfold(path[0])
        editors = [e for e in self.form.findChildren(Editor) if e.isVisibleTo(self.form)]
        return {editor.binding.path: editor for editor in editors}[path]

    def go_to(self, field: str | None) -> None:
        """Put the focus in a field, if the form shows it."""
        if editor := self.form.editors.get(field or ""):
            self.form.unfold(field)
            self.ensureWidgetVisible(editor)
            editor.setFocus(Qt.FocusReason.TabFocusReason)

    def refresh(self) -> None:
        document, subject = self._document, self._subject
        if document.selection != self._shown:
            self._shown = document.selection
            self._drop_typing()
        elements = edits.elements(document.project, self._shown)
        counts = Counter(element.type for element in elements)
        if self._type not in counts:
            self._type = next(iter(counts), "")
        subject.project = document.project
        subject.parts = [element for element in elements if element.type == self._type]
        self._show_form(self._form_for(subject.parts[0]) if elements else self._project_form)
        if elements:
            idle = set.intersection(
                *(idle_fields(e) | river_edits.idle_fields(e) for e in subject.parts)
            )
            self.form.hide_fields(idle if len(subject.parts) == 1 else idle | {"id"})
        self.form.refresh()
        self._show_heading(counts)
        self._show_producer()

    def _follow_selection(self) -> None:
        if self._document.selection != self._shown:
            finish_typing()  # while the form still stands for the elements that it was typed for
            self.refresh()

    def _drop_typing(self) -> None:
        for box in self.form.findChildren(TextBox):
            box.revert()
        for editor in self.form.findChildren(Editor):
            editor.error = ""

    def _choose_type(self, index: int) -> None:
        finish_typing()
        self._drop_typing()
        self._type = self._types[index]
        self.refresh()

    def _form_for(self, element: Element) -> FieldGrid:
        if type(element) not in self._forms:
            form = self._forms[type(element)] = FieldGrid()
            place = _NODE_PLACE if isinstance(element, Node) else _LINK_PLACE
            fields = _in_order(element)
            form.add_fields(self._subject, (), [_ID, *(f for f in fields if not _fold_of(f))])
            for title in dict.fromkeys(filter(None, map(_fold_of, fields))):
                form.add_fold(self._subject, title, [f for f in fields if _fold_of(f) == title])
            form.add_fields(self._subject, (), place)
            form.hide()
            self._column.insertWidget(self._column.count() - 1, form)
        return self._forms[type(element)]

    def _show_form(self, form: FieldGrid) -> None:
        if form is not self.form:
            self.form.hide()
            self.form = form
            form.refresh()
            form.show()

    def _forget_forms(self) -> None:
        self._drop_typing()
        self._show_form(self._project_form)
        for form in self._forms.values():
            form.deleteLater()
        self._forms = {}

    def _show_heading(self, counts: Counter[str]) -> None:
        project, parts = self._document.project, self._subject.parts
        symbol = f"{project.kind}-{self._type}" if parts else "waterapp"
        self._symbol.setPixmap(theme.picture(symbol, 26, self.devicePixelRatioF()))
        self._types = list(counts)
        self.type_choice.clear()
        self.type_choice.addItems([counted(count, type) for type, count in counts.items()])
        self.type_choice.setCurrentIndex(self._types.index(self._type) if parts else -1)
        self.type_choice.setVisible(len(counts) > 1)
        self.title.setVisible(len(counts) <= 1)
        about, problems = "", []
        if len(parts) == 1:
            self.title.setText(self._type.capitalize())
            problems = self._workspace.problems.of(parts[0].ref)
            if option := getattr(parts[0], "option", None):
                about = (
                    f"A work that a plan may build, for {rounded(option.capital_cost, 6)}"
                    f" {project.unit('money').symbol}, with a lead time of"
                    f" {counted(option.lead_years, 'year')}. See {_FOLDS['Plan']}, below."
                )
        elif parts:
            self.title.setText(counted(len(parts), self._type))
            about = "A value entered here goes to each of them."
        else:
            self.title.setText(f"{project.kind.capitalize()} network")
            about = self._census()
        demand = river_edits.demand_at_start(project, parts[0]) if len(parts) == 1 else None
        self.make_return.setVisible(demand is not None)
        if demand:
            about = (
                f"It starts at a demand, so it only passes on water that {demand.id} does not use."
                f" A return flow sends back a share of what {demand.id} does use."
            )
        self.title.setToolTip(plain_tip((parts[0].__doc__ or "") if parts else ""))
        elsewhere = [each.message for each in problems if each.field not in self.form.editors]
        for label, text in ((self.about, about), (self.complaints, "\n".join(elsewhere))):
            label.setText(text)
            label.setVisible(bool(text))

    def _show_producer(self) -> None:
        """Only a project whose economy is on the map offers one."""
        project, parts = self._document.project, self._subject.parts
        economy = getattr(project, "economy", None)
        shown = economy and not economy.demand and len(parts) == 1 and can_have_producer(parts[0])
        self.producer.setVisible(bool(shown))
        if shown:
            names = listed((each.id for each in producers_at(project, parts[0].ref)), most=2)
            self.producer.setText(menu_text(f"Producer: {names}…") if names else "Add a producer…")

    def _edit_producer(self) -> None:
        from waterapp.gui.data.economy import EconomyDialog  # slow to import

        EconomyDialog(self._workspace, self._subject.parts[0].ref).run()

    def _make_return_flow(self) -> None:
        project: Any = self._document.project
        link: Any = self._subject.parts[0]
        edited = river_edits.as_return_flow(project, link)
        self._document.apply(f"Make {link.id} a return flow", edited)
        self._document.select([Ref("node", link.from_node)])
        self.go_to("return_share")

    def _census(self) -> str:
        project = self._document.project
        counts = Counter([element.type for element in edits.every_element(project)])
        census = listed(counted(count, type) for type, count in counts.items())
        return f"{census}. Select any to edit it." if census else "Nothing is drawn yet."
