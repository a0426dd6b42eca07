"""What every study returns. The terminal, the window and the reports know a result only by this."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, NamedTuple, Self

from waterapp import __version__
from waterapp.formats.table import Table
from waterapp.project import edits
from waterapp.project.network import Project, Ref, label
from waterapp.results.blocks import Block, Figure, Section
from waterapp.results.chart import Chart, ElementSeries
from waterapp.results.layers import MapLayer
from waterapp.results.surface import Surface
from waterapp.results.terms import Terms, terms

MARGIN = "± (95%)"
"""The heading of a column of half-widths of confidence intervals."""
PROJECT_FILE = "project.json"
"""What a report, and the command in it, call the project that was run."""


@dataclass(frozen=True)
class Summary:
    """How a report opens, for a reader who is no specialist."""

    finding: str
    """One sentence."""
    meaning: str
    """One more: how sure that is, or what follows from it."""
    figures: Sequence[Figure] = ()
    layer: MapLayer | None = None
    more: Sequence[Block] = ()
    """To end the findings with."""


class Answer(NamedTuple):
    """A project that a study arrived at, which can be applied, exported and compared."""

    name: str
    project: Project
    best: bool = True
    """The one to offer first, where there are several. The rest is for choosing among those."""
    role: str = ""
    blocks: Sequence[Block] = ()
    layer: MapLayer | None = None
    at: tuple[float, float, float] | None = None
    """Its x and y on the result's first chart, and the margin of that x."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(ABC):
    """A subclass needs `headline` and `tables`. The rest have defaults."""

    project: Project
    seed: int = 0
    settings: dict[str, Any] = field(default_factory=dict)
    """As they were used, with what was left to the study filled in."""
    notes: list[str] = field(default_factory=list)
    method: str = ""
    """How the numbers were obtained, in a sentence or two."""
    command: str = ""
    """Repeats the run. The study fills it in, and the seed too."""
    version: str = __version__

    subject = "Study"
    question = "how it performs"
    """Ends the sentence "This report is about a network, and asks ..."."""
    is_simulation = False
    """Simulations can be overlaid on one another."""
    most_rows_printed = 60
    keyed_by_node = keyed_by_link = ""
    """The fields that hold something for each element under its id, with spaces between."""

    @abstractmethod
    def headline(self) -> str: ...

    @abstractmethod
    def tables(self) -> list[Table]: ...

    @property
    def given(self) -> Project:
        """The project that the study began with."""
        return self.project

    @property
    def terms(self) -> Terms:
        """How to speak of what the project's objective counts."""
        return terms(self.project)

    @property
    def exit_status(self) -> int:
        return 0

    def title(self) -> str:
        """The name of the run in a list, in plain words."""
        return self.subject

    def evidence(self) -> str:
        return self.method

    def numbers(self) -> dict[str, Any]:
        """The study's own part of `to_json`."""
        return {}

    def charts(self) -> list[Chart]:
        return []

    def surfaces(self) -> list[Surface]:
        return []

    def time_tables(self) -> list[Table]:
        """Too long to read, and only for export."""
        return []

    def layers(self) -> list[MapLayer]:
        return []

    def element_series(self) -> list[ElementSeries]:
        return []

    def element_charts(self, ref: Ref) -> list[Chart]:
        """What a click on an element shows."""
        return [each.chart(ref) for each in self.element_series() if ref in each.refs]

    def between(self, start: Ref, end: Ref, moment: int) -> tuple[Chart, MapLayer] | None:
        """What selecting two nodes shows at a moment of the layers: a chart, and a path to mark."""
        return None

    def detail_size(self) -> int:
        """Elements times moments, where `time_tables` and the elements' charts grow with that."""
        return 0

    def answers(self) -> list[Answer]:
        return []

    def saved_projects(self) -> dict[str, Project]:
        """What `-o DIR` saves beside the tables, by file name."""
        return {}

    def instructions(self) -> Section | None:
        """What someone is to do: the rules to follow, or the pipes to lay."""
        return None

    def batch_row(self) -> dict[str, Any]:
        """By the title of a column of a batch's table. The first is what jobs are judged by."""
        return {}

    def pages(self) -> list[Section]:
        """The tabs of the Results panel. Pictures in one section stand side by side."""
        pictures: list[Chart | Surface] = [*self.surfaces(), *self.charts()]
        return [Section(each.title, [each]) for each in pictures] + self.table_pages()

    def table_pages(self) -> list[Section]:
        return [Section(table.title, [table]) for table in self.tables()]

    def summary(self) -> Summary:
        """It may simulate, and so be slow."""
        headline = self.headline() or "The findings are below."
        first, *rest = re.split(r"(?<=\.) (?=[A-Z])", headline, maxsplit=1)
        caveat = "The figures come from a computer model, and are only as good as its inputs"
        if any(MARGIN in table.header for table in self.tables()):
            caveat += "; a ± shows how far chance alone could have moved one"
        meaning = rest[0] if rest and len(rest[0].split()) > 5 else f"{caveat}."
        still = (layer for layer in self.layers() if layer.moments is None)
        return Summary(first, meaning, layer=next(still, None))

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        settings = self.settings | {"seed": self.seed}
        shared = {"headline": self.headline(), "notes": self.notes, "settings": settings}
        return self.numbers() | shared

    def describe(self) -> str:
        """What the command prints. The notes are not part of it."""
        parts, most = [f"{self.headline()}\n{self.evidence()}".strip()], self.most_rows_printed
        for table in self.printed_tables():
            text, more = replace(table, rows=table.rows[:most]).as_text(), len(table.rows) - most
            parts.append(f"{text}\n  ... and {more:,} more" if more > 0 else text)
        return "\n\n".join(parts)

    def printed_tables(self) -> list[Table]:
        return self.tables()

    def renamed(self, old: Ref, new_id: str) -> Self:
        """The result with an element under the id that the user has since given it."""
        element = self.project.find(old)
        if element is None or self.project.find(Ref(old.kind, new_id)):
            return self
        result = with_element_renamed(self, old, new_id)
        named = label(element)[1:]  # its first letter may be in either case
        notes = [text.replace(named, f"{element.type[1:]} '{new_id}'") for text in self.notes]
        changes: dict[str, Any] = {"notes": notes}
        for name in (self.keyed_by_node if old.kind == "node" else self.keyed_by_link).split():
            held = getattr(self, name)
            if isinstance(held, dict):
                changes[name] = {new_id if id == old.id else id: x for id, x in held.items()}
            else:
                changes[name] = [x._replace(id=new_id) if x.id == old.id else x for x in held]
        return replace(result, **changes)


def with_element_renamed(value: Any, old: Ref, new_id: str) -> Any:
    """Renames it in every project and Ref that a value holds, however deep."""
    if isinstance(value, Project):
        free = value.find(old) and not value.find(Ref(old.kind, new_id))
        return edits.rename(value, old, new_id) if free else value
    if isinstance(value, Ref):
        return Ref(old.kind, new_id) if value == old else value
    if isinstance(value, dict):
        pairs = (with_element_renamed(list(pair), old, new_id) for pair in value.items())
        return dict(pairs)
    if isinstance(value, list):
        return [with_element_renamed(each, old, new_id) for each in value]
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make(with_element_renamed(list(value), old, new_id))
    if is_dataclass(value) and not isinstance(value, type | Table | Chart):
        parts = {each.name: getattr(value, each.name) for each in fields(value)}
        return replace(value, **with_element_renamed(parts, old, new_id))
    return value
