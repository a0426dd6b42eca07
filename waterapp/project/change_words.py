"""A batch's changes in words, and the places in a project that a change can lead to."""

from collections.abc import Iterator
from typing import Any

from waterapp.project.batch import Change
from waterapp.project.changes import EVERY, FIXED, children, field_names, found_at
from waterapp.project.fields import FieldSpec, Part, specs
from waterapp.project.json_text import plain
from waterapp.project.network import Project
from waterapp.project.paths import Path
from waterapp.project.supply.amounts import unit_shown
from waterapp.wording import counted

_NEVER_OFFERED = (*FIXED, "name", "description", "background", "faults", "comment", "tag")


def field_at(project: Project, path: Path) -> FieldSpec | None:
    """The declared field at the end of a path, or the one that holds the entry there."""
    path, found = example(project, path), None
    for depth, step in enumerate(path):
        holder = found_at(project, path[:depth])
        if isinstance(holder, Part):
            found = specs(holder).get(field_names(holder).get(str(step), ""))
    return found


def example(project: Project, path: Path) -> Path:
    """The path, with the first item that it fits in place of `EVERY`."""
    if EVERY in path[:-1]:
        depth = path.index(EVERY)
        for key, item in children(found_at(project, path[:depth])).items():
            if path[depth + 1] in children(item) and found_at(item, path[depth + 1 : -1]):
                return (*path[:depth], key, *path[depth + 1 :])
    return path


def place_in_words(project: Project, path: Path) -> str:
    """Such as "Capacity of Lake", "Inflow scale" or "Pump: rule, on at or below"."""
    if path[0] == "variables" and path[2:] == ("value",):
        return str(path[1])
    owned = len(path) > 1 and not isinstance(found_at(project, path[:1]), Part | None)
    if owned and len(path) == 2:
        return f"{str(path[0]).removesuffix('s').replace('serie', 'series').capitalize()} {path[1]}"
    words = [step_in_words(project, path[: end + 1]) for end in range(2 * owned, len(path))]
    if not owned:
        words = words[1:] if len(words) > 1 and path[0] != "design" else words
        return _capitalised(", ".join(words))
    is_flag = isinstance(found_at(project, example(project, path)), bool)
    owner = f"every {str(path[0]).removesuffix('s')}" if path[1] == EVERY else path[1]
    if isinstance(owner, int):
        owner = f"{str(path[0]).removesuffix('s')} {owner + 1}"
    if len(words) == 1 and not is_flag:
        return _capitalised(f"{words[0]} of {owner}")
    return f"{owner}: {', '.join(words)}"


def step_in_words(project: Project, path: Path) -> str:
    """The last step of a path: a field's title, or an entry's name or number."""
    path = example(project, path)
    holder, step = found_at(project, path[:-1]), path[-1]
    if isinstance(holder, dict | tuple):
        return f"no. {step + 1}" if isinstance(step, int) else step
    field = field_at(project, path) if holder is not None else None
    title = field.title if field else str(step).replace("_", " ")
    return title[0].lower() + title[1:] if title[1:2].islower() else title


def value_in_words(project: Project, path: Path, value: Any) -> str:
    """A value, as the project holds it or as the file does, in the units that the window uses."""
    value, field = plain(value), field_at(project, path)
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        unit = unit_shown(project, field.unit if field and field.unit != "share" else None)
        return f"{value * unit.factor:,.6g} {unit.symbol}".strip()
    if isinstance(value, list):
        return counted(len(value), "item")
    if isinstance(value, str):
        return value
    if isinstance(value.get("series"), str):
        return f"series {value['series']}" + (f" × {value['scale']}" if "scale" in value else "")
    if isinstance(value.get("variable"), str):
        return f"variable {value['variable']}"
    return "a monthly profile" if "monthly" in value else "a new one"


def in_words(project: Project, change: Change) -> str:
    """Such as "Capacity of Lake = 300 Mm³"."""
    place = place_in_words(project, change.path)
    if change.times is not None:
        return f"{place} × {change.times:g}"
    if change.value is None:
        return f"{place}: removed"
    value = value_in_words(project, change.path, change.value)
    if value == "a new one" or isinstance(change.value, list):
        return f"{place}: {'added' if found_at(project, change.path) is None else 'replaced'}"
    return f"{place} = {value}"


def owners(project: Project) -> dict[Path, str]:
    """The things in a project whose fields a job can change, with a title for each."""
    found: dict[Path, str] = {}
    inside = {key: each for key, each in children(project).items() if key not in _NEVER_OFFERED}
    for key, holder in inside.items():
        # New units would relabel the numbers without converting them.
        if isinstance(holder, Part) and key != "units":
            found[key,] = _capitalised(key)
    for key in sorted(inside, key=lambda key: key in ("nodes", "links")):
        if isinstance(inside[key], tuple | dict):
            noun = key.removesuffix("s")
            parts = {k: part for k, part in children(inside[key]).items() if isinstance(part, Part)}
            if key in ("nodes", "links", "rules") and len(parts) > 1:
                found[key, EVERY] = f"Every {noun}"
            for name, part in parts.items():
                sort = getattr(part, "type", noun) if key in ("nodes", "links") else noun
                shown = name + 1 if isinstance(name, int) else name
                found[key, name] = f"{_capitalised(sort)} {shown}"
    return found


def places(project: Project, owner: Path) -> dict[Path, str]:
    """The paths to the declared fields of one of the `owners`, with a title for each."""
    parts = [found_at(project, owner)]
    if owner[-1] == EVERY:
        items = found_at(project, owner[:-1])
        parts = list({(type(each), not getattr(each, "rule", 0)): each for each in items}.values())
    found = {}
    for path in dict.fromkeys(path for part in parts for path in _paths(part, owner)):
        if owner[-1] == EVERY and len(path) > 3 and path[2:-1] != ("rule",):
            continue  # what lies deeper differs from one item to the next
        steps = [step_in_words(project, path[:end]) for end in range(len(owner) + 1, len(path) + 1)]
        found[path] = _capitalised(", ".join(steps))
    return found


def _paths(holder: Any, path: Path) -> Iterator[Path]:
    names = field_names(holder) if isinstance(holder, Part) else None
    for step, value in children(holder).items():
        if names and (names[step] not in specs(holder) or step in _NEVER_OFFERED):
            continue
        listing = isinstance(value, tuple) and all(isinstance(each, Part) for each in value)
        if isinstance(value, dict) or listing:
            yield from _paths(value, (*path, step))
        else:
            yield (*path, step)
            if isinstance(value, Part):
                yield from _paths(value, (*path, step))


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
