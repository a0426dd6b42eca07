"""A project as JSON that people can read and diff: one element a line, defaults left out."""

import json
from datetime import date
from functools import cache
from typing import Any

from waterapp.project.fields import Part

_ALWAYS_WRITTEN = {"format", "version", "kind", "name", "type", "x", "y", "units", "time"}
_ALWAYS_WRITTEN |= {"volume", "currency", "nodes", "links"}
_BULKY_LAST = ("nodes", "links", "series", "background")
_WIDTH = 100
_NUMBERS_A_LINE = 12

_compact = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def to_text(project: Part) -> str:
    data = plain(project)
    data |= {key: data.pop(key) for key in _BULKY_LAST if key in data}
    return _laid_out(data, "") + "\n"


def plain(value: Any) -> Any:
    """A part as dictionaries and lists."""
    if isinstance(value, float):
        # 200 reads better than 200.0, and loads as the same number. -0.0 would not.
        return (
            int(value) if value.is_integer() and abs(value) < 1e15 and _signless(value) else value
        )
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, date):
        return value.isoformat()
    fields = value.__dict__
    return {
        key: plain(fields[name])
        for name, key, default in _keys(value.__class__)
        if fields[name] != default
    }


def _signless(value: float) -> bool:
    return value != 0 or str(value) == "0.0"


@cache
def _keys(part: type[Part]) -> list[tuple[str, str, Any]]:
    """Each field's name, its key in the file, and the value at which it is left out."""
    return [
        (name, info.alias or name, ... if name in _ALWAYS_WRITTEN else info.get_default())
        for name, info in part.model_fields.items()
    ]


def _laid_out(value: Any, indent: str) -> str:
    if not isinstance(value, dict | list) or not value:
        return _compact(value)
    inner = indent + "  "
    if isinstance(value, dict):
        if indent and len(line := _compact(value)) <= _WIDTH:
            return line
        rows = [f"{_compact(key)}: {_laid_out(item, inner)}" for key, item in value.items()]
    elif all(isinstance(item, int | float) for item in value):
        if len(value) <= _NUMBERS_A_LINE:
            return _compact(value)
        starts = range(0, len(value), _NUMBERS_A_LINE)
        rows = [_compact(value[start : start + _NUMBERS_A_LINE])[1:-1] for start in starts]
    else:
        rows = [_compact(item) for item in value]
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    return f"{opening}\n{inner}" + f",\n{inner}".join(rows) + f"\n{indent}{closing}"
