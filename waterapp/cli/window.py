"""waterapp [FILE]"""

import os
import sys
from pathlib import Path

import click

from waterapp import desktop
from waterapp.bundled import bundled
from waterapp.cli.common import FILE
from waterapp.errors import InputError, RunError


@click.command("window")
@click.argument("file", type=FILE, required=False)
def command(file: Path | None) -> None:
    """Open the window."""
    if file is not None and not file.is_file():
        raise InputError(f"{file}: there is no such file.")
    if not desktop.has_display():
        program = os.environ.get("WATERAPP_COMMAND", "waterapp")
        example = str(bundled("projects") / "sardinia.json")
        quoted = f'"{example}"' if " " in example else example
        raise RunError(
            "there is no display, so the window cannot open. To optimise the example without one:"
            f"\n  {program} optimize {quoted}"
        )
    if missing := desktop.missing_libraries():
        raise RunError(desktop.advice(missing))
    from waterapp.gui.app import run

    sys.exit(run(file))
