"""waterapp report"""

from pathlib import Path

import click

from waterapp.cli import common
from waterapp.cli.runs import chosen, kept_runs
from waterapp.errors import InputError


@click.command("report")
@common.project_argument
@click.option(
    "--run", "numbers", type=int, multiple=True, metavar="N",
    help="A kept run to take in. Simulations are also overlaid.  [default: all]",
)  # fmt: skip
@click.option("-o", "--output", type=common.FILE, required=True, help=".html, .pdf or .xlsx.")
def command(path: Path, numbers: tuple[int, ...], output: Path) -> None:
    """Write one report of the runs kept beside a project."""
    from waterapp.results.report import write_report

    common.require_writable(output)
    runs = kept_runs(path)
    if not (runs := [chosen(runs, number, path) for number in numbers] or runs):
        raise InputError(
            f"{path}: it has no kept runs. Run a study with --keep, or report on the project as it"
            " stands with `waterapp export`."
        )
    write_report([run.outcome().result for run in runs], output, names=[run.name for run in runs])
    click.echo(f"Wrote {output}.")
