"""The map of a network as inline SVG, with the window's own symbols."""

import base64
import binascii
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from markupsafe import Markup

from waterapp.bundled import bundled
from waterapp.formats.report.content import Map
from waterapp.formats.report.svg import clipped, path_through, picture, tag, text_width
from waterapp.project.network import Element, Link, Project, Ref

LINK_COLOUR = "#7f95ad"
MOST_LABELLED = 80
"""Nodes. A larger network names only its reservoirs and tanks."""
_WIDTH, _MOST_HEIGHT, _MARGIN, _FONT = 720, 520, 36, 10.5
_PLAIN = ("channel", "pipe")
"""Links that are a line, with no symbol."""

Box = tuple[float, float, float, float]


def routes(project: Project) -> dict[Ref, Any]:
    """The points of each link, in map units. Straight links between the same nodes bow apart."""
    at = {node.id: (node.x, node.y) for node in project.nodes}
    together: dict[object, list[Link]] = defaultdict(list)
    for link in project.links:
        if link.from_node in at and link.to_node in at:
            together[frozenset((link.from_node, link.to_node)), link.vertices].append(link)
    found = {}
    for links in together.values():
        for number, link in enumerate(links):
            points = np.array([at[link.from_node], *link.vertices, at[link.to_node]])
            if len(links) > 1 and not link.vertices:
                dx, dy = (points[1] - points[0]) * (1 if link.from_node < link.to_node else -1)
                bow = 0.3 * (number - (len(links) - 1) / 2) * np.array([-dy, dx])
                points = np.insert(points, 1, points.mean(axis=0) + bow, axis=0)
            found[link.ref] = points
    return found


def symbol(kind: str, type: str, size: float = 18, colour: str | None = None) -> Markup:
    """A picture of one type of element, for the key."""
    return picture(type, size, size, _use(kind, type, (size / 2, size / 2), size, colour))


def symbol_types(project: Project) -> list[str]:
    elements: list[Element] = [*project.nodes, *project.links]
    return list(dict.fromkeys(each.type for each in elements if each.type not in _PLAIN))


def draw_map(map: Map) -> Markup:
    project, lines = map.project, routes(map.project)
    places = np.array([(node.x, node.y) for node in project.nodes])
    every = np.vstack([places, *lines.values()])
    low, span = every.min(axis=0), np.ptp(every, axis=0)
    tallest = min(_MOST_HEIGHT, 160 + 18 * len(places))
    room = np.array([_WIDTH - 3 * _MARGIN, tallest - 2 * _MARGIN])
    if len(places) > MOST_LABELLED:
        room[0] = _WIDTH - _MARGIN
    scale = float(1 / max(span / room)) if span.any() else 1.0
    height = span[1] * scale + 2 * _MARGIN
    origin = np.array([(_WIDTH - span[0] * scale) / 2, height - _MARGIN])

    def pixels(points: Any) -> Any:
        return origin + (points - low) * [scale, -scale]

    drawing = _Drawing(map, height)
    drawing.links({ref: pixels(points) for ref, points in lines.items()})
    drawing.nodes(pixels(places))
    shapes = [tag("g", _icon(project.kind, type)[1], id=f"symbol-{type}") for type in drawing.used]
    return picture(
        f"Map of {project.name}", _WIDTH, height, tag("defs", *shapes),
        _background(project, pixels, scale), *drawing.parts, *drawing.labels(),
    )  # fmt: skip


