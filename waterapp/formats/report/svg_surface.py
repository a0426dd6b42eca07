"""A surface as inline SVG: a grid of coloured cells."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
from markupsafe import Markup

from waterapp.formats.report.svg import clipped, picture, tag
from waterapp.formats.surface import Surface
from waterapp.wording import rounded

RAMP = ("#f3f8e6", "#9fd6b8", "#3fa0c4", "#1b3f8b")
_MARKS = ("#d55e00", "#1d2733", "#cc2fa7")
_LEFT, _TOP, _ACROSS, _DOWN = 70, 10, 540, 250
_MOST_LABELS, _MOST_WRITTEN = 11, 10


def draw_surface(surface: Surface) -> Markup:
    known = surface.values[np.isfinite(surface.values)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    parts = [*_cells(surface, low, high), *_axes(surface), *_key(surface.value_label, low, high)]
    return picture(surface.title, 720, _TOP + _DOWN + 42, *parts)


def marks_of(surface: Surface) -> list[tuple[str, str, str]]:
    """The colour, style and label of each marked point."""
    return [(colour, "ring", mark[0]) for colour, mark in zip(cycle(_MARKS), surface.marks)]


def _colour(share: float) -> str:
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in RAMP])
    places = np.linspace(0, 1, len(RAMP))
    return "#" + bytes(round(np.interp(share, places, channel)) for channel in stops.T).hex()


def _cells(surface: Surface, low: float, high: float) -> Iterator[Markup]:
    rows, columns = surface.values.shape
    width, height = _ACROSS / columns, _DOWN / rows
    for (row, column), value in np.ndenumerate(surface.values):
        if np.isfinite(value):
            share = (value - low) / (high - low or 1)
            x, y = _LEFT + column * width, _TOP + _DOWN - (row + 1) * height
            yield tag(
                "rect", x=x, y=y, width=width, height=height, fill=_colour(share),
                shape_rendering="crispEdges",
            )  # fmt: skip
            if max(rows, columns) <= _MOST_WRITTEN:
                yield tag(
                    "text", rounded(value), x=x + width / 2, y=y + height / 2 + 4,
                    text_anchor="middle", fill="white" if share > 0.62 else "#1d2733",
                )  # fmt: skip
    for colour, (_, across, up) in zip(cycle(_MARKS), surface.marks):
        x = _LEFT + width * (_place(surface.x, across) + 0.5)
        y = _TOP + _DOWN - height * (_place(surface.y, up) + 0.5)
        radius = 16 if max(rows, columns) <= _MOST_WRITTEN else 6  # round the cell's number
        yield tag("circle", cx=x, cy=y, r=radius, fill="none", stroke=colour, stroke_width=2)


def _place(axis: np.ndarray, value: float) -> float:
    """Where a value falls among the cells, whichever way the axis runs."""
    order = np.argsort(axis)
    return float(np.interp(value, axis[order], order))


def _axes(surface: Surface) -> Iterator[Markup]:
    bottom, xs, ys = _TOP + _DOWN, surface.x.tolist(), surface.y.tolist()
    for index in range(0, len(xs), -(-len(xs) // _MOST_LABELS)):
        x = _LEFT + _ACROSS * (index + 0.5) / len(xs)
        yield tag("text", rounded(xs[index]), x=x, y=bottom + 16, text_anchor="middle")
    for index in range(0, len(ys), -(-len(ys) // _MOST_LABELS)):
        y = bottom - _DOWN * (index + 0.5) / len(ys)
        yield tag("text", rounded(ys[index]), x=_LEFT - 6, y=y + 4, text_anchor="end")
    yield tag("text", surface.x_label, x=_LEFT + _ACROSS / 2, y=bottom + 36, text_anchor="middle")
    yield _upright(surface.y_label, 11)


def _key(label: str, low: float, high: float) -> Iterator[Markup]:
    x, steps = _LEFT + _ACROSS + 16, 25
    for step in range(steps):
        yield tag(
            "rect", x=x, y=_TOP + _DOWN * step / steps, width=12, height=_DOWN / steps,
            fill=_colour(1 - step / (steps - 1)), shape_rendering="crispEdges",
        )  # fmt: skip
    yield tag("text", rounded(high), x=x + 16, y=_TOP + 9)
    yield tag("text", rounded(low), x=x + 16, y=_TOP + _DOWN)
    yield _upright(label, x + 30)


def _upright(label: str, x: float) -> Markup:
    turn = f"translate({x} {_TOP + _DOWN / 2}) rotate(-90)"
    return tag("text", clipped(label, 44), transform=turn, text_anchor="middle")
