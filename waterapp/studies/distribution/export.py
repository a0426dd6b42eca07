"""The files that a distribution project exports to."""

from pathlib import Path

from waterapp.formats.inp import write_inp
from waterapp.formats.table import Table
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.distribution.units import written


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


def write_diameters(project: DistributionProject, path: Path) -> None:
    diameters_table(project).write_csv(path)


WRITERS = {".inp": write_inp, ".csv": write_diameters}
