"""waterapp inflows"""

from pathlib import Path

import click

from waterapp.cli import common


@click.command("inflows")
@common.project_argument
@common.reporting
@common.computing
def command(path: Path, seed: int, jobs: int | None, as_json: bool) -> None:
    """Set the drawn inflows beside the record."""
    from waterapp.studies import read_project, study

    project = read_project(path)
    with common.watching() as monitor, common.about(path):
        common.show(study(project, "inflows").inflows(project, seed=seed, monitor=monitor), as_json)
