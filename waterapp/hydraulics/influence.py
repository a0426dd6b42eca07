"""Which pipes matter to a junction or a tank, from the network linearised about one solution.

Each link becomes a conductance dQ/dH, and reservoirs, tanks and the nodes that valves regulate
hold their heads. By reciprocity, one solve with a unit of flow put in at a junction tells how its
head answers to more flow through every pipe (the adjoint method).
"""

from typing import NamedTuple

import numpy as np
from epanet_plus import EpanetConstants as EN
from numpy.typing import NDArray
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu

from waterapp.hydraulics.engine import Engine
from waterapp.hydraulics.resizable import Resizer
from waterapp.optim.problem import Vector

_EXPONENT = 1.852
_CANDIDATES = 24
_ACTIVE = 2
_HELD, _SHUT = 1e9, 1e-9
"""Conductances, in L/s a metre."""


class Influence(NamedTuple):
    pipes: NDArray[np.intp]
    """The places of the sized pipes that matter most."""
    gains: Vector
    """For each node asked about (rows), were each pipe to lose no head at all: metres at a
    junction, and L/s into a tank."""
    stiffness: Vector
    """The share by which each pipe's flow would then grow: 0 on a branch."""
    dissipated: Vector
    """Flow times loss of head, in every sized pipe."""

    def shares(self, capacity: Vector) -> Vector:
        """How much of the gains comes, if each pipe (last axis) can carry so many times as much.

        With x the share of its loss that remains, capacity · x^0.54 = 1 + stiffness · (1 − x).
        """
        low, high = np.zeros(capacity.shape), np.ones(capacity.shape)
        for _ in range(16):
            x = (low + high) / 2
            over = capacity * x ** (1 / _EXPONENT) > 1 + self.stiffness * (1 - x)
            low, high = np.where(over, low, x), np.where(over, x, high)
        return 1 - high


class Linearised:
    """For any engine with the same nodes and links as this one."""

    def __init__(self, engine: Engine, lengths: Vector) -> None:
        links = sorted(engine.project.links, key=lambda link: engine.link_index[link.id])
        self._index, self._lengths = engine.node_index, lengths
        ends = [(self._index[link.from_node], self._index[link.to_node]) for link in links]
        self._start, self._end = np.array(ends).T - 1
        self._kinds = np.array([getattr(link, "kind", link.type) for link in links])
        self._fixed = np.arange(len(self._index)) >= engine.junction_count

    def influence(self, engine: Engine, resizer: Resizer, nodes: list[str]) -> Influence:
        """Of the state that the engine has just solved."""
        start, end, count = self._start, self._end, len(self._fixed)
        heads, flows = engine.nodes(EN.EN_HEAD, "length"), engine.links(EN.EN_FLOW, "flow")
        status, drops = engine.links(EN.EN_STATUS), heads[start] - heads[end]
        conductance = np.maximum(np.abs(flows), 1e-3) / _EXPONENT / np.maximum(np.abs(drops), 1e-7)
        conductance[self._kinds == "pump"] *= 3  # as a one-point curve has at its duty point
        regulates = (status == _ACTIVE) & np.isin(self._kinds, ("PRV", "PSV", "FCV"))
        conductance[regulates | (status == 0)] = _SHUT
        held = self._fixed.copy()
        held[end[regulates & (self._kinds == "PRV")]] = True
        held[start[regulates & (self._kinds == "PSV")]] = True
        joined = coo_array((conductance, (start, end)), (count, count))
        joined = joined + joined.T
        matrix = diags_array(joined.sum(axis=1) + np.where(held, _HELD, _SHUT)) - joined
        factors = splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)

        places, twins = resizer.places, resizer.twin_places
        up, down = np.where(
            drops[places] < 0, (end[places], start[places]), (start[places], end[places])
        )
        losses, doubled = np.abs(drops[places]), twins != places
        own = conductance[places] + doubled * conductance[twins]
        carried = np.abs(flows[places] + doubled * flows[twins])
        targets = [self._index[id] - 1 for id in nodes]
        sources = np.zeros((count, len(targets)))
        sources[targets, range(len(targets))] = np.where(self._fixed[targets], _HELD, 1)
        answers = factors.solve(sources)
        across = (answers[down] - answers[up]).T
        worth = np.maximum(across, 0).sum(axis=0) * carried
        ranked = [np.argsort(-x, kind="stable") for x in (worth, worth / self._lengths)]
        pipes = np.unique([order[:_CANDIDATES] for order in ranked])
        pipes = pipes[worth[pipes] > 1e-6]

        columns, dipoles = np.arange(len(pipes)), np.zeros((count, len(pipes)))
        dipoles[up[pipes], columns], dipoles[down[pipes], columns] = 1, -1
        answers = factors.solve(dipoles)
        resistance = np.maximum(answers[up[pipes], columns] - answers[down[pipes], columns], 1e-12)
        stiffness = np.maximum(1 / (resistance * own[pipes]) - 1, 0) / _EXPONENT
        gains = across[:, pipes] * losses[pipes] / resistance
        return Influence(pipes, gains, stiffness, carried * losses)
