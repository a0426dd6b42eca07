"""waterapp simulate"""

from pathlib import Path

import click

from waterapp.cli import common
from waterapp.errors import InputError


@click.command("simulate")
@common.project_argument
@click.option(
    "--periods", type=click.IntRange(min=1), metavar="N",
    help="Draw N periods as the project's uncertainty says, instead of replaying the record.",
)  # fmt: skip
@click.option(
    "--solver", type=click.Choice(["builtin", "highs"]), default="builtin",
    help="highs is slow, and is there to check the other.",
)  # fmt: skip
@click.option("--set", "values", multiple=True, metavar="NAME=VALUE", help="Set a variable.")
@click.option(
    "--runs", type=click.IntRange(min=0), default=0, metavar="N",
    help="Also write percentiles of storage over N random runs.",
)  # fmt: skip
@click.option("-o", "--output", type=common.FILE, metavar="DIR", help="Write CSV files here.")
@common.reporting
@common.computing
def command(
    path: Path,
    periods: int | None,
    solver: str,
    values: tuple[str, ...],
    runs: int,
    output: Path | None,
    seed: int,
    jobs: int | None,
    as_json: bool,
) -> None:
    """Run a network as it stands."""
    from waterapp.studies import read_project, simulate
    from waterapp.studies.export import write_tables

    project, variables = read_project(path), common.assignments(values, "--set")
    for name, value in variables.items():
        if isinstance(value, str | bool):
            raise InputError(f"--set {name}={value}: the value must be a number.")
    if output:
        common.make_folder(output)
    with common.watching() as monitor:
        with common.about(path):
            result = simulate(
                project, periods=periods, solver=solver, variables=variables, runs=runs,
                seed=seed, monitor=monitor,
            )  # fmt: skip
        if output:
            write_tables([*result.tables(), *result.time_tables()], output)
        common.show(result, as_json)
