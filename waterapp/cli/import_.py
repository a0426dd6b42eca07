"""waterapp import"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from waterapp.errors import InputError
from waterapp.formats.tables import TABLE_ENDINGS
from waterapp.wording import counted, listed

if TYPE_CHECKING:
    from waterapp.project.network import Project

_WAYS_OUT = {
    "sheet": "--sheet NAME",
    "encoding": "--encoding NAME, such as cp1252",
    "separator": "--separator if the columns were split wrongly",
    "decimal": "--decimal point or --decimal comma",
    "dates": "--dates day-first or --dates month-first",
    "water_year": "--water-year start or --water-year end",
    "repeats": "--repeats first, last or mean",
    "units": "--units COLUMN=UNIT, or --column NAME for each column to take",
    "diameter_unit": "--units diameter=mm, in, cm, m or ft",
    "length_unit": "--units length=m, ft or km",
    "columns": "--column NAME[=SERIES] for each column to take",
    "fill": "--fill interpolate or --fill seasonal",
    "fill_long": "--fill seasonal, as a straight line would miss the seasons",
    "real_negatives": "--missing none if that value is real",
    "copies": "--repeats first or last only if the rows are versions of one record",
    "rows": "--rows FIRST-LAST",
    "date_columns": "--date-columns DATE or YEAR,MONTH,DAY, each a heading or a number from 1",
    "span_record": "--span record for the record's dates",
    "span": "--span record for the record's dates, or --span common for those that both have",
    "other_series": "--span common, or --fill seasonal to lengthen them",
}
_FILE = click.Path(path_type=Path, readable=False)


def _choice(*words: str) -> click.Choice[str]:
    return click.Choice(words, case_sensitive=False)


@click.command("import", short_help="Read an EPANET file, a Pywr model, or a table.")
@click.argument("file", type=_FILE)
@click.option("-o", "--output", type=_FILE, help="The project to write. Default: that of --into.")
@click.option("--into", type=_FILE, metavar="PROJECT", help="The project that takes a table.")
@click.option(
    "--units", multiple=True, metavar="[COLUMN=]UNIT",
    help="m3, ML, Mm3, acre-ft, MG, TAF, m3/s, L/s, ML/day, cfs or MGD; none for prices.",
)  # fmt: skip
@click.option("--column", multiple=True, metavar="NAME[=SERIES]", help="Take only these columns.")
@click.option(
    "--feed", multiple=True, metavar="COLUMN=NODE", help="Make a column a node's inflow or demand."
)
@click.option(
    "--new-nodes",
    is_flag=True,
    help="Make a reservoir or a demand for each flow that no node uses.",
)
@click.option(
    "--span", type=_choice("project", "record", "common"), default="project",
    help="Keep the project's dates (the default), or take the record's, or those of both.",
)  # fmt: skip
@click.option("--fill", type=_choice("interpolate", "seasonal", "zero"), help="How to fill gaps.")
@click.option("--repeats", type=_choice("first", "last", "mean"), help="For a repeated date.")
@click.option(
    "--missing", multiple=True, metavar="NUMBER|none",
    help="What stands for no value, in place of -999 and its like.",
)  # fmt: skip
@click.option("--rows", metavar="FIRST-LAST", help="Read only these rows: 12-400, 12- or -400.")
@click.option(
    "--date-columns", metavar="COLUMNS",
    help="Headings, or numbers from 1: DATE, DATE,TIME or YEAR,MONTH[,DAY[,HOUR]].",
)  # fmt: skip
@click.option("--dates", type=_choice("day-first", "month-first"), help="How to read 01/02/2020.")
@click.option("--water-year", type=_choice("start", "end"), help="What a water year is named for.")
@click.option("--decimal", type=_choice("point", "comma"), help="The decimal mark.")
@click.option(
    "--separator", type=_choice("comma", "semicolon", "tab", "bar", "space", "none"),
    help="What parts the columns.",
)  # fmt: skip
@click.option("--encoding", metavar="NAME", help="Of a text table, such as cp1250.")
@click.option("--sheet", metavar="NAME", help="Of a workbook.")
def command(file: Path, output: Path | None, into: Path | None, **flags: Any) -> None:
    """Make a project of an EPANET file or a Pywr model, or add a table to a project.

    \b
    waterapp import NETWORK.inp -o PROJECT
    waterapp import PYWR_MODEL.json -o PROJECT
    waterapp import SERIES.csv --into SUPPLY_PROJECT [--units UNIT] [-o PROJECT]
    waterapp import CATALOGUE.csv --into DISTRIBUTION_PROJECT [-o PROJECT]

    A table is CSV, tab-separated text or an Excel workbook. Each column becomes the series of the
    same name, matched to the project's periods by date. The other options are needed only where
    a message asks for one.
    """
    from waterapp.formats.projects import is_foreign
    from waterapp.project.files import save

    target = output or into
    # An EPANET file, too, may be saved as .txt or .dat.
    if into is None and file.suffix.lower() in set(TABLE_ENDINGS) - {".txt", ".dat"}:
        raise InputError(f"{file}: a table needs a project to go into. Add --into PROJECT.")
    if into is not None and is_foreign(file):
        what = "an EPANET file" if file.suffix.lower() == ".inp" else "a Pywr model"
        raise InputError(f"{file}: {what} becomes a project of its own. Leave out --into.")
    if target is None:
        raise InputError(f"{file}: say where to write the project, with -o PROJECT.")
    if target.resolve() == file.resolve():
        raise InputError(f"{target}: the project would overwrite the file that it is made from.")
    warnings: list[str] = []
    project, summary = _table(file, into, flags, warnings) if into else _network(file)
    save(project, target)
    click.echo(f"Imported {summary} into {target}.")
    for warning in warnings:  # last, where the eye rests
        advice = " Use --units UNIT." * warning.endswith("their unit.")
        click.secho(f"\nWARNING: {warning}{advice}", err=True, fg="red", bold=True)


def _network(file: Path) -> "tuple[Project, str]":
    from waterapp.formats.projects import read_network
    from waterapp.project.check import check

    project = read_network(file)
    if project.kind == "supply":
        click.echo(project.description, err=True)
    for problem in check(project):
        click.echo(f"{file}: {problem.severity}: {problem}", err=True)
    nodes, links = counted(len(project.nodes), "node"), counted(len(project.links), "link")
    return project, f"{nodes} and {links}"


def _table(
    file: Path, into: Path, flags: dict[str, Any], warnings: list[str]
) -> "tuple[Project, str]":
    from waterapp.editing.import_catalogue import import_catalogue
    from waterapp.editing.import_series import ImportChoices, import_series
    from waterapp.formats.tables.reading import ReadOptions, Unsettled, column_names, row_range
    from waterapp.formats.tables.text import SEPARATORS
    from waterapp.project.distribution.design import Design
    from waterapp.project.distribution.schema import DistributionProject
    from waterapp.project.files import load
    from waterapp.project.supply.schema import SupplyProject

    project = load(into)
    reading = ReadOptions(
        separator=SEPARATORS.get(flags["separator"]),
        rows=row_range(flags["rows"] or ""),
        date_columns=column_names(flags["date_columns"] or ""),
        missing=_markers(flags["missing"]),
        units=dict(text.rpartition("=")[::2] for text in flags["units"]),
        **{
            name: flags[name]
            for name in ("sheet", "encoding", "decimal", "dates", "water_year", "repeats")
        },
    )
    try:
        if isinstance(project, DistributionProject):
            catalogue = import_catalogue(project, file, reading)
            design = (project.design or Design()).changed(catalogue=catalogue.sizes)
            project, notes = project.changed(design=design), catalogue.notes
            summary = f"a catalogue of {counted(len(catalogue.sizes), 'size')}"
        else:
            assert isinstance(project, SupplyProject)
            if any("=" not in text for text in flags["feed"]):
                raise click.BadParameter("must be COLUMN=NODE.", param_hint="--feed")
            columns = dict(text.partition("=")[::2] for text in flags["column"])
            feeds = dict(text.partition("=")[::2] for text in flags["feed"])
            choices = ImportChoices(
                reading,
                columns or None,
                feeds,
                flags["fill"],
                flags["span"],
                new_nodes=None if flags["new_nodes"] else {},
            )
            imported = import_series(project, file, choices)
            warnings += imported.warnings
            project, notes = imported.project, [n for n in imported.notes if n not in warnings]
            summary = f"the series {listed(map(repr, sorted(imported.names)))}"
    except Unsettled as error:
        ways = "; or ".join(_WAYS_OUT[way] for way in error.remedies if way in _WAYS_OUT)
        raise InputError(f"{error} Use {ways}." if ways else str(error)) from error
    for note in notes:
        click.echo(note, err=True)
    return project, summary


def _markers(given: tuple[str, ...]) -> tuple[float, ...] | None:
    try:
        return tuple(float(text) for text in given if text != "none") if given else None
    except ValueError:
        raise click.BadParameter("must be a number, or none.", param_hint="--missing") from None
