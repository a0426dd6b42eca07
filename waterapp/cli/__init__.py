"""The command line. A command imports what it needs only when it runs."""

import io
import os
import sys
from importlib import import_module
from pathlib import Path

import click

from waterapp import __version__
from waterapp.errors import InputError, RunError
from waterapp.studies.registry import STUDIES

_OTHERS = {
    "check": "check", "import": "import_", "export": "export", "runs": "runs", "report": "report",
    "schema": "schema",
}  # fmt: skip
"""The commands that are no studies, and their modules."""


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*STUDIES, *_OTHERS]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if listing := STUDIES.get("optimize" if cmd_name == "optimise" else cmd_name):
            return import_module("waterapp.cli.study").command_for(listing)
        module = _OTHERS.get(cmd_name)
        return import_module(f"waterapp.cli.{module}").command if module else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Without loading the studies, which takes a second."""
        others = {name: self.get_command(ctx, name) for name in _OTHERS}
        with formatter.section("Studies"):
            formatter.write_dl([(name, listing.summary) for name, listing in STUDIES.items()])
        with formatter.section("Other commands"):
            formatter.write_dl([(n, c.get_short_help_str(84)) for n, c in others.items() if c])

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in self.list_commands(ctx) and (
            Path(args[0]).suffix or Path(args[0]).is_file()
        ):
            from waterapp.cli.window import command

            return "window", command, args
        return super().resolve_command(ctx, args)


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    subcommand_metavar="[FILE | COMMAND [ARGS]...]",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="waterapp")
@click.pass_context
def waterapp(context: click.Context) -> None:
    """Plan water systems under droughts and leaks.

    With no command, open the window, on a project or an EPANET file if one is given.
    """
    if context.invoked_subcommand is None:
        from waterapp.cli.window import command

        context.invoke(command, file=None)


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 when done, 2 for bad input, and 1 for anything else."""
    # Nothing here is large enough to gain from threads in BLAS, which spin when they are idle.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a pipe or a file the local code page. A legacy console has no ³ or ±.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        waterapp.main(arguments, prog_name="waterapp")
    except (InputError, RunError) as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)


def window_main() -> None:
    """waterapp-window [FILE]: the window with no console, so that it must show any fault itself."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # as Windows starts a program that has no console
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    from waterapp import desktop

    if not desktop.has_display() or desktop.missing_libraries():
        main([])  # which says what is lacking
    from waterapp.gui.app import run

    sys.exit(run(Path(sys.argv[1]) if sys.argv[1:] else None))
