"""A Dask cluster as an Executor. Dask runs a task again if the worker that had it is lost."""

import logging
import re
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from typing import Any

from waterapp import __version__
from waterapp.errors import InputError, RunError
from waterapp.wording import listed

CONNECT_SECONDS = 10.0
"""How long to wait for the scheduler, and then for its first worker."""
_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[\da-fA-F:.]+\]):(?P<port>\d{1,5})/?", re.ASCII)


class NoCluster(InputError):
    """The fault is in the address or the cluster, and not in the project."""

    def __init__(self, address: str, cause: str) -> None:
        super().__init__(f"Scheduler '{address}': {cause}.")


@contextmanager
def connected(address: str) -> Iterator[tuple[Executor, int]]:
    """The executor of a scheduler, and how many tasks its workers can run at a time."""
    require_address(address)
    try:
        import distributed
    except ImportError:
        raise NoCluster(address, 'Dask is not installed: pip install "waterapp[dask]"') from None
    # Dask logs a traceback for each failure that it also raises, and those are reported in words.
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        with _client(address) as client:
            slots = _slots(client, address)
            try:
                # Not pure: Dask would hash each task, to share results between equal ones.
                yield client.get_executor(pure=False), slots
            except distributed.KilledWorker as error:
                raise RunError(
                    f"Every worker that was given one of the tasks died: {error}"
                ) from error
            except Exception as error:
                if client.status == "running" and not isinstance(error, CancelledError):
                    raise
                raise RunError(f"The connection to the scheduler at {address} was lost.") from error
    finally:
        log.setLevel(level)


def require_address(address: str) -> None:
    """Dask would take an empty host for this machine, and says little of a missing port."""
    match = _ADDRESS.fullmatch(address.strip())
    if not match or not 0 < int(match["port"]) < 2**16:
        raise NoCluster(address, "write the address as tcp://HOST:PORT")


def _client(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address.strip().rstrip("/"), timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise NoCluster(address, "no Dask scheduler answers there") from error
    except (ValueError, TypeError, RuntimeError) as error:
        raise NoCluster(address, f"cannot connect: {str(error).rstrip('.')}") from error


def _slots(client: Any, address: str) -> int:
    """Refuses workers of another version, whose numbers could differ."""

    # Nested, so that it is sent as code and can be run by a worker that lacks this package.
    def version() -> str:
        try:
            import waterapp
        except ImportError:
            return "none"
        return waterapp.__version__

    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
    except TimeoutError:
        raise NoCluster(address, "it has no workers") from None
    versions = client.run(version, on_error="ignore")
    if odd := [f"{at} has {found}" for at, found in versions.items() if found != __version__]:
        raise NoCluster(address, f"every worker needs waterapp {__version__}, but {listed(odd)}")
    return max(1, sum(client.nthreads().values()))
