"""Bends that no map can show beside the network's nodes."""

import numpy as np

from waterapp.results.chart import Values

_SPANS_AWAY = 1000


def are_stray(bends: Values, nodes: Values) -> Values:
    """A file may give its nodes in degrees and its bends in feet. Such bends are not drawn."""
    span = np.ptp(nodes, axis=0).max() if len(nodes) else 0
    if not span:
        return np.zeros(len(bends), dtype=bool)
    return np.abs(bends - nodes[0]).max(axis=1) > _SPANS_AWAY * span
