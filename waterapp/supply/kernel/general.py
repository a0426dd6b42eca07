"""A dual simplex for a period whose arcs have gains or enter further rows.

Losses, returns within the period, splits and shared limits make a network's LP a general one.
The method is that of `simplex`, with the inverse of the basis in place of the spanning tree. Each
node but the root is a row, and has one basic arc. `moves[i, r]` is how much more the basic arc of
row r carries for a unit more at node i. Most of those are 0, so each row lists those that are not.
The root's own line of `moves` is scratch space.

Gains make prices fractional. A price is therefore four floats, compared in order to within
rounding: for water that a negative inflow lacks, for money, and for the two tie-breaks.
"""

from waterapp.optim.problem import Vector
from waterapp.supply.kernel.basis import Basis
from waterapp.supply.kernel.compiling import INDEX, Record, apart, inner
from waterapp.supply.kernel.graph import UNLIMITED, Graph, overshoot, suspect

Price = tuple[float, float, float, float]

_NO_ARC = -1
_NEVER: Price = (UNLIMITED, 0.0, 0.0, 0.0)
_ROUNDING, _PRICE_ROUNDING, _SMALLEST_MOVE, _SMALLEST_PIVOT = 2e-14, 1e-13, 1e-13, 1e-9
_PIVOTS_A_ROW = 30
"""After so many the basis is built anew, so that rounding does not gather in its inverse."""


@apart
def solve(basis: Basis, graph: Graph, values: Vector, anew: bool) -> bool:
    """Set the flow of every arc from the nodes' supplies. False if it failed."""
    status = graph.status[0]
    anew |= basis.state[0].pivots > _PIVOTS_A_ROW * basis.rows.size
    for entry in basis.entries:
        value = entry.base + entry.sign * values[entry.slot]
        anew |= value != entry.value
        entry.value = value
    if anew or status.costs_changed:
        _read_prices(basis, graph, values)
    for _ in range(2):
        if anew:
            _start(basis, graph)
        _find_worth(basis, graph)
        settled = not (anew or status.costs_changed) or _rest_arcs(basis, graph)
        if settled and _mend(basis, graph):
            status.costs_changed = False
            return True
        anew = True
    return False


@inner
def _read_prices(basis: Basis, graph: Graph, values: Vector) -> None:
    state, prices = basis.state[0], basis.prices
    money = share = 1.0
    for index in range(graph.status[0].arcs):
        arc, column = graph.arcs[index], basis.columns[index]
        for at in range(arc.first, arc.last):
            point = graph.points[at]
            if basis.ties[at, 0] != point.tie:
                basis.ties[at, 0], basis.ties[at, 1] = point.tie, point.tie // state.tie_weight
            prices[at, 0] = column.first_call
            prices[at, 1] = 0.0 if column.first_call else point.cost
            prices[at, 2] = basis.ties[at, 1] + values[column.leak] * state.leak_tie
            prices[at, 3] = point.tie - basis.ties[at, 1] * state.tie_weight
            money, share = max(money, abs(prices[at, 1])), max(share, abs(prices[at, 2]))
    for level, size in enumerate((100.0, money, 10 * share, 10.0 * state.tie_weight)):
        state.least[level] = _PRICE_ROUNDING * size


@inner
def _start(basis: Basis, graph: Graph) -> None:
    """Give each row its arc of no capacity."""
    real_arcs = graph.status[0].arcs
    for index in range(graph.arcs.size):
        graph.arcs[index].in_tree = index >= real_arcs
    for r in range(1, basis.rows.size):
        for k in range(basis.rows[r].count):
            basis.moves[basis.listed[r, k], r] = 0.0
        basis.moves[r, r], basis.listed[r, 0], basis.rows[r].count = 1.0, r, 1
        graph.nodes[r].arc = real_arcs + r
    basis.state[0].pivots = 0


@inner
def _find_worth(basis: Basis, graph: Graph) -> None:
    for i in range(basis.rows.size):
        for level in range(4):
            basis.worth[i, level] = 0.0
    for r in range(1, basis.rows.size):
        arc = graph.arcs[graph.nodes[r].arc]
        arc.at = min(arc.at, arc.last - 1)
        _shift_worth(basis, r, _of(basis.prices, arc.at), 1.0)


