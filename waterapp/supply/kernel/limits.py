"""Licences, yields, shared limits and fixed splits.

A yield is a node with one limited arc into it. A shared limit is a node that each of its links
adds its flow to, with one limited arc out of it. A split is such a node with no arc at all.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.supply.elements import Source, SupplyLink
from waterapp.project.supply.limits import Licence
from waterapp.supply.kernel.compiling import INDEX, Record, Table, inner, record, table
from waterapp.supply.kernel.graph import ROOT, UNLIMITED, Graph, leave_no_limit, set_segment
from waterapp.supply.kernel.layout import Layout
from waterapp.supply.slots import DAY

# An arc that costs nothing, and carries at most what a slot holds.
LIMIT = record(tie=np.int64, arc=INDEX, most=INDEX)
# `used` and `room` are slots. The days of its resets are in the slots from `first_reset` to
# `end_reset`, and the rows of its links in `holders` from `first` to `end`. A rolling licence has
# what was taken in each period of its window in a ring of slots from `ring` on, the oldest `at`.
LICENCE = record(
    last_day=np.float64, first_day=np.float64, final_day=np.float64, out_of_season=np.float64,
    volume=INDEX, used=INDEX, room=INDEX, day=INDEX, first_reset=INDEX, end_reset=INDEX,
    first=INDEX, end=INDEX, window=INDEX, ring=INDEX, at=INDEX, in_season=np.bool_,
)  # fmt: skip


class Limits(NamedTuple):
    arcs: Table
    licences: Table
    holders: Table


def lay_out_licences(layout: Layout) -> tuple[Table, Table]:
    """Before the links, which read the room that is left."""
    slots, links = layout.slots, layout.project.links
    rows = {link.id: row for row, link in enumerate(links)}
    licences: list[dict[str, float]] = []
    holders: list[int] = []
    for link in links:
        if licence := link.licence:
            layout.licence_room[link.id] = room = slots.spare()
            layout.licence_use[link.id] = used = slots.spare()
            row: dict[str, float] = {"room": room, "used": used, "first": len(holders)}
            holders += [rows[id] for id in (link.id, *licence.links)]
            licences.append(row | {"end": len(holders)} | _terms(layout, licence))
    return table(LICENCE, licences), np.array(holders, dtype=INDEX)


def _terms(layout: Layout, licence: Licence) -> dict[str, float]:
    slots, days = layout.slots, licence.reset_days
    first_reset = slots.row(map(float, days))
    return {
        "volume": slots.of(licence.volume),
        "day": slots.of(DAY),
        "first_reset": first_reset,
        "end_reset": first_reset + len(days),
        "first_day": licence.season[0],
        "final_day": licence.season[1],
        "out_of_season": UNLIMITED if licence.out_of_season == "free" else 0.0,
        "window": licence.window or 0,
        "ring": slots.row([0.0] * (licence.window or 0)),
    }


def lay_out(layout: Layout) -> Table:
    """After the links and the transit. Returns every limited arc."""
    slots, graph = layout.slots, layout.graph
    for source in layout.elements(Source):
        for layer in (0, *layout.ahead.layers(source.id)) if source.max_yield is not None else ():
            layout.add_limit(ROOT, layout.node(source.id, layer), slots.of(source.max_yield))
    for link in layout.project.links:
        if link.shared_limit:
            _share(layout, link, link.shared_limit.links, slots.of(link.shared_limit.max_flow))
        if link.licence and link.licence.links:
            _share(layout, link, link.licence.links, layout.licence_room[link.id])
        for layer in range(layout.ahead.last + 1) if link.split else ():
            assert link.split
            own, other = (layout.arcs.get(("flow", id, layer)) for id in (link.id, link.split.link))
            if own is not None and other is not None:
                row = graph.add_node()
                graph.add_entry(own, row, slots.of(1.0), 1)
                graph.add_entry(other, row, slots.of(link.split.ratio), -1)
    return table(LIMIT, layout.limits)


def _share(layout: Layout, link: SupplyLink, others: Sequence[str], most: int) -> None:
    for layer in range(layout.ahead.last + 1):
        keys = [("flow", id, layer) for id in (link.id, *others)]
        if arcs := [layout.arcs[key] for key in keys if key in layout.arcs]:
            row = layout.graph.add_node()
            layout.add_limit(row, ROOT, most)
            for arc in arcs:
                layout.graph.add_entry(arc, row, layout.slots.of(1.0), 1)


@inner
def renew_licence(licence: Record, values: Vector) -> None:
    """Before the formulas, which may read what is left of it."""
    day, last = values[licence.day], licence.last_day
    for slot in range(licence.first_reset, licence.end_reset):
        if last != day and _between(values[slot], last + 1, day):
            values[licence.used] = 0.0
    licence.last_day = day
    if licence.window:
        values[licence.used] -= values[licence.ring + licence.at]
        values[licence.ring + licence.at] = 0.0
        if licence.at == 0:  # add them up afresh, so that rounding does not gather
            values[licence.used] = 0.0
            for slot in range(licence.ring, licence.ring + licence.window):
                values[licence.used] += values[slot]
    licence.in_season = _between(day, licence.first_day, licence.final_day)


@inner
def open_licence(licence: Record, values: Vector) -> None:
    left = values[licence.volume] - values[licence.used]
    left = left if left > 1e-12 * values[licence.volume] else 0.0
    values[licence.room] = left if licence.in_season else licence.out_of_season


@inner
def _between(day: float, first: float, last: float) -> bool:
    """Through the new year, if the last is the smaller."""
    return first <= day <= last if first <= last else (day >= first or day <= last)


@inner
def close_licence(licence: Record, holders: Table, links: Table, values: Vector) -> None:
    taken = 0.0
    for index in range(licence.first, licence.end):
        taken += links[holders[index]].flow
    if licence.in_season:
        values[licence.used] += taken
    if licence.window:
        values[licence.ring + licence.at] = taken
        licence.at = (licence.at + 1) % licence.window


@inner
def open_limit(limit: Record, values: Vector, graph: Graph) -> None:
    arc = graph.arcs[limit.arc]
    set_segment(graph, arc.first, max(values[limit.most], 0.0), 0, limit.tie)
    leave_no_limit(arc, graph)
