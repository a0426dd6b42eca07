"""waterapp bound"""

import json
from pathlib import Path
from typing import Any

import click

from waterapp.cli import common, studying
from waterapp.errors import InputError


@click.command("bound")
@common.project_argument
@click.option(
    "--optimize/--no-optimize", default=True, help="Show optimised rules too.  [default: yes]"
)
@click.option("--lp", type=common.FILE, metavar="FILE", help="Only write one period's LP, here.")
@click.option("--period", type=int, metavar="N", help="The period for --lp.  [default: 1]")
@studying.options
def command(path: Path, lp: Path | None, period: int | None, **options: Any) -> None:
    """Find the least cost possible with perfect foresight."""
    if lp is None:
        if period is not None:
            raise InputError("--period: it chooses the period for --lp, which is not given.")
        studying.run("bound", path, **options)
        return
    from waterapp.studies import read_project, study

    project = read_project(path)
    common.require_writable(lp)
    with common.about(path):
        study(project, "bound")  # refuses a distribution project
        study(project, "period_export").export_period(project, lp, 1 if period is None else period)
    click.echo(json.dumps({"written": str(lp)}) if options["as_json"] else f"Wrote {lp}.")
