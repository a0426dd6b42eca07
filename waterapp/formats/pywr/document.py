"""A model's JSON, the files that it names, and its entries read key by key."""

import json
import math
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import Any

from waterapp.errors import InputError
from waterapp.project.files import MOST_MEGABYTES
from waterapp.wording import listed

MOST_BYTES = MOST_MEGABYTES * 1_000_000
_REQUIRED: Any = object()
_WITHOUT_EFFECT = {
    "name", "type", "comment", "tags", "position", "color", "colour", "checksum", "is_variable",
    "lower_bounds", "upper_bounds", "variable_indices", "variable_days_of_year_range",
    "variable_days_lower_bounds", "variable_days_upper_bounds",
}  # fmt: skip


class Untranslatable(Exception):
    """Why a part of the model is left out, as a clause."""


class Entry:
    """An object of the file. It knows which keys were read, so that none is dropped unseen."""

    def __init__(self, data: Any) -> None:
        if not isinstance(data, dict):
            raise Untranslatable(f"{shown(data)} stands where an object should")
        self.data: dict[str, Any] = data
        self._read = set(_WITHOUT_EFFECT)

    @property
    def type(self) -> str:
        return str(self.data.get("type", "")).lower()

    def __contains__(self, key: str) -> bool:
        return self.data.get(key) is not None

    def get(self, *keys: str, default: Any = _REQUIRED) -> Any:
        """The value of whichever of these spellings is there."""
        self._read.update(keys)
        value = next((self.data[key] for key in keys if key in self), default)
        if value is _REQUIRED:
            raise Untranslatable(f"the key '{keys[0]}' is missing")
        return value

    def number(self, key: str, default: Any = _REQUIRED) -> float:
        return as_number(self.get(key, default=default), key)

    def whole(self, key: str, default: Any = _REQUIRED) -> int:
        if (value := self.number(key, default)) % 1 or abs(value) > 1e9:
            raise Untranslatable(f"'{key}' must be a whole number, not {value:g}")
        return int(value)

    def items(self, *keys: str, default: Any = _REQUIRED) -> list[Any]:
        if not isinstance(value := self.get(*keys, default=default), list):
            raise Untranslatable(f"'{keys[0]}' must be a list, not {shown(value)}")
        return value

    def rest(self) -> dict[str, Any]:
        """What has not been read, which now has."""
        unread = {key: value for key, value in self.data.items() if key not in self._read}
        self._read.update(unread)
        return unread

    def finish(self) -> None:
        if unread := [key for key, value in self.rest().items() if value is not None]:
            raise Untranslatable(f"waterapp has nothing for its {listed(map(repr, unread))}")


def unknown_type(entry: dict[str, Any]) -> str:
    """Why a custom part is left out, with its keys, which its user needs to rebuild it."""
    usual = ("type", "name", "comment", "position")
    keys = [f"{key[:30]} = {shown(value)}" for key, value in entry.items() if key not in usual]
    given = f" (it has {listed(keys, most=6)})" if keys else ""
    return f"waterapp does not know this type, and runs no Python{given}"


def shown(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 40 else f"{text[:37]}..."


def as_number(value: Any, key: str) -> float:
    try:
        if not math.isnan(number := float(value)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise Untranslatable(f"'{key}' must be a number, not {shown(value)}")


class Document:
    """A model with its includes merged in."""

    def __init__(self, data: dict[str, Any], folder: Path) -> None:
        self.data, self._folder = data, folder
        self.notes: list[str] = []
        self.left_out: dict[str, str] = {}
        """Why, for each part of the model that belongs to no node."""
        self.nodes: list[Any] = []
        self.edges: list[Any] = []
        self.parameters: dict[str, Any] = {}
        self.tables: dict[str, Any] = {}
        try:
            self._merge(data)
            includes = Entry(data).items("includes", default=[])
        except Untranslatable as error:
            raise InputError(f"{error}.") from error
        for name in map(str, includes):
            self._include(name)
        nodes = set(map(id, self.nodes))
        for entry in _objects([self.nodes, list(self.parameters.values())]):
            inline = "type" in entry and isinstance(entry.get("name"), str)
            if inline and id(entry) not in nodes:
                self.parameters.setdefault(entry["name"], entry)

    def _merge(self, data: Any) -> None:
        entry = Entry(data)
        self.nodes += entry.items("nodes", default=[])
        self.edges += entry.items("edges", default=[])
        self.parameters |= Entry(entry.get("parameters", default={})).data
        self.tables |= Entry(entry.get("tables", default={})).data

    def _include(self, name: str) -> None:
        if name.lower().endswith(".py"):
            self.notes.append(f"The Python in '{name}' was not run.")
            return
        try:
            self._merge(json.loads(self.read(name)))
        except Untranslatable as error:
            self.left_out[f"Include {name}"] = str(error)
        except (ValueError, RecursionError) as error:
            self.left_out[f"Include {name}"] = f"it is not valid JSON ({error})"

    def read(self, name: Any) -> bytes:
        """A file on this computer. One that has moved is looked for in the model's folder."""
        if not isinstance(name, str) or "://" in name or name[:2].replace("\\", "/") == "//":
            raise Untranslatable(f"{shown(name)} is not a file on this computer")
        parts = PureWindowsPath(name).parts
        places = [self._folder / name.replace("\\", "/")]
        places += [self._folder.joinpath(*parts[start:]) for start in range(1, len(parts))]
        try:
            if (path := next((place for place in places if place.is_file()), None)) is None:
                raise Untranslatable(f"the file '{name}' was not found")
            if path.stat().st_size > MOST_BYTES:
                raise Untranslatable(f"the file '{name}' is larger than {MOST_MEGABYTES} MB")
            content = path.read_bytes()
        except OSError as error:
            raise Untranslatable(f"'{name}' cannot be read: {error.strerror}") from error
        if path != places[0]:
            found = path.relative_to(self._folder).as_posix()
            self.notes.append(f"There is no '{name}', so '{found}' was read in its place.")
        return content

    def first_member(self, scenario: Any) -> int:
        """The member of a scenario that Pywr's first run takes."""
        top = Entry(self.data)
        for place, entry in enumerate(map(Entry, top.items("scenarios", default=[]))):
            if entry.data.get("name") == scenario:
                if combinations := top.items("scenario_combinations", default=[]):
                    return int(combinations[0][place])
                members = range(entry.whole("size", 1))
                return members[slice(*entry.items("slice", default=[None]))][0]
        raise Untranslatable(f"there is no scenario {shown(scenario)}")


def _objects(value: Any) -> Iterator[dict[str, Any]]:
    waiting = [value]
    while waiting:
        if isinstance(item := waiting.pop(), dict):
            yield item
            item = list(item.values())
        if isinstance(item, list):
            waiting += [each for each in item if isinstance(each, dict | list)]
