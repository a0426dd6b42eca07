"""The folder that a batch writes to, and from which it resumes.

Each job has a folder with a record. The record gets the job's fingerprint only once every file
is in place, so a batch that is killed at any moment leaves nothing that looks finished and is not.
"""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from waterapp.atomic import make_folder, write_atomically
from waterapp.formats.table import Share, Table, file_name
from waterapp.studies.batch.job import Files, JobOutcome
from waterapp.studies.batch.plan import PlannedJob

_RECORD = "job.json"


class JobFolder:
    def __init__(self, parent: Path, plan: PlannedJob, fingerprint: str) -> None:
        # The digest tells apart names that differ only in their signs, their case or their ends.
        digest = hashlib.sha256(plan.name.encode(errors="replace")).hexdigest()[:8]
        self.path = parent / f"{file_name(plan.name)[:48].strip('-') or 'job'}-{digest}"
        self._plan, self._fingerprint = plan, fingerprint

    def kept(self) -> JobOutcome | None:
        """What an earlier run of this very job found, if its files are as it left them."""
        with suppress(OSError, KeyError, TypeError, ValueError, AttributeError):
            record = self._record()
            if record["fingerprint"] == self._fingerprint and all(
                self._digest(name) == digest for name, digest in record["files"].items()
            ):
                measures = dict(record["measures"])
                measures |= {title: Share(measures[title]) for title in record["shares"]}
                return JobOutcome(measures, list(record["notes"]))
        return None

    def clear(self) -> None:
        """Delete the output of an earlier run, and nothing else."""
        with suppress(OSError, KeyError, TypeError, ValueError):
            listed = self._record()["files"]
            for path in list(self.path.iterdir()):
                if path.name in listed:
                    path.unlink()

    def write(self, outcome: JobOutcome, files: Files) -> None:
        make_folder(self.path)
        self.clear()
        plan = self._plan
        record = {"job": plan.name, "study": plan.study, "settings": plan.settings}
        self._write_record(record | {"files": dict.fromkeys(files)})
        for name, content in files.items():
            if isinstance(content, Table):
                content.write_csv(self.path / name)
            else:
                write_atomically(self.path / name, content)
        if outcome.error is None:
            measures = outcome.measures
            self._write_record(
                record
                | {"measures": measures, "notes": outcome.notes, "fingerprint": self._fingerprint}
                | {"shares": [title for title in measures if isinstance(measures[title], Share)]}
                | {"files": {name: self._digest(name) for name in files}}
            )

    def _digest(self, name: str) -> str:
        return hashlib.sha256((self.path / Path(name).name).read_bytes()).hexdigest()

    def _record(self) -> Any:
        return json.loads((self.path / _RECORD).read_bytes())

    def _write_record(self, record: dict[str, Any]) -> None:
        write_atomically(self.path / _RECORD, json.dumps(record, indent=2).encode())
