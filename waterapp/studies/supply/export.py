"""The files that a supply project exports to."""

from pathlib import Path

from waterapp.formats.rules import rules_table, write_sentences
from waterapp.project.problems import refuse_errors
from waterapp.project.supply.checks import problems
from waterapp.project.supply.schema import SupplyProject
from waterapp.studies.supply.period_export import export_period


def _rules_as_csv(project: SupplyProject, path: Path) -> None:
    refuse_errors(problems(project))
    rules_table(project).write_csv(path)


def _rules_as_text(project: SupplyProject, path: Path) -> None:
    refuse_errors(problems(project))
    write_sentences(project, path)


WRITERS = {".csv": _rules_as_csv, ".txt": _rules_as_text, ".lp": export_period}
