"""The base of every part of a project, and what each field says about itself.

One declaration of a field gives its validation, its JSON Schema and its row in the inspector.
"""

from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Self

from pydantic import (
    AllowInfNan,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    Strict,
    StringConstraints,
)


def as_whole(value: Any) -> Any:
    """Many programs write 12 as 12.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Number = Annotated[float, Strict(), AllowInfNan(False)]
Whole = Annotated[int, Strict(), BeforeValidator(as_whole)]
Flag = Annotated[bool, Strict()]
Name = Annotated[str, StringConstraints(min_length=1)]


class Part(BaseModel):
    """An immutable part of a project.

    An edit makes a new project that shares every untouched part with the old one. So a run can
    read a project while the user edits on, undo keeps the old project, and `is` tells what
    changed. Dictionaries inside a part are never changed in place either.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", validate_by_name=True, serialize_by_alias=True
    )

    def changed(self, **values: Any) -> Self:
        """A copy with some fields replaced. Raises pydantic's ValidationError on a wrong type."""
        checked = type(self)(**{**self.__dict__, **values})
        return self.model_copy(update={name: getattr(checked, name) for name in values})


@dataclass(frozen=True)
class FieldSpec:
    """What the inspector, the tables and the checks know about a field."""

    name: str
    title: str
    help: str
    annotation: Any
    default: Any
    required: bool
    unit: str | None = None
    """A dimension, such as "volume" or "diameter". `Project.unit` says how it is shown."""
    low: float | None = None
    high: float | None = None
    refers_to: str | None = None
    """What the field's text names: "node", "link", "pattern" or "curve"."""
    group: str | None = None
    """The heading under which the inspector shows the field."""
    flag: str | None = None
    """For a study's setting: its flag, where that is not its own name. Empty for none."""

    def complaint(self, value: float) -> str | None:
        """Why a number is outside the field's range, if it is."""
        if self.low is not None and value < self.low:
            return "cannot be negative" if self.low == 0 else f"must be at least {self.low:g}"
        if self.high is not None and value > self.high:
            return f"must be at most {self.high:g}"
        return None


def spec(default: Any, title: str, help: str = "", **details: float | str) -> Any:
    """Declare a field; `...` makes it required. `details` are the last fields of FieldSpec.

    A value outside `low` and `high` is a problem for the checks and not a reason to refuse a
    file: a project with a wrong number still opens, so that the number can be mended.
    """
    return Field(default, title=title, description=help or None, json_schema_extra=dict(details))


def specs(part: Part | type[Part]) -> dict[str, FieldSpec]:
    """The fields of a part, or of a class of parts, that were declared with `spec`, in order."""
    return _specs(part if isinstance(part, type) else part.__class__)


@cache
def _specs(part: type[Part]) -> dict[str, FieldSpec]:
    found = {}
    for name, info in part.model_fields.items():
        if info.title is not None:
            details: Any = info.json_schema_extra or {}
            required = info.is_required()
            default = None if required else info.default
            found[name] = FieldSpec(
                name, info.title, info.description or "", info.annotation, default, required,
                **details,
            )  # fmt: skip
    return found
