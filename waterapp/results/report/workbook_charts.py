"""Charts and the map as Excel's own charts, which a reader can restyle and paste into slides."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from xlsxwriter.utility import xl_range_abs

from waterapp.results.chart import Chart, Curve, as_numbers
from waterapp.results.report.content import Map, is_number
from waterapp.results.report.map_geometry import LINK_COLOUR, MOST_LABELLED, routes, usual_colour

_SIZE = {"width": 900, "height": 420}
_MAP_SIZE = {"width": 900, "height": 560}
_GRID = {"visible": True, "line": {"color": "#e3e8ee"}}
_MOST_CURVES = 80
_MARKERS = {"junction": "circle", "demand": "circle", "reservoir": "square", "tank": "diamond"}


class Plotter:
    """Gathers what is plotted into columns, for the workbook's last sheet.

    Excel takes text that begins with "=" in a chart for a formula, so names go through cells too.
    """

    SHEET = "Chart data"

    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._columns: list[tuple[str, list[Any]]] = []

    def chart(self, sheet: Any, row: int, chart: Chart) -> None:
        curves = [(i, curve) for i, curve in enumerate(chart.curves[:_MOST_CURVES]) if len(curve.y)]
        if not curves:
            return
        by_category = bool(chart.ticks) or all(curve.style == "bars" for _, curve in curves)
        plots: dict[str, Any] = {}
        every_x = np.unique(np.concatenate([_across(chart, curve) for _, curve in curves]))
        if chart.ticks:
            every_x = np.arange(len(chart.ticks))
        names = self._column(chart.x_label, chart.ticks or every_x) if by_category else None
        unnamed: list[int] = []
        for index, curve in sorted(curves, key=lambda pair: pair[1].style != "bars"):
            type = "scatter" if not by_category else "column" if curve.style == "bars" else "line"
            if type not in plots:
                plots[type] = self._workbook.add_chart({"type": type})
            slots = every_x if by_category else None
            for number, series in enumerate(self._series(chart, index, names, slots)):
                if number or not curve.label:
                    unnamed.append(sum(len(plot.series) for plot in plots.values()))
                plots[type].add_series(series)
        plot, *others = plots.values()
        if others:
            plot.combine(others[0])
        across = self._axis(chart.x_label or "Year" * chart.dated) | {"label_position": "low"}
        if not by_category and len(every_x := every_x[np.isfinite(every_x)]):
            ticks = MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(every_x[0], every_x[-1])
            across |= {"min": ticks[0], "max": ticks[-1]}
        plot.set_x_axis(across)
        plot.set_y_axis(self._axis(chart.y_label) | {"major_gridlines": _GRID, "crossing": "min"})
        plot.set_title({"name": self._text(chart.title), "name_font": {"size": 13}})
        labelled = any(curve.label for _, curve in curves)
        plot.set_legend({"position": "bottom", "delete_series": unnamed, "none": not labelled})
        plot.set_size(_SIZE)
        sheet.insert_chart(row, 0, plot, {"description": chart.title})

    def _series(self, chart: Chart, index: int, names: Any, slots: Any) -> list[dict[str, Any]]:
        """A curve, and for a band its edges. With `slots`, values are put in their categories."""
        curve, colour = chart.curves[index], chart.colour_of(index)
        x, label = _across(chart, curve), curve.label or chart.y_label
        if chart.ticks and curve.style in ("steps", "zone"):
            x = x + 0.5  # a step begins half a category before its name

        def column(title: str, values: Any) -> Any:
            if slots is not None:
                at = dict(zip(x.tolist(), values.tolist(), strict=False))
                values = [at.get(slot) for slot in slots.tolist()]
            elif curve.style == "steps":
                values = np.repeat(values, 2)
            return self._column(title, values)

        stepped = np.repeat(x, 2)[1 : 2 * len(curve.y) + 1] if curve.style == "steps" else x
        across = names or self._column(f"{chart.title}: {chart.x_label or 'Year'}", stepped)
        y = as_numbers(curve.y)
        values = column(label, y)
        line = {"color": colour, "width": 1.5 if len(y) < 300 else 1}
        series = {"name": self._text(label), "categories": across, "values": values}
        series |= {"line": line | {"dash_type": "dash" if curve.style == "dashed" else "solid"}}
        series |= {"marker": {"type": "none"}}
        if curve.style == "bars" and names:
            series |= {"fill": {"color": colour}, "gap": 80}
        elif curve.style in ("points", "bars"):
            series |= {"line": {"none": True}, "marker": _marker("circle", colour, 7)}
        if curve.low is None or curve.high is None:
            return [series]
        low, high = as_numbers(curve.low), as_numbers(curve.high)
        if curve.style == "band":
            edge = {"line": line | {"width": 0.5, "transparency": 50}}
            ends = [column(f"{label}, low", low), column(f"{label}, high", high)]
            return [series, *(series | edge | {"values": end} for end in ends)]
        series["y_error_bars"] = {
            "type": "custom",
            "minus_values": self._formula(column(f"{label}, minus", y - low)),
            "plus_values": self._formula(column(f"{label}, plus", high - y)),
            "line": {"color": "#1d2733"},
        }
        return [series]

    def map(self, sheet: Any, map: Map) -> None:
        project, lines = map.project, routes(map.project)
        plot = self._workbook.add_chart({"type": "scatter"})
        meanings = {
            c: f"{key.title}: {text}" for key in map.overlay.legends for c, text in key.entries
        }
        strokes: dict[str, list[Any]] = defaultdict(list)
        groups = defaultdict(list)
        for ref, points in lines.items():
            stroke = strokes[map.overlay.colours.get(ref, LINK_COLOUR)]
            # LibreOffice skips a point that repeats the one before, even across a gap.
            repeats = stroke[-2:-1] == points[:1].tolist()
            stroke += [*(points[::-1] if repeats else points).tolist(), [None, None]]
        for colour, points in strokes.items():
            look = {"line": {"color": colour, "width": 1.25}, "marker": {"type": "none"}}
            plot.add_series(self._places(meanings.get(colour, "Links"), points) | look)
        for node in project.nodes:
            groups[node.type, map.overlay.colours.get(node.ref)].append(node)
        small = len(project.nodes) <= MOST_LABELLED
        for (type, own), nodes in groups.items():
            title = meanings.get(own or "", type.capitalize())
            series = self._places(title, [[node.x, node.y] for node in nodes])
            size = 11 if type != "junction" else 6 if small else 3
            colour = own or usual_colour(project.kind, type)
            marker = _marker(_MARKERS.get(type, "triangle"), colour, size)
            if small:
                # XlsxWriter would take a label such as A!B1 for a reference to a cell.
                names = [_printable(node.id).replace("!", "!\u200b") for node in nodes]
                custom = [{"value": f" {name} "} for name in names]
                series["data_labels"] = {"value": True, "position": "below", "custom": custom}
            plot.add_series(series | {"line": {"none": True}, "marker": marker})
        every = np.vstack([[(node.x, node.y) for node in project.nodes], *lines.values()])
        # Both axes get the same scale, so that the map keeps its shape.
        room = np.array([0.96 * _MAP_SIZE["width"], 0.86 * _MAP_SIZE["height"]])
        half = 0.58 * room * (max(np.ptp(every, axis=0) / room) or 1)
        middle = (every.min(axis=0) + every.max(axis=0)) / 2
        hidden = {"visible": False, "major_gridlines": {"visible": False}}
        for side, set_axis in enumerate((plot.set_x_axis, plot.set_y_axis)):
            set_axis(hidden | {"min": middle[side] - half[side], "max": middle[side] + half[side]})
        plot.set_plotarea({"layout": {"x": 0.02, "y": 0.02, "width": 0.96, "height": 0.86}})
        plot.set_title({"none": True})
        plot.set_legend({"position": "bottom"})
        plot.set_size(_MAP_SIZE)
        sheet.insert_chart(0, 0, plot, {"description": f"Map of {project.name}"})

    def write_numbers(self, book: Any) -> None:
        if not self._columns:
            return
        sheet = self._workbook.add_worksheet(self.SHEET)
        sheet.set_column(0, len(self._columns) - 1, 18)
        sheet.freeze_panes(1, 0)
        for column, (title, values) in enumerate(self._columns):
            book.text(sheet, 0, column, title, book.format("header"))
            for row, value in enumerate(values, start=1):
                if isinstance(value, str):
                    book.text(sheet, row, column, value, None)
                elif is_number(value):
                    sheet.write_number(row, column, value)

    def _places(self, title: str, points: list[Any]) -> dict[str, Any]:
        x, y = zip(*points, strict=True)
        across, up = self._column(f"Map: {title}, x", x), self._column(f"Map: {title}, y", y)
        return {"name": self._text(title), "categories": across, "values": up}

    def _column(self, title: str, values: Any) -> list[Any]:
        self._columns.append((title, list(values)))
        column = len(self._columns) - 1
        return [self.SHEET, 1, column, len(values), column]

    def _text(self, text: str) -> Any:
        if "!" not in text and not text.startswith("="):
            return _printable(text)
        return self._column("Label", [text])[:3]

    def _axis(self, label: str) -> dict[str, Any]:
        name = {"name": self._text(label), "name_font": {"bold": False}} if label else {}
        return name | {"line": {"color": "#9aa6b4"}}

    def _formula(self, cells: list[Any]) -> str:
        return f"='{cells[0]}'!{xl_range_abs(*cells[1:])}"


def _across(chart: Chart, curve: Curve) -> Any:
    """Dates become years with a fraction, since Excel has no dates before 1900."""
    return 1970 + as_numbers(curve.x) / 365.2425 if chart.dated else as_numbers(curve.x)


def _printable(text: str) -> str:
    """A chart's XML cannot hold control characters."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _marker(shape: str, colour: str, size: int) -> dict[str, Any]:
    return {"type": shape, "size": size, "fill": {"color": colour}, "border": {"color": colour}}
