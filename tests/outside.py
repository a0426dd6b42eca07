"""Other people's files, which are read in place and are no part of this repository."""

from pathlib import Path

import pytest

_SHARED = Path(__file__).resolve().parents[2] / "shared"


def outside(relative):
    """The path of an outside file or folder. Skips the test where it is absent."""
    path = _SHARED / relative
    if not path.exists():
        pytest.skip(f"needs {relative}, which cannot be redistributed", allow_module_level=True)
    return path
