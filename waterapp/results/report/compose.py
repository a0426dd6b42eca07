"""What a report says. Its words on a study come from the result, and the rest from the project."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from waterapp.errors import InputError
from waterapp.formats.table import Table
from waterapp.project.files import dumps
from waterapp.project.network import Project
from waterapp.results.blocks import Block, Facts, Section
from waterapp.results.chart import overlaid
from waterapp.results.kept.snapshot import Snapshot
from waterapp.results.layers import Overlay
from waterapp.results.report import distribution, supply
from waterapp.results.report.content import Map, Report
from waterapp.results.result import MARGIN, PROJECT_FILE, Result, Summary
from waterapp.wording import counted

_KINDS: dict[str, Any] = {"supply": supply, "distribution": distribution}
_MOST_CAUTIONS, _MOST_LEADING_ROWS = 6, 24
_MARGIN_MEANS = (
    "The sampling error of a figure that depends on chance. An interval made in this way holds the"
    " true value 19 times in 20. It does not cover errors in the inputs."
)


def reports_of(results: Sequence[Any], names: Sequence[str], *, with_data: bool) -> list[Report]:
    """One for each result. Several are led by an overview, and share inputs that are the same."""
    results = [each if isinstance(each, Result) else _as_result(each) for each in results]
    if not results or len(names) not in (0, len(results)):
        raise InputError("A report needs at least one result, and a name for each or for none.")
    if len(results) == 1:
        report = report_of(results[0], with_data=with_data)
        return [replace(report, subject=names[0]) if names else report]
    titles = [
        f"Part {n}: {name}" for n, name in enumerate(names or [r.title() for r in results], 1)
    ]
    reports: list[Report] = []
    for title, result in zip(titles, results, strict=True):
        first = next(at for at, each in enumerate(results) if each.given == result.given)
        same = f"As in part {first + 1}." if first < len(reports) else ""
        reports.append(replace(report_of(result, with_data=with_data, inputs=same), subject=title))
    return [_overview(results, reports), *reports]


def report_of(result: Result, *, with_data: bool = False, inputs: str = "") -> Report:
    project, given, summary = result.project, result.given, result.summary()
    kind, cautions = _KINDS[project.kind], list(dict.fromkeys(result.notes))
    findings = _findings(result, summary, cautions[_MOST_CAUTIONS:])
    if len(cautions) > _MOST_CAUTIONS:
        cautions[_MOST_CAUTIONS:] = ["Further notes stand at the end of the findings."]
    files = {PROJECT_FILE: dumps(given)}
    if given is not project:
        files["optimised.json"] = dumps(project)
    described = [inputs] if inputs else [*filter(None, [given.description]), *kind.inputs(given)]
    sections = [
        Section("Findings", findings),
        result.instructions() or kind.instructions(project),
        Section("Inputs", described),
        Section("How to repeat it", _repeating(result, files[PROJECT_FILE])),
        Section("Terms", _terms(findings, kind.TERMS)),
    ]
    layer = summary.layer
    drawn = Map(project, layer.overlay(), layer.caption) if layer else Map(project, Overlay())
    return Report(
        title=project.name,
        subject=result.subject,
        written=date.today(),
        opening=[
            f"This report is about {kind.system(project)}, and asks {result.question}.",
            summary.finding,
            summary.meaning,
        ],
        figures=summary.figures,
        cautions=cautions,
        map=drawn if project.nodes else None,
        sections=[section for section in sections if section.blocks],
        data=[*result.time_tables(), *(() if inputs else kind.data(given))] if with_data else (),
        files=files,
    )


def _overview(results: Sequence[Result], reports: list[Report]) -> Report:
    project = results[0].project
    sections = [Section("Findings", [Facts([(each.subject, each.opening[1]) for each in reports])])]
    simulations = [(n, each) for n, each in enumerate(results, 1) if each.is_simulation]
    overlays: list[Block] = []
    for number, other in simulations[1:]:
        (own, first), name = simulations[0], f"part {number}"
        pairs = [(chart, overlaid(chart, other.charts(), name)) for chart in first.charts()]
        both = [new for old, new in pairs if new.title == old.title]
        overlays += [f"Part {own}, with {name} drawn over it.", *both] * bool(both)
    sections += [Section("The simulations overlaid", overlays)] * bool(overlays)
    system, runs = _KINDS[project.kind].system(project), counted(len(results), "run")
    opening = [f"This report is about {system}, and brings together {runs}."]
    return Report(project.name, "Overview", date.today(), opening, (), (), None, sections)


def _findings(result: Result, summary: Summary, notes: list[str]) -> list[Block]:
    # The headline is worth saying again only to introduce its evidence, or if it was cut short.
    headline, evidence = result.headline(), result.evidence()
    again = bool(evidence) or headline.startswith(summary.finding)
    again &= headline not in (summary.finding, f"{summary.finding} {summary.meaning}")
    blocks: list[Block] = [f"{headline * again} {evidence}".strip()]
    tables, surfaces = [table for table in result.tables() if table.rows], result.surfaces()
    titles = {table.title for table in tables}
    grids = [table for each in surfaces if (table := each.table()).title not in titles]
    # A short first table has the answer. Otherwise the pictures come before the detail.
    lead = sum(len(table.rows) <= _MOST_LEADING_ROWS for table in tables[:1])
    blocks += [*tables[:lead], *result.charts(), *surfaces, *tables[lead:], *grids, *summary.more]
    blocks.append(Table("Further notes", ["Note"], [[note] for note in notes]) if notes else "")
    return [block for block in blocks if block != ""]


def _terms(findings: list[Block], known: dict[str, str]) -> list[Block]:
    """Those that the findings' tables use."""
    tables = [block for block in findings if isinstance(block, Table)]
    text = " ".join(title for table in tables for title in table.header).casefold()
    text += " ".join(str(row[0]) for table in tables for row in table.rows[:12]).casefold()
    used = [
        pair for pair in ((MARGIN, _MARGIN_MEANS), *known.items()) if pair[0].casefold() in text
    ]
    return [Facts(used)] if used else []


