"""Duration curves: each value against the share of the time for which it is reached."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.network import Ref
from waterapp.project.supply.amounts import period_factors, rate_unit
from waterapp.results.chart import Chart, Curve

if TYPE_CHECKING:
    from waterapp.studies.simulate.supply_result import SupplySimulation

_MOST_CURVES, _MOST_POINTS = 8, 400


def duration_curve(label: str, values: Vector) -> Curve:
    """At Weibull's plotting positions. A long one is thinned, least of all near its ends."""
    ordered, count = np.sort(values)[::-1], len(values)
    ranks = np.arange(count)
    if count > _MOST_POINTS:
        spaced = (1 - np.cos(np.linspace(0, np.pi, _MOST_POINTS))) / 2
        ranks = np.unique(np.rint(spaced * (count - 1)).astype(int))
    return Curve(label, 100 * (ranks + 1) / (count + 1), ordered[ranks])


def overall_durations(run: "SupplySimulation") -> list[Chart]:
    """Of storage, of deficits, and of the rivers: links with a minimum flow or to an outlet."""
    trace, outlets = run.trace, {node.id for node in run.project.nodes if node.type == "outlet"}
    rivers = {
        link.id: flow
        for link, flow in zip(run.project.links, trace.flow.T, strict=True)
        if link.id in run.minimum_flows or link.to_node in outlets
    }
    stores = _few(dict(zip(run.reservoirs, trace.volume.T, strict=True)))
    short = _few({id: x for id, x in zip(run.demands, trace.deficit.T, strict=True) if x.any()})
    return [
        *_chart(run, "Storage duration", "volume", stores),
        *_chart(run, "Flow duration", "flow", dict(list(rivers.items())[:_MOST_CURVES])),
        *_chart(run, "Deficit duration", "flow", short),
    ]


def durations_of(run: "SupplySimulation", ref: Ref) -> list[Chart]:
    if ref.kind == "link" and ref.id in run.links:
        flow = run.trace.flow[:, list(run.links).index(ref.id)]
        return _chart(run, f"{ref.id}: flow duration", "flow", {"": flow})
    if ref.kind == "node" and ref.id in run.reservoirs:
        volume = run.trace.volume[:, list(run.reservoirs).index(ref.id)]
        return _chart(run, f"{ref.id}: storage duration", "volume", {"": volume})
    return []


def _few(columns: dict[str, Vector]) -> dict[str, Vector]:
    if len(columns) <= _MOST_CURVES:
        return columns
    return {f"All {len(columns)} together": np.sum(list(columns.values()), axis=0)}


def _chart(
    run: "SupplySimulation", title: str, dimension: str, columns: Mapping[str, Vector]
) -> list[Chart]:
    if not columns or len(run.trace.flow) < 2:
        return []
    unit = run.project.unit(dimension)
    if dimension == "flow" and run.project.units.rate:
        unit, factors = rate_unit(run.project), period_factors(run.project, run.dates())
        columns = {label: values * factors for label, values in columns.items()}
    y_label = f"{dimension.capitalize()} ({unit.symbol})"
    curves = [duration_curve(label, values) for label, values in columns.items()]
    return [Chart(title, "Time at or above (%)", y_label, curves)]
