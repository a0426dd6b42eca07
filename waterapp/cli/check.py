"""waterapp check"""

import json
from pathlib import Path

import click

from waterapp.cli.common import about, computing, project_argument


@click.command("check")
@project_argument
@computing
def command(path: Path, seed: int, jobs: int | None, as_json: bool) -> None:
    """List what stops a project from running, and what looks wrong."""
    from waterapp.formats.projects import load
    from waterapp.project.check import check
    from waterapp.project.problems import refuse_errors
    from waterapp.wording import counted

    project = load(path)
    problems = check(project)
    warnings = [problem.message for problem in problems if problem.severity == "warning"]
    errors = [problem.message for problem in problems if problem.severity == "error"]
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)
    if as_json:
        click.echo(json.dumps({"ok": not errors, "errors": errors, "warnings": warnings}, indent=2))
    with about(path):
        refuse_errors(problems)
    if not as_json:
        size = f"{counted(len(project.nodes), 'node')} and {counted(len(project.links), 'link')}"
        click.echo(f"{path}: ready to run, with {size}.")