@inner
def _shift_worth(basis: Basis, r: int, price: Price, sign: float) -> None:
    """As if the basic arc of a row cost this much more."""
    for k in range(basis.rows[r].count):
        i = basis.listed[r, INDEX(k)]
        move = sign * basis.moves[i, r]
        for level in range(4):
            basis.worth[i, level] += move * price[level]


@inner
def _of(prices: Vector, index: int) -> Price:
    return prices[index, 0], prices[index, 1], prices[index, 2], prices[index, 3]


@inner
def _plus(a: Price, times: float, b: Price) -> Price:
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2], a[3] + times * b[3]


@inner
def _cheaper(a: Price, b: Price, state: Record, slack: float) -> bool:
    for level in range(4):
        if abs(a[level] - b[level]) > slack * state.least[level]:
            return a[level] < b[level]
    return False


@inner
def _ends_worth(basis: Basis, index: int) -> Price:
    """An arc's reduced cost, less the price of its segment."""
    column, total = basis.columns[index], (0.0, 0.0, 0.0, 0.0)
    for at in range(column.first, column.end):
        entry = basis.entries[at]
        total = _plus(total, entry.value, _of(basis.worth, entry.row))
    return total


@inner
def _rest_arcs(basis: Basis, graph: Graph) -> bool:
    """Put each arc that is not basic where it costs least. False if that is without limit."""
    for index in range(graph.status[0].arcs):
        arc = graph.arcs[index]
        if not arc.in_tree:
            gain = _plus((0.0, 0.0, 0.0, 0.0), -1.0, _ends_worth(basis, index))
            arc.at = arc.first
            while arc.at < arc.last and _cheaper(
                _of(basis.prices, arc.at), gain, basis.state[0], 1
            ):
                arc.at += 1
            if graph.points[arc.at].position * arc.scale == UNLIMITED:
                return False
    return True


@inner
def _route_supplies(basis: Basis, graph: Graph) -> float:
    """Give the basic arcs what the resting ones leave over. Returns the amount of water moved."""
    rows, water = basis.rows, 0.0
    for i in range(1, rows.size):
        rows[i].water = graph.nodes[i].supply
        water += abs(rows[i].water)
    for index in range(graph.status[0].arcs):
        arc, column = graph.arcs[INDEX(index)], basis.columns[INDEX(index)]
        if not arc.in_tree:
            arc.flow = flow = graph.points[arc.at].position * arc.scale
            if flow != 0:
                water += flow
                for at in range(column.first, column.end):
                    rows[basis.entries[at].row].water += basis.entries[at].value * flow
    for r in range(1, rows.size):
        flow = 0.0
        for k in range(rows[r].count):
            i = basis.listed[r, INDEX(k)]
            flow += basis.moves[i, r] * rows[i].water
        graph.arcs[graph.nodes[r].arc].flow = flow
        water += abs(flow)
        suspect(graph, r)
    return water


@inner
def _mend(basis: Basis, graph: Graph) -> bool:
    status = graph.status[0]
    tolerance = _ROUNDING * _route_supplies(basis, graph)
    status.negligible = 20 * tolerance
    pivots_left = 1000 + 100 * graph.points.size
    while status.suspects > 0:
        status.suspects -= 1
        r = graph.suspects[status.suspects]
        graph.nodes[r].suspected = False
        over = overshoot(graph, graph.arcs[graph.nodes[r].arc])
        if abs(over) > tolerance:
            mended = _pivot(basis, graph, r, 1 if over > 0 else -1, tolerance)
            pivots_left -= 1
            if pivots_left == 0 or not (mended or abs(over) < 1000 * tolerance):
                return False
    return True


