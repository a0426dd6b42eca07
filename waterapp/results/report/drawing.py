"""Charts and surfaces drawn by matplotlib, for the web page and the PDF alike."""

import io
import re
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
from markupsafe import Markup, escape
from matplotlib import dates, font_manager
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from waterapp.results.chart import Chart, Curve, as_numbers
from waterapp.results.surface import Surface
from waterapp.wording import rounded

WIDTH = 500
"""Of every picture, in points."""
INK, MUTED, LINE = "#1d2733", "#5c6877", "#d8dde4"
_MOST_POINTS, _MOST_TICKS, _MOST_WRITTEN = 2400, 40, 10
_PLOT_HEIGHT, _ZONES_HEIGHT, _LETTER = 140, 165, 4.7
_MARKS = ("#d55e00", "#1d2733", "#cc2fa7")
_LOOKS: dict[str, dict[str, Any]] = {"dashed": {"linestyle": (0, (4, 3))}, "faint": {"alpha": 0.35}}
_OTHER_SCRIPTS = (
    "Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic",
    "PingFang SC", "Arial Unicode MS", "Nirmala UI",
)  # fmt: skip
_turn = threading.RLock()


@cache
def font_families() -> list[str]:
    """matplotlib's own font, and then any on this computer for the scripts that it lacks."""
    there = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in there)]


@contextmanager
def styled() -> Iterator[None]:
    """matplotlib's settings are global, so one thread draws at a time."""
    style: Any = {
        "text.parse_math": False, "text.usetex": False, "font.size": 7.5,
        "font.family": font_families(), "svg.fonttype": "none", "svg.hashsalt": "waterapp",
        "pdf.fonttype": 42, "axes.spines.top": False, "axes.spines.right": False,
        "axes.edgecolor": "#8793a2", "axes.axisbelow": True, "grid.color": "#e6eaf0",
        "axes.labelcolor": MUTED, "xtick.color": MUTED, "ytick.color": MUTED, "text.color": INK,
        "legend.frameon": False, "legend.labelcolor": MUTED,
    }  # fmt: skip
    with _turn, matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class Picture:
    """Something that can be drawn in a strip of a figure, WIDTH wide and `height` tall."""

    title = ""
    height = 0.0

    def draw(self, figure: Figure, left: float, top: float) -> None:
        """`left` and `top` are in points from the figure's top left corner."""
        raise NotImplementedError

    def as_svg(self) -> Markup:
        """Inline, with its text as text and nothing to fetch."""
        with styled():
            figure, text = Figure(figsize=(WIDTH / 72, self.height / 72)), io.StringIO()
            self.draw(figure, 0, 0)
            for artist in figure.findobj():
                artist.set_clip_on(False)
            nothing = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            figure.savefig(text, format="svg", metadata=nothing, transparent=True, dpi=150)
        _, opening, body = re.split(r"(<svg[^>]*>)", text.getvalue(), maxsplit=1)
        opening = re.sub(r' (width|height)="[^"]*"', "", opening[:-1])
        body = re.sub(r"<defs>\s*<style.*?</defs>", "", body, count=1, flags=re.DOTALL)
        body = re.sub(r'<g id="[^"]*"', "<g", body)
        return Markup(f'{opening} role="img" aria-label="{escape(self.title)}">{body}')


def add_axes(figure: Figure, left: float, top: float, width: float, height: float) -> Any:
    wide, tall = figure.get_size_inches() * 72
    return figure.add_axes((left / wide, 1 - (top + height) / tall, width / wide, height / tall))


