"""Making a batch's changes to a project, finding them from an edited one, and keeping them true."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from pydantic import ValidationError

from waterapp.errors import InputError
from waterapp.project.batch import Axis, Batch, Change
from waterapp.project.faults import cause
from waterapp.project.fields import Part
from waterapp.project.json_text import plain
from waterapp.project.network import Project
from waterapp.project.paths import Path
from waterapp.wording import did_you_mean

P = TypeVar("P", bound=Project)

EVERY = "*"
"""In place of an id: each item of the list that has the next key."""
FIXED = ("format", "version", "kind", "batch")
_NOUNS = {"nodes": "node", "links": "link", "variables": "variable", "series": "series"}
_NOUNS |= {"rules": "rule", "patterns": "pattern", "curves": "curve"}


def applied(project: P, change: Change) -> P:
    """Raises InputError, with the cause but not the place, if the change cannot be made."""
    if change.path[0] in FIXED:
        raise InputError(f"a job cannot change '{change.path[0]}'")
    try:
        return _changed(project, change.path, change, "")
    except ValidationError as error:
        raise InputError(cause(error.errors()[0])) from error


def found_at(holder: Any, path: Path) -> Any:
    """What a change's path leads to, or None."""
    for step in path:
        holder = children(holder).get(step) if isinstance(step, str) else _item(holder, step)
    return holder


def children(holder: Any) -> dict[Any, Any]:
    """What is directly inside a part, a dictionary or a list, by the step that leads to it."""
    if isinstance(holder, Part):
        return {key: getattr(holder, name) for key, name in field_names(holder).items()}
    if isinstance(holder, tuple):
        names = [getattr(item, "id", None) or getattr(item, "name", None) for item in holder]
        named = all(names) and len(set(names)) == len(names)
        return dict(zip(names, holder, strict=True) if named else enumerate(holder))
    return holder if isinstance(holder, dict) else {}


def field_names(part: Part) -> dict[str, str]:
    """The name of each field, by its key in the file."""
    return {info.alias or name: name for name, info in type(part).model_fields.items()}


def _item(holder: Any, index: int) -> Any:
    return holder[index] if isinstance(holder, tuple) and 0 <= index < len(holder) else None


def _changed(holder: Any, path: Path, change: Change, within: str | int) -> Any:
    if not path:
        return change.value if change.times is None else _multiplied(holder, change.times)
    step, rest = path[0], path[1:]
    if holder is None:  # an optional part that the project lacks starts from its defaults
        return {step: _changed(None, rest, change, step)}
    inside = children(holder)
    if isinstance(holder, tuple) and step == EVERY and step not in inside and rest:
        return _each_changed(holder, rest, change, within)
    if isinstance(holder, tuple) and isinstance(step, int):
        inside = dict(enumerate(holder))
    adds = not rest and isinstance(change.value, dict) and isinstance(holder, tuple)
    adds |= not rest and change.value is not None and isinstance(holder, dict)
    if step not in inside and not adds:
        noun = "field" if isinstance(holder, Part) else _NOUNS.get(str(within), "entry")
        raise InputError(f"there is no {noun} '{step}'{did_you_mean(str(step), map(str, inside))}")
    new = _changed(inside.get(step), rest, change, step)
    if isinstance(holder, Part):
        return holder.changed(**{field_names(holder)[str(step)]: new})
    edited = {key: item for key, item in {**inside, step: new}.items() if item is not None}
    return tuple(edited.values()) if isinstance(holder, tuple) else edited


def _each_changed(items: tuple[Any, ...], path: Path, change: Change, within: str | int) -> Any:
    def has_it(item: Any) -> bool:
        return path[0] in children(item) and (
            found_at(item, path if change.times is not None else path[:-1]) is not None
        )

    if not any(map(has_it, items)):
        raise InputError(f"no {_NOUNS.get(str(within), 'entry')} has '{path[-1]}'")
    return tuple(_changed(item, path, change, "") if has_it(item) else item for item in items)


def _multiplied(value: Any, factor: float) -> Any:
    if isinstance(value, tuple):
        return tuple(_multiplied(item, factor) for item in value)
    if type(value) in (int, float):
        product = float(f"{value * factor:.15g}")
        return int(product) if type(value) is int and product.is_integer() else product
    if isinstance(value, Part) and hasattr(value, "variable"):
        raise InputError(f"it is the variable '{value.variable}', so change that instead")
    for name in ("monthly", "scale"):
        if isinstance(value, Part) and hasattr(value, name):
            return value.changed(**{name: _multiplied(getattr(value, name), factor)})
    raise InputError("there is no number there to multiply")


def changes_between(base: Project, variant: Project) -> list[Change]:
    """The changes that make `variant` of `base`, each as narrow as it can be."""
    old, new = children(base), children(variant)
    return [
        Change(path=path, value=plain(value))
        for key in old
        if key not in (*FIXED, "background", "faults")
        for path, value in _differences(old[key], new[key], (key,))
    ]


