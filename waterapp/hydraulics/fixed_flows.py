"""Good first designs from the hydraulics, without simulating.

Once the flows are fixed, choosing sizes is a linear programme (Alperovits and Shamir, 1977). The
price of a pipe grows more slowly than its flow, so the cheapest flows run along a tree, and the
search over flows moves the point at which each loop carries nothing.
"""

from collections.abc import Callable

import networkx as nx
import numpy as np
from scipy.sparse import coo_array

from waterapp.hydraulics.friction import head_losses
from waterapp.hydraulics.run import State
from waterapp.hydraulics.sizing import Sizing
from waterapp.optim.discrete.catalogue_cache import Choice
from waterapp.optim.discrete.milp import solve_programme
from waterapp.optim.problem import Vector
from waterapp.project.distribution.elements import Pipe

_SOURCE = -1
"""Stands for every reservoir and tank, so that a path between two of them is a loop."""
_OPEN, _ACTIVE = 1, 2


class FlowProgramme:
    """Sizes for given flows. Demands, pumps and valves stay as they are in one `state`."""

    def __init__(
        self, sizing: Sizing, table: Vector, costs: Vector, counts: Choice, state: State,
        least_pressures: Vector,
    ) -> None:  # fmt: skip
        project = sizing.project
        self._sizing, self._table, self._counts, self._state = sizing, table, counts, state
        self._costs = costs / (costs.max() or 1)
        node_at = {node.id: at for at, node in enumerate(project.nodes)}
        link_at = {link.id: at for at, link in enumerate(project.links)}
        self.ends = np.array([(node_at[k.from_node], node_at[k.to_node]) for k in project.links])
        self._sized = np.array([link_at[pipe.id] for pipe in sizing.pipes])
        self._pipes = np.array([link_at[pipe.id] for pipe in project.pipes])
        self._lowest = np.full(len(project.nodes), -np.inf)
        for junction, pressure in zip(project.junctions, least_pressures, strict=True):
            self._lowest[node_at[junction.id]] = junction.elevation + pressure
        self.is_source = np.array([node.type != "junction" for node in project.nodes])
        self._highest = np.where(self.is_source, state.head, state.head.max() + 1000)
        self._lowest[self.is_source] = -np.inf
        # The least head that each link must lose. A valve that regulates need lose none.
        start, end = self.ends.T
        self._losses = (state.head[start] - state.head[end]) * np.where(state.flow < 0, -1, 1)
        for at, link in enumerate(project.links):
            if link.type == "valve" and state.status[at] == _ACTIVE and link.kind != "TCV":
                self._losses[at] = 0
                if link.kind == "PRV":
                    self._highest[end[at]] = state.head[end[at]]
        self.free = [
            at
            for at, link in enumerate(project.links)
            if isinstance(link, Pipe) and link.status != "check_valve" and state.status[at] == _OPEN
        ]
        """The links whose flow may be chosen."""

    def solve(self, flows: Vector) -> tuple[float, Choice]:
        """The least cost, and for each variable the largest option that has a share in it.

        The unknowns are the share of each option of each variable, each node's head and its
        shortfall. A link may lose more head than its friction, which keeps every case solvable.
        """
        sizing, project = self._sizing, self._sizing.project
        options, variables = self._costs.shape
        shares, nodes, links = options * variables, len(project.nodes), len(flows)
        losses = self._losses.copy()
        present = np.array([pipe.diameter for pipe in project.pipes])
        losses[self._pipes] = head_losses(
            project.options, project.pipes, flows[self._pipes], present
        )
        losses[self._sized] = 0
        carried = flows[self._sized]
        by_option = head_losses(project.options, sizing.pipes, carried, self._table)
        barred = (by_option > 1000) | (
            np.arange(options)[:, None] >= self._counts[sizing.variable_of]
        )
        if fastest := sizing.design.max_velocity:
            barred |= 1000 * np.abs(carried) > fastest * np.pi / 4 * self._table**2
        share_of = np.arange(options)[:, None] * variables + sizing.variable_of
        most = np.ones(shares)
        most[share_of[barred]] = 0
        most[(self._counts - 1) * variables + np.arange(variables)] = 1

        upstream, downstream = np.where(flows[:, None] < 0, self.ends[:, ::-1], self.ends).T
        each_link, each_node, each_share = np.arange(links), np.arange(nodes), np.arange(shares)
        entries = [
            (np.tile(self._sized, options), share_of.ravel(), np.minimum(by_option, 1000).ravel()),
            (each_link, shares + upstream, -np.ones(links)),
            (each_link, shares + downstream, np.ones(links)),
            (links + each_node, shares + each_node, -np.ones(nodes)),
            (links + each_node, shares + nodes + each_node, -np.ones(nodes)),
            (links + nodes + each_share % variables, each_share, np.ones(shares)),
        ]
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        needed = np.where(np.abs(flows) > 1e-6, -losses, np.inf)
        objective = np.concatenate([self._costs.ravel(), np.zeros(nodes), np.full(nodes, 100.0)])
        solution = solve_programme(
            objective,
            coo_array((values, (rows, columns)), (links + nodes + variables, len(objective))),
            (
                np.concatenate([np.full(links + nodes, -np.inf), np.ones(variables)]),
                np.concatenate([needed, -self._lowest, np.ones(variables)]),
            ),
            (
                np.concatenate([np.zeros(shares), np.full(nodes, -np.inf), np.zeros(nodes)]),
                np.concatenate([most, self._highest, np.full(nodes, np.inf)]),
            ),
        )
        if solution is None:
            return np.inf, self._counts - 1
        used = solution.x[:shares].reshape(options, variables) > 0.01
        return float(objective @ solution.x), options - 1 - used[::-1].argmax(axis=0)


