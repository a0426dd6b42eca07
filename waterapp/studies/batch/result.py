"""The result of a batch: one table that compares its jobs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from waterapp.formats.table import Table, shown
from waterapp.project.change_words import in_words
from waterapp.results.blocks import Section
from waterapp.results.chart import Chart, Curve
from waterapp.results.result import Result
from waterapp.studies.batch.job import JobOutcome
from waterapp.studies.batch.plan import PlannedJob
from waterapp.wording import counted, listed

_MOST_BARS = 60
_MARGIN, _BASIS = "± (95%)", "Scored on"


class JobRecord(NamedTuple):
    plan: PlannedJob
    folder: Path
    outcome: JobOutcome | None
    """None if the batch was stopped first."""
    reused: bool = False

    @property
    def state(self) -> str:
        if self.outcome is None:
            return "not run"
        return "done" if self.outcome.error is None else "failed"

    @property
    def measures(self) -> dict[str, Any]:
        return self.outcome.measures if self.outcome else {}


@dataclass(frozen=True, eq=False, kw_only=True)
class BatchResult(Result):
    folder: Path
    entries: list[JobRecord]

    subject, question = "Batch", "how several variants of it compare"
    most_rows_printed = 10**6

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", self._notes())

    @property
    def exit_status(self) -> int:
        return int(len(self.having("done")) < len(self.entries))

    def title(self) -> str:
        return f"Batch of {counted(len(self.entries), 'job')}"

    def pages(self) -> list[Section]:
        jobs, changes = self.table_pages()
        return [jobs, *(Section(chart.title, [chart]) for chart in self.charts()), changes]

    def having(self, state: str) -> list[JobRecord]:
        return [entry for entry in self.entries if entry.state == state]

    def _notes(self) -> list[str]:
        failed = [(e.plan.name, e.outcome.error) for e in self.having("failed") if e.outcome]
        notes = [f"Job '{name}' failed: {error}" for name, error in failed]
        if waiting := self.having("not run"):
            notes.append(
                f"The batch was stopped with {counted(len(waiting), 'job')} to go. Run it again to"
                " resume."
            )
        if len(bases := self._bases()) > 1:
            notes.append(
                f"Jobs were scored on different inflows ({listed(bases)}), so compare only"
                " those scored alike."
            )
        title, judged = self._judged()
        if title.startswith("Mean cost") and any(each.measures[title] < 0 for each in judged):
            notes.append("A mean cost below zero is a net revenue.")
        sayers: dict[str, list[str]] = {}
        for entry in self.entries:
            for note in entry.outcome.notes if entry.outcome else ():
                sayers.setdefault(note, []).append(f"'{entry.plan.name}'")
        everyone = len(self.having("done"))
        for note, names in sayers.items():
            who = "Every job" if len(names) == everyone > 1 else listed(names, most=3)
            notes.append(f"{who}: {note}")
        return notes

    def _bases(self) -> list[str]:
        return sorted({e.measures[_BASIS] for e in self.entries if _BASIS in e.measures})

    def _columns(self) -> list[str]:
        """The titles of the measures that some job has."""
        pairs = [pair for entry in self.entries for pair in entry.measures.items()]
        filled = {title for title, value in pairs if value is not None}
        if len(self._bases()) < 2:
            filled.discard(_BASIS)
        return [title for title in dict(pairs) if title in filled]

    def _judged(self) -> tuple[str, list[JobRecord]]:
        """The first measure, and the jobs that have it."""
        title = next(iter(self._columns()), "")
        return title, [entry for entry in self.entries if entry.measures.get(title) is not None]

    def headline(self) -> str:
        done, total = len(self.having("done")), len(self.entries)
        words = f"{done:,} of {counted(total, 'job')} ran"
        if done == total:
            words = f"All {total:,} jobs ran" if total > 1 else "The one job ran"
        if failed := self.having("failed"):
            words += f" and {len(failed):,} failed"
        title, entries = self._judged()
        if len(entries) < 2 or len(self._bases()) > 1:
            return f"{words}."
        entries.sort(key=lambda entry: entry.measures[title])
        noun, _, unit = title.removesuffix(")").partition(" (")
        low, high = (f"{shown(entries[end].measures[title])} {unit}".strip() for end in (0, -1))
        if low == high:
            return f"{words}, and the {noun.lower()} is {low} in each."
        return (
            f"{words}, and the {noun.lower()} ranges from {low} in '{entries[0].plan.name}' to"
            f" {high} in '{entries[-1].plan.name}'."
        )

    def evidence(self) -> str:
        scored = f"Each job was scored on {bases[0]}. " if len(bases := self._bases()) == 1 else ""
        reused = sum(entry.reused for entry in self.entries)
        kept = f", where {reused:,} had been kept from an earlier run" if reused else ""
        return f"{scored}The output of each is in the folder '{self.folder.name}'{kept}."

    def comparison(self) -> Table:
        """A row for each of `entries`."""
        columns = self._columns()
        states = ["State"] * (len(self.having("done")) < len(self.entries))
        rows = [
            [entry.plan.name, *[entry.state] * len(states), *map(entry.measures.get, columns)]
            for entry in self.entries
        ]
        return Table("Jobs", ["Job", *states, *columns], rows)

    def tables(self) -> list[Table]:
        rows = [
            [
                plan.name,
                "; ".join(in_words(self.project, change) for change in plan.changes) or "none",
                ", ".join(
                    [plan.study, *(f"{key} {value}" for key, value in plan.settings.items())]
                ),
            ]
            for plan, *_ in self.entries
        ]
        header = ["Job", "Changes", "Run"]
        return [self.comparison(), Table("What each job is", header, rows)]

    def charts(self) -> list[Chart]:
        title, entries = self._judged()
        if not 2 <= len(entries) <= _MOST_BARS:
            return []
        values = np.array([entry.measures[title] for entry in entries], dtype=float)
        margins = np.array([entry.measures.get(_MARGIN) for entry in entries], dtype=float)
        ends = (values - margins, values + margins) if np.isfinite(margins).any() else (None, None)
        bars = Curve("", np.arange(len(entries)), values, "bars", *ends)
        names = [entry.plan.name for entry in entries]
        return [Chart(f"{title.partition(' (')[0]} of each job", "", title, [bars], names)]

    def numbers(self) -> dict[str, Any]:
        jobs = [
            {"name": entry.plan.name, "study": entry.plan.study, **entry.plan.settings}
            | {"state": entry.state, "reused": entry.reused, "folder": str(entry.folder)}
            | {"error": entry.outcome and entry.outcome.error, "measures": entry.measures}
            for entry in self.entries
        ]
        return {"jobs": jobs, "folder": str(self.folder)}

    def printed_tables(self) -> list[Table]:
        return [self.comparison()]
