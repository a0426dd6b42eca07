"""A period from start to end, for many trajectories at a time."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.supply.kernel import (
    demands,
    formulas,
    general,
    junctions,
    later,
    limits,
    links,
    reservoirs,
    rules,
    transit,
)
from waterapp.supply.kernel.basis import Basis
from waterapp.supply.kernel.compiling import INDEX, Table, entry, inner
from waterapp.supply.kernel.costs import COST_KINDS, STARTS
from waterapp.supply.kernel.demands import close_demand, open_demand
from waterapp.supply.kernel.formulas import Program, differentiate, work_out
from waterapp.supply.kernel.gauges import read_gauges
from waterapp.supply.kernel.graph import Graph
from waterapp.supply.kernel.junctions import close_junction, open_junction
from waterapp.supply.kernel.later import Later, open_later
from waterapp.supply.kernel.layout import Layout
from waterapp.supply.kernel.limits import (
    Limits,
    close_licence,
    open_licence,
    open_limit,
    renew_licence,
)
from waterapp.supply.kernel.links import close_links, open_link, switch
from waterapp.supply.kernel.reservoirs import close_reservoir, open_reservoir
from waterapp.supply.kernel.rules import RuleBook, apply_rules
from waterapp.supply.kernel.simplex import solve
from waterapp.supply.kernel.tape import Tape, note
from waterapp.supply.kernel.transit import Transit, close_transit, open_transit
from waterapp.supply.kernel.triggers import Triggers, TriggerWriter, apply_stages, rule_is_on


class System(NamedTuple):
    """All that a trajectory needs and knows. In a stack of them, each array has a row for each.

    An element's record holds the slots of its quantities in `values`, its state after the last
    period, and its totals since the first.
    """

    values: Vector
    costs: Vector
    """By kind, added up since the caller last cleared them."""
    reservoirs: Table
    junctions: Table
    demands: Table
    links: Table
    tiers: Table
    triggers: Triggers
    limits: Limits
    transit: Transit
    later: Later
    book: RuleBook
    program: Program
    graph: Graph


class Trace(NamedTuple):
    """One trajectory period by period: a row for each period, a column for each element."""

    costs: Vector
    """By kind."""
    volume: Vector
    """At the end of the period."""
    spill: Vector
    """Of the reservoirs, then the junctions."""
    demand: Vector
    deficit: Vector
    flow: Vector
    on: Vector
    rules: Vector
    """What each if–then rule did: the bits FIRED and ACTED."""
    stage: Vector
    """Of each demand: the drought stage that applies, counted from 1, or else 0."""
    withheld: Vector
    """Of each demand: the share that a stage or an if–then rule withholds."""
    evaporation: Vector
    """Of each reservoir, less any rain."""
    metered: Vector
    """A column for each of `Layout.meters`. `waterapp.supply.accounts` gives them by name."""


def lay_out(layout: Layout) -> System:
    """A trajectory at the start of its first period."""
    triggers = TriggerWriter(layout)
    reservoir_table, junction_table = reservoirs.lay_out(layout), junctions.lay_out(layout)
    demand_table, later_demands, tiers = demands.lay_out(layout, triggers)
    licences = limits.lay_out_licences(layout)
    link_table = links.lay_out(layout, triggers)
    in_transit = transit.lay_out(layout)
    limited_arcs = limits.lay_out(layout)
    book = rules.lay_out(layout)
    program = formulas.lay_out(layout)
    return System(
        layout.slots.starting_values(),
        np.zeros(len(COST_KINDS)),
        reservoir_table,
        junction_table,
        demand_table,
        link_table,
        tiers,
        triggers.tables(),
        Limits(limited_arcs, *licences),
        in_transit,
        later.lay_out(layout, later_demands),
        book,
        program,
        layout.graph.build(layout.per_money),
    )


def stacked(system: System, count: int) -> System:
    """A stack of `count` copies."""
    return _each_array(system, lambda array: np.repeat(array[np.newaxis], count, axis=0))


def first_of(stack: System) -> System:
    """A view of the first trajectory in a stack."""
    return _each_array(stack, lambda array: array[0])


def _each_array(parts: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(parts, np.ndarray):
        return change(parts)
    return parts._make(_each_array(part, change) for part in parts)


def empty_trace(system: System, periods: int) -> Trace:
    reservoir_count, junction_count, demand_count, link_count = (
        part.shape[-1]
        for part in (system.reservoirs, system.junctions, system.demands, system.links)
    )
    widths: tuple[int, ...] = (
        len(COST_KINDS),
        reservoir_count,
        reservoir_count + junction_count,
        demand_count,
        demand_count,
        link_count,
        link_count,
    )
    widths += (system.book.rules.shape[-1], demand_count, demand_count, reservoir_count)
    widths += (system.transit.meters.shape[-1],)
    return Trace(*(np.zeros((periods, width)) for width in widths))


@entry
def advance(
    stack: System, first: int, end: int, inputs: Vector, trace: Trace, tape: Tape, basis: Basis
) -> bool:
    """Run trajectories `first` to `end` through a period for each row of `inputs`.

    A trace or a tape that has rows is filled in, and a trace then keeps the costs. False if a
    solve failed.
    """
    for row in range(first, end):
        system = _row(stack, row)
        for period in range(inputs.shape[0]):
            # Variables may have moved since the last call.
            _open(system, inputs[period], period == 0)
            if basis.rows.size:
                solved = general.solve(basis, system.graph, system.values, period == 0)
            else:
                solved = solve(system.graph)
            if not solved:
                return False
            if tape.ways.shape[0]:
                if tape.followers.size:
                    differentiate(system.program, system.values)
                tables = system.reservoirs, system.demands, system.links
                note(tape, period, system.graph, basis, tables, system.values)
            _close(system, trace, period)
    return True


@entry
def open_period(system: System, inputs: Vector) -> None:
    """For another solver: apply the rules and set the supplies."""
    _open(system, inputs, True)


@entry
def close_period(system: System, trace: Trace, period: int) -> None:
    """For another solver, once it has set the flow of every arc."""
    _close(system, trace, period)


@inner
def _open(system: System, inputs: Vector, reshape: bool) -> None:
    values, graph = system.values, system.graph
    for slot in range(inputs.size):
        values[INDEX(slot)] = inputs[INDEX(slot)]
    for licence in system.limits.licences:
        renew_licence(licence, values)
    work_out(system.program, values, system.reservoirs, reshape)
    if system.book.rules.size:
        read_gauges(system.book.terms, values, system.reservoirs, system.links, system.demands)
        apply_rules(system.book, values)
    for licence in system.limits.licences:
        open_licence(licence, values)
    starts = system.costs[STARTS]
    for index in range(system.links.size):
        link = system.links[INDEX(index)]
        if link.ruled:
            on = rule_is_on(link, system.triggers.weights, system.reservoirs, values)
            starts += switch(link, on, values)
        open_link(link, values, graph, reshape)
    system.costs[STARTS] = starts
    for index in range(system.reservoirs.size):
        open_reservoir(system.reservoirs[INDEX(index)], values, graph, reshape)
    for index in range(system.junctions.size):
        open_junction(system.junctions[INDEX(index)], values, graph, reshape)
    for index in range(system.demands.size):
        demand = system.demands[INDEX(index)]
        if demand.first_stage != demand.end_stage:
            apply_stages(demand, system.triggers, system.reservoirs, values)
        open_demand(demand, system.tiers, values, graph, reshape)
    if system.later.supplies.size or system.later.demands.size:
        open_later(
            system.later, system.reservoirs, system.demands, system.tiers, values, graph, reshape
        )
    open_transit(system.transit, values, graph)
    for limit in system.limits.arcs:
        open_limit(limit, values, graph)


@inner
def _close(system: System, trace: Trace, period: int) -> None:
    values, graph, costs = system.values, system.graph, system.costs
    for index in range(system.reservoirs.size):
        close_reservoir(system.reservoirs[INDEX(index)], values, graph, costs)
    for index in range(system.junctions.size):
        close_junction(system.junctions[INDEX(index)], values, graph, costs)
    for index in range(system.demands.size):
        close_demand(system.demands[INDEX(index)], system.tiers, values, graph, costs)
    close_links(system.links, values, graph, costs)
    for licence in system.limits.licences:
        close_licence(licence, system.limits.holders, system.links, values)
    close_transit(system.transit, values, graph, system.links, system.demands)
    if trace.costs.shape[0]:
        _write(system, trace, period)


@inner
def _write(system: System, trace: Trace, period: int) -> None:
    for kind in range(system.costs.size):
        trace.costs[period, kind] = system.costs[kind]
        system.costs[kind] = 0
    for index in range(system.reservoirs.size):
        trace.volume[period, index] = system.reservoirs[index].volume
        trace.spill[period, index] = system.reservoirs[index].spill
        trace.evaporation[period, index] = system.reservoirs[index].evaporated
    for index in range(system.junctions.size):
        trace.spill[period, system.reservoirs.size + index] = system.junctions[index].spill
    for index in range(system.demands.size):
        trace.demand[period, index] = system.demands[index].wanted
        trace.deficit[period, index] = system.demands[index].deficit
        trace.stage[period, index] = system.demands[index].stage
        trace.withheld[period, index] = system.demands[index].withheld
    for index in range(system.links.size):
        trace.flow[period, index] = system.links[index].flow
        trace.on[period, index] = system.links[index].on
    for index in range(system.book.rules.size):
        trace.rules[period, index] = system.book.rules[index].outcome
    for index in range(system.transit.meters.size):
        trace.metered[period, index] = system.transit.meters[index].amount


@inner
def _row(stack: System, row: int) -> System:
    book, graph, limited, sent, ahead = (
        stack.book,
        stack.graph,
        stack.limits,
        stack.transit,
        stack.later,
    )
    return System(
        stack.values[row],
        stack.costs[row],
        stack.reservoirs[row],
        stack.junctions[row],
        stack.demands[row],
        stack.links[row],
        stack.tiers[row],
        Triggers(stack.triggers.weights[row], stack.triggers.stages[row]),
        Limits(limited.arcs[row], limited.licences[row], limited.holders[row]),
        Transit(sent.meters[row], sent.queues[row], sent.intakes[row], sent.returns[row]),
        Later(ahead.supplies[row], ahead.copies[row], ahead.demands[row]),
        RuleBook(
            book.rules[row], book.terms[row], book.tests[row], book.actions[row], book.settings[row]
        ),
        Program(stack.program.steps[row], stack.program.operands[row], stack.program.slopes[row]),
        Graph(
            graph.nodes[row],
            graph.arcs[row],
            graph.points[row],
            graph.edges[row],
            graph.subtree[row],
            graph.suspects[row],
            graph.status[row],
        ),
    )
