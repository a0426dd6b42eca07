"""Tables of the series that if–then rules read, where those are the same in every year."""

import numpy as np

from waterapp.formats.table import Table
from waterapp.project.network import Element
from waterapp.project.supply.quantity import FromSeries
from waterapp.project.supply.rules import Rule
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.zone_chart import MONTHS


def yearly_series(project: SupplyProject, element: Element) -> list[Table]:
    """For the rules in force that act on an element. An operator needs their numbers."""
    units = {
        use.quantity.series: project.unit(use.field.unit).symbol
        for use in project.uses()
        if isinstance(use.quantity, FromSeries) and isinstance(rule := use.element, Rule)
        if rule.enabled and any(element.ref in action.refs() for action in rule.all_actions)
    }
    return [table for name, unit in units.items() if (table := _table(project, name, unit))]


def _table(project: SupplyProject, name: str, unit: str) -> Table | None:
    time, title = project.time, f"{name} ({unit})" if unit else name
    values = np.array(project.series[name][: time.periods])
    places, first, back = np.unique(
        time.times_of_year(time.step), return_index=True, return_inverse=True
    )
    if not np.array_equal(values[first][back], values):
        return None
    days = time.starts()[first].tolist()
    if time.step == "day":
        by_date = {(day.month, day.day): x for day, x in zip(days, values[first], strict=True)}
        rows = [[d, *(by_date.get((m, d)) for m in range(1, 13))] for d in range(1, 32)]
        return Table(title, ["Day", *MONTHS], rows)
    rows = [
        [int(place), MONTHS[day.month - 1], float(value)]
        for place, day, value in zip(places, days, values[first], strict=True)
    ]
    return Table(title, [time.step.capitalize(), "Starts in", "Value"], rows)
