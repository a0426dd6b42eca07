"""waterapp dams"""

from pathlib import Path

import click

from waterapp.cli import common


@click.command("dams")
@common.project_argument
@click.option(
    "--iterations", type=click.IntRange(min=1), metavar="N",
    help="Simulations of the record.  [default: 5000]",
)  # fmt: skip
@click.option(
    "--lead", metavar="ID",
    help="The dam that supplies what the others leave.  [default: the cheapest]",
)  # fmt: skip
@click.option("-o", "--output", type=common.FILE, metavar="DIR", help="Write CSV files here.")
@common.reporting
@common.computing
def command(
    path: Path,
    iterations: int | None,
    lead: str | None,
    output: Path | None,
    seed: int,
    jobs: int | None,
    as_json: bool,
) -> None:
    """Share a demand between dams, by trapezoid supply curves."""
    from waterapp.studies import read_project, study
    from waterapp.studies.export import write_tables

    project = read_project(path)
    if output:
        common.make_folder(output)
    with common.watching() as monitor:
        with common.about(path):
            result = study(project, "dams").dams(
                project, iterations=iterations, lead=lead, seed=seed, monitor=monitor
            )
        if output:
            write_tables([*result.tables(), *result.time_tables()], output)
        common.show(result, as_json)
