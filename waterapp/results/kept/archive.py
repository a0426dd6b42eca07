"""Plain data as a ZIP file of JSON, numbers and project files. Reading one runs no code.

`data.json` holds the value. Anything that JSON lacks is an object with the key "$", which names
one of `TYPES`, or an array in `arrays.bin`, or a project in `projects/`. Released files name these
types and their fields, so neither may be renamed, and a new field needs a default.
"""

import hashlib
import io
import json
import zipfile
import zlib
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from waterapp.errors import InputError
from waterapp.formats.table import Share, Table
from waterapp.project.files import dumps, loads
from waterapp.project.network import Project, Ref
from waterapp.results.blocks import Facts, Figure, Points, Section
from waterapp.results.chart import Chart, Curve, ElementSeries
from waterapp.results.kept.snapshot import Snapshot
from waterapp.results.layers import ByElement, Classes, Colouring, Labels, MapLayer
from waterapp.results.result import Answer, Summary
from waterapp.results.surface import Surface

TYPES: dict[str, Any] = {
    "answer": Answer, "by_element": ByElement, "chart": Chart, "classes": Classes,
    "colouring": Colouring, "curve": Curve, "element_series": ElementSeries, "facts": Facts,
    "figure": Figure, "labels": Labels, "layer": MapLayer, "points": Points, "ref": Ref,
    "result": Snapshot, "section": Section, "summary": Summary, "surface": Surface, "table": Table,
}  # fmt: skip
_NAMES = {kind: name for name, kind in TYPES.items()}
_MOST_UNPACKED_BYTES = 1_000_000_000


def packed(value: Any) -> bytes:
    packer, content = _Packer(), io.BytesIO()
    text = json.dumps(packer.plain(value), separators=(",", ":"))
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr("data.json", text)
        archive.writestr("arrays.bin", packer.arrays.getvalue())
        for project, number in packer.projects.items():
            archive.writestr(f"projects/{number}.json", project.encode(errors="replace"))
    return content.getvalue()


def unpacked(content: bytes) -> Any:
    """Raises InputError if it is damaged."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(each.file_size for each in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise InputError("it is larger than any run that is kept.")
            return json.loads(archive.read("data.json"), object_hook=_Unpacker(archive).rich)
    except InputError:
        raise
    except (
        zipfile.BadZipFile, zlib.error, EOFError, OSError, LookupError, TypeError, ValueError,
        RuntimeError, OverflowError,
    ) as error:  # fmt: skip
        raise InputError("it is damaged.") from error


class _Packer:
    """Equal arrays, and equal projects, are stored once."""

    def __init__(self) -> None:
        self.arrays = io.BytesIO()
        self.projects: dict[str, int] = {}
        self._offsets: dict[bytes, int] = {}

    def plain(self, value: Any) -> Any:
        if isinstance(value, Share):
            return {"$": "share", "value": float(value)}
        if isinstance(value, np.generic):
            return value.item()
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, np.ndarray):
            return self._array(value.astype(float) if value.dtype == object else value)
        if isinstance(value, Project):
            number = self.projects.setdefault(dumps(value), len(self.projects) + 1)
            return {"$": "project", "number": number}
        if type(value) in _NAMES:
            names = [f.name for f in fields(value)] if is_dataclass(value) else value._fields
            parts = {name: self.plain(getattr(value, name)) for name in names}
            return {"$": _NAMES[type(value)], **parts}
        if isinstance(value, dict):
            keys, values = (self.plain(list(each)) for each in (value, value.values()))
            return {"$": "dict", "keys": keys, "values": values}
        if not isinstance(value, list | tuple):
            raise TypeError(f"a kept run cannot hold a {type(value).__name__}")
        if value and all(type(each) is Ref for each in value):
            return {"$": "refs", "refs": [f"{ref.kind[0]}{ref.id}" for ref in value]}
        return [self.plain(each) for each in value]

    def _array(self, array: Any) -> dict[str, Any]:
        raw = array.tobytes()
        if (key := hashlib.sha256(raw).digest()) not in self._offsets:
            self._offsets[key] = self.arrays.tell()
            self.arrays.write(raw)
        return {
            "$": "array",
            "type": array.dtype.str,
            "shape": array.shape,
            "at": self._offsets[key],
        }


class _Unpacker:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._arrays = archive, archive.read("arrays.bin")
        self._projects: dict[int, Project] = {}

    def rich(self, parts: dict[str, Any]) -> Any:
        match parts.pop("$"):
            case "share":
                return Share(parts["value"])
            case "dict":
                return dict(zip(parts["keys"], parts["values"], strict=True))
            case "refs":
                return [
                    Ref("node" if text[0] == "n" else "link", text[1:]) for text in parts["refs"]
                ]
            case "array":  # NumPy makes no array of objects from a buffer
                count = int(np.prod(parts["shape"]))
                flat = np.frombuffer(self._arrays, np.dtype(parts["type"]), count, parts["at"])
                return flat.reshape(parts["shape"])
            case "project":
                if (number := parts["number"]) not in self._projects:
                    self._projects[number] = loads(self._archive.read(f"projects/{number}.json"))
                return self._projects[number]
            case name:
                return TYPES[name](**parts)
