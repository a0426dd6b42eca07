"""How the kernel is compiled and cached."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

Table = Any
"""An array of records, whose fields compiled code reads as attributes."""
Record = Any

INDEX = np.uint32
"""Unsigned, so that compiled code needs no test for a negative index."""


def _source_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:10]


_DIGEST = _source_digest()
# The kernel allocates nothing, so it can do without Numba's runtime, whose atomic reference
# counts on every array argument would otherwise take most of a period's time.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


def entry(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk."""
    # Numba renews a cached function only when that function's own file changes. The digest in
    # its name renews it when anything that it calls does.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder can be written, so compile at each start
        return cast(F, numba.njit(**_OPTIONS)(function))


def compiled(function: F) -> F:
    """Compile a function outside the kernel, which may allocate and calls only its own module."""
    try:
        return cast(F, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:
        return cast(F, numba.njit(nogil=True)(function))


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
    """As `inner`, for a large function that few networks need: it stays out of the main loop."""
    options = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(**options)(function))


def record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


def table(layout: np.dtype[np.void], rows: list[dict[str, Any]]) -> Table:
    """An array with one record for each row. Fields that a row leaves out are zero."""
    names = layout.names or ()
    return np.array([tuple(row.get(name, 0) for name in names) for row in rows], dtype=layout)
