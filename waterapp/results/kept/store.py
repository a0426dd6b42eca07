"""The folder beside a project file that keeps its runs.

Each run is a small record, `run-N.json`, and an archive, `run-N.zip`, which never changes. The
record is written last, so a run that was cut short in the writing is not listed.
"""

import json
import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from waterapp.atomic import make_folder, write_atomically
from waterapp.errors import InputError
from waterapp.project.network import Ref
from waterapp.results.kept.run import Run

FORMAT_VERSION = 1
MOST_RUNS, MOST_MEGABYTES = 50, 250
_MOST_RECORD_BYTES = 5_000_000


class _Record(BaseModel):
    format: Literal["waterapp run"]
    version: int
    study: str
    name: str
    named_by_user: bool
    began: datetime
    settings: dict[str, Any]
    renames: list[tuple[Literal["node", "link"], str, str]]


class RunStore:
    def __init__(self, project_file: Path) -> None:
        self.folder = project_file.with_name(f"{project_file.stem}.runs")

    def numbers(self) -> list[int]:
        """Of every run that has a file here, even one that cannot be read."""
        with suppress(OSError):
            names = (
                re.fullmatch(r"run-([1-9]\d{0,8})\.(json|zip)", p.name)
                for p in self.folder.iterdir()
            )
            return sorted({int(name[1]) for name in names if name})
        return []

    def read(self) -> tuple[list[Run], list[str]]:
        """The runs, oldest first, and why any others are left out. Their files are left alone."""
        runs, complaints = [], []
        for number in self.numbers():
            try:
                runs.append(self._run(number))
            except (OSError, ValueError, RecursionError) as error:
                cause = (
                    error if isinstance(error, InputError) else "its files are damaged or missing."
                )
                complaints.append(f"Run {number} in {self.folder.name} was left out: {cause}")
        return runs, complaints

    def holds(self, run: Run) -> bool:
        return run.archive == self._file(run.number, "zip") and run.archive.is_file()

    def write(self, run: Run) -> None:
        """Keep a run, or bring its record up to date. A taken number is replaced by a free one."""
        if not self.holds(run):
            try:
                content = run.content()
            except OSError as error:
                raise InputError(f"{run.archive}: cannot be read: {error.strerror}.") from error
            if len(content) > MOST_MEGABYTES * 1e6:
                raise InputError(f"'{run.name}' is too large to keep, at over {MOST_MEGABYTES} MB.")
            make_folder(self.folder)
            taken, own = self.numbers(), run.archive == self._file(run.number, "zip")
            if not own and (run.number in taken or not run.number):
                run.number = max(taken, default=0) + 1
            write_atomically(self._file(run.number, "zip"), content)
            run.archive = self._file(run.number, "zip")
        record = {
            "format": "waterapp run", "version": FORMAT_VERSION, "study": run.study,
            "name": run.name, "named_by_user": run.named_by_user,
            "began": run.began.isoformat(timespec="seconds"), "settings": run.settings,
            "renames": [[*old, new_id] for old, new_id in run.renames],
        }  # fmt: skip
        text = json.dumps(record, indent=2, default=str).encode()
        with suppress(OSError):
            if self._file(run.number, "json").read_bytes() == text:
                return
        write_atomically(self._file(run.number, "json"), text)

    def delete(self, run: Run) -> None:
        if run.archive != self._file(run.number, "zip"):
            return
        try:
            for ending in ("json", "zip"):
                self._file(run.number, ending).unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"{error.filename}: cannot be deleted: {error.strerror}.") from error
        run.archive = None

    def prune(self) -> list[Run]:
        """Delete the oldest runs beyond the limits, last of all those that the user has named."""
        runs, gone = self.read()[0], []
        sizes = {run: run.archive.stat().st_size for run in runs if run.archive}
        for run in sorted(runs[:-1], key=lambda run: run.named_by_user):
            if len(sizes) > MOST_RUNS or sum(sizes.values()) > MOST_MEGABYTES * 1e6:
                self.delete(run)
                del sizes[run]
                gone.append(run)
        return gone

    def _file(self, number: int, ending: str) -> Path:
        return self.folder / f"run-{number}.{ending}"

    def _run(self, number: int) -> Run:
        with self._file(number, "json").open("rb") as file:
            data = json.loads(file.read(_MOST_RECORD_BYTES))
        version = data.get("version") if isinstance(data, dict) else None
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError("a newer waterapp kept it. Upgrade to open it.")
        record, archive = _Record.model_validate(data), self._file(number, "zip")
        archive.stat()
        renames = [(Ref(kind, old), new_id) for kind, old, new_id in record.renames]
        return Run(
            record.study, record.name, record.settings, number, record.began,
            record.named_by_user, renames, archive,
        )  # fmt: skip
