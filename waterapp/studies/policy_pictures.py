"""A project's rule curves and water values as pictures and tables, with its record drawn over."""

import calendar

from waterapp.formats.table import Share, Table
from waterapp.project.supply.elements import Reservoir
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Section
from waterapp.results.zone_chart import Years, zones_of
from waterapp.studies.simulate.supply import Settings, simulate
from waterapp.studies.simulate.supply_charts import Charts
from waterapp.studies.study import Context

_MOST_WITH_YEARS = 40
"""Beyond so many charts, the years drawn on each would make a kept run too large."""


def recorded_years(project: SupplyProject) -> Years:
    return Charts(simulate(project, Settings(), Context())).years()


def policy_sections(project: SupplyProject) -> list[Section]:
    """One for each link, demand and reservoir that the policy governs."""
    ruled = [z for z in zones_of(project) if z.triggers[0].role not in ("reserve", "flood")]
    years = recorded_years(project) if 0 < len(ruled) <= _MOST_WITH_YEARS else None
    return [
        Section("Water values", [zones.chart(years), zones.table()], zones.owner.id)
        if zones.are_values
        else Section("Curves", [zones.chart(years)], zones.title)
        for zones in ruled
    ]


def water_values_table(project: SupplyProject) -> Table:
    """For each reservoir and price, the share of capacity below which water is worth that much."""
    rows = [
        [node.id, price, *map(Share, levels)]
        for node in project.nodes
        if isinstance(node, Reservoir) and node.water_values
        for price, levels in zip(node.water_values.prices, node.water_values.levels, strict=False)
    ]
    header = ["Reservoir", f"Worth at least ({project.unit('water_value').symbol})"]
    header += [f"Below, in {month} (share)" for month in calendar.month_abbr[1:]]
    return Table("Water values", header, rows)