def _repeating(result: Result, project_text: str) -> list[Block]:
    digest = hashlib.sha256(project_text.encode(errors="replace")).hexdigest()
    settings = {name: value for name, value in result.settings.items() if name != "seed"}
    facts = [
        ("Program", f"waterapp {result.version}"),
        ("Seed", str(result.seed)),
        *((name.replace("_", " ").capitalize(), _setting(x)) for name, x in settings.items()),
        ("SHA-256 of the project", digest),
        *[("Command", result.command)] * bool(result.command),
    ]
    return [
        "The same version, project, seed and settings give the same numbers, on any number of"
        " cores, unless the run was stopped early. The web page of this report carries the project"
        " as it was run: save it from the link at the foot of the page, under the name"
        " that the command gives.",
        Facts(facts),
    ]


def _setting(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_setting, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "default" if value is None else str(value)


def _as_result(thing: Any) -> Result:
    """Any object with `project` and `tables()` has a report, from what else of a Result it has."""
    if not isinstance(project := getattr(thing, "project", None), Project):
        raise InputError("This result does not say which project it is of, so it has no report.")
    shown: dict[str, Any] = {"headline": "", "evidence": "", "title": Result.subject}
    shown |= {name: [] for name in ("tables", "charts", "surfaces", "time_tables", "layers")}
    shown |= {name: getattr(thing, name)() for name in shown if callable(getattr(thing, name, 0))}
    result = Snapshot(
        project=project, original=project, shown=shown, seed=getattr(thing, "seed", 0),
        notes=[*getattr(thing, "warnings", ()), *getattr(thing, "notes", ())],
        settings=dict(getattr(thing, "settings", {})),
    )  # fmt: skip
    shown |= {"summary": Result.summary(result), "instructions": None}
    return result
