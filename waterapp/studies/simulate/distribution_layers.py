"""A simulated distribution network on the map."""

from typing import TYPE_CHECKING

import numpy as np

from waterapp.formats.inp.settings import clock
from waterapp.project.network import Ref
from waterapp.results.layers import (
    AMBER,
    BLUE,
    GREEN,
    GREY,
    LINK_RAMP,
    NODE_RAMP,
    RED,
    ByElement,
    Classes,
    Colouring,
    Labels,
    MapLayer,
)
from waterapp.results.measure import amount

if TYPE_CHECKING:
    from waterapp.studies.simulate.distribution_result import HydraulicSimulation

_USUAL_MINIMUM = {"m": 20, "ft": 70, "psi": 30, "kPa": 200, "bar": 2}
"""Where the project sets no limit. It only parts the colours of the map."""
_SHUT = Classes("", (1,), (GREY, GREY), ("closed", "off"))


def over_time(run: "HydraulicSimulation") -> list[MapLayer]:
    """Pressure, with each of the measures of a pipe."""
    project, nodes = run.project, run.project.nodes
    junctions = [at for at, node in enumerate(nodes) if node.type == "junction"]
    pipes = [at for at, link in enumerate(project.links) if link.type == "pipe"]
    tanks = {
        at: node.max_level
        for at, node in enumerate(nodes)
        if node.type == "tank" and node.max_level
    }
    links, pumps = [k.ref for k in project.links], [k.type == "pump" for k in project.links]
    shut = ByElement(links, np.where(run.status == 0, pumps, np.nan).astype(np.float32))
    fills = run.pressure[:, list(tanks)] / list(tanks.values())

    def coloured(measure: str, refs: list[Ref], stored: np.ndarray) -> Colouring:
        unit, ramp = project.unit(measure), NODE_RAMP if measure == "pressure" else LINK_RAMP
        values, title = (stored * unit.factor).round(9), f"{measure.capitalize()} ({unit.symbol})"
        return Colouring(ByElement(refs, values), Classes.by_quantile(title, values, ramp))

    pressure = coloured("pressure", [nodes[at].ref for at in junctions], run.pressure[:, junctions])
    measures = {
        "velocity": np.abs(run.velocity[:, pipes]),
        "flow": np.abs(run.flow[:, pipes]),
        "diameter": np.array([pipe.diameter for pipe in project.pipes], dtype=float),
    }
    return [
        MapLayer(
            f"Pressure and {measure}",
            [pressure, own, Colouring(shut, _SHUT, labelled=True)],
            fills=ByElement([nodes[at].ref for at in tanks], fills),
            flows=ByElement(links, run.flow),
            labels=[Labels(pressure.values), Labels(own.values)],
            moments=run.times / 3600,
            moment_names=np.array([f"{clock(time)} h" for time in run.times]),
        )
        for measure, values in measures.items()
        for own in [coloured(measure, [links[at] for at in pipes], values)]
    ]


def lowest_pressure(run: "HydraulicSimulation") -> MapLayer:
    project, unit, service = run.project, run.project.unit("pressure"), run.service()
    limit = project.design.pressure.min if project.design else None
    least = limit * unit.factor if limit and limit > 0 else _USUAL_MINIMUM[unit.symbol]
    title, edges = f"Lowest pressure ({unit.symbol})", [least, 1.5 * least, 3 * least]
    lows = (run.pressure[:, service.columns].min(axis=0) + 1e-3) * unit.factor
    served = ByElement([project.nodes[column].ref for column in service.columns], lows)
    widest = max((pipe.diameter for pipe in project.pipes), default=0) or 1
    return MapLayer(
        "Lowest pressure over the run",
        [Colouring(served, Classes.between(title, edges, (RED, AMBER, GREEN, BLUE)))],
        widths=ByElement.of({pipe.ref: pipe.diameter / widest for pipe in project.pipes}),
        notes={Ref("node", service.worst): amount(service.lowest, unit)},
        caption="A wider line is a wider pipe. Junctions without demand are grey.",
    )