class _Drawing:
    def __init__(self, map: Map, height: float) -> None:
        self.map, self.height = map, height
        count = len(map.project.nodes)
        self.small = count <= MOST_LABELLED
        self.size = 26.0 if count <= 30 else 18.0 if self.small else 13.0
        self.dot = min(9.0, max(1.6, 110 / math.sqrt(count)))
        self.parts: list[Markup] = []
        self.used = symbol_types(map.project)
        self._taken: list[Box] = []
        self._wanted: list[tuple[int, Any, float, list[str]]] = []
        self._lines: list[Any] = []

    def links(self, lines: dict[Ref, Any]) -> None:
        map, kind = self.map, self.map.project.kind
        strokes: dict[tuple[str, float], list[str]] = defaultdict(list)
        marks = []
        for link in map.project.links:
            if (points := lines.get(link.ref)) is None:
                continue
            colour = map.colours.get(link.ref, LINK_COLOUR)
            width = (1.2 + 4 * map.widths.get(link.ref, 0.15)) * min(1, 0.25 + self.dot / 10)
            strokes[colour, round(width, 1)].append(path_through(*points.T))
            middle, angle = _midway(points)
            note = map.notes.get(link.ref, "")
            if self.small:
                steps = np.linspace(points[:-1], points[1:], 24)
                self._lines.append(steps.reshape(-1, 2))
            if link.type not in _PLAIN:
                marks.append(_use(kind, link.type, middle, 0.8 * self.size, angle=angle))
                self._claim(middle, 0.4 * self.size, [link.id, note] * self.small, 1)
            elif self.small:
                if link.type == "channel":
                    turn = f"translate({middle[0]:.1f} {middle[1]:.1f}) rotate({angle:.0f})"
                    marks.append(tag("path", d="M7 0L-5 5.5V-5.5z", fill=colour, transform=turn))
                self._wanted.append((2, middle, 3, [note]))
        self.parts += [
            tag("path", d="".join(paths), stroke=colour, stroke_width=width, class_="link")
            for (colour, width), paths in strokes.items()
        ]
        self.parts += marks

    def nodes(self, places: Any) -> None:
        map, dots, marks = self.map, defaultdict(list), []
        for node, place in zip(map.project.nodes, places, strict=True):
            colour, words = map.colours.get(node.ref), [node.id, map.notes.get(node.ref, "")]
            if node.type != "junction":
                marks.append(_use(map.project.kind, node.type, place, self.size, colour))
                named = self.small or node.type in ("reservoir", "tank") or words[1]
                self._claim(place, self.size / 2, words if named else [], 0)
                continue
            dots[colour or LINK_COLOUR].append(f"M{place[0]:.1f} {place[1]:.1f}h0")
            if self.small or words[1]:
                self._claim(place, self.dot / 2, words, 1)
        self.parts += [
            tag("path", d="".join(paths), stroke=colour, stroke_width=self.dot, class_="link")
            for colour, paths in dots.items()
        ]
        self.parts += marks

    def _claim(self, at: Any, radius: float, words: list[str], rank: int) -> None:
        self._taken.append((at[0] - radius, at[1] - radius, at[0] + radius, at[1] + radius))
        self._wanted.append((rank, at, radius, words))

    def labels(self) -> Iterator[Markup]:
        """Each goes where it covers the fewest lines, and is left out if it would cover more."""
        inked = np.vstack([np.zeros((0, 2)), *self._lines])
        wanted = [each for each in sorted(self._wanted, key=lambda each: each[0]) if any(each[3])]
        for _, (x, y), radius, words in wanted[: 3 * MOST_LABELLED]:
            lines = [clipped(text, 28) for text in words if text]
            half = max(text_width(text, _FONT) for text in lines) / 2, 6.0 * len(lines)
            boxes = []
            for dx, dy in ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)):
                gap = (radius + 2) * (0.8 if dx and dy else 1)
                cx, cy = x + dx * (gap + half[0]), y + dy * (gap + half[1])
                boxes.append((cx - half[0], cy - half[1], cx + half[0], cy + half[1]))
            if free := list(filter(self._is_free, boxes)):
                box = min(free, key=lambda b: ((inked > b[:2]) & (inked < b[2:])).all(1).sum())
                self._taken.append(box)
                for row, text in enumerate(lines):
                    yield tag(
                        "text", text, x=round(float(box[0] + half[0]), 1),
                        y=round(float(box[1]) + 9.5 + 12 * row, 1),
                        class_="name" if text != words[-1] else "note",
                    )  # fmt: skip

    def _is_free(self, box: Box) -> bool:
        left, top, right, bottom = box
        inside = left >= 0 and top >= 0 and right <= _WIDTH and bottom <= self.height
        return inside and not any(
            left < other[2] and other[0] < right and top < other[3] and other[1] < bottom
            for other in self._taken
        )


def _midway(points: Any) -> tuple[Any, float]:
    """The point half way along a line, and the line's direction there in degrees."""
    steps = np.diff(points, axis=0)
    lengths = np.hypot(*steps.T)
    ends = lengths.cumsum()
    leg = int(np.searchsorted(ends, ends[-1] / 2))
    back = (ends[leg] - ends[-1] / 2) / (lengths[leg] or 1)
    return points[leg + 1] - back * steps[leg], math.degrees(math.atan2(*steps[leg][::-1]))


@cache
def _icon(kind: str, type: str) -> tuple[str, Markup]:
    """The usual colour and the shapes of a symbol, which is 32 units square."""
    source = (bundled("resources") / "icons" / f"{kind}-{type}.svg").read_text(encoding="utf-8")
    head, _, rest = source.partition(">")
    colour = re.search(r' color="(#\w+)"', head)
    return colour[1] if colour else LINK_COLOUR, Markup(rest.rpartition("</svg>")[0].strip())


def usual_colour(kind: str, type: str) -> str:
    return _icon(kind, type)[0]


def _use(
    kind: str, type: str, at: Any, size: float, colour: str | None = None, angle: float = 0
) -> Markup:
    place = f"translate({at[0]:.1f} {at[1]:.1f}) rotate({angle:.0f}) scale({size / 32:.3f})"
    return tag(
        "use", href=f"#symbol-{type}", color=colour or usual_colour(kind, type),
        transform=f"{place} translate(-16 -16)",
    )  # fmt: skip


def _background(project: Project, pixels: Any, scale: float) -> Markup:
    if project.background is None:
        return Markup()
    under = project.background
    try:
        image = base64.b64decode(under.image)
    except (binascii.Error, ValueError):
        return Markup()
    if not image.startswith((b"\x89PNG", b"\xff\xd8")):
        return Markup()
    sort = "png" if image.startswith(b"\x89PNG") else "jpeg"
    left, top = pixels(np.array([under.x, under.y]))
    return tag(
        "image", href=f"data:image/{sort};base64,{base64.b64encode(image).decode()}",
        opacity=under.opacity,
        transform=f"translate({left:.1f} {top:.1f}) scale({under.scale * scale:.6g})",
    )  # fmt: skip
