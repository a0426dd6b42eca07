"""The network as it stands, without the works that a plan may build."""

from collections.abc import Collection

from waterapp.project import edits
from waterapp.project.supply.elements import Reservoir, SupplyLink
from waterapp.project.supply.schema import SupplyProject


def options_of(project: SupplyProject) -> list[Reservoir | SupplyLink]:
    reservoirs = [node for node in project.nodes if isinstance(node, Reservoir)]
    elements: list[Reservoir | SupplyLink] = [*reservoirs, *project.links]
    return [each for each in elements if each.option]


def without_options(project: SupplyProject, built: Collection[str] = ()) -> SupplyProject:
    """Options are deleted, with the links that end at them. Those `built` become ordinary."""
    if not (options := options_of(project)):
        return project
    standing = {each.ref: each.changed(option=None) for each in options if each.id in built}
    gone = {each.ref for each in options} - standing.keys()
    return edits.remove(edits.replace(project, standing), gone)
