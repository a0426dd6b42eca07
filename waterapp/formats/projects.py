"""Opening any file that holds a network."""

import os
from pathlib import Path

from waterapp.project import files
from waterapp.project.network import Project


def load(path: str | os.PathLike[str]) -> Project:
    """A project file, or an EPANET file as a project. Raises InputError, naming the place."""
    if Path(path).suffix.lower() == ".inp":
        from waterapp.formats.inp import read_inp

        return read_inp(path)
    return files.load(path)
