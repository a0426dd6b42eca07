"""waterapp compare"""

from pathlib import Path
from typing import Any

import click

from waterapp.cli import common, studying


@click.command("compare")
@click.argument("paths", metavar="PROJECT...", type=common.FILE, nargs=-1, required=True)
@click.option("--years", type=int, metavar="N", help="For supply: the years to simulate.")
@click.option("--scenarios", type=int, metavar="N", help="For distribution: how many to draw.")
@studying.options
def command(paths: tuple[Path, ...], **options: Any) -> None:
    """Compare projects on the same random numbers.

    Each is paired with the first. A single project is compared with itself optimised.
    """
    names = [path.name for path in paths]
    if len(set(names)) < len(names):
        names = list(map(str, paths))
    studying.run("compare", *paths, names=names, **options)