def _differences(old: Any, new: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    if old is new or old == new:
        return
    before, after = children(old), children(new)
    kept = [key for key in before if key in after]
    # A list of numbers is one value, and so is a list whose order changed, as the order matters.
    by_name = all(isinstance(key, str) for key in (*before, *after))
    alike = type(old) is type(new) and (before or after) and by_name
    if not (alike and kept == list(after)[: len(kept)] and _stands_field_by_field(old, new)):
        yield path, new
    else:
        for key in dict.fromkeys([*before, *after]):
            yield from _differences(before.get(key), after.get(key), (*path, key))


def _stands_field_by_field(old: Any, new: Any) -> bool:
    """Some fields of a part are valid only together, and so must be changed together."""
    if isinstance(old, Part):
        try:
            for name in field_names(old).values():
                if getattr(old, name) != getattr(new, name):
                    old = old.changed(**{name: getattr(new, name)})
        except ValidationError:
            return False
    return True


def with_batch_renamed(project: P, place: Path, new_name: str, rename: Callable[[P], P]) -> P:
    """The project as `rename` leaves it, with its batch following.

    `place` is the path of what is renamed, such as ("nodes", "Lake"). A value may name it too,
    as a rule does. Such a change is made, renamed with all the rest, and read back.
    """
    batch = project.batch
    if batch is None:
        return rename(project)
    bare = project.model_copy(update={"batch": None})

    def moved(path: Path) -> Path:
        homes = (place[0], "weights") if place[0] == "nodes" else (place[0],)
        return tuple(
            new_name if step == place[1] and before in homes else step
            for before, step in zip(("", *path), path, strict=False)
        )

    def followed(change: Change, variant: P) -> Change:
        value = change.value
        if isinstance(value, str | list | dict):
            with suppress(InputError):  # a change that cannot be made is the run's to report
                made = applied(variant, change)
                renamed = plain(found_at(rename(made), moved(change.path)))
                if renamed is not None and renamed != plain(found_at(made, change.path)):
                    value = renamed
        return Change(path=moved(change.path), value=value, times=change.times)

    jobs = []
    for job in batch.jobs:
        variant, changes = bare, []
        for change in job.changes:
            changes.append(followed(change, variant))
            with suppress(InputError):
                variant = applied(variant, change)
        jobs.append(job.changed(changes=changes))
    grid = [
        Axis(
            path=moved(axis.path),
            values=tuple(followed(each, bare).value for each in axis.changes() if axis.values),
            times=axis.times,
        )
        for axis in batch.grid
    ]
    return rename(bare).model_copy(update={"batch": batch.changed(jobs=jobs, grid=grid)})


def with_batch_values(
    project: P, new_value: Callable[[P, Path], Any], under: str | None = None
) -> Batch:
    """The project's batch, with each value that it sets replaced; or only those `under` one key.

    `new_value` is given the project as the change leaves it, and its path. None keeps the value.
    """
    batch, bare = project.batch, project.model_copy(update={"batch": None})
    assert batch is not None

    def followed(change: Change, variant: P) -> tuple[Change, P]:
        if under not in (None, change.path[0]):
            return change, variant
        try:
            variant = applied(variant, change)
        except InputError:  # a change that cannot be made is the run's to report
            return change, variant
        value = None if change.value is None else new_value(variant, change.path)
        return change if value is None else change.changed(value=value), variant

    jobs = []
    for job in batch.jobs:
        variant, changes = bare, []
        for change in job.changes:
            new, variant = followed(change, variant)
            changes.append(new)
        jobs.append(job.changed(changes=changes))
    grid = [
        axis.changed(values=[followed(c, bare)[0].value for c in axis.changes() if axis.values])
        for axis in batch.grid
    ]
    return batch.changed(jobs=jobs, grid=grid)


def with_batch_names(project: P, key: str, new_names: Mapping[str, str]) -> P:
    """The project with its batch using new names for some "variables", "series" or "rules"."""

    def followed(value: Any, within: str | int) -> Any:
        if isinstance(value, list | tuple):
            return [followed(item, within) for item in value]
        if isinstance(value, dict):
            return {name: followed(item, name) for name, item in value.items()}
        is_use = within == _NOUNS[key] and isinstance(value, str)
        return new_names.get(value, value) if is_use else value

    def moved(part: Any, field: str) -> Any:
        path, value = part.path, followed(getattr(part, field), part.path[-1])
        if path[0] == key and len(path) > 1 and path[1] in new_names:
            name = new_names[path[1]]
            path = (key, name, *path[2:])
            for whole in value if isinstance(value, list) else [value]:
                if len(path) == 2 and isinstance(whole, dict) and "id" in whole:
                    whole["id"] = name
        return part.changed(**{"path": path, field: value})

    if (batch := project.batch) is None:
        return project
    jobs = [job.changed(changes=[moved(c, "value") for c in job.changes]) for job in batch.jobs]
    grid = [moved(axis, "values") for axis in batch.grid]
    return project.model_copy(update={"batch": batch.changed(jobs=jobs, grid=grid)})


def batch_mentions(project: Project, places: set[Path]) -> list[str]:
    """The jobs and the grid, in words, where they change something at one of these places."""
    if project.batch is None:
        return []
    jobs = [job for job in project.batch.jobs if any(c.path[:2] in places for c in job.changes)]
    in_grid = any(axis.path[:2] in places for axis in project.batch.grid)
    return [f"The batch's job '{job.name}'" for job in jobs] + ["The batch's grid"] * in_grid
