"""Reports: one content, written as a web page, a PDF or a workbook."""

import os
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from waterapp.atomic import write_atomically
from waterapp.errors import InputError
from waterapp.results.report.content import Report
from waterapp.results.result import Result

FORMS = {".html": "Web page", ".pdf": "PDF", ".xlsx": "Excel workbook"}
_WRITERS = {".html": "page", ".htm": "page", ".pdf": "pdf", ".xlsx": "workbook"}
ENDINGS = tuple(_WRITERS)


def write_report(
    result: Result | Sequence[Result], path: str | os.PathLike[str], *, names: Sequence[str] = ()
) -> None:
    """Write one document of a result, or of several: .html, .pdf or .xlsx, by the path's ending.

    `names` head the results, in place of the names that they give themselves.
    """
    from waterapp.results.report.compose import reports_of

    require_ending(Path(path))
    results = list(result) if isinstance(result, list | tuple) else [result]
    write_pages(reports_of(results, names, with_data=Path(path).suffix.lower() == ".xlsx"), path)


def write_pages(reports: Sequence[Report], path: str | os.PathLike[str]) -> None:
    form = _WRITERS[Path(path).suffix.lower()]
    write_atomically(path, getattr(import_module(f"{__name__}.{form}"), f"{form}_of")(reports))


def require_ending(path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        raise InputError(f"{path}: a report's name must end in .html, .pdf or .xlsx.")
