"""The command of any study, made from its declaration."""

from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any, get_args

import click

from waterapp.atomic import make_folder
from waterapp.cli import common
from waterapp.errors import InputError
from waterapp.formats.projects import is_foreign, load
from waterapp.formats.table import write_tables
from waterapp.project.check import check
from waterapp.project.files import refuse_foreign, save
from waterapp.results.convergence import Convergence
from waterapp.results.kept.run import Run
from waterapp.results.kept.store import RunStore
from waterapp.results.report import require_ending, write_report
from waterapp.results.result import Result
from waterapp.studies.flags import OPTION, Flag, flags_of, method_options
from waterapp.studies.registry import Listing
from waterapp.studies.study import Context, Study
from waterapp.wording import listed

_OUTPUTS = {
    "tables": ("DIR", "Write the tables here as CSV, with any projects that the study found."),
    "project": ("FILE", "Save the project with the answer here."),
    "folder": ("DIR", "The folder to write to and resume from.  [default: beside the project]"),
}


def command_for(listing: Listing) -> click.Command:
    study = listing.load()
    by_name: dict[str, dict[str, Flag]] = {}
    for kind, settings in study.settings.items():
        for flag in flags_of(settings):
            by_name.setdefault(flag.name, {})[kind] = flag
    flags = {f"flag{at}": next(iter(kinds.values())) for at, kinds in enumerate(by_name.values())}
    helps = [
        _by_kind(study, {kind: _help(flag) for kind, flag in kinds.items()}, " ")
        for kinds in by_name.values()
    ]
    metavar, output = _OUTPUTS[study.output]
    own = dict.fromkeys(f.name for each in study.settings.values() for f in method_options(each))
    parameters = [
        click.Argument(
            ["paths"], type=common.FILE, metavar="PROJECT" + "..." * study.several, required=True,
            nargs=-1 if study.several else 1,
        ),
        *map(_option, flags, flags.values(), helps),
        click.Option(
            [OPTION, "options"], multiple=True, metavar="NAME=VALUE", hidden=not own,
            help=f"A setting of the method: {listed(own, 'or', most=30)}.",
        ),
        click.Option(["-o", "--output"], type=common.FILE, metavar=metavar, help=output),
        click.Option(
            ["--report"], type=common.FILE, metavar="FILE",
            help="Write a report: .html, .pdf or .xlsx.",
        ),
        click.Option(["--keep"], is_flag=True, help="Keep the run beside the project file."),
    ]  # fmt: skip
    if study.distributed:
        where = "Run on the Dask cluster whose scheduler is here, such as tcp://127.0.0.1:8786."
        parameters.append(click.Option(["--scheduler"], metavar="ADDRESS", help=where))
    about = _by_kind(study, {kind: study.explanation(kind) for kind in study.functions}, "\n\n")
    callback = partial(_run, study, flags)
    text = f"{listing.summary}\n\n{about}"
    return common.computing(click.Command(study.name, None, callback, parameters, help=text))


def _by_kind(study: Study, texts: dict[str, str], between: str) -> str:
    if len(texts) == len(study.functions) and len(set(texts.values())) == 1:
        return next(iter(texts.values()))
    return between.join(f"[{kind}] {text}" for kind, text in texts.items())


def _help(flag: Flag) -> str:
    words = " ".join(f"{field.title}. {field.help}".strip() for field in flag.fields)
    default = flag.fields[0].default
    if choices := get_args(flag.type):
        words += f" One of {listed(choices, 'or', most=30)}."
    if default and flag.form != "switch":
        shown = ",".join(f"{each:g}" for each in default) if flag.form == "list" else default
        words += f" Default: {shown}."
    return words.replace("If empty:", "Default:").replace("With none:", "Default:")


