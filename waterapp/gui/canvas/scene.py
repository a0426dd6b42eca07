"""The network as it lies on screen: what is in view, how large, and what is under the pointer."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from waterapp.gui.canvas.geometry import Geometry
from waterapp.gui.canvas.viewport import Array, Viewport
from waterapp.project.network import Ref

FULL_SIZE = 36
_LEAST_SYMBOL = 14
_REACH = 6
"""How many pixels a click may miss by."""


class LinkHit(NamedTuple):
    ref: Ref
    bends_before: int
    pixel: QPointF
    """The nearest point of the link."""


class Scene:
    def __init__(self, geometry: Geometry, view: Viewport) -> None:
        self.geometry, self.view = geometry, view
        room = geometry.spacing * view.scale if geometry.spacing else np.inf
        least = 20 if len(geometry.nodes) <= 12 else 0
        self.size = int(min(max(0.4 * room, least), FULL_SIZE))
        """The width of a symbol. Those of tanks, pumps and the like never shrink out of sight."""
        self.symbol_size = max(self.size, _LEAST_SYMBOL)
        self.nodes = view.pixels(geometry.nodes)
        self.points = view.pixels(geometry.points)
        self.points[geometry.bowed] += geometry.bows * max(self.size, 5)
        self.nodes_in_view = np.flatnonzero(self.holds(self.nodes))

        lines = np.hstack([self.points[geometry.segments], self.points[geometry.segments + 1]])
        x1, y1, x2, y2 = lines.T
        seen = (np.maximum(x1, x2) > -9) & (np.minimum(x1, x2) < view.width + 9)
        seen &= (np.maximum(y1, y2) > -9) & (np.minimum(y1, y2) < view.height + 9)
        self.segments = np.flatnonzero(seen)
        self.lines = self._cut_short(lines[seen])
        self.line_link = geometry.segment_link[seen]

        start, end = self.points[geometry.middle], self.points[geometry.middle + 1]
        self.middles, self.headings = (start + end) / 2, end - start
        self.links_in_view = np.flatnonzero(self.holds(self.middles) & geometry.whole)

    def holds(self, pixels: Array, margin: float = FULL_SIZE) -> Array:
        x, y = pixels.T
        width, height = self.view.width, self.view.height
        return (x > -margin) & (x < width + margin) & (y > -margin) & (y < height + margin)

    def radii(self, nodes: Array) -> Array:
        return np.where(self.geometry.junctions[nodes], self.size / 4.5, self.symbol_size / 2)

    def node_at(self, pixel: QPointF) -> Ref | None:
        near = self.nodes_in_view[::-1]  # of two at one place, the later is on top
        distance = np.hypot(*(self.nodes[near] - pixel.toTuple()).T)
        distance[distance > np.maximum(self.radii(near) + 2, _REACH)] = np.inf
        if np.isinf(distance).all():
            return None
        return self.geometry.project.nodes[near[distance.argmin()]].ref

    def link_at(self, pixel: QPointF) -> LinkHit | None:
        if not len(self.lines):
            return None
        point = np.array(pixel.toTuple())
        start, along = self.lines[:, :2], self.lines[:, 2:] - self.lines[:, :2]
        share = ((point - start) * along).sum(axis=1) / ((along**2).sum(axis=1) + 1e-12)
        nearest = start + np.clip(share, 0, 1)[:, None] * along
        distance = np.hypot(*(nearest - point).T)
        best = distance.argmin()
        index = self.line_link[best]
        link = self.geometry.project.links[index]
        on_symbol = np.hypot(*(self.middles[index] - point)) < self.symbol_size * 0.4
        if distance[best] > _REACH and not on_symbol:
            return None
        before = self.geometry.segments[self.segments[best]] - self.geometry.first[index]
        return LinkHit(link.ref, min(int(before), len(link.vertices)), QPointF(*nearest[best]))

    def element_at(self, pixel: QPointF) -> Ref | None:
        if node := self.node_at(pixel):
            return node
        hit = self.link_at(pixel)
        return hit.ref if hit else None

    def within(self, box: QRectF) -> list[Ref]:
        """The elements that lie wholly inside."""

        def inside(pixels: Array) -> Array:
            x, y = pixels.T
            return (x >= box.left()) & (x <= box.right()) & (y >= box.top()) & (y <= box.bottom())

        geometry = self.geometry
        links = geometry.whole.copy()
        links[geometry.point_link[~inside(self.points)]] = False
        return [
            *(geometry.project.nodes[index].ref for index in np.flatnonzero(inside(self.nodes))),
            *(geometry.project.links[index].ref for index in np.flatnonzero(links)),
        ]

    def line_of(self, ref: Ref) -> Array:
        index = self.geometry.link_index[ref.id]
        return self.points[self.geometry.first[index] : self.geometry.first[index + 1]]

    def pixel_of(self, ref: Ref) -> QPointF:
        if ref.kind == "node":
            return QPointF(*self.nodes[self.geometry.node_index[ref.id]])
        return QPointF(*self.middles[self.geometry.link_index[ref.id]])

    def _cut_short(self, lines: Array) -> Array:
        """Qt draws in fixed point, and goes wrong on lines that end far off screen."""
        for index in np.flatnonzero(np.abs(lines).max(axis=1, initial=0) > 2e4):
            start, along = lines[index, :2], lines[index, 2:] - lines[index, :2]
            length = max(np.hypot(*along), 1e-9)
            nearest = -(start @ along) / length**2
            shares = np.clip([nearest - 1e4 / length, nearest + 1e4 / length], 0, 1)
            lines[index] = (start + shares[:, None] * along).ravel()
        return lines