class Key:
    """A legend under a picture, in as many columns as fit."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._labels = [clipped(label, 60) for label in labels]
        widest = max(map(len, self._labels), default=0) * _LETTER + 34
        one_row = sum(len(label) * _LETTER + 34 for label in self._labels) <= WIDTH
        self._columns = max(1, len(labels) if one_row else int(WIDTH // widest))
        self.height = 11.5 * -(-len(labels) // self._columns) + 4 * bool(labels)

    def draw(self, figure: Figure, handles: Sequence[Any], left: float, bottom: float) -> None:
        if self._labels:
            wide, tall = figure.get_size_inches() * 72
            legend = figure.legend(
                handles, ["-"] * len(handles), loc="lower center", ncols=self._columns,
                bbox_to_anchor=((left + WIDTH / 2) / wide, 1 - bottom / tall), borderaxespad=0,
            )  # fmt: skip
            # matplotlib would leave out a label that starts with an underscore.
            for text, label in zip(legend.get_texts(), self._labels, strict=True):
                text.set_text(label)


class ChartPicture(Picture):
    def __init__(self, chart: Chart) -> None:
        self._chart, self.title = chart, chart.title
        self._key = Key([curve.label for curve in chart.curves if curve.label])
        self._names = [clipped(name, 50) for name in chart.ticks]
        self._longest = max(map(len, self._names), default=0) * _LETTER
        crowded = self._longest * min(len(chart.ticks), _MOST_TICKS) > 0.85 * WIDTH
        # Bars lie flat where their names are too long to stand under an axis.
        self._flat = crowded and len(chart.ticks) <= _MOST_TICKS
        self._flat &= all(curve.style in ("bars", "points") for curve in chart.curves)
        self._slanted = crowded and not self._flat
        self._plot_height = 14 * len(chart.ticks) if self._flat else _PLOT_HEIGHT
        if any(curve.style == "zone" for curve in chart.curves):
            self._plot_height = _ZONES_HEIGHT
        below = 18 + 13 * bool(chart.x_label or self._flat) + 0.62 * self._longest * self._slanted
        self.height = 6 + self._plot_height + below + self._key.height

    def draw(self, figure: Figure, left: float, top: float) -> None:
        chart = self._chart
        axes = add_axes(figure, left, top, WIDTH, self.height)
        bars = [curve for curve in chart.curves if curve.style == "bars"]
        handles = [self._curve(axes, index, bars) for index in range(len(chart.curves))]
        across, up = (axes.yaxis, axes.xaxis) if self._flat else (axes.xaxis, axes.yaxis)
        low, high = up.get_data_interval()
        if not self._flat and -0.01 * high < low < high / 3:
            axes.set_ylim(bottom=0)
        across.set_label_text("" if self._flat else clipped(chart.x_label, 100))
        up.set_label_text(clipped(chart.y_label, 100) if self._flat else _two_lines(chart.y_label))
        up.grid(True)
        up.set_major_formatter(FuncFormatter(_number))
        if chart.ticks:
            every = -(-len(chart.ticks) // _MOST_TICKS)
            slant = (
                {"rotation": 38, "ha": "right", "rotation_mode": "anchor"} if self._slanted else {}
            )
            across.set_ticks(range(0, len(chart.ticks), every), self._names[::every], **slant)
            ends = (-0.5, len(chart.ticks) - 0.5)
            axes.set_ylim(ends[::-1]) if self._flat else axes.set_xlim(ends)
        elif chart.dated:
            _date_axis(across)
        else:
            across.set_major_formatter(FuncFormatter(_number))
        widest = max(len(_number(tick)) for tick in up.get_majorticklocs()) * _LETTER
        margin = self._longest + 12 if self._flat else widest + 32
        margin = max(margin, 0.75 * self._longest * self._slanted)
        wide, tall = figure.get_size_inches() * 72
        box = (
            left + margin,
            tall - top - 6 - self._plot_height,
            WIDTH - margin - 16,
            self._plot_height,
        )
        axes.set_position(np.divide(box, (wide, tall, wide, tall)))
        named = [handle for handle, c in zip(handles, chart.curves, strict=True) if c.label]
        self._key.draw(figure, named, left, top + self.height)

    def _curve(self, axes: Any, index: int, bars: list[Curve]) -> Any:
        curve, colour = self._chart.curves[index], self._chart.colour_of(index)
        x, y = as_numbers(curve.x), as_numbers(curve.y)
        ends = [as_numbers(end) for end in (curve.low, curve.high) if end is not None]
        errors = np.abs(np.array(ends) - y) if len(ends) == 2 else None
        marks = {"xerr" if self._flat else "yerr": errors, "capsize": 2.5}
        if curve.style == "bars":
            places = np.unique(np.concatenate([as_numbers(each.x) for each in bars]))
            abreast = len(bars) if len(places) < sum(len(each.x) for each in bars) else 1
            slot = np.diff(places).min() if len(places) > 1 else 1
            width = min(0.72, 0.15 * len(places) + self._flat) * slot / abreast
            x = x + width * (bars.index(curve) % abreast - (abreast - 1) / 2)
            draw = axes.barh if self._flat else axes.bar
            return draw(x, y, width, color=colour, error_kw={"lw": 0.8}, ecolor=INK, **marks)
        if curve.style == "points" or (len(y) == 1 and curve.style not in ("steps", "zone")):
            size, at = 4.5 if len(y) < 100 else 2, (y, x) if self._flat else (x, y)
            return axes.errorbar(*at, fmt="o", ms=size, color=colour, lw=0.8, zorder=3, **marks)
        if curve.style == "zone":
            area = axes.stairs(y, x, baseline=ends[0], fill=True, color=colour, alpha=0.22, lw=0)
            axes.stairs(y, x, baseline=None, color=colour, lw=1.4, zorder=2.5)
            return area
        if curve.style == "steps":
            x = np.repeat(x, 2)[1 : 2 * len(y) + 1]
            y = np.repeat(y, 2)[: len(x)]
        look = _LOOKS.get(curve.style, {})
        kept = _extremes(y)
        [line] = axes.plot(x[kept], y[kept], color=colour, lw=1.2 if len(y) < 300 else 0.7, **look)
        if curve.style == "band" and len(ends) == 2:
            kept = np.union1d(*map(_extremes, ends))
            low, high = (end[kept] for end in ends)
            return axes.fill_between(x[kept], low, high, color=colour, alpha=0.18, lw=0), line
        return line


class SurfacePicture(Picture):
    def __init__(self, surface: Surface) -> None:
        self._surface, self.title = surface, surface.title
        self._key = Key([mark[0] for mark in surface.marks])
        self.height = 212 + self._key.height

    def draw(self, figure: Figure, left: float, top: float) -> None:
        surface, axes = self._surface, add_axes(figure, left + 52, top + 6, WIDTH - 130, 175)
        cells = axes.pcolormesh(np.ma.masked_invalid(surface.values), cmap="YlGnBu")
        scale = figure.colorbar(cells, add_axes(figure, left + WIDTH - 70, top + 6, 8, 175))
        scale.set_label(clipped(surface.value_label, 44))
        scale.formatter = FuncFormatter(_number)
        few = max(surface.values.shape) <= _MOST_WRITTEN
        for (row, column), value in np.ndenumerate(surface.values if few else np.empty((0, 0))):
            if np.isfinite(value):
                ink = "white" if cells.norm(value) > 0.55 else INK
                axes.text(column + 0.5, row + 0.5, rounded(value), ha="center", va="center", c=ink)
        for axis, values, label in (
            (axes.xaxis, surface.x, surface.x_label),
            (axes.yaxis, surface.y, _two_lines(surface.y_label)),
        ):
            places = np.arange(0, len(values), -(-len(values) // 11))
            axis.set_ticks(places + 0.5, [rounded(x) for x in values[places].tolist()])
            axis.set_label_text(label)
        ring = {"marker": "o", "ms": 22 if few else 8, "mfc": "none", "mew": 1.4, "ls": ""}
        for colour, (_, x, y) in zip(cycle(_MARKS), surface.marks):
            axes.plot(_cell_of(surface.x, x), _cell_of(surface.y, y), color=colour, **ring)
        small = [
            axes.plot([], [], color=line.get_color(), **ring | {"ms": 6})[0]
            for line in list(axes.lines)
        ]
        self._key.draw(figure, small, left, top + self.height)


def clipped(text: str, most: int) -> str:
    """On one line, and without the characters that XML cannot hold."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _two_lines(label: str) -> str:
    """For a label that would be taller than its axis."""
    text = clipped(label, 76)
    cut = text.rfind(" ", 0, max(len(text) // 2 + 6, 0)) if len(text) > 36 else -1
    return text if cut < 0 else f"{text[:cut]}\n{text[cut + 1 :]}"


def _number(value: float, _: object = None) -> str:
    return f"{round(value, 12) + 0.0:,.10g}".replace("-", "−")


def _date_axis(axis: Any) -> None:
    """A long drawn run can pass the year 9999, where matplotlib's own dates end."""
    low, high = axis.get_view_interval()
    if low > -700_000 and high < 2_900_000 and high - low < 100_000:
        axis.set_major_locator(locator := dates.AutoDateLocator())
        axis.set_major_formatter(dates.ConciseDateFormatter(locator))
        return
    years = axis.get_major_locator().tick_values(1970 + low / 365.2425, 1970 + high / 365.2425)
    days = {(year - 1970) * 365.2425: f"{year:g}" for year in years}
    inside = {day: text for day, text in days.items() if low <= day <= high}
    axis.set_ticks(list(inside), list(inside.values()))


def _extremes(y: Any) -> Any:
    """A long line keeps the lowest and the highest point of each stretch, so no drought is lost."""
    if len(y) <= _MOST_POINTS:
        return np.arange(len(y))
    stretches = np.array_split(np.arange(len(y)), _MOST_POINTS // 2)
    ends = [at[[y[at].argmin(), y[at].argmax()]] for at in stretches]
    return np.unique(np.concatenate([[0, len(y) - 1], *ends]))


def _cell_of(axis: Any, value: float) -> float:
    order = np.argsort(axis)
    return float(np.interp(value, axis[order], order)) + 0.5