@inner
def _pivot(basis: Basis, graph: Graph, r: int, side: int, tolerance: float) -> bool:
    """Bring the basic arc of a row within bounds. `side` is 1 if it is above them, or -1."""
    leaving = graph.arcs[graph.nodes[r].arc]
    entering_index, rate, price = _cheapest_relief(basis, graph, r, side)

    # The arc's own further segments may be cheaper. If they take all the flow, the basis stands.
    start, end = leaving.at, leaving.last - 1 if side > 0 else leaving.first + 0
    while leaving.at != end:
        rise = _plus(_of(basis.prices, leaving.at + side), -1.0, _of(basis.prices, start))
        own_price = _plus((0.0, 0.0, 0.0, 0.0), side, rise)
        if _cheaper(price, own_price, basis.state[0], 1 + 1 / abs(rate)):
            break
        leaving.at += side
        if side * overshoot(graph, leaving) <= tolerance:
            _shift_worth(basis, r, own_price, side)
            return True
    if entering_index == _NO_ARC:
        leaving.at = start
        return False

    _shift_worth(basis, r, price, side)
    amount, entering = -overshoot(graph, leaving) / rate, graph.arcs[entering_index]
    entering.flow += amount
    if side * rate > 0:
        entering.at -= 1
    if side > 0:
        leaving.at += 1
    leaving.flow = graph.points[leaving.at].position * leaving.scale
    leaving.in_tree, entering.in_tree = False, True
    graph.nodes[r].arc = entering_index
    _exchange(basis, graph, r, rate, amount)
    suspect(graph, r)
    return True


@inner
def _cheapest_relief(basis: Basis, graph: Graph, r: int, side: int) -> tuple[int, float, Price]:
    """The resting arc that relieves a row at the least price, and the row's rate of change."""
    state = basis.state[0]
    state.looks += 1
    best, best_rate, best_price = _NO_ARC, 1.0, _NEVER
    for k in range(basis.rows[r].count):
        row = basis.rows[basis.listed[r, INDEX(k)]]
        for place in range(row.first, row.end):
            index = basis.by_row[place]
            arc, column = graph.arcs[index], basis.columns[index]
            if arc.in_tree or column.seen == state.looks:
                continue
            column.seen, rate = state.looks, 0.0
            for at in range(column.first, column.end):
                rate += basis.entries[at].value * basis.moves[basis.entries[at].row, r]
            rises = side * rate < 0
            if abs(rate) < _SMALLEST_PIVOT or arc.at == (arc.last if rises else arc.first):
                continue
            segment = _of(basis.prices, INDEX(arc.at if rises else arc.at - 1))  # type: ignore[arg-type]
            reduced = _plus(segment, 1.0, _ends_worth(basis, index))
            price = _plus((0.0, 0.0, 0.0, 0.0), -side / rate, reduced)
            if _cheaper(price, best_price, state, 1 / min(abs(rate), abs(best_rate))):
                best, best_rate, best_price = index, rate, price
    return best, best_rate, best_price


@inner
def _exchange(basis: Basis, graph: Graph, r: int, rate: float, amount: float) -> None:
    """Bring the inverse and the flows up to date, now that row r has a new basic arc."""
    moves, listed, rows = basis.moves, basis.listed, basis.rows
    column, along = basis.columns[graph.nodes[r].arc], basis.moves[0]
    for at in range(column.first, column.end):
        value, of_node = basis.entries[at].value, moves[basis.entries[at].row]
        for s in range(rows.size):
            along[s] += value * of_node[s]
    for k in range(rows[r].count):
        moves[listed[r, INDEX(k)], r] /= -rate
    for s in range(1, rows.size):
        if along[s] != 0:
            if s != r and abs(along[s]) > _SMALLEST_MOVE:
                _add_row(basis, s, along[s], r)
                graph.arcs[graph.nodes[s].arc].flow += amount * along[s]
                suspect(graph, s)
            along[s] = 0.0
    basis.state[0].pivots += 1


@inner
def _add_row(basis: Basis, to: int, times: float, r: int) -> None:
    moves, listed, count, cancelled = basis.moves, basis.listed, basis.rows[to].count + 0, False
    for k in range(basis.rows[r].count):
        i = listed[r, INDEX(k)]
        old = moves[i, to]
        new = old + times * moves[i, r]
        if abs(new) <= _SMALLEST_MOVE * (1 + abs(old)):
            new, cancelled = 0.0, True
        elif old == 0:
            listed[to, INDEX(count)] = i
            count += 1
        moves[i, to] = new
    if cancelled:
        kept = 0
        for k in range(count):
            listed[to, INDEX(kept)] = i = listed[to, INDEX(k)]
            kept += moves[i, to] != 0
        count = kept
    basis.rows[to].count = count
