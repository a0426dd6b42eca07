"""A project in the plainest terms, as the solvers take it."""

from waterapp.project import edits
from waterapp.project.supply.elements import Pump, Turbine
from waterapp.project.supply.holding import held_in_range
from waterapp.project.supply.physics import earnings
from waterapp.project.supply.priorities import priced
from waterapp.project.supply.schema import SupplyProject


def lowered(project: SupplyProject) -> SupplyProject:
    """Formulas are held in range, a turbine's revenue includes its energy, and ranks are prices.

    Under water values, a pump that has no rule has no idle penalty either: the values steer it.
    """
    project = held_in_range(project)
    nodes = {node.id: node for node in project.nodes}
    turbines = {
        link.ref: link.model_copy(
            update={"revenue": earnings(link, nodes[link.from_node], project.units)}
        )
        for link in project.links
        if isinstance(link, Turbine) and link.energy_price
    }
    pumps = {}
    if any(getattr(node, "water_values", None) for node in project.nodes):
        ruled = project.temporary_links()
        pumps = {
            link.ref: link.model_copy(update={"idle_penalty": None})
            for link in project.links
            if isinstance(link, Pump) and link.id not in ruled
        }
    return priced(edits.replace(project, {**turbines, **pumps}))
