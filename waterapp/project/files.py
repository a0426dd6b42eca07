"""Reading and writing project files."""

import json
import os
import re
from collections import Counter
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from waterapp.atomic import write_atomically
from waterapp.errors import InputError
from waterapp.project.faults import explain
from waterapp.project.fields import as_whole
from waterapp.project.json_text import to_text
from waterapp.project.kinds import KINDS
from waterapp.project.network import FORMAT_VERSION, Project
from waterapp.wording import listed

MOST_MEGABYTES, MOST_ELEMENTS, MOST_NESTING = 100, 500_000, 60
_MEGABYTE = 1_000_000
_MOST_CONTAINERS = 8 * MOST_ELEMENTS
_PYWR_PART = re.compile(rb'\A\W*"(nodes|edges|parameters|recorders|tables|scenarios)"\s*:')


def load(path: str | os.PathLike[str]) -> Project:
    """Read a project file. Raises InputError, with the place, if it is not a valid one."""
    try:
        with Path(path).open("rb") as file:
            return loads(
                b"".join(islice(iter(partial(file.read, _MEGABYTE), b""), MOST_MEGABYTES + 1))
            )
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def save(project: Project, path: str | os.PathLike[str]) -> None:
    """Write a project file. If that fails, a file already there is left whole."""
    refuse_foreign(path)
    content = dumps(project).encode()
    if len(content) > MOST_MEGABYTES * _MEGABYTE:
        raise InputError(
            f"{path}: at over {MOST_MEGABYTES} MB, the project could not be opened again. Remove"
            " its background picture, or series that it does not use."
        )
    write_atomically(path, content)


def refuse_foreign(path: str | os.PathLike[str]) -> None:
    """Raises InputError if saving a project there would destroy another program's model."""
    try:
        content = Path(path).read_bytes() if Path(path).is_file() else b""
    except OSError:
        return  # writing says why it cannot be reached
    if not content.strip() or re.search(rb'"format"\s*:\s*"waterapp"', content):
        return
    if Path(path).suffix.lower() == ".inp":
        what = "an EPANET file"
    elif b'"timestepper"' in content:
        what = "a Pywr model"
    elif _PYWR_PART.search(content):
        what = "a part of a Pywr model"
    else:
        return
    raise InputError(f"{path}: it is {what}, which saving would overwrite. Choose another name.")


def dumps(project: Project) -> str:
    return to_text(project)


def loads(text: str | bytes) -> Project:
    _refuse_excess(text)
    data = _parsed(text)
    if not isinstance(data, dict) or data.get("format") != "waterapp":
        raise InputError('not a waterapp project: it lacks "format": "waterapp".')
    version, kind = as_whole(data.get("version")), data.get("kind")
    if type(version) is not int or version < 1:
        raise InputError(f"version: must be a whole number from 1, not {version!r}.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"version: the file has format version {version}, and this waterapp reads up to"
            f" {FORMAT_VERSION}. Upgrade waterapp to open it."
        )
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"kind: must be {listed(map(repr, KINDS), 'or')}, not {kind!r}.")
    _refuse_outsize(data)
    try:
        return KINDS[kind].model_validate(data, by_name=False)
    except ValidationError as error:
        raise InputError(explain(error, data, KINDS[kind])) from error


def _refuse_excess(text: str | bytes) -> None:
    """What would take too much memory to parse."""
    if len(text) > MOST_MEGABYTES * _MEGABYTE:
        raise InputError(f"the file is larger than the limit of {MOST_MEGABYTES} MB.")
    raw = text.encode(errors="replace") if isinstance(text, str) else text
    if raw.count(b"{") + raw.count(b"[") > _MOST_CONTAINERS:
        raise InputError(f"the file holds more than {_MOST_CONTAINERS:,} objects and lists.")


def _refuse_outsize(data: dict[str, Any]) -> None:
    for key in ("nodes", "links"):
        if isinstance(data.get(key), list) and len(data[key]) > MOST_ELEMENTS:
            raise InputError(f"{key}: there are more than the limit of {MOST_ELEMENTS:,}.")
    level: list[Any] = [data]
    for _ in range(MOST_NESTING):
        contents = (each.values() if type(each) is dict else each for each in level)
        level = [item for items in contents for item in items if type(item) in (dict, list)]
    if level:
        raise InputError(f"the file is nested too deeply: the limit is {MOST_NESTING} levels.")


def _parsed(text: str | bytes) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        ended = not error.doc[error.pos :].strip() or error.msg.startswith("Unterminated")
        cause = "the file ends too early" if ended else f"not valid JSON ({error.msg})"
        raise InputError(f"line {error.lineno}, column {error.colno}: {cause}.") from error
    except UnicodeDecodeError as error:
        if western := _as_western(error.object):
            return _parsed(western)
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: not UTF-8 text. Save the file as UTF-8.") from error
    except RecursionError as error:
        raise InputError(
            f"the file is nested too deeply: the limit is {MOST_NESTING} levels."
        ) from error
    except InputError:
        raise
    except ValueError as error:
        raise InputError("the file holds a number with too many digits.") from error


def _as_western(raw: bytes) -> str | None:
    """What Notepad saves as "ANSI" in the West. Other code pages make longer runs of high bytes."""
    if re.search(rb"[\x80-\xff]{3}|[\xc2-\xc3][\x80-\xbf]|\x00|[\x81\x8d\x8f\x90\x9d]", raw):
        return None
    return raw.decode("cp1252")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        place = f"in '{found['id']}'" if "id" in found else f"beside {listed(map(repr, found))}"
        raise InputError(f"the key '{key}' is given twice {place}.")
    return found
