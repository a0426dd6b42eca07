"""A dual network simplex, warm-started from the last period's spanning tree.

The tree is always dual feasible: an arc in it has a reduced cost (cost + potential of its tail -
potential of its head) of zero, and every other arc rests where moving either way would cost
more. New supplies and capacities leave that true, and only push some tree arcs out of bounds.
Each pivot mends one of those, and touches only the subtree below it and two paths to the root.
"""

from waterapp.supply.kernel.compiling import INDEX, Record, apart, inner
from waterapp.supply.kernel.graph import ROOT, UNLIMITED, Graph, overshoot, suspect

_NO_ARC = -1
_NEVER = (2**63 - 1, 0)
_ROUNDING = 2e-15
"""Flows are out of bounds only by more than this share of all the water in the period."""


@apart
def solve(graph: Graph) -> bool:
    """Set the flow of every arc from the nodes' supplies, which are used up. False if it failed."""
    status = graph.status[0]
    if status.costs_changed and status.has_tree:
        status.has_tree = _reprice(graph)
    if not status.has_tree:
        _plant_tree(graph)
        status.has_tree = _reprice(graph)
        if not status.has_tree:
            return False
    status.costs_changed = False

    tolerance = _ROUNDING * _route_supplies(graph)
    status.negligible = 20 * tolerance
    pivots_left = 1000 + 100 * graph.points.size
    # Those found first are taken in that order, leaves first: their subtrees are small, and the
    # arcs above may then need nothing. What a pivot upsets is stacked on top, and mended at once.
    found, taken = status.suspects, 0
    while taken < found or status.suspects > found:
        if status.suspects > found:
            status.suspects -= 1
            node = graph.suspects[INDEX(status.suspects)]
        else:
            node = graph.suspects[INDEX(taken)]
            taken += 1
        graph.nodes[node].suspected = False
        over = overshoot(graph, graph.arcs[graph.nodes[node].arc])
        if abs(over) > tolerance:
            mended = _pivot(graph, node, over > 0, tolerance)
            pivots_left -= 1
            # Every period has a feasible flow, so only rounding can be beyond mending.
            if pivots_left == 0 or not (mended or abs(over) < 1000 * tolerance):
                return False
    status.suspects = 0
    return True


@inner
def _plant_tree(graph: Graph) -> None:
    """Hang every node from the root by its arc of no capacity."""
    count, real_arcs = graph.nodes.size, graph.status[0].arcs
    for index in range(graph.arcs.size):
        graph.arcs[index].in_tree = index >= real_arcs
    for index in range(count):
        node = graph.nodes[index]
        node.parent, node.arc, node.children = ROOT, real_arcs + index, 0
        node.before, node.after = (index + count - 1) % count, (index + 1) % count
    graph.nodes[ROOT].children = count - 1


@inner
def _reprice(graph: Graph) -> bool:
    """Restore dual feasibility after costs changed. False if this tree cannot have it."""
    nodes, points = graph.nodes, graph.points
    index = nodes[ROOT].after
    while index != ROOT:
        node = nodes[index]
        arc, parent = graph.arcs[node.arc], nodes[node.parent]
        if arc.at >= arc.last:
            arc.at = arc.last - 1
        sign = 1 if arc.head == index else -1
        node.cost = parent.cost + sign * points[arc.at].cost
        node.tie = parent.tie + sign * points[arc.at].tie
        index = node.after
    for index in range(graph.status[0].arcs):
        arc = graph.arcs[index]
        if not arc.in_tree:
            arc.at = arc.first
            while arc.at < arc.last and _reduced_cost(graph, arc, arc.at) < (0, 0):
                arc.at += 1
            if points[arc.at].position * arc.scale == UNLIMITED:
                return False
    return True


@inner
def _reduced_cost(graph: Graph, arc: Record, segment: int) -> tuple[int, int]:
    point, tail, head = graph.points[segment], graph.nodes[arc.tail], graph.nodes[arc.head]
    return point.cost + tail.cost - head.cost, point.tie + tail.tie - head.tie


@inner
def _route_supplies(graph: Graph) -> float:
    """Send what the resting arcs leave over along the tree. Returns the amount of water moved."""
    nodes, water = graph.nodes, 0.0
    for index in range(graph.status[0].arcs):
        arc = graph.arcs[INDEX(index)]
        if not arc.in_tree:
            arc.flow = flow = graph.points[arc.at].position * arc.scale
            if flow != 0:
                nodes[arc.tail].supply -= flow
                nodes[arc.head].supply += flow
                water += flow
    index, height = nodes[ROOT].before, 0
    while index != ROOT:
        # All is read before anything is written, so that no read has to wait for a write.
        node = nodes[index]
        arc, supply, parent, before = graph.arcs[node.arc], node.supply, node.parent, node.before
        low = graph.points[arc.at].position * arc.scale
        high = graph.points[INDEX(arc.at + 1)].position * arc.scale
        flow = supply if arc.tail == index else -supply
        # The root keeps no balance, and adding to it would make each node wait for the last.
        nodes[parent if parent != ROOT else index].supply += supply
        arc.flow = flow
        water += abs(supply)
        if (flow < low) | (flow > high):
            node.suspected = True
            graph.suspects[INDEX(height)] = index
            height += 1
        index = before
    graph.status[0].suspects = height
    return water


