"""One launch of a study, as the list of runs holds it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from waterapp.errors import InputError
from waterapp.project.apply_result import alike, apply_result
from waterapp.project.network import Project, Ref
from waterapp.results.chart import Chart
from waterapp.results.kept.archive import packed, unpacked
from waterapp.results.kept.snapshot import Snapshot
from waterapp.results.result import Answer, Result, with_element_renamed


class Outcome(NamedTuple):
    project: Project
    """As it was when the run began."""
    result: Result
    convergence: Sequence[Chart] = ()


@dataclass(eq=False)
class Run:
    study: str
    name: str
    settings: dict[str, Any] = field(default_factory=dict)
    """As they were asked for, with the seed."""
    number: int = 0
    began: datetime = field(default_factory=datetime.now)
    named_by_user: bool = False
    renames: list[tuple[Ref, str]] = field(default_factory=list)
    """The elements that were renamed after it began, which its outcome follows."""
    archive: Path | None = None
    """Where its outcome is kept, if anywhere."""
    first_outcome: Outcome | None = None
    """Before any renaming. None while it runs, and until a kept run is looked at."""
    _followed: tuple[int, Outcome] | None = None

    @property
    def caption(self) -> str:
        return f"{self.number}. {self.name}"

    @property
    def details(self) -> str:
        """When it ran, and what is needed to repeat it."""
        given = [
            f"{name.replace('_', ' ')} {value:{',' if type(value) is int else ''}}"
            for name, value in self.settings.items()
            if isinstance(value, int | float | str)
        ]
        return ", ".join([f"{self.began.day} {self.began:%b %Y, %H:%M}", *given])

    def finish(self, project: Project, result: Result, convergence: Sequence[Chart]) -> None:
        self.first_outcome = Outcome(project, result, convergence)
        self.name = self.name if self.named_by_user else result.title()

    def rename(self, name: str) -> None:
        if not name.strip():
            raise InputError("A run's name cannot be empty.")
        self.name, self.named_by_user = " ".join(name.split())[:200], True

    def outcome(self) -> Outcome:
        """Raises InputError if it was kept and cannot be read."""
        self.first_outcome = self.first_outcome or self._read()
        done, outcome = self._followed or (0, self.first_outcome)
        for old, new_id in self.renames[done:]:
            project = with_element_renamed(outcome.project, old, new_id)
            outcome = outcome._replace(project=project, result=outcome.result.renamed(old, new_id))
        self._followed = len(self.renames), outcome
        return outcome

    def is_out_of_date(self, project: Project) -> bool:
        """Whether the project is neither what the run began with, nor one of its answers."""
        began, result, _ = self.outcome()
        return not (
            alike(began, project) or any(alike(a.project, project) for a in result.answers())
        )

    def applied(self, answer: Answer, project: Project) -> Project:
        """The project with what an answer changed, and with any later edits still in it."""
        if project.kind != answer.project.kind:
            raise InputError(f"Run {self.number} is of a {answer.project.kind} project.")
        return apply_result(project, self.outcome().result.given, answer.project)

    def content(self) -> bytes:
        """Of its archive. Making it may simulate, for the summary."""
        if self.first_outcome is None or isinstance(self.first_outcome.result, Snapshot):
            if self.archive and self.archive.is_file():
                return self.archive.read_bytes()
            self.first_outcome = self.first_outcome or self._read()
        project, result, charts = self.first_outcome
        snapshot = result if isinstance(result, Snapshot) else Snapshot.of(result)
        return packed([project, snapshot, list(charts)])

    def _read(self) -> Outcome:
        try:
            assert self.archive
            match unpacked(self.archive.read_bytes()):
                case [Project() as project, Snapshot() as result, list() as charts]:
                    return Outcome(project, result, charts)
            raise InputError("it is damaged.")
        except (OSError, InputError) as error:
            cause = f"{error.strerror}." if isinstance(error, OSError) else error
            raise InputError(
                f"{self.archive}: run {self.number} cannot be read: {cause}"
            ) from error
