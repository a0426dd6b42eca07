"""waterapp runs"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from waterapp.cli import common
from waterapp.errors import InputError

if TYPE_CHECKING:
    from waterapp.project.network import Project
    from waterapp.results.kept.run import Run


@click.command("runs")
@common.project_argument
@click.option("--show", type=int, metavar="N", help="Print the result of a run.")
@click.option("--rename", type=(int, str), metavar="N NAME", help="Give a run another name.")
@click.option("--delete", type=int, multiple=True, metavar="N", help="Delete a run.")
@click.option("--apply", type=int, metavar="N", help="Save the project with a run's answer, at -o.")
@click.option(
    "--answer", metavar="NAME", help="Of several, such as 'Point 3'.  [default: the best]"
)
@click.option("-o", "--output", type=common.FILE, help="Where --apply saves.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(
    path: Path, show: int | None, rename: tuple[int, str] | None, delete: tuple[int, ...],
    apply: int | None, answer: str | None, output: Path | None, as_json: bool,
) -> None:  # fmt: skip
    """List, show, rename, delete or apply the runs kept beside a project."""
    from waterapp.formats.projects import load
    from waterapp.formats.table import Table
    from waterapp.project.files import save
    from waterapp.results.kept.store import RunStore

    project, store, runs = load(path), RunStore(path), kept_runs(path)
    if (apply is None) != (output is None):
        raise InputError("--apply and -o go together.")
    if show is not None:
        common.show(chosen(runs, show, path).outcome().result, as_json)
        return
    if apply is not None and output:
        save(_applied(chosen(runs, apply, path), answer, project), output)
    if rename:
        run = chosen(runs, rename[0], path)
        run.rename(rename[1])
        store.write(run)
    for run in [chosen(runs, number, path) for number in set(delete)]:
        store.delete(run)
        runs.remove(run)
    entries = [_entry(run, project) for run in runs]
    rows = [[r.number, r.name, r.details, e["state"]] for r, e in zip(runs, entries, strict=True)]
    table = Table(f"Runs of {path}", ["Run", "Name", "When and how", "State"], rows)
    text = table.as_text() if rows else f"{path} has no kept runs. A study keeps one with --keep."
    click.echo(json.dumps({"runs": entries}, indent=2) if as_json else text)


def kept_runs(path: Path) -> "list[Run]":
    from waterapp.results.kept.store import RunStore

    runs, complaints = RunStore(path).read()
    for complaint in complaints:
        click.echo(f"Warning: {complaint}", err=True)
    return runs


def chosen(runs: "list[Run]", number: int, path: Path) -> "Run":
    for run in runs:
        if run.number == number:
            return run
    raise InputError(f"{path}: it has no kept run {number}. `waterapp runs` lists them.")


def _applied(run: "Run", name: str | None, project: "Project") -> "Project":
    answers = run.outcome().result.answers()
    for each in answers:
        if each.name.casefold() == name.casefold() if name else each.best:
            return run.applied(each, project)
    there = ", ".join(each.name for each in answers)
    raise InputError(
        f"Run {run.number} has no " + (f"such answer: {there}." if there else "answer.")
    )


def _entry(run: "Run", project: "Project") -> dict[str, Any]:
    try:
        state = "out of date" if run.is_out_of_date(project) else "current"
    except InputError:
        state = "damaged"
    entry = {"number": run.number, "name": run.name, "study": run.study, "state": state}
    return entry | {"began": run.began.isoformat(), "settings": run.settings}
