"""A new design in plain words, in plots, and as the pipes to lay."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from waterapp.errors import InputError, RunError
from waterapp.formats.table import Table
from waterapp.project.network import Ref
from waterapp.results.blocks import Figure, Section
from waterapp.results.chart import Chart, Curve
from waterapp.results.measure import amount
from waterapp.results.result import Summary
from waterapp.studies.simulate.distribution import simulate
from waterapp.studies.simulate.distribution_charts import lowest_pressures
from waterapp.studies.simulate.distribution_layers import lowest_pressure
from waterapp.studies.study import Context, NoSettings
from waterapp.wording import counted, listed

if TYPE_CHECKING:
    from waterapp.studies.optimize.distribution_result import PipeOptimization

_MOST_NAMED_PIPES = 40


def summary_of(result: "PipeOptimization") -> Summary:
    project, old, new = result.project, result.old, result.new
    money, pressure, volume = map(project.unit, ("money", "pressure", "volume"))
    figures, effects = [], []
    lowest = [score.lowest.pressure if score.lowest else None for score in (old, new)]
    for label, noun, was, now, unit in (
        # Pipes that are kept cost nothing, which is no price to compare with.
        ("Price of the pipes", "the price of the pipes", old.price or None, new.price, money),
        ("Unmet demand", "the water left undelivered", old.mean_unmet, new.mean_unmet, volume),
        ("Lowest pressure", "the lowest pressure", lowest[0], lowest[1], pressure),
    ):
        idle = unit is volume and result.keeps_pipes and not result.unmet
        if now is not None and (now or was) and not idle:
            note = "" if was is None else f"was {amount(was, unit)}"
            figures.append(Figure(label, amount(now, unit), note))
            start = "" if was is None else f" from {amount(was, unit)}"
            effects.append(f"brings {noun}{start} to {amount(now, unit)}")
            if unit is money and was is None:
                effects[-1] = f"costs {amount(now, unit)}"
    count, sized = len(result.changed), counted(len(result.pipes), "pipe")
    figures.append(Figure("Pipes changed", f"{count:,}", f"of {sized}"))
    which = "all" if count == len(result.pipes) > 1 else f"{count:,} of the"
    finding = f"A new design changes the size of {which} {sized} studied"
    finding = f"{listed([finding, *effects[:2]])}."
    if result.keeps_pipes:
        finding = listed([f"A new design has work done on {which} {sized} studied", *effects[:2]])
        finding += "."
    if not count:
        finding = "No better sizes were found than those that the pipes have now."
    meaning = "It meets every limit that was set"
    meaning += "" if old.meets_limits else ", which the present pipes do not"
    if beyond := {each.id for each in result.unreached if each.kind != "suction"}:
        meaning += f", except at {counted(len(beyond), 'junction')} that no pipe can help"
    if (test := result.unmet) and test.ci95 and new.unmet is not None and count:
        trials = f"{len(new.unmet):,} simulated spells of leaks or unusual demand"
        chance = test.ci95[0] <= 0 <= test.ci95[1]
        meaning += f", and over {trials} the change in undelivered water"
        meaning += " could be chance" if chance else " is too large to be chance"
    if not new.meets_limits:
        meaning = "It does not meet the limits that were set, and must not be built"

    runs = {}
    for label, design, score in (("Old", result.original, old), ("New", project, new)):
        if score.balanced and design.junctions:
            with suppress(InputError, RunError):
                runs[label] = simulate(design, NoSettings(), Context())
    [layer] = result.layers()
    changed = {Ref("link", pipe.id) for pipe in result.changed}
    layer = replace(layer, notes={ref: text for ref, text in layer.notes.items() if ref in changed})
    if "New" in runs:
        under = lowest_pressure(runs["New"])
        pipes, *marks = layer.colourings
        colourings, notes = [pipes, *under.colourings, *marks], {**under.notes, **layer.notes}
        layer = replace(under, colourings=colourings, notes=notes)
    return Summary(finding, f"{meaning}.", figures, layer, [lowest_pressures(runs)] if runs else [])


def of_sizing(result: "PipeOptimization") -> list[Chart]:
    size, flow = result.project.unit("diameter"), result.project.unit("flow")
    many = result.keeps_pipes and len(result.pipes) > _MOST_NAMED_PIPES
    pipes = (many and result.changed) or result.pipes
    places = np.arange(len(pipes))
    old, new = np.array([(pipe.old, pipe.new) for pipe in pipes]).T * size.factor
    sizes = [
        Curve("New", places, new, "bars", colour=0),
        Curve("Old", places, old, "points", colour=1),
    ]
    names = [pipe.id for pipe in pipes] if len(places) <= _MOST_NAMED_PIPES else []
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


def pipes_to_lay(result: "PipeOptimization") -> Section:
    """How much pipe of each size there is to lay. The schedule of works is among the findings."""
    project, design = result.project, result.project.design
    laid = [work for work in result.works if work.diameter and work.kind != "line"]
    if not (design and design.catalogue and laid and result.changed and result.new.meets_limits):
        return Section("Pipes to lay", [])
    length, size = project.unit("length"), project.unit("diameter")
    rows: list[list[Any]] = []
    for diameter in sorted({work.diameter for work in laid}):
        works = [work for work in laid if work.diameter == diameter]
        total = sum(work.length for work in works) * length.factor
        rows.append([float(f"{diameter * size.factor:.12g}"), len(works), total])
        rows[-1].append(sum(work.price or 0.0 for work in works))
    rows.append(["Total", *(sum(column) for column in list(zip(*rows, strict=True))[1:])])
    money = f" ({design.currency})" if design.currency else ""
    header = [f"Diameter ({size.symbol})", "Pipes", f"Length ({length.symbol})", f"Price{money}"]
    return Section("Pipes to lay", [Table("Quantities by size", header, rows)])
