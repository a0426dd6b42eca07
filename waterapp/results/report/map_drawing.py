"""The map of a network, drawn by matplotlib. Places are in points from its lower left corner."""

import base64
import io
import math
from collections import defaultdict
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from waterapp.project.edits import every_element
from waterapp.results.report.content import Map
from waterapp.results.report.drawing import INK, MUTED, WIDTH, Key, Picture, add_axes, clipped
from waterapp.results.report.map_geometry import LINK_COLOUR, MOST_LABELLED, routes, usual_colour

_MARKERS = {
    "junction": "o", "reservoir": "v", "tank": "s", "demand": "p", "source": "h", "outlet": "X",
    "pump": "D", "turbine": "*", "valve": "d",
}  # fmt: skip
_MOST_HEIGHT, _MARGIN, _FONT = 350, 26, 7
Box = tuple[float, float, float, float]


class MapPicture(Picture):
    def __init__(self, map: Map) -> None:
        self._project, self._overlay = project, overlay = map.project, map.overlay
        self.title, self._small = f"Map of {project.name}", len(project.nodes) <= MOST_LABELLED
        lines, places = routes(project), np.array([(node.x, node.y) for node in project.nodes])
        every = np.vstack([places, *lines.values()])
        self._low, span = every.min(axis=0), np.ptp(every, axis=0)
        tallest = min(_MOST_HEIGHT, 110 + 13 * len(places))
        room = np.array([WIDTH - _MARGIN * (1 + 2 * self._small), tallest - 2 * _MARGIN])
        self._scale = float(1 / max(span / room)) if span.any() else 1.0
        self._tall = span[1] * self._scale + 2 * _MARGIN
        self._origin = np.array([(WIDTH - span[0] * self._scale) / 2, _MARGIN])
        self._places, self._lines = self._at(places), {r: self._at(p) for r, p in lines.items()}
        types = dict.fromkeys(e.type for e in every_element(project) if e.type in _MARKERS)
        keys = [{t.capitalize(): (_MARKERS[t], usual_colour(project.kind, t)) for t in types}]
        keys += [
            {f"{title}:": ("", "none"), **{text: ("s", colour) for colour, text in entries}}
            for title, entries in overlay.legends
        ]
        self._keys = [(Key(list(key)), list(key.values())) for key in keys]
        self.height = self._tall + sum(key.height for key, _ in self._keys)

    def _at(self, points: Any) -> Any:
        return self._origin + (points - self._low) * self._scale

    def draw(self, figure: Figure, left: float, top: float) -> None:
        project, overlay = self._project, self._overlay
        axes = add_axes(figure, left, top, WIDTH, self._tall)
        axes.set_axis_off()
        self._background(axes)
        dot = min(6.5, max(1.2, 75 / math.sqrt(len(project.nodes))))
        size, thinning = 12 if self._small else 7, 0.65 * min(1, 0.25 + dot / 7)
        colours = [overlay.colours.get(ref, LINK_COLOUR) for ref in self._lines]
        widths = [thinning * overlay.widths.get(ref, 2) for ref in self._lines]
        lines = LineCollection([*self._lines.values()], colors=colours, linewidths=widths)
        axes.add_collection(lines).set_capstyle("round")
        symbols, labels = defaultdict(list), list[Any]()
        for node, place in zip(project.nodes, self._places, strict=True):
            colour = overlay.colours.get(node.ref) or usual_colour(project.kind, node.type)
            wide, note = dot if node.type == "junction" else size, overlay.notes.get(node.ref, "")
            symbols[_MARKERS.get(node.type, "o"), colour, wide].append(place)
            if self._small or note or node.type in ("reservoir", "tank"):
                labels.append((node.type == "junction", place, wide / 2, node.id, note))
        for link in (link for link in project.links if link.ref in self._lines):
            (middle, angle), note = _midway(self._lines[link.ref]), overlay.notes.get(link.ref, "")
            marked = link.type in _MARKERS
            if marked:
                colour = usual_colour(project.kind, link.type)
                symbols[_MARKERS[link.type], colour, 0.6 * size].append(middle)
            if project.kind == "supply" and self._small:
                arrow = middle + 11 * marked * np.array([math.cos(angle), math.sin(angle)])
                colour = overlay.colours.get(link.ref, LINK_COLOUR)
                axes.plot(*arrow, marker=(3, 0, math.degrees(angle) - 90), ms=8, color=colour)
            if note or (marked and self._small):
                named = marked or bool(getattr(link, "option", None))
                labels.append((2 - marked, middle, 2 + 2 * marked, link.id * named, note))
        for (marker, colour, wide), places in symbols.items():
            axes.plot(*np.array(places).T, marker, color=colour, ms=wide, mew=0)
        self._label(axes, sorted(labels, key=lambda each: each[0])[: 3 * MOST_LABELLED])
        axes.set(xlim=(0, WIDTH), ylim=(0, self._tall))
        bottom = top + self._tall
        for key, marks in self._keys:
            handles = [Line2D([], [], marker=m, color=c, ls="", ms=6) for m, c in marks]
            key.draw(figure, handles, left, bottom := bottom + key.height)

    def _label(self, axes: Any, labels: list[Any]) -> None:
        """Each goes where it covers the fewest lines, and is left out if it would cover a label."""
        taken: list[Box] = [(x - r, y - r, x + r, y + r) for _, (x, y), r, *_ in labels]
        steps = [np.linspace(p[:-1], p[1:], 24) for p in self._lines.values() if self._small]
        inked = np.vstack([np.zeros((0, 2)), *(each.reshape(-1, 2) for each in steps)])
        for _, (x, y), radius, name, note in labels:
            rows = [(clipped(t, 28), colour) for t, colour in ((name, INK), (note, MUTED)) if t]
            across, up = 0.3 * _FONT * max(len(text) for text, _ in rows), 4.3 * len(rows)
            boxes = []
            for dx, dy in ((0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)):
                cx, cy = x + dx * (radius + 1.5 + across), y + dy * (radius + 1.5 + up)
                boxes.append((cx - across, cy - up, cx + across, cy + up))
            if free := [box for box in boxes if self._is_free(box, taken)]:
                box = min(free, key=lambda b: ((inked > b[:2]) & (inked < b[2:])).all(1).sum())
                taken.append(box)
                for row, (text, colour) in enumerate(rows):
                    at = box[0] + across, box[3] - 6.8 - 8.6 * row
                    axes.text(*at, text, ha="center", size=_FONT, color=colour)

    def _is_free(self, box: Box, taken: list[Box]) -> bool:
        left, bottom, right, top = box
        inside = left >= 0 and bottom >= 0 and right <= WIDTH and top <= self._tall
        return inside and not any(
            left < other[2] and other[0] < right and bottom < other[3] and other[1] < top
            for other in taken
        )

    def _background(self, axes: Any) -> None:
        if (under := self._project.background) is None:
            return
        with suppress(OSError, ValueError, SyntaxError, Image.DecompressionBombError):
            image = Image.open(io.BytesIO(base64.b64decode(under.image)), formats=["PNG", "JPEG"])
            left, top = self._at(np.array([under.x, under.y]))
            step = under.scale * self._scale
            # Only the part under the map, since nothing is clipped in the web page.
            wanted = np.array([-left, top - self._tall, WIDTH - left, top]) / (step or np.inf)
            x0, y0, x1, y1 = np.clip(wanted, 0, image.size * 2).round().astype(int).tolist()
            if x0 < x1 and y0 < y1:
                extent = left + x0 * step, left + x1 * step, top - y1 * step, top - y0 * step
                part, opacity = image.crop((x0, y0, x1, y1)), min(max(under.opacity, 0), 1)
                axes.imshow(part.convert("RGBA"), extent=extent, alpha=opacity, aspect="auto")


def _midway(points: Any) -> tuple[Any, float]:
    """The point half way along a line, and the line's direction there in radians."""
    steps = np.diff(points, axis=0)
    lengths = np.hypot(*steps.T)
    ends = lengths.cumsum()
    leg = int(np.searchsorted(ends, ends[-1] / 2))
    back = (ends[leg] - ends[-1] / 2) / (lengths[leg] or 1)
    return points[leg + 1] - back * steps[leg], math.atan2(*steps[leg][::-1])
