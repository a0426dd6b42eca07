"""What joins an editor to the value that it edits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Annotated, Any, Union, get_args, get_origin

from waterapp.project.fields import FieldSpec, Part
from waterapp.project.network import Project, Unit
from waterapp.project.paths import Path, value_at
from waterapp.project.problems import Problem
from waterapp.project.supply.amounts import shown_unit

if TYPE_CHECKING:
    from waterapp.gui.forms.editor import Editor

MIXED: Any = object()
"""Stands for the value of a field on which several parts differ."""


class Subject:
    """The parts that a form shows, and where its edits go."""

    parts: Sequence[Part]
    project: Project

    def change(self, binding: "Binding", edit: Callable[[Any], Any]) -> None:
        """Replace the bound value of every part by `edit` of it."""
        raise NotImplementedError

    def own_editor(self, binding: "Binding") -> "Editor | None":
        """An editor to use in place of the usual one."""
        return None

    def problem(self, path: Path) -> Problem | None:
        """What the checks say of a value."""
        return None

    def refused(self, binding: "Binding", reason: str) -> None:
        """Hear that what was typed for a field was not taken."""


@dataclass(frozen=True)
class Binding:
    subject: Subject
    path: Path
    field: FieldSpec

    @property
    def values(self) -> list[Any]:
        return [value_at(part, self.path) for part in self.subject.parts]

    @property
    def value(self) -> Any:
        """The value that all the parts share, or MIXED."""
        first, *others = self.values
        return first if all(other == first for other in others) else MIXED

    @property
    def unit(self) -> Unit:
        return shown_unit(self.subject.project, self.field)

    @property
    def optional(self) -> bool:
        return NoneType in alternatives(self.field.annotation)

    @property
    def empty_means(self) -> str:
        """A word for an empty field. One whose help says "If empty" is chosen for the user."""
        if not self.optional:
            return ""
        return "Automatic" if "If empty" in self.field.help else "None"

    @property
    def types(self) -> list[Any]:
        """What the value can be, other than None."""
        return [each for each in alternatives(self.field.annotation) if each is not NoneType]

    def set(self, value: Any) -> None:
        self.subject.change(self, lambda _: value)

    def item(self, key: str | int, annotation: Any, title: str) -> "Binding":
        """The binding of one entry of a list or a dictionary."""
        field = replace(self.field, annotation=annotation, title=title, group=None)
        return Binding(self.subject, (*self.path, key), field)


def alternatives(annotation: Any) -> list[Any]:
    """The members of a union, without their constraints."""
    if get_origin(annotation) is Annotated:
        return alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [each for member in get_args(annotation) for each in alternatives(member)]
    return [annotation]


def is_part(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Part)
