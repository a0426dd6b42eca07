"""Distribution results in plain words, on the map, and as a row of a batch's table."""

import itertools
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from waterapp.errors import InputError, RunError
from waterapp.formats.chart import Chart, Curve
from waterapp.formats.report.content import Figure, Map
from waterapp.formats.table import Share
from waterapp.project.network import Ref
from waterapp.studies.distribution.optimization import Optimization
from waterapp.studies.distribution.simulate import Simulation, simulate
from waterapp.studies.report.account import (
    BLUE,
    GREEN,
    ORANGE,
    RED,
    Account,
    amount,
    classed,
    percent,
)
from waterapp.wording import counted, listed, rounded

_CHANGES = {"#56b4e9": "smaller", "#aab6c4": "as before", "#8c4fd1": "larger"}
_USUAL_MINIMUM = {"m": 20, "ft": 70, "psi": 30, "kPa": 200, "bar": 2}
"""Where the project sets no limit. It only parts the colours of the map."""


class _Service(NamedTuple):
    """At the junctions with demand, or at all of them if none has any."""

    columns: list[int]
    lowest: float
    worst: str
    highest: float
    delivered: float
    """The share of the demand."""


def account_of(result: Any) -> Account | None:
    if isinstance(result, Simulation) and result.project.junctions:
        return _simulated(result)
    return _optimised(result) if isinstance(result, Optimization) else None


def settings_of(result: Any) -> dict[str, Any]:
    return {}


def measures(result: Simulation | Optimization) -> dict[str, Any]:
    """By the title of a column. The first is what jobs are judged by."""
    found: list[tuple[str, str | None, Any]] = []
    if isinstance(result, Optimization):
        new = result.new
        found += [
            ("Objective", None, result.validation.after),
            ("Before optimising", None, result.validation.before),
            ("Price", "money", None if new.price == result.validation.after else new.price),
            ("Unmet demand", "volume", new.mean_unmet),
            ("Lowest pressure", "pressure", new.lowest and new.lowest.pressure),
            ("Highest pressure", "pressure", new.highest and new.highest.pressure),
            ("Pipes changed", None, len(result.changed)),
        ]
    elif result.project.junctions:
        service = _service(result)
        pipes = [link.type == "pipe" for link in result.project.links]
        found += [
            ("Lowest pressure", "pressure", service.lowest),
            ("At", None, service.worst),
            ("Highest pressure", "pressure", service.highest),
            ("Highest velocity", "velocity", float(result.velocity[:, pipes].max(initial=0))),
            ("Delivered", None, Share(service.delivered)),
            ("Balanced", None, None if result.balanced else "no"),
        ]
    row = {}
    for title, dimension, value in found:
        unit = result.project.unit(dimension)
        scaled = value * unit.factor if dimension and value is not None else value
        row[f"{title} ({unit.symbol})" if unit.symbol else title] = scaled
    return row


def _service(run: Simulation) -> _Service:
    nodes = run.project.nodes
    junctions = [index for index, node in enumerate(nodes) if node.type == "junction"]
    columns = [i for i in junctions if getattr(nodes[i], "has_demand", False)] or junctions
    lows = run.pressure[:, columns].min(axis=0)
    demand = run.demand[:, junctions].clip(0)
    delivered = run.delivered[:, junctions].clip(0, demand).sum()
    return _Service(
        columns, float(lows.min()), nodes[columns[lows.argmin()]].id,
        float(run.pressure[:, columns].max()),
        round(float(delivered / demand.sum()), 6) if demand.any() else 1.0,
    )  # fmt: skip