@inner
def _pivot(graph: Graph, top: int, too_much: bool, tolerance: float) -> bool:
    """Bring the arc above node `top` within bounds, by the cheapest other way across the cut."""
    nodes, points = graph.nodes, graph.points
    leaving = graph.arcs[nodes[top].arc]
    exporting = too_much == (leaving.tail == top)
    size = _mark_subtree(graph, top)
    entering_index, price = _cheapest_crossing(graph, size, exporting)

    # The arc's own further segments may be cheaper. If they take all the flow, the tree stands.
    direction, start, end = (1, leaving.at, leaving.last - 1)
    if not too_much:
        direction, end = -1, leaving.first
    while leaving.at != end:
        point = points[INDEX(leaving.at + direction)]
        own_price = (
            direction * (point.cost - points[start].cost),
            direction * (point.tie - points[start].tie),
        )
        if own_price > price:
            break
        leaving.at += direction
        if direction * overshoot(graph, leaving) <= tolerance:
            _shift_potentials(graph, size, own_price, exporting)
            return True
    if entering_index == _NO_ARC:
        leaving.at = start
        return False

    _shift_potentials(graph, size, price, exporting)
    amount = abs(overshoot(graph, leaving))
    entering = graph.arcs[entering_index]
    points_out = nodes[entering.tail].mark == graph.status[0].mark
    inside = entering.tail if points_out else entering.head
    outside = entering.head if points_out else entering.tail
    if points_out == exporting:
        entering.flow += amount
    else:
        entering.flow -= amount
        entering.at -= 1
    if too_much:
        leaving.at += 1
    leaving.flow = points[leaving.at].position * leaving.scale
    leaving.in_tree, entering.in_tree = False, True

    exported = amount if exporting else -amount
    _reroute(graph, nodes[top].parent, outside, exported)
    _rehang(graph, size, inside, outside, entering_index, exported)
    return True


@inner
def _mark_subtree(graph: Graph, top: int) -> int:
    """List the nodes under `top` in `subtree`, parents first, and mark them. Returns how many."""
    status, nodes = graph.status[0], graph.nodes
    status.mark = mark = status.mark + 1
    graph.subtree[0], size, done = top, 1, 0
    while done < size:
        node = nodes[graph.subtree[INDEX(done)]]
        node.mark = mark
        done += 1
        index, end = node.first_edge + 0, size + node.children
        while size < end:
            edge = graph.edges[INDEX(index)]
            index += 1
            if nodes[edge.other].arc == edge.arc:
                graph.subtree[INDEX(size)] = edge.other
                size += 1
    return size


@inner
def _cheapest_crossing(graph: Graph, size: int, exporting: bool) -> tuple[int, tuple[int, int]]:
    """The resting arc that takes water out of (or into) the subtree at the least reduced cost."""
    nodes, mark = graph.nodes, graph.status[0].mark
    best, (least_cost, least_tie), outward = _NO_ARC, _NEVER, 2 * exporting - 1
    for member in range(size):
        node = nodes[graph.subtree[INDEX(member)]]
        for index in range(node.first_edge, node.end_edge):
            edge = graph.edges[index]
            arc = graph.arcs[edge.arc]
            other, forward = nodes[edge.other], edge.outgoing == exporting
            can_move = arc.at != (arc.last if forward else arc.first)
            if can_move & (not arc.in_tree) & (other.mark != mark):
                point, sign = graph.points[INDEX(arc.at - (not forward))], 2 * forward - 1
                cost = sign * point.cost + outward * (node.cost - other.cost)
                tie = sign * point.tie + outward * (node.tie - other.tie)
                better = (cost < least_cost) | ((cost == least_cost) & (tie < least_tie))
                best = edge.arc if better else best
                least_cost = cost if better else least_cost
                least_tie = tie if better else least_tie
    return best, (least_cost, least_tie)


@inner
def _shift_potentials(graph: Graph, size: int, price: tuple[int, int], exporting: bool) -> None:
    sign = -1 if exporting else 1
    for member in range(size):
        node = graph.nodes[graph.subtree[INDEX(member)]]
        node.cost += sign * price[0]
        node.tie += sign * price[1]


@inner
def _reroute(graph: Graph, old: int, new: int, amount: float) -> None:
    """Water that went up to the root from node `old` now does so from node `new`."""
    for index, change in ((old, -amount), (new, amount)):
        while index != ROOT:
            node = graph.nodes[index]
            arc = graph.arcs[node.arc]
            arc.flow += change if arc.tail == index else -change
            suspect(graph, index)
            index = node.parent


@inner
def _rehang(graph: Graph, size: int, inside: int, outside: int, by: int, exported: float) -> None:
    """Hang the subtree from `outside`, by the arc that reaches `inside`.

    The path from `inside` to the subtree's old top turns over, and carries the exported water.
    """
    nodes, top = graph.nodes, graph.subtree[0]
    index, parent, arc_index = inside, outside, INDEX(by)
    while True:
        node = nodes[index]
        old_parent, old_arc = node.parent, node.arc
        node.parent, node.arc, node.mark = parent, arc_index, 0
        nodes[old_parent].children -= 1
        nodes[parent].children += 1
        _move_to_end(graph, index)
        suspect(graph, index)
        if index == top:
            break
        arc = graph.arcs[old_arc]
        arc.flow += -exported if arc.tail == index else exported
        index, parent, arc_index = old_parent, index, old_arc
    for member in range(size):
        index = graph.subtree[INDEX(member)]
        if nodes[index].mark != 0:
            _move_to_end(graph, index)


@inner
def _move_to_end(graph: Graph, index: int) -> None:
    nodes = graph.nodes
    node, root = nodes[index], nodes[ROOT]
    nodes[node.before].after, nodes[node.after].before = node.after, node.before
    node.before, node.after = root.before, ROOT
    nodes[root.before].after = index
    root.before = index
