"""Opening any file that holds a network."""

import json
import os
from pathlib import Path
from typing import Any

from waterapp.errors import InputError
from waterapp.project import files
from waterapp.project.network import Project


def load(path: str | os.PathLike[str]) -> Project:
    """A project file, or an EPANET file or a Pywr model as a project.

    Raises InputError, naming the place.
    """
    if Path(path).suffix.lower() == ".inp" or _pywr_model(path) is not None:
        return read_network(path)
    return files.load(path)


def read_network(path: str | os.PathLike[str]) -> Project:
    """A Pywr model, which is known by its content, or else an EPANET file."""
    if (model := _pywr_model(path)) is None:
        from waterapp.formats.inp import read_inp

        return read_inp(path)
    from waterapp.formats.pywr.read import read_pywr

    try:
        return read_pywr(model, Path(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def is_foreign(path: str | os.PathLike[str]) -> bool:
    """Whether it is another program's file, over which no project may be saved."""
    return Path(path).suffix.lower() == ".inp" or _pywr_model(path) is not None


def _pywr_model(path: str | os.PathLike[str]) -> dict[str, Any] | None:
    try:
        if not Path(path).is_file() or Path(path).stat().st_size > files.MOST_MEGABYTES * 1e6:
            return None
        content = Path(path).read_bytes()
        if b'"timestepper"' not in content:
            return None
        try:
            data = json.loads(content)
        except UnicodeDecodeError:  # Pywr reads it in the computer's own encoding
            data = json.loads(content.decode("cp1252"))
    except (OSError, ValueError, RecursionError):
        return None  # reading it as a project says what is wrong
    is_model = isinstance(data, dict) and "timestepper" in data and data.get("format") != "waterapp"
    return data if is_model else None
