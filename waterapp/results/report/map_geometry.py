"""Where the links of a report's map run, and how its elements look."""

import re
from collections import defaultdict
from functools import cache
from typing import Any

import numpy as np

from waterapp.bundled import bundled
from waterapp.project.network import Link, Project, Ref
from waterapp.results.stray_bends import are_stray

LINK_COLOUR = "#7f95ad"
MOST_LABELLED = 80
"""Nodes. A larger network names only its reservoirs and tanks."""


def routes(project: Project) -> dict[Ref, Any]:
    """The points of each link, in map units. Straight links between the same nodes bow apart."""
    at = {node.id: (node.x, node.y) for node in project.nodes}
    together: dict[object, list[Link]] = defaultdict(list)
    for link in project.links:
        if link.from_node in at and link.to_node in at:
            together[frozenset((link.from_node, link.to_node)), link.vertices].append(link)
    found, places = {}, np.array(list(at.values()))
    corners = np.array([places.min(axis=0), places.max(axis=0)]) if at else places
    for links in together.values():
        for number, link in enumerate(links):
            points = np.array([at[link.from_node], *link.vertices, at[link.to_node]])
            if link.vertices:
                points = points[~are_stray(points, corners)]
            if len(links) > 1 and not link.vertices:
                dx, dy = (points[1] - points[0]) * (1 if link.from_node < link.to_node else -1)
                bow = 0.3 * (number - (len(links) - 1) / 2) * np.array([-dy, dx])
                points = np.insert(points, 1, points.mean(axis=0) + bow, axis=0)
            found[link.ref] = points
    return found


@cache
def usual_colour(kind: str, type: str) -> str:
    """That of the element's symbol in the window."""
    source = (bundled("resources") / "icons" / f"{kind}-{type}.svg").read_text(encoding="utf-8")
    colour = re.search(r' color="(#\w+)"', source.partition(">")[0])
    return colour[1] if colour else LINK_COLOUR
