"""Results as colours on the map. Every scale here can be read with colour blindness."""

from itertools import pairwise
from typing import Any

import numpy as np
from PySide6.QtGui import QColor

from waterapp.formats.inp.settings import clock
from waterapp.gui.canvas.overlay import Legend, Overlay
from waterapp.gui.plots.axis import as_numbers
from waterapp.optim.problem import Vector
from waterapp.project.network import Ref
from waterapp.studies.supply.charts import Charts
from waterapp.wording import rounded

# Steps of viridis and of plasma, without their ends, which vanish on a light or a dark map.
_NODE_RAMP = [QColor(c) for c in ("#e3c800", "#5ec962", "#21918c", "#3b6aa8", "#6a3d9a")]
_LINK_RAMP = [QColor(c) for c in ("#6c7ae0", "#9c3ab8", "#d8478b", "#f07f4f", "#f2b705")]
_GREY, _BLUE, _AMBER, _RED = (QColor(c) for c in ("#a0a8b3", "#2b8fd6", "#e69f00", "#c2410c"))
_MOST_NOTES = 400


class Scale:
    """Up to five classes with round limits, which hold about as many values each."""

    def __init__(self, title: str, values: Vector, ramp: list[QColor]) -> None:
        sample = values.ravel()[:: 1 + values.size // 100_000] if values.size else np.zeros(1)
        quantiles = np.quantile(sample, [0.2, 0.4, 0.6, 0.8])
        digits = 2 if np.ptp(quantiles) > 0.2 * np.abs(quantiles).max() else 3
        limits = sorted({float(f"{limit:.{digits}g}") for limit in quantiles})
        self._limits = [limit for limit in limits if limit > sample.min()] or limits[:1]
        places = np.linspace(0, len(ramp) - 1, len(self._limits) + 1).round().astype(int)
        self._colours = [ramp[place] for place in places]
        marks = [rounded(limit) for limit in self._limits]
        spans = [f"{low} to {high}" for low, high in pairwise(marks)]
        words = [f"under {marks[0]}", *spans, f"{marks[-1]} and over"]
        self.legend = Legend(title, list(zip(self._colours, words, strict=True)))

    def colours(self, refs: list[Ref], values: Vector) -> dict[Ref, QColor]:
        classes = np.searchsorted(self._limits, values, side="right").tolist()
        return {ref: self._colours[index] for ref, index in zip(refs, classes, strict=True)}


class SupplyMap:
    modes = ("Storage, flows and deficits",)

    def __init__(self, simulation: Any) -> None:
        self._run, self._project, self._trace = simulation, simulation.project, simulation.trace
        self._dates = simulation.dates()
        self.moments = as_numbers(self._dates[1:])
        self._temporary = self._project.temporary_links()
        self._largest_flow = self._trace.flow.max(initial=0.0) or 1.0
        lakes = [node for node in self._project.nodes if node.type == "reservoir"]
        capacities = [Charts(simulation).values(lake.capacity) for lake in lakes]
        self._capacities = [
            np.full(len(volumes), volumes.max()) if capacity is None else capacity
            for capacity, volumes in zip(capacities, self._trace.volume.T, strict=True)
        ]

    def caption(self, period: int) -> str:
        date = str(self._dates[period])
        return date[:-3] if self._project.time.step == "month" else date

    def overlay(self, period: int, mode: str) -> Overlay:
        trace, unit = self._trace, self._project.unit("flow").symbol
        links = [(_BLUE, "flowing"), (_AMBER, "temporary link on"), (_GREY, "off or dry")]
        towns = [(_BLUE, "served"), (_AMBER, "up to 20% short"), (_RED, "more than 20% short")]
        shown = Overlay(legends=[Legend(f"Links ({unit})", links), Legend("Demands", towns)])
        for column, id in enumerate(self._run.reservoirs):
            fill = trace.volume[period, column] / (self._capacities[column][period] or np.inf)
            shown.fills[Ref("node", id)], shown.notes[Ref("node", id)] = fill, f"{fill:.0%}"
        for column, id in enumerate(self._run.demands):
            short = trace.deficit[period, column] / (trace.demand[period, column] or np.inf)
            shown.colours[Ref("node", id)] = _RED if short > 0.2001 else _AMBER if short else _BLUE
            if short:
                shown.notes[Ref("node", id)] = f"{rounded(100 * short, 2)}% short"
        for column, link in enumerate(self._project.links):
            flow, on = trace.flow[period, column], trace.on[period, column]
            shown.colours[link.ref] = (
                _AMBER if on and link.id in self._temporary else _BLUE if flow else _GREY
            )
            shown.widths[link.ref] = 1.5 + 4.5 * np.sqrt(flow / self._largest_flow)
            if flow:
                shown.notes[link.ref] = rounded(flow)
        return shown


class DistributionMap:
    modes = ("Pressure and velocity", "Pressure and flow", "Pressure and diameter")

    def __init__(self, simulation: Any) -> None:
        self._run, self._project = simulation, simulation.project
        self.moments = simulation.times / 3600
        nodes, links = self._project.nodes, self._project.links
        self._junctions = [index for index, node in enumerate(nodes) if node.type == "junction"]
        self._pipes = [index for index, link in enumerate(links) if link.type == "pipe"]
        self._layers: dict[str, tuple[list[Ref], Vector, Scale]] = {}

    def caption(self, moment: int) -> str:
        return f"{clock(self._run.times[moment])} h"

    def overlay(self, moment: int, mode: str) -> Overlay:
        run, links = self._run, self._project.links
        shown = Overlay(backwards={links[i].ref for i in np.flatnonzero(run.flow[moment] < 0)})
        for measure in mode.lower().split(" and "):
            refs, values, scale = self._layer(measure)
            now = values[min(moment, len(values) - 1)]
            shown.colours.update(scale.colours(refs, now))
            shown.legends.append(scale.legend)
            if len(refs) <= _MOST_NOTES:
                shown.notes.update(zip(refs, map(rounded, now.tolist()), strict=True))
        for index in np.flatnonzero(run.status[moment] == 0).tolist():
            link = links[index]
            shown.colours[link.ref] = _GREY
            shown.notes[link.ref] = "off" if link.type == "pump" else "closed"
        for index, node in enumerate(self._project.nodes):
            if node.type == "tank" and node.max_level > 0:
                shown.fills[node.ref] = run.pressure[moment, index] / node.max_level
        return shown

    def _layer(self, measure: str) -> tuple[list[Ref], Vector, Scale]:
        if measure not in self._layers:
            project, unit = self._project, self._project.unit(measure)
            if measure == "pressure":
                refs = [project.nodes[index].ref for index in self._junctions]
                values = self._run.pressure[:, self._junctions]
            else:
                refs = [project.links[index].ref for index in self._pipes]
                values = np.array([[project.links[index].diameter for index in self._pipes]])
                if measure != "diameter":
                    values = np.abs(getattr(self._run, measure)[:, self._pipes])
            values = (values * unit.factor).round(9)
            ramp = _NODE_RAMP if measure == "pressure" else _LINK_RAMP
            scale = Scale(f"{measure.capitalize()} ({unit.symbol})", values, ramp)
            self._layers[measure] = refs, values, scale
        return self._layers[measure]


def changed_pipes(result: Any) -> Overlay:
    unit = result.project.unit("diameter")
    kinds = [(_AMBER, "larger"), (_BLUE, "smaller"), (_GREY, "unchanged"), (_RED, "not built")]
    shown = Overlay(legends=[Legend(f"New diameters ({unit.symbol})", kinds)])
    widest = max(pipe.new for pipe in result.pipes) or 1.0
    for pipe in result.pipes:
        ref, (old, new) = Ref("link", pipe.id), (rounded(d * unit.factor) for d in pipe[2:4])
        colour = _AMBER if pipe.new > pipe.old else _BLUE if pipe.new < pipe.old else _GREY
        shown.colours[ref] = colour if pipe.new else _RED
        shown.widths[ref] = 1.5 + 4.5 * pipe.new / widest
        shown.notes[ref] = new if old == new or pipe.old < 1 else f"{old} → {new}"
    return shown
