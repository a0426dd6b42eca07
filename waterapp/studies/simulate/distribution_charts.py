"""The plots of a simulated distribution network, in its own units."""

from typing import TYPE_CHECKING

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.results.chart import Chart, Curve, ElementSeries

if TYPE_CHECKING:
    from waterapp.studies.simulate.distribution_result import HydraulicSimulation


def overall(run: "HydraulicSimulation") -> list[Chart]:
    junctions = [node.type == "junction" for node in run.project.nodes]
    if not any(junctions):
        return []
    pressure, demand = run.pressure[:, run.service().columns], run.demand[:, junctions].clip(0)
    if len(run.times) == 1:
        unit, ranked = run.project.unit("pressure"), np.sort(pressure[0])
        curve = Curve("", np.linspace(0, 100, len(ranked) + 1), ranked * unit.factor, "steps")
        return [
            Chart(
                "Pressure",
                "Junctions with demand (%), lowest first",
                f"Pressure ({unit.symbol})",
                [curve],
            )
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


def by_element(run: "HydraulicSimulation") -> list[ElementSeries]:
    plots: list[tuple[str, str, str, dict[str, Vector]]] = [
        ("junction", "pressure", "pressure", {"": run.pressure}),
        ("junction", "demand", "flow", {"Demanded": run.demand, "Delivered": run.delivered}),
        ("tank", "level", "length", {"": run.pressure}),
        ("tank", "inflow", "flow", {"": run.demand}),
        ("reservoir", "outflow", "flow", {"": -run.demand}),
        ("reservoir", "head", "length", {"": run.head}),
        ("pipe pump valve", "flow", "flow", {"": run.flow}),
        ("pipe valve", "velocity", "velocity", {"": run.velocity}),
    ]
    found = []
    for types, noun, dimension, series in plots:
        elements = run.project.links if "pipe" in types else run.project.nodes
        columns = [at for at, each in enumerate(elements) if each.type in types.split()]
        factor, refs = run.project.unit(dimension).factor, [elements[at].ref for at in columns]
        curves = {label: values[:, columns] * factor for label, values in series.items()}
        y_label = _label(run, dimension)
        found.append(ElementSeries(noun, "Time (h)", y_label, run.times / 3600, refs, curves))
    return found


def lowest_pressures(runs: "dict[str, HydraulicSimulation]") -> Chart:
    curves = []
    for label, run in runs.items():
        unit, design = run.project.unit("pressure"), run.project.design
        lows = np.sort(run.pressure[:, run.service().columns].min(axis=0)) * unit.factor
        shares = np.linspace(0, 100, len(lows) + 1)
        curves.append(Curve(label, shares, lows, "steps", colour=int(label == "Old")))
    if design and design.pressure.min is not None:
        level = np.full(2, design.pressure.min * unit.factor)
        curves.append(Curve("Required", np.array([0.0, 100.0]), level, "dashed", colour=5))
    across = "Share of the junctions with demand, from the worst served (%)"
    return Chart("Lowest pressure at each junction", across, f"Pressure ({unit.symbol})", curves)


def _chart(
    run: "HydraulicSimulation", title: str, dimension: str, series: dict[str, Vector]
) -> Chart:
    unit, hours = run.project.unit(dimension), run.times / 3600
    curves = [
        Curve(label, hours, values * unit.factor, "line" if len(hours) > 1 else "points")
        for label, values in series.items()
    ]
    return Chart(title, "Time (h)", _label(run, dimension), curves)


def _label(run: "HydraulicSimulation", dimension: str) -> str:
    noun = "Height" if dimension == "length" else dimension.capitalize()
    return f"{noun} ({run.project.unit(dimension).symbol})"
