"""How the kernel is compiled and cached."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.types.function_type import CompileResultWAP

F = TypeVar("F", bound=Callable[..., Any])

Table = Any
"""An array of records, whose fields compiled code reads as attributes."""
Record = Any

INDEX = np.uint32
"""Unsigned, so that compiled code needs no test for a negative index."""


@cache
def _source_digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:10]


# The kernel allocates nothing, so it can do without Numba's runtime, whose atomic reference
# counts on every array argument would otherwise take most of a period's time.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


def entry(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk."""
    # Numba renews a cached function only when that function's own file changes. The digest in
    # its name renews it when anything in its folder does, so it must call nothing beyond that.
    function.__qualname__ += f"_{_source_digest(Path(function.__code__.co_filename).parent)}"
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder can be written, so compile at each start
        return cast(F, numba.njit(**_OPTIONS)(function))


def by_address(function: Any) -> Any:
    """An entry that has been called, as an argument for a compiled function in another folder.

    To call it by name would have Numba compile all of it again, into the caller.
    """
    if numba.config.DISABLE_JIT:
        return function
    return CompileResultWAP(function.overloads[function.signatures[0]])


def must_compile(function: Any) -> bool:
    """Whether an entry is neither loaded nor in the cache, and could be put there."""
    folder = None if numba.config.DISABLE_JIT else function.stats.cache_path
    if folder is None or function.signatures:
        return False
    python = f"py{sys.version_info.major}{sys.version_info.minor}"
    return not any(Path(folder).glob(f"*.{function.__qualname__}-*.{python}*.nbc"))


def inner(function: F) -> F:
    """Compile a function that only compiled code calls."""
    options = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(F, numba.njit(**options)(function))


def apart(function: F) -> F:
    """As `inner`, for a large function: out of the main loop, it has the registers to itself."""
    options = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(**options)(function))


def record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


def table(layout: np.dtype[np.void], rows: list[dict[str, Any]]) -> Table:
    """An array with one record for each row. Fields that a row leaves out are zero."""
    names = layout.names or ()
    return np.array([tuple(row.get(name, 0) for name in names) for row in rows], dtype=layout)
