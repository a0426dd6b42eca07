"""waterapp export"""

from pathlib import Path

import click

from waterapp.cli import common
from waterapp.errors import InputError


@click.command("export")
@common.project_argument
@click.option("-o", "--output", type=common.FILE, required=True, help="The file to write.")
@click.option("--period", type=int, metavar="N", help="The period of an .lp file.  [default: 1]")
@click.option("--sheet", is_flag=True, help="Write the operator's sheet, as .pdf or .html.")
@click.option("--water-values", is_flag=True, help="Write the table of water values, as .csv.")
@common.computing
def command(
    path: Path,
    output: Path,
    period: int | None,
    sheet: bool,
    water_values: bool,
    seed: int,
    jobs: int | None,
    as_json: bool,
) -> None:
    """Write a report, rules, diameters or the network, by the file's ending.

    \b
    .html  a report of the project as it stands, simulated
    .pdf   the same as a PDF
    .xlsx  the same as an Excel workbook
    .csv   the operating rules, or the pipes' diameters
    .txt   the operating rules as sentences
    .lp    the linear programme of one period
    .inp   a distribution network, for EPANET
    """
    import json

    from waterapp.formats.projects import load
    from waterapp.project.supply.schema import SupplyProject
    from waterapp.studies.export import export, export_period, export_sheet, export_water_values

    project = load(path)
    common.require_writable(output)
    notes: list[str] = []
    with common.about(path):
        if sheet + water_values + (period is not None) > 1:
            raise InputError("give only one of --sheet, --water-values and --period.")
        if sheet or water_values:
            if not isinstance(project, SupplyProject):
                raise InputError("only a supply project has an operator's sheet or water values.")
            (export_sheet if sheet else export_water_values)(project, output)
        elif period is None:
            notes = export(project, output)
        elif output.suffix.lower() == ".lp" and isinstance(project, SupplyProject):
            export_period(project, output, period)
        else:
            raise InputError("--period: only the .lp file of a supply project has one.")
    lines = [f"Wrote {output}.", *(f"Warning: {note}" for note in notes)]
    click.echo(
        json.dumps({"written": str(output), "warnings": notes}) if as_json else "\n".join(lines)
    )
