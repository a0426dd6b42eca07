"""Getting the kernel ready. Run as a program, it fills the cache."""

import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

from waterapp.project.supply.elements import Junction
from waterapp.project.supply.schema import SupplyProject
from waterapp.supply.gradient import TapedTrajectory
from waterapp.supply.kernel import period
from waterapp.supply.kernel.compiling import must_compile
from waterapp.supply.model import Model

_POLL_SECONDS = 0.05
_turn = threading.Lock()


def load_kernel(waiting: Callable[[], None]) -> None:
    """Load the kernel, compiling it the first time. `waiting` is called meanwhile, and may raise.

    Compiling takes some 25 seconds, cannot be interrupted and holds the GIL for most of them,
    which would make a window sluggish. So another process does it, and this one reads the cache.
    """
    while not _turn.acquire(timeout=_POLL_SECONDS):
        waiting()
    try:
        if must_compile(period.advance):
            compile_elsewhere(waiting, "waterapp.supply.loading")
        _run_once()
    finally:
        _turn.release()


def compile_elsewhere(waiting: Callable[[], None], module: str, *arguments: str) -> None:
    """Run a module that fills the cache, in another process."""
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        [sys.executable, "-m", module, *arguments],
        cwd=Path(__file__).parents[2], stdin=quiet, stdout=quiet, stderr=quiet,
        start_new_session=True, creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    ) as compiler:  # fmt: skip
        try:
            while compiler.poll() is None:
                waiting()
                time.sleep(_POLL_SECONDS)
        finally:
            compiler.kill()


def _run_once() -> None:
    model = Model(SupplyProject(nodes=(Junction(id="any"),)))
    TapedTrajectory(model).advance(model.inputs.record[:1])


if __name__ == "__main__":
    _run_once()
