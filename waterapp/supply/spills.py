"""Spill that leaves a reservoir which is not full."""

from collections.abc import Iterator

from waterapp.project.supply.elements import Reservoir
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject
from waterapp.supply.kernel.period import Trace
from waterapp.supply.model import Model, Trajectories
from waterapp.wording import counted, rounded

_MOST_PERIODS = 6000


def early_spills(model: Model, trace: Trace) -> Iterator[str]:
    """Spill to a node is a free way past a release curve, which few users intend."""
    project, released = model.project, {link.from_node for link in model.project.links}
    for column, reservoir in enumerate(model.layout.elements(Reservoir)):
        if reservoir.spill_to is None or reservoir.id not in released:
            continue
        tops = [each for each in (reservoir.capacity, reservoir.flood_volume) if each is not None]
        top, spill = min(extremes(project, each)[0] for each in tops), trace.spill[:, column]
        early = (spill > 1e-9 * top) & (trace.volume[:, column] < (1 - 1e-6) * top)
        if early.any():
            yield (
                f"Reservoir '{reservoir.id}' spilled {rounded(spill[early].sum())}"
                f" {project.unit('volume').symbol} to '{reservoir.spill_to}' while it was not full,"
                f" in {counted(int(early.sum()), 'period')}, and so got past the limits of its"
                " links. To prevent that, give it a spill cost above the worth of water downstream,"
                " or let its spill leave the system."
            )


def early_spills_on_record(project: SupplyProject) -> list[str]:
    """For a policy that a search arrived at, which takes any free way that it is left."""
    if not any(isinstance(node, Reservoir) and node.spill_to for node in project.nodes):
        return []
    model = Model(project)
    inputs = model.inputs.recorded(0, min(project.time.periods, _MOST_PERIODS))
    return list(early_spills(model, Trajectories(model).trace(inputs)))
