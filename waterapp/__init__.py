"""Plan water systems under uncertainty.

The public interface is what ``__all__`` names here and in ``waterapp.optim``. Every other
module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from waterapp.errors import InputError

if TYPE_CHECKING:
    from waterapp.project.files import load, save
    from waterapp.studies import check, optimize, simulate
    from waterapp.studies.batch import batch
    from waterapp.studies.decisions import bound, compare, frontier, stress, sweep
    from waterapp.studies.report import write_report

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "batch",
    "bound",
    "check",
    "compare",
    "frontier",
    "load",
    "optimize",
    "save",
    "simulate",
    "stress",
    "sweep",
    "write_report",
]

# Imported on first use, so that `waterapp --help` does not wait for the numerical libraries.
_HOMES = {
    "load": "waterapp.project.files",
    "save": "waterapp.project.files",
    "batch": "waterapp.studies.batch",
    "write_report": "waterapp.studies.report",
    "check": "waterapp.studies",
    "optimize": "waterapp.studies",
    "simulate": "waterapp.studies",
    "frontier": "waterapp.studies.decisions",
    "sweep": "waterapp.studies.decisions",
    "compare": "waterapp.studies.decisions",
    "stress": "waterapp.studies.decisions",
    "bound": "waterapp.studies.decisions",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'waterapp' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