class TreeSearch:
    """Local search for the tree of flows whose sizes cost least."""

    def __init__(self, programme: FlowProgramme, flows: Vector, rng: np.random.Generator) -> None:
        self._programme, self._flows, self._rng = programme, flows, rng
        self._ends = np.where(programme.is_source[programme.ends], _SOURCE, programme.ends).tolist()

    def best(self, solves: int, check_in: Callable[[], None]) -> Choice:
        """Starts from the links that carry most, with a little chance mixed in."""
        free, rng = self._programme.free, self._rng
        weights = np.abs(self._flows) * rng.lognormal(0, 0.5, len(self._flows))
        joined, tree = nx.utils.UnionFind(), set()
        for link in sorted(free, key=lambda link: -weights[link]):
            start, end = self._ends[link]
            if joined[start] != joined[end]:
                joined.union(start, end)
                tree.add(link)
        parents = self._parents(tree)
        cost, choice = self._programme.solve(self._tree_flows(parents))
        tried: set[tuple[int, int]] = set()
        for _ in range(5 * solves):
            chords = [link for link in free if link not in tree]
            if not chords or not solves:
                break
            chord = chords[rng.integers(len(chords))]
            cut = self._link_of_loop(chord, parents)
            if cut is None or (chord, cut) in tried:
                continue
            tried.add((chord, cut))
            solves -= 1
            check_in()
            other = tree ^ {chord, cut}
            other_parents = self._parents(other)
            other_cost, other_choice = self._programme.solve(self._tree_flows(other_parents))
            if other_cost < cost:
                tree, parents, cost, choice = other, other_parents, other_cost, other_choice
        return choice

    def _parents(self, tree: set[int]) -> dict[int, tuple[int, int]]:
        """The node above each node and the link to it, with the nodes nearest a root first."""
        graph = nx.Graph()
        graph.add_node(_SOURCE)
        graph.add_edges_from((*self._ends[link], {"link": link}) for link in sorted(tree))
        parents: dict[int, tuple[int, int]] = {}
        for root in graph:
            if root not in parents:
                for above, node in nx.bfs_edges(graph, root):
                    parents[node] = above, graph[above][node]["link"]
        return parents

    def _tree_flows(self, parents: dict[int, tuple[int, int]]) -> Vector:
        """Flows that bring each node what it had, with none in free links outside the tree."""
        flows, free = self._flows.copy(), self._programme.free
        needs = np.zeros(len(self._programme.is_source) + 1)  # the last is for _SOURCE
        for link in free:
            start, end = self._ends[link]
            needs[start] -= flows[link]
            needs[end] += flows[link]
        flows[free] = 0
        for node, (above, link) in reversed(parents.items()):
            flows[link] = needs[node] if self._ends[link][1] == node else -needs[node]
            needs[above] += needs[node]
        return flows

    def _link_of_loop(self, chord: int, parents: dict[int, tuple[int, int]]) -> int | None:
        """A link of the loop that the chord closes, more likely one near the chord."""

        def path_up(node: int) -> list[int]:
            links = []
            while node in parents:
                node, link = parents[node]
                links.append(link)
            return links

        near, far = (path_up(end) for end in self._rng.permutation(self._ends[chord]).tolist())
        shared = set(far)
        side = [link for link in near if link not in shared]
        return side[min(self._rng.geometric(0.3), len(side)) - 1] if side else None
