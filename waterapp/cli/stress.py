"""waterapp stress"""

from pathlib import Path
from typing import Any

import click

from waterapp.cli import common, studying

_FACTORS = studying.Numbers(click.FLOAT)


@click.command("stress")
@common.project_argument
@click.option(
    "--inflows", type=_FACTORS, metavar="X,X,...",
    help="For supply: factors on every inflow.  [default: 1,0.9,0.8,0.7,0.6]",
)  # fmt: skip
@click.option(
    "--demands", type=_FACTORS, metavar="X,X,...",
    help="For supply: factors on every demand.  [default: 1,1.1,1.2,1.3]",
)  # fmt: skip
@click.option(
    "--link", "links", multiple=True, metavar="ID",
    help="A link to take out of service.  [default: each in turn]",
)  # fmt: skip
@click.option("--years", type=int, metavar="N", help="For supply: the years of each case.")
@studying.options
def command(path: Path, **options: Any) -> None:
    """Try drier years, higher demand and failed links."""
    studying.run("stress", path, **options)
