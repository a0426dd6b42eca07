"""waterapp sweep"""

from pathlib import Path
from typing import Any

import click

from waterapp.cli import common, studying
from waterapp.errors import InputError


@click.command("sweep")
@common.project_argument
@click.option(
    "--variable", "variables", multiple=True, metavar="NAME",
    help="The variable to move. Give two for a map.  [default: the first]",
)  # fmt: skip
@click.option(
    "--range", "span", type=(float, float), metavar="LOW HIGH",
    help="Of the first variable.  [default: its minimum and maximum]",
)  # fmt: skip
@click.option(
    "--points", type=int, metavar="N", help="Along each variable.  [default: 101; 21 for a map]"
)
@click.option(
    "--horizons", type=studying.Numbers(click.INT), metavar="N,N,...",
    help="The periods of each random run, beside the record.",
)  # fmt: skip
@studying.options
def command(
    path: Path, variables: tuple[str, ...], span: tuple[float, float] | None, **options: Any
) -> None:
    """Show the cost against one variable, or over two."""
    if len(variables) > 2:
        raise InputError("--variable: give one, or two for a map.")
    options |= zip(("variable", "second"), variables, strict=False)
    options |= zip(("low", "high"), span or (), strict=False)
    studying.run("sweep", path, **options)
