"""The plots of a simulated or resized distribution network, in its own units."""

from typing import TYPE_CHECKING

import numpy as np

from waterapp.formats.chart import Chart, Curve
from waterapp.optim.problem import Vector
from waterapp.project.network import Ref

if TYPE_CHECKING:
    from waterapp.studies.distribution.optimization import Optimization
    from waterapp.studies.distribution.simulate import Simulation

_MOST_NAMED_PIPES = 40


def overall(run: "Simulation") -> list[Chart]:
    junctions = [node.type == "junction" for node in run.project.nodes]
    if not any(junctions):
        return []
    pressure, demand = run.pressure[:, junctions], run.demand[:, junctions].clip(0)
    if len(run.times) == 1:
        unit, ranked = run.project.unit("pressure"), np.sort(pressure[0])
        curve = Curve("", np.linspace(0, 100, len(ranked) + 1), ranked * unit.factor, "steps")
        return [
            Chart("Pressure", "Junctions (%), lowest first", f"Pressure ({unit.symbol})", [curve])
        ]
    spread = {
        "Highest": pressure.max(1),
        "Median": np.median(pressure, 1),
        "Lowest": pressure.min(1),
    }
    delivered = run.delivered[:, junctions].clip(0, demand).sum(axis=1)
    return [
        _chart(run, "Pressure", "pressure", spread),
        _chart(run, "Demand", "flow", {"Demanded": demand.sum(axis=1), "Delivered": delivered}),
    ]


def of_element(run: "Simulation", ref: Ref) -> list[Chart]:
    elements = run.project.nodes if ref.kind == "node" else run.project.links
    column = next((index for index, each in enumerate(elements) if each.id == ref.id), None)
    if column is None:
        return []
    plots: list[tuple[str, str, dict[str, Vector]]] = {
        "junction": [
            ("pressure", "pressure", {"": run.pressure}),
            ("demand", "flow", {"Demanded": run.demand, "Delivered": run.delivered}),
        ],
        "tank": [("level", "length", {"": run.pressure}), ("inflow", "flow", {"": run.demand})],
        "reservoir": [("outflow", "flow", {"": -run.demand}), ("head", "length", {"": run.head})],
        "pump": [("flow", "flow", {"": run.flow})],
    }.get(
        elements[column].type,
        [("flow", "flow", {"": run.flow}), ("velocity", "velocity", {"": run.velocity})],
    )
    return [
        _chart(run, f"{ref.id}: {noun}", dimension, {k: v[:, column] for k, v in series.items()})
        for noun, dimension, series in plots
    ]


def of_sizing(result: "Optimization") -> list[Chart]:
    size, flow = result.project.unit("diameter"), result.project.unit("flow")
    places = np.arange(len(result.pipes))
    old, new = np.array([(pipe.old, pipe.new) for pipe in result.pipes]).T * size.factor
    sizes = [
        Curve("New", places, new, "bars", colour=0),
        Curve("Old", places, old, "points", colour=1),
    ]
    names = [pipe.id for pipe in result.pipes] if len(places) <= _MOST_NAMED_PIPES else []
    charts = [Chart("Pipe sizes", "Pipe", f"Diameter ({size.symbol})", sizes, names)]
    if result.new.times is not None and len(result.new.times) > 2:
        series = {
            "Demanded": result.new.demanded,
            "Delivered, old": result.old.delivered,
            "Delivered, new": result.new.delivered,
        }
        curves = [
            Curve(label, result.new.times / 3600, values * flow.factor, "steps")
            for label, values in series.items()
            if values is not None
        ]
        charts.append(Chart("Demanded and delivered", "Time (h)", f"Flow ({flow.symbol})", curves))
    return charts


def _chart(run: "Simulation", title: str, dimension: str, series: dict[str, Vector]) -> Chart:
    unit, hours = run.project.unit(dimension), run.times / 3600
    curves = [
        Curve(label, hours, values * unit.factor, "line" if len(hours) > 1 else "points")
        for label, values in series.items()
    ]
    noun = "Height" if dimension == "length" else dimension.capitalize()
    return Chart(title, "Time (h)", f"{noun} ({unit.symbol})", curves)
