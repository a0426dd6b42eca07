"""Making a reservoir or a demand for each column of a table."""

import re
from collections.abc import Mapping

from waterapp.formats.tables.columns import Column
from waterapp.formats.tables.headings import is_storage
from waterapp.formats.tables.units import AS_THEY_ARE
from waterapp.project import edits
from waterapp.project.supply.schema import SupplyProject

NEW_TYPES = ("reservoir", "demand")
_SPACING, _ROW = 160.0, 6
_MEASURE = r"(?:inflows?|flows?|demands?)"
_AROUND_NAME = re.compile(rf"^{_MEASURE}[ _-]+(?:(?:to|of|at) )?|[ _-]+{_MEASURE}$", re.IGNORECASE)
_OTHER_MEASURE = re.compile(r"(?<![a-z])(evap|precip|(rain|rainfall|price|cost)(?![a-z]))")


def likely_type(column: Column) -> str | None:
    """What a column would be the water of. None if it is no flow to a node."""
    name = column.name.casefold()
    other = column.aside or column.unit == AS_THEY_ARE or is_storage(column.quantity)
    if other or _OTHER_MEASURE.search(name):
        return None
    return "demand" if "demand" in name else "reservoir"


def with_new_nodes(
    project: SupplyProject, types: Mapping[str, str]
) -> tuple[SupplyProject, dict[str, str]]:
    """Adds a node of the type given for each column's name, and tells their ids by that name.

    They stand in rows under what is drawn already, the reservoirs above the demands.
    """
    left = min((node.x for node in project.nodes), default=0.0)
    top = min((node.y - _SPACING for node in project.nodes), default=0.0)
    ids = {}
    for type in NEW_TYPES:
        names = [name for name in types if types[name] == type]
        for at, name in enumerate(names):
            taken, short = {node.id for node in project.nodes}, _AROUND_NAME.sub("", name).strip()
            ids[name] = edits.free_name(name if short in taken or not short else short, taken)
            x, y = left + at % _ROW * _SPACING, top - at // _ROW * _SPACING
            project = edits.add(project, project.new_element(type, ids[name], x=x, y=y))
        top -= -(-len(names) // _ROW) * _SPACING
    return project, ids
