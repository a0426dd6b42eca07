"""Writing a file so that it is either wholly new or wholly as it was."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from waterapp.errors import InputError

_WINDOWS = os.name == "nt"
_SHARING_VIOLATIONS = (32, 33)


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Write beside the file, flush to disk, then rename over it."""
    target = Path(os.path.realpath(path))  # a symbolic link stays a link
    draft = target.parent / f".waterapp-{secrets.token_hex(6)}.tmp"
    try:
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise InputError(f"{path}: cannot be written: it is read-only or not a file.")
        with draft.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {cause(error, target)}.") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def cause(error: OSError, path: Path) -> str:
    """Why a file could not be read or replaced, in words that say what to do."""
    # Windows refuses a file that is open elsewhere with the words that it has for a forbidden one.
    code = getattr(error, "winerror", None)
    at_the_file = str(path) in (str(error.filename), str(error.filename2))
    denied = isinstance(error, PermissionError) and at_the_file and os.path.isfile(path)  # noqa: PTH113
    if code in _SHARING_VIOLATIONS or (_WINDOWS and denied):
        doubt = "" if code in _SHARING_VIOLATIONS else "probably "
        return f"it is {doubt}open in another program, such as Excel. Close it there and try again"
    return str(error.strerror or error)


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: the folder cannot be made: {error.strerror}.") from error