def _simulated(run: Simulation) -> Account:
    project, service, unit = run.project, _service(run), run.project.unit("pressure")
    hours = float(run.times[-1] / 3600)
    when = f"Over {rounded(hours)} hours of" if hours else "With"
    finding = (
        f"{when} ordinary demand, the pressure where water is drawn lies between"
        f" {amount(service.lowest, unit)}, at junction {service.worst}, and"
        f" {amount(service.highest, unit)}."
    )
    limit = project.design.pressure.min if project.design else None
    own = (
        {each.junction: each.min for each in project.design.junction_pressures}
        if project.design
        else {}
    )
    needs = [own.get(project.nodes[column].id) for column in service.columns]
    needed = np.array([(limit or 0.0) if need is None else need for need in needs])
    below = int((run.pressure[:, service.columns].min(axis=0) < needed - 1e-3).sum())
    places = f"{below:,} of {counted(len(service.columns), 'such place')}"
    if not run.balanced:
        meaning = "The calculation did not settle, so these figures should not be relied on."
    elif service.delivered < 0.9995:
        meaning = f"Low pressure leaves {percent(1 - service.delivered)} of the demand unmet."
    elif below and limit is None and not own:
        meaning = f"It falls below zero at {places}, which could not in fact be supplied."
    elif below:
        meaning = f"It falls below the required minimum at {places}."
    else:
        meaning = "All the demand is delivered"
        meaning += "." if limit is None else ", and the required minimum pressure is kept."
    figures = [
        Figure("Lowest service pressure", amount(service.lowest, unit), f"at {service.worst}"),
        Figure("Highest service pressure", amount(service.highest, unit), "where water is drawn"),
        Figure("Delivered", percent(service.delivered), "of the demand"),
    ]
    return Account(finding, meaning, figures, _map(run), charts=[_pressures({"": run})])


def _optimised(result: Optimization) -> Account:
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
        if now is not None and (now or was):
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
    if not count:
        finding = "No better sizes were found than those that the pipes have now."
    meaning = "It meets every limit that was set"
    meaning += "" if old.meets_limits else ", which the present pipes do not"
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
                runs[label] = simulate(design)
    drawn = _map(runs["New"]) if "New" in runs else Map(project)
    charts = [_pressures(runs)] if runs else []
    return Account(finding, f"{meaning}.", figures, _with_changes(drawn, result), charts=charts)


def _pressures(runs: dict[str, Simulation]) -> Chart:
    curves = []
    for label, run in runs.items():
        unit, design = run.project.unit("pressure"), run.project.design
        lows = np.sort(run.pressure[:, _service(run).columns].min(axis=0)) * unit.factor
        shares = np.linspace(0, 100, len(lows) + 1)
        curves.append(Curve(label, shares, lows, "steps", colour=int(label == "Old")))
    if design and design.pressure.min is not None:
        level = np.full(2, design.pressure.min * unit.factor)
        curves.append(Curve("Required", np.array([0.0, 100.0]), level, "dashed", colour=5))
    across = "Share of the junctions with demand, from the worst served (%)"
    return Chart("Lowest pressure at each junction", across, f"Pressure ({unit.symbol})", curves)


def _map(run: Simulation) -> Map:
    project, unit, service = run.project, run.project.unit("pressure"), _service(run)
    limit = project.design.pressure.min if project.design else None
    least = limit * unit.factor if limit and limit > 0 else _USUAL_MINIMUM[unit.symbol]
    edges = [least, 1.5 * least, 3 * least]
    texts = [f"{rounded(low)} to {rounded(high)}" for low, high in itertools.pairwise(edges)]
    texts = [f"under {rounded(edges[0])}", *texts, f"{rounded(edges[-1])} or more"]
    lows = (run.pressure.min(axis=0) + 1e-3) * unit.factor
    colours, legends = classed(
        f"Lowest pressure ({unit.symbol})",
        {project.nodes[column].ref: lows[column] for column in service.columns},
        edges,
        dict(zip((RED, ORANGE, GREEN, BLUE), texts, strict=True)),
    )
    widest = max((pipe.diameter for pipe in project.pipes), default=0) or 1
    widths = {pipe.ref: pipe.diameter / widest for pipe in project.pipes}
    notes = {Ref("node", service.worst): amount(service.lowest, unit)}
    caption = "A wider line is a wider pipe. Junctions without demand are grey."
    return Map(project, caption, colours, widths, notes, legends)


def _with_changes(map: Map, result: Optimization) -> Map:
    signs = {Ref("link", pipe.id): float(np.sign(pipe.new - pipe.old)) for pipe in result.pipes}
    colours, legends = classed("Pipes", signs, (-0.5, 0.5), _CHANGES)
    size = result.project.unit("diameter")
    notes = {
        Ref("link", pipe.id): amount(pipe.new, size) if pipe.new else "not built"
        for pipe in result.changed
    }
    return replace(
        map, colours={**map.colours, **colours}, notes={**map.notes, **notes},
        legends=[*legends, *map.legends],
    )  # fmt: skip
