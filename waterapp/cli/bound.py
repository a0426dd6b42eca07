"""waterapp bound"""

from pathlib import Path
from typing import Any

import click

from waterapp.cli import common, studying


@click.command("bound")
@common.project_argument
@click.option(
    "--optimize/--no-optimize", default=True, help="Show optimised rules too.  [default: yes]"
)
@studying.options
def command(path: Path, **options: Any) -> None:
    """Find the least cost possible with perfect foresight."""
    studying.run("bound", path, **options)
