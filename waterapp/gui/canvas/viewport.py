"""Which part of the map is on screen.

Places become pixels here, in double precision, so that Qt never sees a map coordinate: those
may span a hundredth of a degree or ten million feet.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF

from waterapp.project.network import Point

Array = NDArray[Any]


@dataclass(frozen=True)
class Viewport:
    x: float = 0.0
    y: float = 0.0
    """The place at the centre."""
    scale: float = 1.0
    """Pixels for each map unit."""
    width: int = 1
    height: int = 1

    def pixels(self, places: Array) -> Array:
        pixels = np.empty_like(places, dtype=float)
        pixels[:, 0] = (places[:, 0] - self.x) * self.scale + self.width // 2
        pixels[:, 1] = (self.y - places[:, 1]) * self.scale + self.height // 2
        return pixels

    def pixel(self, place: Point) -> QPointF:
        return QPointF(*self.pixels(np.array([place]))[0])

    def place(self, pixel: QPointF) -> Point:
        return (
            self.x + (pixel.x() - self.width // 2) / self.scale,
            self.y - (pixel.y() - self.height // 2) / self.scale,
        )

    def rounded(self, place: Point) -> Point:
        """Without the digits that are finer than a pixel."""
        digits = math.ceil(math.log10(self.scale))
        return round(place[0], digits) + 0.0, round(place[1], digits) + 0.0

    def round_length(self, pixels: float) -> float:
        """The least of 1, 2, 5, 10, 20, ... map units that covers so many pixels."""
        power = 10.0 ** math.floor(math.log10(pixels / self.scale))
        return next(n * power for n in (1, 2, 5, 10, 20) if n * power * self.scale >= pixels)

    def panned(self, by: QPointF) -> Self:
        return replace(self, x=self.x - by.x() / self.scale, y=self.y + by.y() / self.scale)

    def zoomed(self, factor: float, about: QPointF) -> Self:
        finest = 1e12 / max(abs(self.x), abs(self.y), 1e-3)  # beyond it, doubles run out of digits
        zoomed = replace(self, scale=min(max(self.scale * factor, 1e-12), finest))
        return zoomed.panned(about - zoomed.pixel(self.place(about)))

    def fitted(self, places: Array, most_scale: float, margin: float = 52) -> Self:
        low, high = places.min(axis=0), places.max(axis=0)
        room = np.maximum([self.width - 2.6 * margin, self.height - 2 * margin], 40)
        scales = [r / span for r, span in zip(room, high - low, strict=True) if span > 1e-290]
        x, y = (low / 2 + high / 2).tolist()
        return replace(self, x=x, y=y, scale=max(float(min([*scales, most_scale])), 1e-300))
