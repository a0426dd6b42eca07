"""A result as plain data: all that it can show, and nothing of the study that made it.

So a kept run opens whatever becomes of its study's classes, or even of the study.
"""

import json
from dataclasses import dataclass, field
from typing import Any

from waterapp.formats.table import Table
from waterapp.project.edits import every_element
from waterapp.project.network import Project, Ref
from waterapp.results.blocks import Section
from waterapp.results.chart import Chart, ElementSeries
from waterapp.results.layers import MapLayer
from waterapp.results.result import Answer, Result, Summary
from waterapp.results.surface import Surface

# Elements times moments. These keep a run to some tens of megabytes.
_MOST_FOR_TABLES, _MOST_FOR_MAP = 100_000, 2_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Snapshot(Result):
    """`shown` holds what each of the result's methods returned, by the method's name."""

    original: Project
    subject: str = Result.subject
    question: str = Result.question
    is_simulation: bool = False
    shown: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, result: Result) -> "Snapshot":
        names = "headline evidence title describe summary tables charts surfaces pages answers"
        shown = {name: getattr(result, name)() for name in (*names.split(), "instructions")}
        shown["saved_projects"] = result.saved_projects()
        shown["to_json"] = json.dumps(result.to_json())
        size, notes, layers = result.detail_size(), list(result.notes), result.layers()
        if size <= _MOST_FOR_TABLES:
            shown["time_tables"] = result.time_tables()
        if size > _MOST_FOR_MAP:
            layers = [layer for layer in layers if layer.moments is None]
            notes.append(
                "The plots of single elements were too large to keep. Run it again for them."
            )
        elif series := result.element_series():
            shown["element_series"] = series
        else:
            refs = (element.ref for element in every_element(result.project))
            shown["element_charts"] = {r: c for r in refs if (c := result.element_charts(r))}
        if size > _MOST_FOR_TABLES:
            notes.append(
                "The tables by period were too large to keep. Run it again to export them."
            )
        return cls(
            project=result.project, original=result.given, seed=result.seed, notes=notes,
            settings=json.loads(json.dumps(result.settings, default=str)), command=result.command,
            subject=result.subject, question=result.question, is_simulation=result.is_simulation,
            version=result.version, shown=shown | {"layers": layers},
        )  # fmt: skip

    @property
    def given(self) -> Project:
        return self.original

    def headline(self) -> str:
        return self.shown["headline"]

    def evidence(self) -> str:
        return self.shown["evidence"]

    def title(self) -> str:
        return self.shown["title"]

    def describe(self) -> str:
        return self.shown["describe"]

    def to_json(self) -> dict[str, Any]:
        return json.loads(self.shown["to_json"])

    def summary(self) -> Summary:
        return self.shown["summary"]

    def tables(self) -> list[Table]:
        return self.shown["tables"]

    def time_tables(self) -> list[Table]:
        return self.shown.get("time_tables", [])

    def charts(self) -> list[Chart]:
        return self.shown["charts"]

    def surfaces(self) -> list[Surface]:
        return self.shown["surfaces"]

    def pages(self) -> list[Section]:
        return self.shown["pages"]

    def layers(self) -> list[MapLayer]:
        return self.shown["layers"]

    def answers(self) -> list[Answer]:
        return self.shown["answers"]

    def saved_projects(self) -> dict[str, Project]:
        return self.shown.get("saved_projects", {})

    def instructions(self) -> Section | None:
        return self.shown["instructions"]

    def element_series(self) -> list[ElementSeries]:
        return self.shown.get("element_series", [])

    def element_charts(self, ref: Ref) -> list[Chart]:
        return self.shown.get("element_charts", {}).get(ref) or super().element_charts(ref)
