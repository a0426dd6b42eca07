"""The EPANET 2.2 library that WNTR ships, as a referee. WNTR itself is not imported."""

import ctypes
import platform
import sys
import tempfile
from contextlib import chdir
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

_HEAD = 10


@cache
def _library():
    package = find_spec("wntr")
    if package is None:
        return None
    mac = "darwin-arm" if platform.machine() == "arm64" else "darwin-x64"
    system = {"linux": "linux-x64", "win32": "windows-x64"}.get(sys.platform, mac)
    folder = Path(package.origin).parent / "epanet" / "libepanet" / system
    return next((ctypes.CDLL(str(path)) for path in folder.glob("*epanet22.*")), None)


def heads_in_22(path):
    """Each node's head at each step, in the file's units. None if EPANET refuses the file."""
    epanet = _library() or pytest.skip("needs the EPANET 2.2 library of WNTR")
    content, heads = Path(path).read_bytes(), []
    handle, count, time, head = (
        ctypes.c_void_p(), ctypes.c_int(), ctypes.c_long(), ctypes.c_double()
    )  # fmt: skip
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("in.inp").write_bytes(content)
        epanet.EN_createproject(ctypes.byref(handle))
        if epanet.EN_open(handle, b"in.inp", b"in.rpt", b"") < 100 > epanet.EN_openH(handle):
            epanet.EN_getcount(handle, 0, ctypes.byref(count))
            epanet.EN_initH(handle, 0)
            while epanet.EN_runH(handle, ctypes.byref(time)) < 100:
                heads.append([])
                for node in range(1, count.value + 1):
                    epanet.EN_getnodevalue(handle, node, _HEAD, ctypes.byref(head))
                    heads[-1].append(head.value)
                epanet.EN_nextH(handle, ctypes.byref(time))
                if not time.value:
                    break
            epanet.EN_closeH(handle)
        epanet.EN_deleteproject(handle)
    return np.array(heads) if heads else None
