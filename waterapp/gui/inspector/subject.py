"""The selected elements, or with none the project, as the subject of a form."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, get_origin

from waterapp.errors import InputError
from waterapp.gui.forms.binding import Binding, Subject
from waterapp.gui.forms.editor import Editor, small_button
from waterapp.gui.forms.simple import reference_editor
from waterapp.gui.inspector.amount import AmountEditor
from waterapp.gui.inspector.parts import LimitEditor, NamesEditor, TableEditor, TiersEditor
from waterapp.gui.inspector.quantity import QuantityEditor
from waterapp.gui.inspector.rule import (
    DonorEditor,
    RuleEditor,
    StagesEditor,
    WaterValuesEditor,
    WeightsEditor,
)
from waterapp.gui.step_names import step_name
from waterapp.gui.workspace import Workspace
from waterapp.project import drawing, edits
from waterapp.project.network import Element, Project, Ref
from waterapp.project.paths import Path, value_at, with_value
from waterapp.project.problems import Problem
from waterapp.project.references import names_of
from waterapp.project.river_edits import with_rank
from waterapp.project.supply.elements import RANKED_PRICES
from waterapp.project.supply.limits import DeficitTier, Licence, SharedLimit, Split
from waterapp.project.supply.policy_parts import Donor, Stage, ThresholdRule, WaterValues
from waterapp.project.supply.quantity import FromVariable

_EDITORS: dict[Any, Callable[[Binding, "Selection"], Editor]] = {
    FromVariable: QuantityEditor,
    ThresholdRule: RuleEditor,
    Donor: DonorEditor,
    tuple[Stage, ...]: StagesEditor,
    WaterValues: WaterValuesEditor,
    tuple[DeficitTier, ...]: TiersEditor,
    **dict.fromkeys((Licence, Split, SharedLimit), LimitEditor),
}
"""By a type that the field can hold."""


def _supply_editor(binding: Binding) -> Editor | None:
    field = binding.field
    if get_origin(binding.types[0]) is tuple:
        return NamesEditor(binding) if field.refers_to else TableEditor(binding)
    return AmountEditor(binding) if field.unit == "volume" else None


class ProjectSubject(Subject):
    def __init__(self, workspace: Workspace) -> None:
        self._document = workspace.document

    @property
    def project(self) -> Project:  # type: ignore[override]
        return self._document.project

    @property
    def parts(self) -> Sequence[Project]:  # type: ignore[override]
        return [self.project]

    def change(self, binding: Binding, edit: Callable[[Any], Any]) -> None:
        edited = self.project.model_copy(update={binding.field.name: edit(binding.value)})
        self._document.apply(f"Set the project's {binding.field.title.lower()}", edited)


class Selection(Subject):
    """Elements of one type."""

    parts: Sequence[Element] = ()

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.project = workspace.document.project

    @property
    def refs(self) -> list[Ref]:
        return [element.ref for element in self.parts]

    def apply(self, binding: Binding, project: Project, verb: str = "Set") -> None:
        name = step_name(f"{verb} {binding.field.title.lower()} of", self.refs)
        self.workspace.document.apply(name, project)

    def put(self, binding: Binding, value: Any, variables: Mapping[str, Any]) -> None:
        """Set a quantity, together with the project's variables."""
        changed = {each.ref: with_value(each, binding.path, value) for each in self.parts}
        edited = edits.replace(self.project, changed)
        self.apply(binding, edited.model_copy(update={"variables": variables}))

    def change(self, binding: Binding, edit: Callable[[Any], Any]) -> None:
        project, path = self.project, binding.path
        if path == ("id",):
            [old] = self.refs
            new = Ref(old.kind, edit(old.id).strip())
            renamed = edits.rename(project, old, new.id)
            self.workspace.document.apply(f"Rename {old.id} to {new.id}", renamed, {old: new})
        elif path in (("from_node",), ("to_node",)):
            end: Any = path[0]
            for link in self.parts:
                project = drawing.reconnect(project, link.ref, end, edit(value_at(link, path)))
            self.workspace.document.apply(step_name("Reconnect", self.refs), project)
        elif len(path) == 1 and (name := str(path[0])) in RANKED_PRICES:
            ranked = {e.ref: with_rank(e, name, edit(value_at(e, path))) for e in self.parts}
            self.apply(binding, edits.replace(project, ranked))
        else:
            changed = {e.ref: with_value(e, path, edit(value_at(e, path))) for e in self.parts}
            if binding.field.refers_to == "node" and any(
                ("node", value_at(element, path)) == element.ref for element in changed.values()
            ):
                raise InputError("Choose another node than this one.")
            self.apply(binding, edits.replace(project, changed))

    def own_editor(self, binding: Binding) -> Editor | None:
        for type, editor_class in _EDITORS.items():
            if type in binding.types:
                return editor_class(binding, self)
        if self.project.kind == "supply" and (editor := _supply_editor(binding)):
            return editor
        if get_origin(binding.types[0]) is dict:
            return WeightsEditor(binding, self)
        if (what := binding.field.refers_to) in ("pattern", "curve"):
            editor = reference_editor(binding)
            editor.row.addWidget(small_button("edit", f"Edit {what}s", lambda: self._edit(binding)))
            return editor
        return None

    def problem(self, path: Path) -> Problem | None:
        if len(self.parts) != 1 or len(path) != 1:
            return None
        problems = self.workspace.problems.of(self.parts[0].ref)
        return next((problem for problem in problems if problem.field == path[0]), None)

    def refused(self, binding: Binding, reason: str) -> None:
        self.workspace.say(f"{binding.field.title} was not changed. {reason}")

    def _edit(self, binding: Binding) -> None:
        from waterapp.gui import data

        what = binding.field.refers_to or ""
        known = names_of(self.project, what)
        edit = data.edit_pattern if what == "pattern" else data.edit_curve
        edit(self.workspace, binding.value if isinstance(binding.value, str) else None)
        new = [name for name in names_of(self.project, what) if name not in known]
        if binding.value is None and len(new) == 1:  # it was made for this empty field
            binding.set(new[0])
