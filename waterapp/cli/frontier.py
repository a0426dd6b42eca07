"""waterapp frontier"""

from pathlib import Path
from typing import Any

import click

from waterapp.cli import common, studying


@click.command("frontier")
@common.project_argument
@click.option(
    "--risk", type=click.Choice(["deficit", "cvar", "flood"]),
    help="For supply: the mean unplanned deficit (the default), that of the worst years, or the"
    " volume above the flood volumes.",
)  # fmt: skip
@click.option(
    "--worst-share", type=float, metavar="SHARE",
    help="For cvar: the share of the years that count.  [default: 0.05]",
)  # fmt: skip
@click.option("--points", type=int, metavar="N", help="The most points to give.  [default: 10]")
@click.option(
    "--budget", type=click.IntRange(min=1), metavar="N",
    help="For each search: simulated periods, or hydraulic simulations.",
)  # fmt: skip
@studying.options
def command(path: Path, **options: Any) -> None:
    """Show what safety costs, from the cheapest to the safest.

    With -o, each point is also saved as a project.
    """
    studying.run("frontier", path, **options)
