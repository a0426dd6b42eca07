"""What the option --report does."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click
from click.core import ParameterSource

from waterapp.studies import read_project
from waterapp.studies.report import require_ending, write
from waterapp.studies.report.repeating import Origin


@contextmanager
def reported_in(path: Path) -> Iterator[None]:
    """Report on the result that the block shows, even one that was interrupted.

    The report is written last, so that nothing else that the command saves can be lost to it.
    """
    require_ending(path)
    context = click.get_current_context()
    try:
        yield
    finally:
        if (result := context.meta.get("result")) is not None:
            given = None if hasattr(result, "project") else read_project(context.params["path"])
            write(result, path, Origin(given, {"seed": context.params["seed"]}, _as_typed(context)))


def _as_typed(context: click.Context) -> str:
    """The command, with what decides its numbers, and without the folders of its files."""
    words = ["waterapp", context.command.name or ""]
    for parameter in context.command.params:
        name = parameter.name or ""
        if name in ("report", "output", "as_json", "jobs", "scheduler", "again"):
            continue
        if name != "seed" and context.get_parameter_source(name) != ParameterSource.COMMANDLINE:
            continue
        flag = [max(parameter.opts, key=len)] if isinstance(parameter, click.Option) else []
        given = context.params[name]
        for value in given if parameter.multiple or parameter.nargs < 0 else [given]:
            if value is False:
                flag = parameter.secondary_opts[:1]
            parts = (
                () if isinstance(value, bool) else value if isinstance(value, tuple) else [value]
            )
            if isinstance(value, tuple) and parameter.nargs == 1:
                parts = [",".join(map(str, value))]
            words += [*flag, *(p.name if isinstance(p, Path) else str(p) for p in parts)]
    return shlex.join(words)
