"""The result of an outlook."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waterapp.formats.table import Share, Table, percent
from waterapp.project.network import Ref
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Figure, Section
from waterapp.results.chart import Chart
from waterapp.results.layers import (
    AMBER,
    GREEN,
    RED,
    YELLOW,
    ByElement,
    Classes,
    Colouring,
    MapLayer,
)
from waterapp.results.result import Result, Summary
from waterapp.studies.outlook.charts import chance_charts, fan_chart
from waterapp.studies.outlook.traces import DRY, MEDIAN, PERCENTILES, WET, Answers, Event, Questions
from waterapp.wording import counted, rounded

_MOST_COLUMNS = 12
_CHANCES = Classes(
    "Chance of a deficit", (1e-300, 0.05, 0.2), (GREEN, YELLOW, AMBER, RED),
    ("in no trace", "under 5%", "5 to 20%", "20% or more"),
)  # fmt: skip


@dataclass(frozen=True, eq=False, kw_only=True)
class Outlook(Result):
    project: SupplyProject
    dates: NDArray[np.datetime64]
    """The start of each period, and the end of the last."""
    inflows: str
    names: list[str]
    """Of the traces."""
    last_year: float | None
    questions: Questions
    usual: Answers
    """Under the project's rules."""
    what_if: Answers | None
    action: str
    """The what-if in words."""

    subject, question = "Outlook", "what the coming months may bring"

    @property
    def traces(self) -> int:
        return self.usual.count

    @property
    def shortage(self) -> dict[str, float]:
        """For each demand, the share of traces with any deficit."""
        return self._numbers(self.usual)["shortage"]

    @property
    def storage(self) -> dict[str, dict[str, list[float]]]:
        """For each reservoir, "p10", "p50" and "p90" of its volume at the end of each period."""
        return self._numbers(self.usual)["storage"]

    def numbers(self) -> dict[str, Any]:
        what_if = self.what_if and {"action": self.action} | self._numbers(self.what_if)
        shared = {"traces": self.traces, "dates": self.dates[1:].astype(str).tolist()}
        return shared | self._numbers(self.usual) | {"what_if": what_if}

    def _numbers(self, answers: Answers) -> dict[str, Any]:
        def fan(at: int) -> dict[str, list[float]]:
            return {
                f"p{PERCENTILES[p]}": answers.fans[at, p, 1:].tolist() for p in (DRY, MEDIAN, WET)
            }

        questions = self.questions
        pairs = list(zip(questions.events, answers.chances().T.tolist(), strict=True))
        return {
            "shortage": {e.id: by[-1] for e, by in pairs if e.kind == "deficit" and e.id},
            "storage": {id: fan(at) for at, id in enumerate(questions.reservoirs)},
            "total_storage": fan(questions.system) if questions.stores else None,
            "chances": [
                {"event": e.kind, "id": e.id, "stage": e.stages[0] if e.stages else None, "by": by}
                for e, by in pairs
            ],
            "mean_deficit": float(answers.deficit.mean()),
            "mean_running_cost": float(answers.running_cost.mean()),
        }

    def title(self) -> str:
        return f"Outlook from {_day(self.dates[0])}" + f", if {self.action}" * bool(self.what_if)

    def headline(self) -> str:
        return " ".join(self._sentences())

    def _sentences(self) -> list[str]:
        sentences = [f"By {_day(self.dates[-1] - 1)}, {self._risk(self.usual)}."]
        if self.questions.stores:
            now, unit = self.usual.fans[self.questions.system, 0, 0], self.project.unit("volume")
            sentences.append(
                f"Storage is {rounded(now)} {unit.symbol} now. It {self._end(self.usual)}."
            )
        if self.what_if:
            sentences.append(f"If {self.action}, {self._change(self.what_if)}.")
            if self.questions.stores:
                sentences.append(f"Storage then {self._end(self.what_if)}.")
        return sentences

    def _end(self, answers: Answers) -> str:
        ends = answers.fans[self.questions.system, :, -1]
        return (
            f"ends at about {rounded(ends[MEDIAN])}, and one time in ten at"
            f" {rounded(ends[DRY])} or less"
        )

    def _change(self, changed: Answers) -> str:
        """A cut that is made now is certain, so the news is what it then averts."""
        events, chances = self.questions.events, changed.overall()
        staged = [at for at, event in enumerate(events) if event.kind == "stage"]
        if chances[0] < 1:
            return self._risk(changed)
        periods = len(self.dates) - 1

        def moves(what: str, among: list[int]) -> str:
            old, new = (
                _chance((each.first[:, among] < periods).any(axis=1).mean())
                for each in (self.usual, changed)
            )
            return f"of {what} " + (
                f"stays at {old}" if old == new else f"goes from {old} to {new}"
            )

        parts = [moves("reaching a drought stage", staged)] if staged else []
        return "the chance " + ", and that ".join(
            [*parts, moves("a shortage beyond restrictions", [1])]
        )

    def _risk(self, answers: Answers) -> str:
        deficit, failure = answers.overall()[:2].tolist()
        if not deficit:
            return f"no demand is short in any of {counted(answers.count, 'trace')}"
        if failure == deficit:
            return f"the chance of a shortage is {_chance(deficit)}"
        beyond = f"that of a shortage beyond them is {_chance(failure)}"
        beyond = beyond if failure else "no trace has a shortage beyond them"
        return f"the chance of restrictions is {_chance(deficit)}, and {beyond}"

    def evidence(self) -> str:
        span = f"{counted(len(self.dates) - 1, self.project.time.step)} from {_day(self.dates[0])}"
        if self.inflows == "record":
            return (
                f"It runs {span} on the inflows of {counted(self.traces, 'recorded year')},"
                f" {self.names[0]} to {self.names[-1]}, each taken to be as likely as the others."
            )
        after = ", whatever the past year was like"
        if self.last_year is not None:
            after = f", each after a year with about {percent(self.last_year)} of the mean inflow"
        margin = rounded(98 / self.traces**0.5, 2)
        return (
            f"It runs {span} on {counted(self.traces, 'drawn trace')}{after}. Sampling moves a"
            f" chance by at most ± {margin} points (95%)."
        )

    def summary(self) -> Summary:
        first, *rest = self._sentences()
        deficit, failure = self.usual.overall()[:2].tolist()
        figures = [
            Figure("Chance of any deficit", _chance(deficit), f"by {_day(self.dates[-1] - 1)}")
        ]
        if failure != deficit:
            figures.append(Figure("Beyond restrictions", _chance(failure)))
        if self.questions.stores:
            at, unit = self.questions.system, self.project.unit("volume").symbol
            fan, room = self.usual.fans[at], self.questions.stores[at].capacity
            for label, volume, most in (
                ("Storage now", fan[0, 0], room[0]),
                ("Median at the end", fan[MEDIAN, -1], room[-1]),
                ("One time in ten", fan[DRY, -1], room[-1]),
            ):
                full = f", {_chance(volume / most)} full" if most > 0 else ""
                figures.append(Figure(label, rounded(volume), unit + full))
        return Summary(first, " ".join(rest) or self.evidence(), figures, self.layers()[0])

    def charts(self) -> list[Chart]:
        """The total storage first, then the chances, then the other fans."""
        order = sorted(
            range(len(self.questions.stores)), key=lambda at: at != self.questions.system
        )
        fans = [fan_chart(self, at) for at in order]
        return [*fans[:1], *chance_charts(self, "Chances by date", self._shown()), *fans[1:]]

    def element_charts(self, ref: Ref) -> list[Chart]:
        if ref.kind == "node" and ref.id in self.questions.reservoirs:
            return [fan_chart(self, self.questions.reservoirs.index(ref.id))]
        events = enumerate(self.questions.events)
        own = [
            at for at, e in events if e.id == ref.id and (e.kind == "runs") == (ref.kind == "link")
        ]
        return chance_charts(self, f"{ref.id}: chances by date", own)

    def pages(self) -> list[Section]:
        return [Section("Plot", [each], each.title) for each in self.charts()] + self.table_pages()

    def layers(self) -> list[MapLayer]:
        short = {Ref("node", id): chance for id, chance in self.shortage.items()}
        pairs = zip(self.questions.events, self.usual.overall().tolist(), strict=True)
        notes = {
            Ref("link", e.id): f"runs: {_chance(x)}" for e, x in pairs if e.id and e.kind == "runs"
        }
        notes |= {ref: _chance(chance) for ref, chance in short.items()}
        colouring = Colouring(ByElement.of(short), _CHANCES)
        caption = f"Under the rules, by {_day(self.dates[-1] - 1)}."
        return [MapLayer("Chance of a deficit", [colouring], notes=notes, caption=caption)]

    def tables(self) -> list[Table]:
        tables = [self._chance_table(), self._storage_table(), *self._what_if_table()]
        return [table for table in tables if table.rows]

    def time_tables(self) -> list[Table]:
        unit, ends, tables = (
            self.project.unit("volume").symbol,
            self.dates[1:].astype(str).tolist(),
            [],
        )
        for answers, suffix in self.cases():
            names = [f"{s.name}, {p}% ({unit})" for s in self.questions.stores for p in PERCENTILES]
            volumes = answers.fans[:, :, 1:].reshape(len(names), len(ends)).T.tolist()
            rows = [[day, *row] for day, row in zip(ends, volumes, strict=True)]
            tables.append(Table(f"Storage percentiles{suffix}", ["Date", *names], rows))
            totals = np.column_stack([answers.lowest, answers.deficit]).tolist()
            rows = [[name, *row] for name, row in zip(self.names, totals, strict=True)]
            header = ["Trace", f"Lowest total storage ({unit})", f"Deficit ({unit})"]
            tables.append(Table(f"Traces{suffix}", header, rows))
        return tables

    def cases(self) -> list[tuple[Answers, str]]:
        return [(self.usual, ""), *([(self.what_if, ", what if")] if self.what_if else [])]

    def _shown(self) -> list[int]:
        """The events worth a row: not one that repeats another, nor a lake that never empties."""
        events = self.questions.events
        ever = np.any([answers.overall() > 0 for answers, _ in self.cases()], axis=0)
        several = sum(e.kind == "deficit" for e in events) > 2
        restricted = {e.id for e in events if e.kind in ("stage", "restricted")}
        cut = any(e.kind == "failure" and e.id for e in events)

        def tells(at: int, event: Event) -> bool:
            if event.id is None:
                return several and (event.kind == "deficit" or cut)
            if event.kind == "deficit":
                return event.id not in restricted
            return event.kind != "empty" or bool(ever[at])

        return [at for at, event in enumerate(events) if tells(at, event)]

    def _chance_table(self) -> Table:
        months = (self.dates[1:] - 1).astype("M8[M]")
        # The last period that ends within each month, for at most a dozen months.
        last = np.flatnonzero(np.append(months[1:] != months[:-1], True))
        last = last[::-1][:: -(-len(last) // _MOST_COLUMNS)][::-1]
        header = [f"{month.item():%b %Y}" for month in months[last]]
        cases = [(answers.chances()[last], suffix) for answers, suffix in self.cases()]
        rows = [
            [self.questions.events[at].label + suffix, *map(_share, chances[:, at].tolist())]
            for at in self._shown()
            for chances, suffix in cases
        ]
        return Table("Chances", ["By the end of", *header], rows)

    def _storage_table(self) -> Table:
        unit, count = self.project.unit("volume").symbol, len(self.questions.reservoirs)
        rows = [
            [
                store.name + suffix,
                fan[0, 0],
                *fan[[DRY, MEDIAN, WET], -1].tolist(),
                fan[0, 1:].min(),
            ]
            for at, store in enumerate(self.questions.stores[: count + 1])
            for answers, suffix in self.cases()
            for fan in [answers.fans[at]]
        ]
        titles = ("Now", "End, dry 10%", "End, median", "End, wet 10%", "Lowest in any trace")
        return Table("Storage", ["Reservoir", *(f"{title} ({unit})" for title in titles)], rows)

    def _what_if_table(self) -> list[Table]:
        if not (changed := self.what_if):
            return []
        volume, money = self.project.unit("volume").symbol, self.project.units.currency
        pumps = [e.id for e in self.questions.events if e.kind == "runs" and e.id]

        def means(each: Answers) -> dict[str, float]:
            return {
                f"Deficit ({volume})": float(each.deficit.mean()),
                f"Lowest total storage ({volume})": float(each.lowest.mean()),
                **{f"Carried by {id} ({volume})": each.carried[id] for id in pumps},
                f"Running cost ({money})": float(each.running_cost.mean()),
            }

        pairs = zip(means(self.usual).items(), means(changed).values(), strict=True)
        rows = [[name, old, new, new - old] for (name, old), new in pairs if old or new]
        return [
            Table("What if", ["Mean of the traces", "Under the rules", "What if", "Change"], rows)
        ]


def _share(chance: float) -> Share:
    """To a whole per cent, unless that would make it look certain or impossible."""
    return Share(round(chance, 2) if 0.01 <= chance <= 0.99 else round(chance, 5))


def _chance(chance: float) -> str:
    return percent(_share(chance))


def _day(day: np.datetime64) -> str:
    as_date = date.fromisoformat(str(day))
    return f"{as_date.day} {as_date:%B %Y}"
