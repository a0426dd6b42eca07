"""waterapp optimize"""

from pathlib import Path

import click

from waterapp.cli import common
from waterapp.errors import InputError


@click.command("optimize")
@common.project_argument
@click.option("--method", metavar="NAME", help="By default, the best for the problem.")
@click.option(
    "--budget", type=click.IntRange(min=1), metavar="N",
    help="Simulated periods over all trajectories, or hydraulic simulations.",
)  # fmt: skip
@click.option(
    "--option", "options", multiple=True, metavar="NAME=VALUE",
    help="A setting of the method, such as rho=1e-4.",
)  # fmt: skip
@click.option("-o", "--output", type=common.FILE, help="Save the optimised project here.")
@common.reporting
@common.computing
def command(
    path: Path,
    method: str | None,
    budget: int | None,
    options: tuple[str, ...],
    output: Path | None,
    seed: int,
    jobs: int | None,
    as_json: bool,
) -> None:
    """Find the best operating rules or pipe diameters, and check them."""
    from waterapp.project.files import save
    from waterapp.studies import optimize, read_project

    project, settings = read_project(path), common.assignments(options, "--option")
    for name in settings.keys() & {"method", "budget", "seed", "jobs", "monitor", "project"}:
        raise InputError(f"--option {name}: this is not a setting of a method.")
    if output and output.suffix.lower() in (".inp", ".csv"):
        raise InputError(f"{output}: -o saves a project. Give it a .json name, and then export it.")
    common.require_writable(output)
    with common.watching() as monitor:
        with common.about(path):
            result = optimize(
                project, method=method, budget=budget, seed=seed, jobs=jobs, monitor=monitor,
                **settings,
            )  # fmt: skip
        common.show(result, as_json)
        if output:
            save(result.project, output)
