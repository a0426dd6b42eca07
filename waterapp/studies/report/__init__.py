"""The report of any result.

A result needs only `project` and `tables()`. Whichever of `headline()`, `evidence()`, `charts()`,
`surfaces()`, `time_tables()`, `notes`, `warnings`, `seed` and `settings` it has are used too. The
`reporting` module of each kind of network gives the inputs, and puts results in plain words.
"""

import os
import re
from datetime import date
from pathlib import Path
from typing import Any

from waterapp.atomic import write_atomically
from waterapp.errors import InputError
from waterapp.formats.report.content import Block, Facts, Map, Report, Section
from waterapp.formats.table import Table
from waterapp.project.files import dumps
from waterapp.studies import study
from waterapp.studies.frontier import Frontier
from waterapp.studies.report.account import Account
from waterapp.studies.report.frontier import frontier_account
from waterapp.studies.report.repeating import PROJECT_FILE, Origin, repeating

ENDINGS = (".html", ".htm", ".xlsx")

_SUBJECTS = {
    "Simulation": ("Simulation", "how it performs as it stands"),
    "Optimization": ("Optimisation", "whether it can be made to do better"),
    "Frontier": ("Cost and risk", "what it would cost to make it safer"),
    "Sweep": ("Sensitivity", "how much its cost depends on the choices made"),
    "Comparison": ("Comparison", "how it compares with the alternatives"),
    "Stress": ("Stress test", "how it would fare in harder conditions"),
    "Bound": ("Best possible cost", "how cheaply it could be run if the future were known"),
    "Inflow": ("Inflows", "whether the inflows drawn for it resemble the record"),
    "Economy": ("Water economy", "when those who produce its water would choose to invest"),
    "Sharing": ("Sharing between dams", "how its dams should share the demand"),
    "Batch": ("Batch", "how several variants of it compare"),
}
"""By a word in the name of the result's class: the kind of study, and the question it asks."""
_MOST_CAUTIONS, _MOST_LEADING_ROWS = 6, 24
_MARGIN = (
    "± (95%)",
    "The sampling error of a figure that depends on chance. An interval made in this way holds the"
    " true value 19 times in 20. It does not cover errors in the inputs.",
)


def write_report(result: Any, path: str | os.PathLike[str]) -> None:
    """Write the report of any study's result: a web page for .html, a workbook for .xlsx."""
    write(result, Path(path), Origin())


def write(result: Any, path: Path, origin: Origin) -> None:
    require_ending(path)
    if path.suffix.lower() == ".xlsx":
        from waterapp.formats.report.workbook import workbook_of as laid_out
    else:
        from waterapp.formats.report.page import page_of as laid_out

    report = report_of(result, origin, with_data=path.suffix.lower() == ".xlsx")
    write_atomically(path, laid_out(report))


def require_ending(path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        raise InputError(f"{path}: a report's name must end in .html or .xlsx.")


def report_of(result: Any, origin: Origin, *, with_data: bool = False) -> Report:
    project: Any = getattr(result, "project", origin.project)
    if project is None:
        raise InputError("This result does not say which project it is of, so it has no report.")
    kind = study(project, "reporting")
    name = type(result).__name__
    unknown = ("Study", "how it performs")
    subject, question = next((pair for word, pair in _SUBJECTS.items() if word in name), unknown)
    tables = [table for table in result.tables() if table.rows]
    account = study(project, "accounts").account_of(result) or _plain_account(result, tables)
    cautions = list(
        dict.fromkeys([*getattr(result, "warnings", ()), *getattr(result, "notes", ())])
    )
    findings = _findings(result, account, tables, cautions[_MOST_CAUTIONS:])
    if len(cautions) > _MOST_CAUTIONS:
        cautions[_MOST_CAUTIONS:] = ["Further notes stand at the end of the findings."]
    given = getattr(result, "original", project)
    files = {PROJECT_FILE: dumps(given)}
    if given is not project:
        files["optimised.json"] = dumps(project)
    sections = [
        Section("Findings", findings),
        kind.decisions(project, result),
        Section("Inputs", [*filter(None, [given.description]), *kind.inputs(given)]),
        Section("How to repeat it", repeating(result, project, files[PROJECT_FILE], origin)),
        Section("Terms", _terms(findings, kind.TERMS)),
    ]
    return Report(
        title=project.name,
        subject=subject,
        written=date.today(),
        opening=[
            f"This report is about {kind.system(project)}, and asks {question}.",
            account.finding,
            account.meaning,
        ],
        figures=account.figures,
        cautions=cautions,
        map=account.map or (Map(project) if project.nodes else None),
        sections=[section for section in sections if section.blocks],
        data=[*_asked(result, "time_tables", ()), *kind.data(given)] if with_data else (),
        files=files,
    )


def _asked(result: Any, method: str, otherwise: Any) -> Any:
    return getattr(result, method)() if hasattr(result, method) else otherwise


def _plain_account(result: Any, tables: list[Table]) -> Account:
    if isinstance(result, Frontier):
        return frontier_account(result)
    headline = _asked(result, "headline", "") or "The findings are below."
    first, *rest = re.split(r"(?<=\.) (?=[A-Z])", headline, maxsplit=1)
    stands_alone = rest and len(rest[0].split()) > 5
    caveat = "The figures come from a computer model, and are only as good as its inputs"
    if any(_MARGIN[0] in table.header for table in tables):
        caveat += "; a ± shows how far chance alone could have moved one"
    return Account(first, rest[0] if stands_alone else f"{caveat}.")


def _findings(result: Any, account: Account, tables: list[Table], notes: list[str]) -> list[Block]:
    # The headline is worth saying again only to introduce its evidence, or if it was cut short.
    headline = _asked(result, "headline", "")
    again = hasattr(result, "evidence") or headline.startswith(account.finding)
    again &= headline not in (account.finding, f"{account.finding} {account.meaning}")
    blocks: list[Block] = [f"{headline * again} {_asked(result, 'evidence', '')}".strip()]
    surfaces, titles = _asked(result, "surfaces", ()), {table.title for table in tables}
    grids = [table for each in surfaces if (table := each.table()).title not in titles]
    pictures = [*_asked(result, "charts", ()), *surfaces, *account.charts]
    # A short first table has the answer. Otherwise the pictures come before the detail.
    lead = sum(len(table.rows) <= _MOST_LEADING_ROWS for table in tables[:1])
    blocks += [*tables[:lead], *pictures, *tables[lead:], *grids, *account.more]
    blocks.append(Table("Further notes", ["Note"], [[note] for note in notes]) if notes else "")
    return [block for block in blocks if block != ""]


def _terms(findings: list[Block], known: dict[str, str]) -> list[Block]:
    """Those that the findings' tables use."""
    tables = [block for block in findings if isinstance(block, Table)]
    text = " ".join(title for table in tables for title in table.header).casefold()
    text += " ".join(str(row[0]) for table in tables for row in table.rows[:12]).casefold()
    used = [pair for pair in (_MARGIN, *known.items()) if pair[0].casefold() in text]
    return [Facts(used)] if used else []
