"""What the frontier, sweep, compare, stress and bound commands share."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import click

from waterapp.cli import common
from waterapp.errors import InputError


class Numbers(click.ParamType):
    """A list such as 1,0.9,0.8."""

    name = "numbers"

    def __init__(self, each: click.ParamType) -> None:
        self._each = each

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[Any, ...]:
        return tuple(self._each.convert(word.strip(), param, ctx) for word in value.split(","))


def options(command: common.F) -> common.F:
    folder = click.option(
        "-o", "--output", type=common.FILE, metavar="DIR", help="Write the tables here, as CSV."
    )
    return folder(common.scheduler_option(common.reporting(common.computing(command))))


def run(name: str, *paths: Path, output: Path | None, as_json: bool, **settings: Any) -> None:
    """Run a study of `studies.decisions`. An option that was not given keeps its default."""
    from waterapp.project.files import save
    from waterapp.studies import decisions, read_project
    from waterapp.studies.export import write_tables

    projects = [read_project(path) for path in paths]
    given = {key: value for key, value in settings.items() if value not in (None, ())}
    if output:
        common.make_folder(output)
    with common.watching() as monitor:
        with _about(paths[0]) if len(paths) == 1 else nullcontext():
            result = getattr(decisions, name)(*projects, monitor=monitor, **given)
        common.show(result, as_json)
        if output:
            write_tables(result.tables(), output)
            for number, point in enumerate(getattr(result, "points", ()), start=1):
                save(point.project, output / f"point-{number}.json")


@contextmanager
def _about(path: Path) -> Iterator[None]:
    """Name the file in any complaint, but for one about the cluster."""
    from waterapp.optim.cluster import NoCluster

    try:
        with common.about(path):
            yield
    except InputError as error:
        if isinstance(error.__cause__, NoCluster):
            raise error.__cause__ from None
        raise
