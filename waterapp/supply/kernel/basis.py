"""The working space of the `general` solver: the LP's matrix, and the inverse of a basis."""

from typing import NamedTuple

import numpy as np

from waterapp.errors import InputError
from waterapp.optim.problem import Vector
from waterapp.supply.kernel.compiling import INDEX, Table, record, table
from waterapp.supply.kernel.graph import ROOT, Graph
from waterapp.supply.kernel.layout import Layout

_MOST_ROWS = 8000
"""The inverse takes twelve bytes for each pair of them."""


# The entry of an arc in a row is base + sign·values[slot].
ENTRY = record(value=np.float64, base=np.float64, sign=np.float64, slot=INDEX, row=INDEX)
# An arc's entries run from `first` to `end`. What it loses, the slot `leak`, has a tie-break.
COLUMN = record(seen=np.int64, first=INDEX, end=INDEX, leak=INDEX, first_call=np.bool_)
# A row's arcs are listed in `by_row` from `first` to `end`. It has `count` moves.
ROW = record(water=np.float64, first=INDEX, end=INDEX, count=INDEX)
STATE = record(
    tie_weight=np.int64, leak_tie=np.float64, pivots=np.int64, looks=np.int64,
    least=(np.float64, 4),
)  # fmt: skip


class Basis(NamedTuple):
    """A solver's working space. It is not kept with a trajectory, which starts it anew."""

    entries: Table
    by_row: Table
    columns: Table
    rows: Table
    """None at all where the network needs no general solver."""
    moves: Vector
    listed: Table
    prices: Vector
    """Of each point's segment."""
    ties: Table
    """The tie-breaks that `prices` were worked out from."""
    worth: Vector
    """The price of a unit more at each node."""
    state: Table


def lay_out(layout: Layout, graph: Graph) -> Basis:
    """With no rows, if the graph is a plain network. It has no room for the inverse yet."""
    builder, zero = layout.graph, layout.slots.of(0.0)
    size, arcs = (graph.nodes.size, int(graph.status["arcs"][0])) if builder.general else (0, 0)
    if size > _MOST_ROWS:
        raise InputError(
            f"With losses, returns, splits or shared limits, a period can have {_MOST_ROWS:,}"
            f" nodes, those planned ahead included. This network has {size:,}."
        )
    entries: list[dict[str, float]] = []
    columns: list[dict[str, float]] = []
    by_row: list[list[int]] = [[] for _ in range(size)]
    for arc, (tail, head) in enumerate(graph.arcs[["tail", "head"]][:arcs].tolist()):
        leak = builder.losses.get(arc, zero)
        ends = [(tail, -1, 0, zero), (head, 1, -1, leak)]
        ends += [(row, 0, sign, slot) for row, slot, sign in builder.entries.get(arc, ())]
        column = {"first": len(entries), "leak": leak, "first_call": arc in builder.first_calls}
        for row, base, sign, slot in ends:
            if row != ROOT:
                entries.append({"row": row, "base": base, "sign": sign, "slot": slot})
                by_row[row].append(arc)
        columns.append(column | {"end": len(entries)})
    ends_of_rows = np.cumsum([len(each) for each in by_row], dtype=int).tolist()
    rows = [
        {"first": end - len(own), "end": end} for own, end in zip(by_row, ends_of_rows, strict=True)
    ]
    state = np.zeros(1, STATE)
    state["tie_weight"], state["leak_tie"] = layout.ties.weight, layout.ties.lost
    points = graph.points.size * bool(size)
    return Basis(
        table(ENTRY, entries), np.array([arc for each in by_row for arc in each], dtype=INDEX),
        table(COLUMN, columns), table(ROW, rows), np.zeros((0, 0)), np.zeros((0, 0), np.uint16),
        np.zeros((points, 4)), np.zeros((points, 2), np.int64), np.zeros((size, 4)), state,
    )  # fmt: skip


def working_copy(basis: Basis) -> Basis:
    """One for each thread."""
    if not (size := basis.rows.size):
        return basis
    copy = Basis(*(array.copy() for array in basis))
    return copy._replace(moves=np.zeros((size, size)), listed=np.zeros((size, size), np.uint16))
