"""A number over a grid of two others, as plain data: a map to colour, or a table."""

import math
from dataclasses import dataclass

from waterapp.formats.table import Table
from waterapp.results.chart import Values
from waterapp.wording import rounded


@dataclass(frozen=True, eq=False)
class Surface:
    """Labels carry their units."""

    title: str
    x_label: str
    y_label: str
    value_label: str
    x: Values
    y: Values
    values: Values
    """A row for each y and a column for each x. NaN where there is none."""
    marks: tuple[tuple[str, float, float], ...] = ()
    """Points to show on it: a label, x and y."""

    def table(self) -> Table:
        header = [f"{self.y_label} \\ {self.x_label}", *(rounded(x, 4) for x in self.x.tolist())]
        rows = [
            [y, *(None if math.isnan(value) else value for value in row)]
            for y, row in zip(self.y.tolist(), self.values.tolist(), strict=True)
        ]
        return Table(f"{self.title}: {self.value_label}", header, rows)
