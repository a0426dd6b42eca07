"""The plot beside a table of values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from waterapp.gui.plots import Plot
from waterapp.results.chart import Chart, Curve

_MOST_MARKS = 2000


def as_dates(minutes: NDArray[np.int64]) -> NDArray[np.datetime64]:
    return minutes.astype("datetime64[m]")


class Preview(Plot):
    def show_nothing(self) -> None:
        self.show_chart(Chart("", "", "", []))

    def show_steps(
        self,
        edges: ArrayLike,
        values: ArrayLike,
        titles: tuple[str, str],
        names: Sequence[str] = (),
    ) -> None:
        """A level for each period, with gaps at NaN."""
        levels = np.asarray(values, float)
        curves = (
            [Curve("", np.asarray(edges), levels, "steps")] if np.isfinite(levels).any() else []
        )
        self.show_chart(Chart("", *titles, curves, names))

    def show_curve(self, line: ArrayLike, points: ArrayLike, titles: tuple[str, str]) -> None:
        curves = []
        if np.size(points):
            (x, y), (given_x, given_y) = np.transpose(line), np.transpose(points)
            curves = [Curve("", x, y), Curve("", given_x, given_y, "points", colour=0)]
        self.show_chart(Chart("", *titles, curves))

    def mark(self, gaps: NDArray[np.datetime64]) -> None:
        """Point out periods that have no value."""
        if gaps.size:
            marks = Curve(
                "No value",
                gaps[:_MOST_MARKS],
                np.zeros(gaps.size)[:_MOST_MARKS],
                "points",
                colour=5,
            )
            self.show_chart(replace(self.chart, curves=[*self.chart.curves, marks]))
