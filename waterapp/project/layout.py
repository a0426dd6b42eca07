"""Places nodes so that distances on the map follow distances along the links.

The start is pivot MDS (Brandes and Pich, 2006). Stress majorisation then refines it, on all
pairs of nodes in a small network, and on near pairs and pivots in a large one.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from waterapp.project.network import Project, Ref

P = TypeVar("P", bound=Project)
Array = NDArray[Any]

_LINK_LENGTH = 150.0
_FARTHEST = 1e15
"""Beyond any map, and near enough for distances in link lengths to be squared."""
_ALL_PAIRS_UP_TO = 250
_PIVOTS = 24
_NEAR_HOPS = 4


class _Springs(NamedTuple):
    """Each draws `node` towards a place `length` away from `other`."""

    node: Array
    other: Array
    length: Array
    weight: Array


def laid_out(project: P, only: Iterable[str | Ref] | None = None) -> P:
    """Place every node, or `only` those with these ids among the others, which stay.

    The links of a node that is placed lose their bends. The same project gives the same layout.
    """
    index = {node.id: place for place, node in enumerate(project.nodes)}
    ids = index if only is None else {each if isinstance(each, str) else each.id for each in only}
    free = np.array([id in ids for id in index], dtype=bool)
    if not free.any():
        return project
    pairs = [(link.from_node, link.to_node) for link in project.links]
    pairs += [(node.id, getattr(node, "spill_to", "")) for node in project.nodes]
    joined = [(index[a], index[b]) for a, b in pairs if a in index and b in index and a != b]
    edges = np.array(joined, dtype=np.int64).reshape(-1, 2)
    xy = np.array([(node.x, node.y) for node in project.nodes]).clip(-_FARTHEST, _FARTHEST)
    unit = max(_usual_length(xy, edges, free), 1 / _FARTHEST)
    xy = _arranged(xy / unit, edges, free) * unit
    xy = np.round(xy, 3 - int(np.floor(np.log10(unit)))) + 0.0
    nodes = [
        node.model_copy(update={"x": x, "y": y}) if moves else node
        for node, moves, (x, y) in zip(project.nodes, free, xy.tolist(), strict=True)
    ]
    links = [
        link.model_copy(update={"vertices": ()})
        if link.vertices and (link.from_node in ids or link.to_node in ids)
        else link
        for link in project.links
    ]
    return project.model_copy(update={"nodes": tuple(nodes), "links": tuple(links)})


def _usual_length(xy: Array, edges: Array, free: Array) -> float:
    fixed = edges[~free[edges].any(axis=1)]
    lengths = np.hypot(*(xy[fixed[:, 0]] - xy[fixed[:, 1]]).T)
    if lengths.any():
        return float(np.median(lengths[lengths > 0]))
    span = float(np.ptp(xy[~free], axis=0).max()) if not free.all() else 0.0
    return span / np.sqrt(len(xy)) or _LINK_LENGTH


def _arranged(xy: Array, edges: Array, free: Array) -> Array:
    """Positions in link lengths. Parts with no fixed node are set in rows beside the rest."""
    rng = np.random.default_rng(0)
    directed = sparse.csr_matrix((np.ones(len(edges)), tuple(edges.T)), shape=(len(xy), len(xy)))
    graph = ((directed + directed.T) > 0).astype(np.float32)
    _, part_of = csgraph.connected_components(graph, directed=False)
    anchored = np.isin(part_of, part_of[~free])
    if (anchored & free).any():
        members = np.flatnonzero(anchored)
        xy[members] = _among_fixed(xy[members], graph[members][:, members], free[members], rng)
    parts = np.split(np.argsort(part_of, kind="stable"), np.cumsum(np.bincount(part_of))[:-1])
    loose = sorted((part for part in parts if not anchored[part[0]]), key=len, reverse=True)
    shapes = [
        _turned(_from_nothing(graph[part][:, part], rng), directed[part][:, part])
        if len(part) > 1
        else np.zeros((1, 2))
        for part in loose
    ]
    corner = xy[anchored].max(axis=0) + np.array([2, 0]) if anchored.any() else np.zeros(2)
    for part, shape in zip(loose, _in_rows(shapes), strict=True):
        xy[part] = shape + corner
    return xy


def _from_nothing(graph: Any, rng: np.random.Generator) -> Array:
    count = graph.shape[0]
    pivots, hops = _pivots(graph)
    squares = hops.T**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    xy = centred @ np.linalg.eigh(centred.T @ centred)[1][:, :-3:-1]
    xy *= hops.mean() / np.hypot(*(xy[pivots, None] - xy).T).mean()
    xy += rng.normal(0, 0.1, xy.shape)  # twin nodes start at the same place, and must part
    node, other = np.tile(np.arange(count), len(pivots)), np.repeat(pivots, count)
    length = hops.ravel()
    small = count <= _ALL_PAIRS_UP_TO
    far = length > (0 if small else _NEAR_HOPS)
    # A pivot stands for the nodes around it.
    springs = _Springs(node[far], other[far], length[far], count / len(pivots) / length[far] ** 2)
    if not small:
        springs = _Springs(*map(np.concatenate, zip(springs, _near_pairs(graph), strict=True)))
    return _relaxed(xy, springs, 300 if count <= 60 else 80)


def _pivots(graph: Any) -> tuple[Array, Array]:
    """Nodes spread over the network, and the hops from each to every node."""
    count = graph.shape[0]
    if count <= _ALL_PAIRS_UP_TO:
        return np.arange(count), csgraph.shortest_path(graph, unweighted=True)
    pivots, rows = [0], []
    for _ in range(_PIVOTS):
        rows.append(csgraph.dijkstra(graph, indices=pivots[-1], unweighted=True))
        pivots.append(int(np.min(rows, axis=0).argmax()))
    return np.array(pivots[:-1]), np.array(rows)


def _near_pairs(graph: Any) -> _Springs:
    step = graph + sparse.identity(graph.shape[0], dtype=np.float32, format="csr")
    reach = tally = step
    levels = 1
    # Around a hub every node is near every other, and the pairs would not fit in memory.
    while levels < _NEAR_HOPS and (reach @ step.getnnz(axis=1)).sum() < 4e6:
        reach = ((reach @ step) > 0).astype(np.float32)
        tally, levels = tally + reach, levels + 1
    pairs = tally.tocoo()
    apart = pairs.row != pairs.col
    length = levels + 1.0 - pairs.data[apart]
    return _Springs(pairs.row[apart], pairs.col[apart], length, 1 / length**2)


def _among_fixed(xy: Array, graph: Any, free: Array, rng: np.random.Generator) -> Array:
    hops, _, nearest = csgraph.dijkstra(
        graph, indices=np.flatnonzero(~free), min_only=True, return_predecessors=True
    )
    xy[free] = xy[nearest[free]] + rng.normal(0, 0.3, (free.sum(), 2)) * np.sqrt(hops[free, None])
    springs = _near_pairs(graph)
    return _relaxed(xy, _Springs(*(column[free[springs.node]] for column in springs)), 100)


def _relaxed(xy: Array, springs: _Springs, rounds: int) -> Array:
    """Move each node most of the way to the weighted mean of where its springs want it."""
    count = len(xy)
    total = np.bincount(springs.node, springs.weight, count)
    gain = np.divide(0.9, total, out=np.zeros(count), where=total > 0)
    x, y = xy.T.copy()
    for _ in range(rounds):
        dx, dy = x[springs.node] - x[springs.other], y[springs.node] - y[springs.other]
        push = springs.weight * (springs.length / np.sqrt(dx * dx + dy * dy + 1e-12) - 1)
        x += gain * np.bincount(springs.node, push * dx, count)
        y += gain * np.bincount(springs.node, push * dy, count)
    return np.column_stack([x, y])


def _turned(xy: Array, directed: Any) -> Array:
    """Lying on its long side, with most links running from left to right."""
    xy = xy - xy.mean(axis=0)
    xy = xy @ np.linalg.eigh(xy.T @ xy)[1][:, ::-1]
    starts, ends = directed.nonzero()
    return xy if (xy[ends, 0] - xy[starts, 0]).sum() >= 0 else -xy


def _in_rows(shapes: list[Array]) -> list[Array]:
    sizes = [np.ptp(shape, axis=0) + 1 for shape in shapes]
    width = 1.3 * np.sqrt(sum(size.prod() for size in sizes))
    placed = []
    left = top = row_height = 0.0
    for shape, size in zip(shapes, sizes, strict=True):
        if left and left + size[0] > width:
            left, top, row_height = 0.0, top - row_height, 0.0
        placed.append(shape + np.array([left - shape[:, 0].min(), top - shape[:, 1].max()]))
        left, row_height = left + size[0], max(row_height, size[1])
    return placed
