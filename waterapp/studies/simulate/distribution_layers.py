"""A simulated distribution network on the map."""

from typing import TYPE_CHECKING

import numpy as np

from waterapp.formats.inp.settings import clock
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.network import Ref, Unit
from waterapp.results.chart import Values
from waterapp.results.layers import (
    GREY,
    LINK_RAMP,
    NODE_RAMP,
    ByElement,
    Classes,
    Colouring,
    Labels,
    MapLayer,
)
from waterapp.results.measure import Measure, amount

if TYPE_CHECKING:
    from waterapp.studies.simulate.distribution_result import HydraulicSimulation

_USUAL_MINIMUM = {"m": 20, "ft": 70, "psi": 30, "kPa": 200, "bar": 2}
"""Where the project sets no limit. It only parts the colours of the map."""
_SHUT = Classes("", (1,), (GREY, GREY), ("closed", "off"))


def pressure_classes(project: DistributionProject, title: str, shown: Values) -> Classes:
    """For pressures in the project's unit. They mark the design's minimum, if there is one."""
    unit, limit = project.unit("pressure"), project.design.pressure.min if project.design else None
    least = None if limit is None else limit * unit.factor
    label = Measure(title, unit).label
    return Classes.stepped(label, shown, NODE_RAMP, least=least, first=_USUAL_MINIMUM[unit.symbol])


def gradient_unit(project: DistributionProject) -> Unit:
    """Of head loss along a pipe, which is held in m/km. The number is the same in both."""
    return Unit("m/km" if project.unit("length").symbol == "m" else "ft/1000 ft")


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

    def of_pipes(title: str, unit: Unit, stored: Values, limit: float | None = None) -> Colouring:
        values, label = (np.abs(stored) * unit.factor).round(9), Measure(title, unit).label
        if title == "Diameter":
            classes = Classes.by_quantile(label, values, LINK_RAMP)
        else:
            most = limit * unit.factor if limit else None
            classes = Classes.geometric(label, values, LINK_RAMP, most=most)
        return Colouring(ByElement([links[at] for at in pipes], values), classes)

    shown = (run.pressure[:, junctions] * project.unit("pressure").factor).round(9)
    pressure = Colouring(
        ByElement([nodes[at].ref for at in junctions], shown),
        pressure_classes(project, "Pressure", shown),
    )
    fastest = project.design.max_velocity if project.design else None
    diameters = np.array([pipe.diameter for pipe in project.pipes], dtype=float)
    measures = {
        "velocity": of_pipes("Velocity", project.unit("velocity"), run.velocity[:, pipes], fastest),
        "head loss": of_pipes("Head loss", gradient_unit(project), run.gradient[:, pipes]),
        "flow": of_pipes("Flow", project.unit("flow"), run.flow[:, pipes]),
        "diameter": of_pipes("Diameter", project.unit("diameter"), diameters),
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
        for measure, own in measures.items()
    ]


def lowest_pressure(run: "HydraulicSimulation", *, labelled: bool = False) -> MapLayer:
    project, unit, service = run.project, run.project.unit("pressure"), run.service()
    lows = (run.pressure[:, service.columns].min(axis=0) + 1e-3) * unit.factor
    served = ByElement([project.nodes[column].ref for column in service.columns], lows)
    widest = max((pipe.diameter for pipe in project.pipes), default=0) or 1
    return MapLayer(
        "Lowest pressure over the run",
        [Colouring(served, pressure_classes(project, "Lowest pressure", lows))],
        widths=ByElement.of({pipe.ref: pipe.diameter / widest for pipe in project.pipes}),
        labels=[Labels(served)] * labelled,
        notes={Ref("node", service.worst): amount(service.lowest, unit)},
        caption="A wider line is a wider pipe. Junctions without demand are grey.",
    )
