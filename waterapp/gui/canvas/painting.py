"""Paints the network, in batches of like elements. The screen and exports share it."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPixmap, QPolygonF
from shiboken6 import wrapInstance

from waterapp.gui import theme
from waterapp.gui.canvas.scene import FULL_SIZE, Scene
from waterapp.gui.canvas.styles import PLAIN_WIDTH, Styles
from waterapp.gui.canvas.viewport import Array

# Beyond these counts in view, lines become hairs and junctions specks, which is far quicker.
_MANY_LINES = 1200
_MANY_NODES = 2500
_MANY_ARROWS = 400
_MANY_ROUND_ENDS = 60
_DASHES = {1: (7, 4.5), 2: (12, 4, 2, 4)}
"""In pixels: of a temporary or closed link, and of a candidate work."""
_GHOST = 0.45
"""The opacity of a work that is not built."""


class NetworkPainter:
    def __init__(self, painter: QPainter, scene: Scene, styles: Styles, *, vector: bool) -> None:
        self.painter, self.scene, self.styles, self.vector = painter, scene, styles, vector
        self.geometry = scene.geometry
        self.colours = theme.colours()
        self.ratio = painter.device().devicePixelRatioF()
        self.crowded = len(scene.lines) > _MANY_LINES and not vector
        self.thinning = min(1.0, max(0.5, scene.size / 20))

    def paint(self, selected: tuple[Array, Array]) -> None:
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._spills()
        self.halos(*selected, self.colours.selection)
        colours, links = self.styles.link_colours.copy(), selected[1]
        if len(links) >= _MANY_ARROWS or not self.styles.overlay.colours:
            colours[links] = self.colours.selection.rgba()
        self._links(colours)
        self._link_symbols(colours)
        self._nodes()
        self._gauges()

    def halos(self, nodes: Array, links: Array, colour: QColor) -> None:
        """A glow around elements that are selected or pointed at."""
        scene, painter = self.scene, self.painter
        glow = QColor(colour)
        glow.setAlpha(70)
        lines = scene.lines[np.isin(scene.line_link, links)]
        if len(lines) < _MANY_ARROWS:
            self._lines(lines, QPen(glow, 9, c=Qt.PenCapStyle.FlatCap))
        nodes = nodes[scene.holds(scene.nodes[nodes])]
        if len(nodes) > _MANY_ARROWS:
            self._specks(scene.nodes[nodes], colour, max(3, scene.size / 2))
            return
        painter.setPen(QPen(colour, 1.5))
        painter.setBrush(glow)
        for (x, y), radius in zip(scene.nodes[nodes], scene.radii(nodes) + 4, strict=True):
            painter.drawEllipse(QPointF(x, y), radius, radius)

    def _spills(self) -> None:
        colour = QColor(self.colours.accent)
        pen = QPen(colour, 1.6, Qt.PenStyle.DotLine, Qt.PenCapStyle.RoundCap)
        for source, target in self.geometry.spills:
            start, end = (complex(*self.scene.nodes[index]) for index in (source, target))
            if not 1 < abs(end - start) < 2e4:
                continue
            # It arcs, so as not to hide under a link between the same two nodes.
            bow = 1j * (end - start) * min(0.7, 2 * self.scene.size / abs(end - start))
            pull = (start + end) / 2 - bow
            path = QPainterPath(_point(start))
            path.quadTo(_point(pull), _point(end))
            self.painter.strokePath(path, pen)
            self._arrow((start + end) / 2 - bow / 2, end - start, self.scene.size / 8, colour)

    def _links(self, colours: Array) -> None:
        scene, styles = self.scene, self.styles
        quarters = np.round(styles.link_widths * self.thinning * 4).astype(np.int64)
        if self.crowded:
            quarters[styles.link_widths <= 2 * PLAIN_WIDTH] = 0
        strokes = np.where(self.geometry.candidate_links, 2, self.geometry.dashed).astype(np.int64)
        looks = (quarters << 34) | (strokes << 32) | colours
        for look, lines in _groups(looks[scene.line_link]):
            width, stroke = (look >> 34) / 4, look >> 32 & 3
            pen = QPen(self._link_colour(look & 0xFFFFFFFF), width, c=Qt.PenCapStyle.RoundCap)
            if len(scene.lines) > _MANY_ROUND_ENDS or stroke:
                pen.setCapStyle(Qt.PenCapStyle.FlatCap)
            if stroke:
                pen.setDashPattern([length / max(width, 1) for length in _DASHES[stroke]])
            self.painter.setOpacity(_GHOST if stroke == 2 else 1)
            self._lines(scene.lines[lines], pen)
        self.painter.setOpacity(1)

    def _link_symbols(self, colours: Array) -> None:
        scene, geometry = self.scene, self.geometry
        links, headings = scene.links_in_view, scene.headings * self.styles.directions[:, None]
        plain = geometry.plain[links]
        room = np.hypot(*scene.headings[links].T)
        arrows = links[plain & (room > 30)]
        for index in arrows if len(arrows) < _MANY_ARROWS and scene.size >= 12 else ():
            size = scene.size / 9 + self.styles.link_widths[index] * 0.6
            colour = self._link_colour(colours[index])
            middle, heading = complex(*scene.middles[index]), complex(*headings[index])
            self._arrow(middle, heading, size, colour)
        self.painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        for index, length in zip(links[~plain], room[~plain], strict=True):
            middle, heading = complex(*scene.middles[index]), complex(*headings[index])
            type, rgba = geometry.project.links[index].type, int(self.styles.link_colours[index])
            if type != "pump" and length > 2.5 * scene.symbol_size:  # a pump's symbol points
                ahead = middle + heading / length * scene.symbol_size * 0.8
                self._arrow(ahead, heading, scene.size / 9 + 1, self._link_colour(colours[index]))
            self.painter.save()
            if geometry.candidate_links[index]:
                self._outline(_point(middle), scene.symbol_size * 0.48)
            self.painter.translate(_point(middle))
            self.painter.rotate(math.degrees(math.atan2(heading.imag, heading.real)))
            self._symbols(type, rgba, np.zeros((1, 2)), round(scene.symbol_size * 0.85))
            self.painter.restore()
        self.painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, False)

    def _nodes(self) -> None:
        scene, colours = self.scene, self.styles.node_colours
        seen = scene.nodes_in_view
        junctions = seen[self.geometry.junctions[seen]]
        specks = scene.size < 10 or len(junctions) > _MANY_NODES
        for rgba, group in _groups(colours[junctions]):
            pixels = scene.nodes[junctions[group]]
            if not specks:
                self._symbols("junction", rgba, pixels, scene.size)
            elif rgba or scene.size >= 4 or len(junctions) < _MANY_NODES:
                self._specks(pixels, self._link_colour(rgba), 3 if rgba or scene.size > 5 else 2)
        if scene.size < 16:
            self._marks(
                np.intersect1d(junctions, self.geometry.indices(self.styles.overlay.marked)[0])
            )
        for index in seen[~self.geometry.junctions[seen]]:
            type, pixels = self.geometry.project.nodes[index].type, scene.nodes[index : index + 1]
            if self.geometry.candidate_nodes[index]:
                self._outline(QPointF(*pixels[0]), scene.symbol_size * 0.66)
            self._symbols(type, int(colours[index]), pixels, scene.symbol_size)
            self.painter.setOpacity(1)

    def _marks(self, nodes: Array) -> None:
        """Junctions that must not be lost among their neighbours."""
        self.painter.setPen(QPen(self.colours.canvas, 1.5))
        for index in nodes:
            self.painter.setBrush(self._link_colour(self.styles.node_colours[index]))
            self.painter.drawEllipse(QPointF(*self.scene.nodes[index]), 5, 5)

    def _outline(self, centre: QPointF, radius: float) -> None:
        """Ring a candidate work, and leave the painter faint for its symbol."""
        self.painter.setPen(QPen(self.colours.muted, 1.2, Qt.PenStyle.DashLine))
        self.painter.setBrush(self.colours.canvas)
        self.painter.drawEllipse(centre, radius, radius)
        self.painter.setOpacity(_GHOST)

    def _gauges(self) -> None:
        size = self.scene.symbol_size
        for index, share in self.styles.fills.items():
            x, y = self.scene.nodes[index]
            gauge = QRectF(x + size * 0.56, y - size * 0.42, size * 0.22, size * 0.84)
            self.painter.setPen(QPen(self.colours.muted, 1))
            self.painter.setBrush(self.colours.canvas)
            self.painter.drawRoundedRect(gauge, 1.5, 1.5)
            water = gauge.adjusted(1, 1 + (1 - share) * (gauge.height() - 2), -1, -1)
            self.painter.fillRect(water, self.colours.accent)

    def _link_colour(self, rgba: int) -> QColor:
        return QColor.fromRgba(int(rgba)) if rgba else self.colours.link

    def _lines(self, lines: Array, pen: QPen) -> None:
        if len(lines):
            self.painter.setPen(pen)
            # A row of four doubles is laid out as a QLineF, so Qt reads the array in place.
            rows = np.ascontiguousarray(lines, dtype=np.float64)
            self.painter.drawLines(wrapInstance(rows.ctypes.data, QLineF), len(rows))  # type: ignore[call-overload]

    def _specks(self, pixels: Array, colour: QColor, size: float) -> None:
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        across = np.array([size / 2, 0])
        pen = QPen(colour, size, c=Qt.PenCapStyle.FlatCap)
        self._lines(np.hstack([pixels - across, pixels + across]), pen)
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def _arrow(self, at: complex, heading: complex, size: float, colour: QColor) -> None:
        step = heading / abs(heading) * size
        corners = (1.2, -1 + 0.9j, -0.5, -1 - 0.9j)
        self.painter.setPen(Qt.PenStyle.NoPen)
        self.painter.setBrush(colour)
        self.painter.drawPolygon(QPolygonF([_point(at + step * corner) for corner in corners]))

    def _symbols(self, type: str, rgba: int, pixels: Array, size: int) -> None:
        name = f"{self.geometry.project.kind}-{type}"
        corners = (pixels - size / 2).tolist()
        if self.vector:
            renderer = theme.renderer(name, QColor.fromRgba(rgba) if rgba else None)
            for x, y in corners:
                renderer.render(self.painter, QRectF(x, y, size, size))
        else:
            pixmap = _symbol(name, size, self.ratio, rgba, self.colours.dark)
            for x, y in corners:
                self.painter.drawPixmap(QPointF(x, y), pixmap)


@lru_cache(maxsize=50 * FULL_SIZE)
def _symbol(name: str, size: int, ratio: float, rgba: int, dark: bool) -> QPixmap:
    return theme.picture(name, size, ratio, QColor.fromRgba(rgba) if rgba else None)


def _groups(keys: Array) -> Iterator[tuple[int, Array]]:
    """Each distinct key, in rising order, with the positions that have it."""
    order = np.argsort(keys, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        if len(group):
            yield int(keys[group[0]]), group


def _point(pixel: complex) -> QPointF:
    return QPointF(pixel.real, pixel.imag)
