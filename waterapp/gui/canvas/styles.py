"""An overlay's colours and widths, as arrays in the order of a geometry's elements."""

import numpy as np
from PySide6.QtGui import QColor

from waterapp.gui.canvas.geometry import Geometry
from waterapp.results.layers import Overlay

PLAIN_WIDTH = 2.0


class Styles:
    """A colour is its RGBA number, and 0 where the element keeps its own."""

    def __init__(self, geometry: Geometry, overlay: Overlay | None) -> None:
        self.overlay = overlay = overlay or Overlay()
        self.node_colours = np.zeros(len(geometry.node_index), dtype=np.int64)
        self.link_colours = np.zeros(len(geometry.link_index), dtype=np.int64)
        self.link_widths = np.full(len(geometry.link_index), PLAIN_WIDTH)
        # Results may be older than the project, and name elements that are gone.
        nodes, links = geometry.node_index, geometry.link_index
        rgba = {name: QColor(name).rgba() for name in set(overlay.colours.values())}
        for (kind, id), colour in overlay.colours.items():
            if kind == "node" and id in nodes:
                self.node_colours[nodes[id]] = rgba[colour]
            elif kind == "link" and id in links:
                self.link_colours[links[id]] = rgba[colour]
        for (kind, id), width in overlay.widths.items():
            if kind == "link" and id in links and np.isfinite(width):
                self.link_widths[links[id]] = min(max(width, 0.5), 30)
        self.directions = np.ones(len(links))
        self.directions[geometry.indices(overlay.backwards)[1]] = -1
        self.fills = {
            nodes[id]: min(max(share, 0.0), 1.0)
            for (kind, id), share in overlay.fills.items()
            if kind == "node" and id in nodes and np.isfinite(share)
        }
