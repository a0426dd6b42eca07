"""What is painted around the network: picture, grid, scale bar and first advice."""

import base64
import math
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QImage, QPainter, QPen

from waterapp.gui import theme
from waterapp.gui.canvas.viewport import Array, Viewport
from waterapp.project.network import Background

GRID_PIXELS = 18
"""The grid is never finer than this."""


@lru_cache(maxsize=2)
def decoded(image: str) -> QImage:
    """A background's picture; a null one if it is damaged."""
    try:
        return QImage.fromData(base64.b64decode(image))
    except ValueError:
        return QImage()


def corners_of(background: Background) -> Array:
    image = decoded(background.image)
    size = np.array([image.width(), -image.height()]) * background.scale
    return np.array([background.x, background.y]) + np.array([[0, 0], size])


def paint_background(painter: QPainter, view: Viewport, background: Background) -> None:
    top_left, bottom_right = view.pixels(corners_of(background))
    whole = QRectF(QPointF(*top_left), QPointF(*bottom_right))
    seen = whole.intersected(QRectF(0, 0, view.width, view.height))
    if seen.isEmpty() or background.scale <= 0:
        return
    pixel = background.scale * view.scale
    source = QRectF((seen.topLeft() - whole.topLeft()) / pixel, seen.size() / pixel)
    painter.save()
    painter.setOpacity(background.opacity)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.drawImage(seen, decoded(background.image), source)
    painter.restore()


def paint_grid(painter: QPainter, view: Viewport) -> None:
    step = view.round_length(GRID_PIXELS)
    left, top = view.place(QPointF(0, 0))
    first = view.pixel((math.ceil(left / step) * step, math.floor(top / step) * step))
    painter.setPen(QPen(theme.colours().grid, 0))
    gap = step * view.scale
    painter.drawLines([QLineF(x, 0, x, view.height) for x in np.arange(first.x(), view.width, gap)])
    painter.drawLines([QLineF(0, y, view.width, y) for y in np.arange(first.y(), view.height, gap)])


def paint_scale_bar(painter: QPainter, view: Viewport, unit: str) -> None:
    length = view.round_length(60)
    right, y = view.width - 16, view.height - 14
    left = right - length * view.scale
    painter.setPen(QPen(theme.colours().text, 1))
    painter.drawLines([QLineF(x, y, x, y - 5) for x in (left, right)] + [QLineF(left, y, right, y)])
    box = QRectF(left - 40, y - 22, right - left + 80, 18)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, f"{length:.10g} {unit}".strip())


_FIRST_STEPS = {
    "supply": (
        ("reservoir", "Choose Reservoir on the left, and click here to place it."),
        ("demand", "Place a Demand in the same way."),
        ("pump", "Choose Pump or Channel, then click one and the other."),
    ),
    "distribution": (
        ("reservoir", "Choose Reservoir on the left, and click here to place it."),
        ("pipe", "Choose Pipe, click the reservoir, then click for each junction."),
        ("junction", "Press Esc, and click anything to edit its numbers."),
    ),
}


def paint_first_steps(painter: QPainter, view: Viewport, kind: str) -> None:
    colours, font = theme.colours(), QFont(painter.font())
    steps = _FIRST_STEPS[kind]
    width = 40 + max(QFontMetricsF(font).horizontalAdvance(text) for _, text in steps)
    left, top = max((view.width - width) / 2, 8), view.height / 2 - 90
    title = QFont(font)
    title.setPointSizeF(font.pointSizeF() * 1.45)
    title.setWeight(QFont.Weight.DemiBold)
    painter.setFont(title)
    painter.setPen(colours.text)
    painter.drawText(QPointF(left, top), f"Draw a {kind} network")
    painter.setFont(font)
    painter.setPen(colours.muted)
    for row, (type, text) in enumerate(steps):
        y = top + 20 + 38 * row
        theme.renderer(f"{kind}-{type}").render(painter, QRectF(left, y, 28, 28))
        painter.drawText(QRectF(left + 40, y, width, 28), Qt.AlignmentFlag.AlignVCenter, text)
    last = "New elements have values that run: go straight to Run ▸ Simulate."
    painter.drawText(QPointF(left, top + 44 + 38 * len(steps)), last)
