"""waterapp economy"""

from pathlib import Path

import click

from waterapp.cli import common


@click.command("economy")
@common.project_argument
@click.option("--budget", type=int, metavar="N", help="Runs of the economy for each equilibrium.")
@click.option(
    "--vary-uncertainty/--no-vary-uncertainty", default=True,
    help="Also find the thresholds with less and more volatile prices.",
)  # fmt: skip
@click.option("-o", "--output", type=common.FILE, help="Save the project in equilibrium here.")
@common.reporting
@common.computing
def command(
    path: Path,
    budget: int | None,
    vary_uncertainty: bool,
    output: Path | None,
    seed: int,
    jobs: int | None,
    as_json: bool,
) -> None:
    """Find the investment thresholds at which a water economy is in equilibrium."""
    from waterapp.project.files import save
    from waterapp.studies import read_project, study

    project = read_project(path)
    common.require_writable(output)
    with common.watching() as monitor:
        with common.about(path):
            result = study(project, "economy").economy(
                project, budget=budget, vary_uncertainty=vary_uncertainty, seed=seed, jobs=jobs,
                monitor=monitor,
            )  # fmt: skip
        common.show(result, as_json)
        if output:
            save(result.project, output)
