"""Ids and notes beside elements. Where there is no room, the less important go without."""

from collections.abc import Iterator, Sequence
from functools import cache
from string import digits

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from waterapp.gui import theme
from waterapp.gui.canvas.scene import Scene
from waterapp.gui.canvas.viewport import Array
from waterapp.project.element_types import new_id
from waterapp.project.network import Ref
from waterapp.project.supply.schema import SupplyProject

_CELL = 4
_MOST_TRIED, _MOST_NAMED = 220, 20
_CLEARANCE = 4
"""By so many pixels a link's label is nearer to that link than to any other."""
_LINE, _SOLID = 1, 2
"""What a cell holds. A label avoids links if it can, and never covers a symbol or a label."""


def paint_labels(
    painter: QPainter, scene: Scene, notes: dict[Ref, str], *, ids: bool = True,
    selected: Sequence[Ref] = (), marked: Sequence[Ref] = (),
) -> list[Ref]:  # fmt: skip
    """Returns the elements that got a label."""

    def named(ref: Ref) -> bool:
        return ids and (ref in selected[:_MOST_NAMED] or not _is_clutter(scene, ref))

    wanted = [each for each in _candidates(scene, marked) if each[0] in notes or named(each[0])]
    wanted = wanted[:_MOST_TRIED]
    if not wanted:
        return []
    colours = theme.colours()
    backing = QColor(colours.canvas)
    backing.setAlpha(205)
    font = QFont(painter.font())
    small = QFont(font)
    small.setPointSizeF(max(font.pointSizeF() * 0.9, 7))
    metrics = {False: QFontMetricsF(font), True: QFontMetricsF(small)}
    taken = _obstacles(scene)
    labelled = []
    for ref, x, y, radius, minor in wanted:
        rows = [(_short(ref.id), colours.muted if minor else colours.text)] * named(ref)
        lines = notes.get(ref, "").splitlines()[: None if ref in selected[:_MOST_NAMED] else 1]
        rows += [(_short(line), colours.accent) for line in lines]
        if not rows:
            continue
        height = metrics[minor].height()
        widths = [metrics[minor].horizontalAdvance(text) for text, _ in rows]
        size = max(widths) + 4, height * len(rows)
        corners = _around(x, y, radius, *size)
        if ref.kind == "link":
            corners = _beside_link(scene, ref, corners, radius, *size)
        box = _free_box(taken, corners, *size)
        if box is None:
            continue
        labelled.append(ref)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(backing)
        painter.drawRoundedRect(box, 3, 3)
        painter.setFont(small if minor else font)
        for row, (text, colour) in enumerate(rows):
            painter.setPen(colour)
            baseline = box.top() + row * height + metrics[minor].ascent()
            painter.drawText(QPointF(box.center().x() - widths[row] / 2, baseline), text)
    painter.setFont(font)
    return labelled


def _short(text: str) -> str:
    return text if len(text) <= 32 else f"{text[:31]}…"


def _is_clutter(scene: Scene, ref: Ref) -> bool:
    """A name such as Channel7 or J2 says nothing. In a pipe network, results go by such names."""
    project, element = scene.geometry.project, scene.geometry.element(ref)
    minor = project.kind == "supply" and element.type in ("channel", "junction")
    minor &= getattr(element, "option", None) is None  # a plan names it
    return minor and ref.id.rstrip(digits) + "1" == _first_id(element.type) and ref.id[-1] in digits


@cache
def _first_id(type: str) -> str:
    return new_id(SupplyProject(), type)


def _candidates(
    scene: Scene, marked: Sequence[Ref]
) -> Iterator[tuple[Ref, float, float, float, bool]]:
    """Most important first: each element, its pixel, its radius, and whether it is minor."""
    geometry, project = scene.geometry, scene.geometry.project
    nodes, links = scene.nodes_in_view, scene.links_in_view
    junction = geometry.junctions[nodes]
    plain = geometry.plain[links]
    on_screen = geometry.lengths[links] * scene.view.scale

    def of_nodes(chosen: Array, minor: bool) -> Iterator[tuple[Ref, float, float, float, bool]]:
        for index, radius in zip(chosen, scene.radii(chosen).tolist(), strict=True):
            x, y = scene.nodes[index].tolist()
            yield project.nodes[index].ref, x, y, radius, minor

    def of_links(chosen: Array, radius: float) -> Iterator[tuple[Ref, float, float, float, bool]]:
        for index in chosen:
            x, y = scene.middles[index].tolist()
            yield project.links[index].ref, x, y, radius, True

    yield from of_nodes(nodes[~junction][:_MOST_TRIED], False)
    roomy = scene.size >= 16 and len(nodes) <= _MOST_TRIED
    all_links = roomy and scene.size >= 30 and len(links) <= 100
    marked_nodes, marked_links = geometry.indices(marked)
    if not roomy:
        yield from of_nodes(nodes[junction & np.isin(nodes, marked_nodes)], True)
    first = np.isin(links, marked_links)
    yield from of_links(links[plain & first], 6)
    yield from of_links(links[~plain & (on_screen > 50)][:_MOST_TRIED], scene.symbol_size * 0.36)
    if roomy:
        yield from of_nodes(nodes[junction], True)
    if all_links:
        yield from of_links(links[plain & ~first & (on_screen > 110)], 6)


