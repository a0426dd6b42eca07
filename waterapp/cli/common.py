"""What the commands share: options, the progress bar, Ctrl-C, and printing a result."""

import json
import math
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from waterapp.errors import InputError

if TYPE_CHECKING:
    from waterapp.results.result import Result
    from waterapp.running.monitor import Monitor, Progress

F = TypeVar("F", bound=Callable[..., Any])

FILE = click.Path(path_type=Path)
project_argument = click.argument("path", metavar="PROJECT", type=FILE)


def computing(command: F) -> F:
    """The options of every command that computes."""
    seed = "The same seed gives the same numbers."
    jobs = "Cores to use. The numbers do not depend on it.  [default: all]"
    for option in (
        click.option("--json", "as_json", is_flag=True, help="Print one JSON object."),
        click.option("--jobs", type=click.IntRange(min=1), metavar="N", help=jobs),
        click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help=seed),
    ):
        command = option(command)
    return command


def assignments(pairs: tuple[str, ...], flag: str) -> dict[str, Any]:
    """NAME=VALUE pairs. A value is a number, true or false if it can be, and otherwise text."""
    found = {}
    for pair in pairs:
        name, equals, text = pair.rpartition("=")
        if not equals:
            raise InputError(f"{flag} {pair}: write it as NAME=VALUE.")
        found[name.strip()] = _value(text.strip())
    return found


def _value(text: str) -> Any:
    for read in (int, float):
        with suppress(ValueError):
            if math.isfinite(number := read(text)):
                return number
    return {"true": True, "false": False}.get(text.lower(), text)


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Name the file in any complaint about what is in it, and so in none about the cluster."""
    try:
        yield
    except InputError as error:
        if str(error).startswith((f"{path}:", "Scheduler '")):
            raise
        raise InputError(f"{path}: {error}") from error


def require_writable(path: Path | None) -> None:
    """Refuse an output file now, and not after a long run."""
    if path is None:
        return
    if not path.resolve().parent.is_dir():
        raise InputError(f"{path}: cannot be written: its folder does not exist.")
    if path.is_dir() or not os.access(path if path.exists() else path.resolve().parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: it is read-only or not a file.")


@contextmanager
def watching(listener: "Callable[[Progress], None]") -> "Iterator[Monitor]":
    """A monitor with a progress bar. Ctrl-C stops the run and keeps its answer; a second ends it.

    Write and print the result inside the block: an interrupted command then exits with 1.
    """
    from waterapp.running.monitor import Cancelled, Monitor

    bar = _Bar()

    def watch(progress: "Progress") -> None:
        bar.show(progress)
        listener(progress)

    monitor = Monitor(watch)

    def interrupt(*_: object) -> None:
        if monitor.stopping:
            raise KeyboardInterrupt
        monitor.stop()

    on_main_thread = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGINT, interrupt) if on_main_thread else None
    click.get_current_context().meta["bar"] = bar
    try:
        yield monitor
    except Cancelled:
        raise click.Abort from None
    finally:
        bar.close()
        if before is not None:
            signal.signal(signal.SIGINT, before)
    if monitor.stopping:
        click.echo("Interrupted: the result is the best so far.", err=True)
        raise click.exceptions.Exit(1)


def show(result: "Result", as_json: bool) -> None:
    """The result on standard output, and its notes on standard error."""
    if bar := click.get_current_context().meta.get("bar"):
        bar.close()
    for note in result.notes:
        click.echo(f"Note: {note}", err=True)
    click.echo(
        json.dumps(result.to_json(), indent=2, allow_nan=False) if as_json else result.describe()
    )


class _Bar:
    """One bar for each stage. It is drawn only on a terminal."""

    def __init__(self) -> None:
        self._bar: Any = None
        self._stage = ""

    def show(self, progress: "Progress") -> None:
        from tqdm import tqdm

        if progress.stage != self._stage:
            self.close()
            self._stage = progress.stage
            layout = "{l_bar}{bar}| {elapsed}{postfix}" if progress.budget else "{desc}..."
            self._bar = tqdm(
                desc=progress.stage,
                bar_format=layout,
                leave=False,
                disable=None,
                total=progress.budget or None,
            )
        if not self._bar.disable:
            self._bar.total = max(progress.budget, progress.spent) or None
            if progress.estimate is not None:
                self._bar.set_postfix_str(f"estimate {progress.estimate:.4g}", refresh=False)
            self._bar.update(progress.spent - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar, self._stage = None, ""
