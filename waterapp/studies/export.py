"""Writing what a project holds to the files that others use."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from waterapp.errors import InputError
from waterapp.formats.inp import write_inp
from waterapp.formats.rules import rules_table, write_sentences
from waterapp.formats.table import Table
from waterapp.project.check import check
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.distribution.units import written
from waterapp.project.network import Project
from waterapp.project.problems import refuse_errors
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.report import ENDINGS, FORMS, write_report
from waterapp.studies.registry import STUDIES
from waterapp.wording import listed


def export(project: Project, path: str | os.PathLike[str]) -> list[str]:
    """Write the kind of file that the path's ending names. For a report, simulate it first.

    Returns what its user should know of the file.
    """
    writers, ending = WRITERS[project.kind], Path(path).suffix.lower()
    if ending in ENDINGS:
        write_report(STUDIES["simulate"].load().call(project), path)
        return []
    if ending not in writers:
        endings = listed([*writers, *FORMS], "or")
        raise InputError(
            f"a {project.kind} project exports to {endings}, not to '{Path(path).name}'."
        )
    if project.kind == "supply":
        refuse_errors(check(project))
    return writers[ending](project, Path(path)) or []


def export_period(project: SupplyProject, path: str | os.PathLike[str], period: int = 1) -> None:
    """Periods count from 1. The volumes and the rules are as the record leaves them by then."""
    # Here, so that the other exports do not wait for the simulator.
    from waterapp.supply.lp_file import write_lp
    from waterapp.supply.model import Model

    refuse_errors(check(project))
    write_lp(Model(project), path, period)


def export_sheet(project: SupplyProject, path: str | os.PathLike[str]) -> None:
    """The operator's sheet, as .pdf or .html, with the recorded years drawn over its curves."""
    from waterapp.results.report.operator_sheet import write_operator_sheet
    from waterapp.studies.policy_pictures import recorded_years

    write_operator_sheet(project, path, recorded_years(project))


def export_water_values(project: SupplyProject, path: str | os.PathLike[str]) -> None:
    from waterapp.studies.policy_pictures import water_values_table

    if Path(path).suffix.lower() != ".csv":
        raise InputError(f"water values export to .csv, not to '{Path(path).name}'.")
    refuse_errors(check(project))
    if not (table := water_values_table(project)).rows:
        raise InputError("no reservoir has water values. Optimise with the policy 'values' first.")
    table.write_csv(path)


def diameters_table(project: DistributionProject) -> Table:
    """Every pipe, in the network's own units. One that is not built is closed."""
    length, size = project.unit("length"), project.unit("diameter")
    header = ["Pipe", "From", "To", f"Length ({length.symbol})", f"Diameter ({size.symbol})"]
    rows = [
        [
            pipe.id, pipe.from_node, pipe.to_node, float(written(pipe.length, length.factor)),
            float(written(pipe.diameter, size.factor)), pipe.status.replace("_", " "),
        ]
        for pipe in project.pipes
    ]  # fmt: skip
    return Table("Diameters", [*header, "Status"], rows)


WRITERS: dict[str, dict[str, Callable[[Any, Path], list[str] | None]]] = {
    "supply": {
        ".csv": lambda project, path: rules_table(project).write_csv(path),
        ".txt": write_sentences,
        ".lp": export_period,
    },
    "distribution": {
        ".inp": write_inp,
        ".csv": lambda project, path: diameters_table(project).write_csv(path),
    },
}
