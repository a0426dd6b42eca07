"""waterapp batch"""

from pathlib import Path

import click

from waterapp.cli import common


@click.command("batch")
@common.project_argument
@click.option(
    "-o", "--output", type=common.FILE, metavar="DIR",
    help="The folder to write to and resume from.  [default: PROJECT-batch, beside the project]",
)  # fmt: skip
@click.option("--again", is_flag=True, help="Run every job, even those whose output is up to date.")
@common.scheduler_option
@common.reporting
@common.computing
def command(
    path: Path,
    output: Path | None,
    again: bool,
    scheduler: str | None,
    seed: int,
    jobs: int | None,
    as_json: bool,
) -> None:
    """Run the variants that a project lists, and compare them.

    A job that fails does not stop the rest, but makes the exit status 1. An interrupted batch
    resumes when it is run again.
    """
    from waterapp.studies import read_project
    from waterapp.studies.batch import batch
    from waterapp.studies.batch.folder import usual_folder

    project = read_project(path)
    with common.watching() as monitor:
        with common.about(path):
            result = batch(
                project, output or usual_folder(path), again=again, seed=seed, jobs=jobs,
                scheduler=scheduler, monitor=monitor,
            )  # fmt: skip
        common.show(result, as_json)
        if len(result.having("done")) < len(result.entries):
            raise click.exceptions.Exit(1)