def _option(key: str, flag: Flag, help: str) -> click.Option:
    if flag.form == "switch":
        help += " On by default." * flag.fields[0].default
        return click.Option([f"{flag.name}/--no-{flag.name[2:]}", key], default=None, help=help)
    type: Any = {int: click.INT, float: click.FLOAT}.get(flag.type, click.STRING)
    if flag.form == "value" and flag.type is int and flag.fields[0].high is None:
        type = click.IntRange(min=None if (low := flag.fields[0].low) is None else int(low))
    metavar = {int: "N", float: "X"}.get(flag.type, "NAME")
    details: dict[str, Any] = {
        "value": {"type": type, "metavar": metavar},
        "values": {
            "type": type, "nargs": len(flag.fields),
            "metavar": " ".join(field.name.upper() for field in flag.fields),
        },
        "list": {"type": _List(type), "metavar": f"{metavar},{metavar},..."},
        "repeated": {"multiple": True, "metavar": metavar},
        "pairs": {"multiple": True, "metavar": "NAME=VALUE"},
    }  # fmt: skip
    return click.Option([flag.name, key], help=help, **details[flag.form])


class _List(click.ParamType):
    """Such as 1,0.9,0.8."""

    name = "numbers"

    def __init__(self, each: click.ParamType) -> None:
        self._each = each

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[Any, ...]:
        return tuple(self._each.convert(word.strip(), param, ctx) for word in value.split(","))


def _settings(flags: dict[str, Flag], typed: dict[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, flag in flags.items():
        if (value := typed[key]) is None or value == ():
            continue
        if flag.form == "pairs":
            value = common.assignments(value, flag.name)
            for name in (name for name in value if isinstance(value[name], str | bool)):
                raise InputError(f"{flag.name} {name}={value[name]}: the value must be a number.")
        elif 1 < len(flag.fields) < len(value):
            raise InputError(f"{flag.name}: give it at most {len(flag.fields)} times.")
        found |= flag.settings(value)
    return found | common.assignments(typed["options"], OPTION)


def _run(
    study: Study, flags: dict[str, Flag], paths: Any, output: Path | None, report: Path | None,
    keep: bool, seed: int, jobs: int | None, as_json: bool, scheduler: str | None = None,
    **typed: Any,
) -> None:  # fmt: skip
    paths = list(paths) if study.several else [paths]
    if report:
        common.require_writable(report)
        require_ending(report)
    (project, *others), given = map(load, paths), _settings(flags, typed)
    if keep and is_foreign(paths[0]):
        raise InputError(f"{paths[0]}: runs are kept beside a project. Import it first.")
    if study.output == "folder":
        given["folder"] = str(output or paths[0].with_name(f"{paths[0].stem}-{study.name}"))
    elif output and study.output == "tables":
        make_folder(output)
    elif output and output.suffix.lower() in (".inp", ".csv"):
        raise InputError(f"{output}: -o saves a project. Give it a .json name, and then export it.")
    elif output:
        refuse_foreign(output)
        common.require_writable(output)
    if project.kind == "supply" and is_foreign(paths[0]):
        doubts = [f"Warning: {each}" for each in check(project) if each.severity == "warning"]
        click.echo("\n".join([project.description, *doubts]), err=True)
    names = [path.name for path in paths]
    names = names if len(set(names)) == len(names) else list(map(str, paths))
    run, convergence = Run(study.name, "", given | {"seed": seed}), Convergence()
    with common.watching(convergence.add) as monitor:
        with nullcontext() if others else common.about(paths[0]):
            result = study.run(
                project, given, Context(seed, jobs, scheduler, monitor, others, names, nearest=True)
            )
        common.show(result, as_json)
        if output:
            _write(study, result, output)
        if keep:
            run.finish(project, result, convergence.charts())
            _keep(run, RunStore(paths[0]))
        if report:  # last, so that nothing else can be lost to it
            write_report(result, report)
    if result.exit_status:
        raise click.exceptions.Exit(result.exit_status)


def _write(study: Study, result: Result, output: Path) -> None:
    if study.output == "project":
        save(result.project, output)
    elif study.output == "tables":
        write_tables([*result.tables(), *result.time_tables()], output)
        for name, project in result.saved_projects().items():
            save(project, output / name)


def _keep(run: Run, store: RunStore) -> None:
    store.write(run)
    click.echo(f"Kept as run {run.number} in {store.folder}.", err=True)
    for gone in store.prune():
        click.echo(f"To make room, run {gone.caption} was deleted.", err=True)
