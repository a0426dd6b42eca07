"""Reaching a value deep inside a part, such as ("rule", "weights", "Lake")."""

from collections.abc import Iterator
from typing import Any, TypeVar

from waterapp.project.fields import FieldSpec, Part, specs

Path = tuple[str | int, ...]
Inner = tuple[Path, FieldSpec, Any]
T = TypeVar("T")


class Compound(Part):
    """One value of a field that holds others, as a formula does."""

    def parts(self, field: FieldSpec) -> Iterator[Inner]:
        """What it holds: the way there, and the field as it applies to that part."""
        raise NotImplementedError


def value_at(holder: Any, path: Path) -> Any:
    """The value, or None where the path leads nowhere."""
    for step in path:
        if isinstance(holder, Part):
            holder = getattr(holder, str(step), None)
        elif isinstance(holder, dict):
            holder = holder.get(step)
        elif isinstance(holder, tuple) and isinstance(step, int) and step < len(holder):
            holder = holder[step]
        else:
            return None
    return holder


def with_value(holder: Any, path: Path, value: Any) -> Any:
    """A copy with one value replaced. Raises pydantic's ValidationError on a wrong type."""
    if not path:
        return value
    step = path[0]
    inner = with_value(value_at(holder, path[:1]), path[1:], value)
    if isinstance(holder, Part):
        return holder.changed(**{str(step): inner})
    if isinstance(holder, dict):
        return {**holder, step: inner}
    return (*holder[: int(step)], inner, *holder[int(step) + 1 :])


def leaves(part: Part, path: Path = ()) -> Iterator[tuple[Path, FieldSpec, Any]]:
    """Every value of a part's declared fields, through its lists and inner parts.

    A compound value comes whole, and then part by part.
    """
    for name, field in specs(part).items():
        yield from _leaves(getattr(part, name), (*path, name), field)


def _leaves(value: Any, path: Path, field: FieldSpec) -> Iterator[tuple[Path, FieldSpec, Any]]:
    if isinstance(value, dict | tuple):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(item, (*path, key), field)
    elif isinstance(value, Part) and specs(value):
        yield from leaves(value, path)
    else:
        yield path, field, value
        if isinstance(value, Compound):
            for steps, inner_field, item in value.parts(field):
                yield from _leaves(item, (*path, *steps), inner_field)
