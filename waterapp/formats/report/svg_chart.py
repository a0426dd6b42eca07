"""A chart as inline SVG."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from markupsafe import Markup

from waterapp.formats.chart import Chart, Curve
from waterapp.formats.report.axes import Axis, as_numbers, date_axis, number_axis
from waterapp.formats.report.svg import clipped, path_through, picture, tag, text_width
from waterapp.formats.report.svg_bars import draw_flat_bars, lies_flat

_WIDTH, _PLOT_HEIGHT, _FONT = 720, 190, 11
_MOST_POINTS = 2400
_MOST_TICKS = 40
_STROKES: dict[str, dict[str, Any]] = {
    "dashed": {"stroke_dasharray": "6 4"},
    "faint": {"opacity": 0.35},
}


def draw_chart(chart: Chart) -> Markup:
    if lies_flat(chart):
        return draw_flat_bars(chart)
    frame = _Frame(chart)
    order = sorted(range(len(chart.curves)), key=lambda i: chart.curves[i].style != "band")
    marks = [mark for index in order for mark in _marks(frame, chart, index)]
    return picture(chart.title, _WIDTH, frame.height, *frame.furniture(), *marks)


def legend_of(chart: Chart) -> list[tuple[str, str, str]]:
    """The colour, style and label of each curve that has a label."""
    return [
        (chart.colour_of(index), curve.style, curve.label)
        for index, curve in enumerate(chart.curves)
        if curve.label
    ]


class _Frame:
    """The axes, and where they stand in the picture."""

    def __init__(self, chart: Chart) -> None:
        self.chart = chart
        self.bars = [curve for curve in chart.curves if curve.style == "bars"]
        places = np.unique(_finite([curve.x for curve in self.bars]))
        self.slot = float(np.diff(places).min()) if len(places) > 1 else 1.0
        self.abreast = len(self.bars) if len(places) < sum(len(c.x) for c in self.bars) else 1
        self.across, self.up = self._across(), self._up()
        self.left = 28 + max(text_width(text, _FONT) for _, text in self.up.ticks)
        self.right, self.top, self.bottom = _WIDTH - 22.0, 8.0, 8.0 + _PLOT_HEIGHT
        longest = max((text_width(text, _FONT) for _, text in self.across.ticks), default=0)
        self.slanted = longest * len(self.across.ticks) > self.right - self.left
        below = 16 + 0.66 * longest if self.slanted else 22
        if self.slanted:
            self.left = max(self.left, 0.77 * longest)
        self.height = self.bottom + below + (20 if chart.x_label else 0)

    def _across(self) -> Axis:
        chart = self.chart
        if chart.ticks:
            every = -(-len(chart.ticks) // _MOST_TICKS)
            names = [(float(at), clipped(name, 30)) for at, name in enumerate(chart.ticks)]
            return Axis(-0.5, len(names) - 0.5, names[::every])
        values = _finite([curve.x for curve in chart.curves])
        low, high = float(values.min()), float(values.max())
        if self.bars:
            low, high = low - self.slot / 2, high + self.slot / 2
        elif any(curve.style == "points" for curve in chart.curves):
            low, high = low - 0.03 * (high - low), high + 0.03 * (high - low)
        return date_axis(low, high) if chart.dated else number_axis(low, high, 8, widen=False)

    def _up(self) -> Axis:
        values = _finite([part for c in self.chart.curves for part in (c.y, c.low, c.high)])
        low, high = float(values.min()), float(values.max())
        if self.bars or 0 < low < high / 3:
            low, high = min(low, 0.0), max(high, 0.0)
        # An error bar that dips a hair below zero is no reason for a negative axis.
        return number_axis(0.0 if -0.01 * high < low < 0 else low, high)

    def x(self, values: Any) -> Any:
        return self.left + self.across.share(as_numbers(values)) * (self.right - self.left)

    def y(self, values: Any) -> Any:
        return self.bottom - self.up.share(as_numbers(values)) * _PLOT_HEIGHT

    def furniture(self) -> Iterator[Markup]:
        for value, text in self.up.ticks:
            y = float(self.y(value))
            yield tag("path", d=f"M{self.left:.1f} {y:.1f}H{self.right}", class_="grid")
            yield tag("text", text, x=self.left - 6, y=y + 4, text_anchor="end")
        yield tag("path", d=f"M{self.left:.1f} {self.bottom}H{self.right}", class_="axis")
        for value, text in self.across.ticks:
            x = float(self.x(value))
            yield tag("path", d=f"M{x:.1f} {self.bottom}v4", class_="axis")
            if self.slanted:
                turn = f"translate({x + 3:.1f} {self.bottom + 13}) rotate(-40)"
                yield tag("text", text, transform=turn, text_anchor="end")
            else:
                yield tag("text", text, x=x, y=self.bottom + 17, text_anchor="middle")
        middle, upright = (self.left + self.right) / 2, (self.top + self.bottom) / 2
        yield tag("text", self.chart.x_label, x=middle, y=self.height - 5, text_anchor="middle")
        label, turn = self.chart.y_label, f"translate(11 {upright}) rotate(-90)"
        squeezed = 2 * upright if text_width(label, _FONT) > 2.3 * upright else None
        yield tag(
            "text", label, transform=turn, text_anchor="middle", textLength=squeezed,
            lengthAdjust="spacingAndGlyphs",
        )  # fmt: skip


def _finite(arrays: list[Any]) -> Any:
    values = np.concatenate([[], *(as_numbers(each) for each in arrays if each is not None)])
    return values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)


def _marks(frame: _Frame, chart: Chart, index: int) -> Iterator[Markup]:
    curve, colour = chart.curves[index], chart.colour_of(index)
    x, y = frame.x(curve.x), frame.y(curve.y)
    if curve.style == "bars":
        width = min(0.75 * float(frame.x(frame.slot) - frame.x(0)) / frame.abreast, 64.0)
        x = x + width * (frame.bars.index(curve) % frame.abreast - (frame.abreast - 1) / 2)
        outlines = (
            f"M{at - width / 2:.1f} {frame.y(0):.1f}V{top:.1f}h{width:.2f}V{frame.y(0):.1f}z"
            for at, top in zip(x, y, strict=True)
            if np.isfinite(top)
        )
        yield tag("path", d="".join(outlines), fill=colour)
        yield _whiskers(frame, curve, x, "#1d2733")
    elif curve.style == "points" or (len(y) == 1 and curve.style != "steps"):
        yield _whiskers(frame, curve, x, colour)
        dots = "".join(
            f"M{at:.1f} {up:.1f}h0" for at, up in zip(x, y, strict=True) if np.isfinite(at + up)
        )
        size = 8 if len(y) < 100 else 4
        yield tag("path", d=dots, stroke=colour, stroke_width=size, stroke_linecap="round")
    else:
        if curve.style == "steps":
            x, y = np.repeat(x, 2)[1 : 2 * len(y) + 1], np.repeat(y, 2)
            y = y[: len(x)]
        if curve.style == "band" and curve.low is not None and curve.high is not None:
            known = np.isfinite(as_numbers(curve.low) + as_numbers(curve.high))
            under, over = (_thinned(x[known], frame.y(e)[known]) for e in (curve.low, curve.high))
            outline = path_through(*(np.r_[a, b[::-1]] for a, b in zip(under, over, strict=True)))
            yield tag("path", d=outline, fill=colour, opacity=0.18)
        yield tag(
            "path", d=path_through(*_thinned(x, y)), fill="none", stroke=colour,
            stroke_width=1.8 if len(y) < 300 else 1.1, stroke_linejoin="round",
            **_STROKES.get(curve.style, {}),
        )  # fmt: skip


def _whiskers(frame: _Frame, curve: Curve, x: Any, colour: str) -> Markup:
    if curve.low is None or curve.high is None:
        return Markup()
    bars = "".join(
        f"M{at - 4:.1f} {low:.1f}h8m-4 0V{high:.1f}m-4 0h8"
        for at, low, high in zip(x, frame.y(curve.low), frame.y(curve.high), strict=True)
        if np.isfinite(at + low + high)
    )
    return tag("path", d=bars, fill="none", stroke=colour, stroke_width=1.2)


def _thinned(x: Any, y: Any) -> tuple[Any, Any]:
    """A long line keeps the lowest and the highest point of each stretch, so no drought is lost."""
    if len(x) <= _MOST_POINTS:
        return x, y
    kept = {0, len(x) - 1}
    for stretch in np.array_split(np.arange(len(x)), _MOST_POINTS // 2):
        kept |= {stretch[y[stretch].argmin()], stretch[y[stretch].argmax()]}
    return x[sorted(kept)], y[sorted(kept)]
