"""Mean flows in the rate that a supply project shows them in, such as ML/day."""

from waterapp.formats.table import Table
from waterapp.project.supply.amounts import rate_unit
from waterapp.project.supply.schema import SupplyProject


def in_rates(table: Table, project: SupplyProject) -> Table:
    """Converts the columns whose titles end in the unit of a volume a period."""
    if project.units.rate is None:
        return table
    stored, unit = f"({project.unit('flow').symbol})", rate_unit(project)
    flows = [title.endswith(stored) for title in table.header]
    header = [
        f"{title.removesuffix(stored)}({unit.symbol})" if flow else title
        for title, flow in zip(table.header, flows, strict=True)
    ]
    rows = [
        [
            x * unit.factor if flow and x is not None else x
            for x, flow in zip(row, flows, strict=True)
        ]
        for row in table.rows
    ]
    return Table(table.title, header, rows)