def _obstacles(scene: Scene) -> Array:
    view = scene.view
    taken = np.zeros((view.width // _CELL + 1, view.height // _CELL + 1), dtype=np.uint8)
    if len(scene.lines) <= 3 * _MOST_TRIED:
        shares = np.linspace(0, 1, 80)[:, None, None]
        dots = (scene.lines[:, :2] * (1 - shares) + scene.lines[:, 2:] * shares).reshape(-1, 2)
        cells = (dots[scene.holds(dots, 0)] // _CELL).astype(int)
        taken[cells[:, 0], cells[:, 1]] = _LINE
    nodes, links = scene.nodes_in_view, scene.links_in_view
    if len(nodes) > _MOST_TRIED:
        nodes = nodes[~scene.geometry.junctions[nodes]]
    links = links[~scene.geometry.plain[links]]
    centres = np.vstack([scene.nodes[nodes], scene.middles[links]]).tolist()
    radii = [*(scene.radii(nodes) * 0.8), *[scene.symbol_size * 0.28] * len(links)]
    for (x, y), radius in zip(centres, radii, strict=True):
        taken[_cells(x - radius, 2 * radius), _cells(y - radius, 2 * radius)] = _SOLID
    return taken


def _cells(start: float, length: float) -> slice:
    return slice(max(round(start / _CELL), 0), max(round((start + length) / _CELL), 0))


def _around(x: float, y: float, radius: float, width: float, height: float) -> Array:
    """Top left corners for a label beside a symbol, the best first."""
    gap, slant = radius + 2, radius * 0.8 + 1
    return np.array([
        (x - width / 2, y + gap),
        (x - width / 2, y - gap - height),
        (x + gap * 1.5, y - height / 2),
        (x - gap - width - 2, y - height / 2),
        (x + slant, y + slant),
        (x - slant - width, y + slant),
        (x + slant, y - slant - height),
        (x - slant - width, y - slant - height),
    ])  # fmt: skip


def _beside_link(
    scene: Scene, ref: Ref, corners: Array, radius: float, width: float, height: float
) -> Array:
    """The corners at which a label cannot be taken for another link's.

    A link with no symbol may also have it a little way along, or failing all else on the line.
    """
    index, half = scene.geometry.link_index[ref.id], np.array([width, height]) / 2
    middle, heading = scene.middles[index], scene.headings[index]
    across = heading[::-1] * (1, -1) / (np.hypot(*heading) or 1)
    aside = across * (np.abs(across) @ half + radius)
    centres = [middle + aside, middle - aside, *(corners + half)]
    if scene.geometry.plain[index]:
        stations = [middle + share * heading for share in (-0.2, 0.2)]
        centres = [*centres[:2], *(at + side for at in stations for side in (aside, -aside))]
        centres += stations
    own, points = scene.line_link == index, np.array(centres)
    start, along = scene.lines[:, :2], scene.lines[:, 2:] - scene.lines[:, :2]
    offsets = points[:, None] - start
    shares = ((offsets * along).sum(axis=2) / ((along**2).sum(axis=1) + 1e-12)).clip(0, 1)
    # From the edge of the label, which for a long name is far from its centre.
    gaps = np.abs(offsets - shares[..., None] * along)
    distances = np.hypot(*np.moveaxis((gaps - half * 0.7).clip(0), 2, 0))
    nearest, other = (distances[:, lines].min(axis=1, initial=np.inf) for lines in (own, ~own))
    clear = nearest + _CLEARANCE < other
    # On a crowded map nowhere is clear, and the few links that are labelled stand out by colour.
    return points[clear | (scene.size < 16 and not clear.any())] - half


def _free_box(taken: Array, corners: Array, width: float, height: float) -> QRectF | None:
    best: tuple[int, float, float] | None = None
    for left, top in corners.tolist():
        cells = taken[_cells(left, width), _cells(top, height)]
        inside = left >= 0 and left + width <= len(taken) * _CELL and top > -_CELL
        if inside and cells.size and cells.max() < _SOLID:
            crossed = int(np.count_nonzero(cells))
            if best is None or crossed < best[0]:
                best = crossed, left, top
            if not crossed:
                break
    if best is None:
        return None
    _, left, top = best
    taken[_cells(left - 2, width + 4), _cells(top, height)] = _SOLID
    return QRectF(left, top, width, height)
