"""The live plots of a run, made from its progress."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waterapp.results.chart import Chart, Curve, Values
from waterapp.running.monitor import Progress
from waterapp.running.tasks import Sketch

_MOST_POINTS, _MOST_VARIABLES = 400, 8


class SearchAxes(NamedTuple):
    """How to plot the `x` of each Progress: as (x - offset) * factor, under these labels."""

    names: Sequence[str]
    value_label: str
    spent_label: str
    estimate_label: str
    offset: Values | float = 0.0
    factor: Values | float = 1.0


class Convergence:
    """The path of a search, thinned as it grows, or else the study's own latest sketch."""

    def __init__(self) -> None:
        self.sketch: Chart | None = None
        self._restart(SearchAxes((), "", "", ""))

    def _restart(self, axes: SearchAxes) -> None:
        self._axes, self._seen, self._stride = axes, 0, 1
        self._points: list[Progress] = []

    def add(self, progress: Progress) -> None:
        if isinstance(progress, Sketch):
            self.sketch = progress.chart or self.sketch
            if progress.axes:
                self._restart(progress.axes)
        if progress.x is None or len(progress.x) != len(self._axes.names):
            return
        if self._seen % self._stride and self._points:
            self._points.pop()  # the latest is always shown, and only some are kept
        self._points.append(progress)
        self._seen += 1
        if len(self._points) > _MOST_POINTS:
            self._points, self._stride = self._points[::2], 2 * self._stride

    def charts(self) -> list[Chart]:
        if not self._points:
            return []
        spent = np.array([point.spent for point in self._points], dtype=float)
        x_label = self._axes.spent_label
        if self._points[-1].budget > 500_000:
            spent, x_label = spent / 1e6, f"{x_label} (millions)"
        iterates = self._shown(np.array([point.x for point in self._points]))
        answers = self._shown(
            np.array([p.x if p.answer is None else p.answer for p in self._points])
        )
        count, curves = min(len(self._axes.names), _MOST_VARIABLES), []
        # Where few of many variables move, as in a rehabilitation, those are the ones to see.
        moved = np.flatnonzero(np.ptp(np.concatenate([iterates, answers]), axis=0))
        among = (
            moved if count < len(self._axes.names) and moved.size else np.arange(answers.shape[1])
        )
        count = min(count, len(among))
        for colour, index in enumerate(among[np.linspace(0, len(among) - 1, count).astype(int)]):
            curves.append(Curve("", spent, iterates[:, index], "faint", colour=colour))
            curves.append(Curve(self._axes.names[index], spent, answers[:, index], colour=colour))
        title = (
            "Variables"
            if count == len(self._axes.names)
            else f"{count} of {len(self._axes.names):,} variables"
        )
        estimates = np.array([point.estimate for point in self._points], dtype=float)
        label = self._axes.estimate_label
        if label.startswith("Mean cost") and estimates.size and estimates[-1] < 0:
            label, estimates = label.replace("Mean cost", "Net revenue"), -estimates
        return [
            Chart(title, x_label, self._axes.value_label, curves),
            Chart("Estimate", x_label, label, [Curve("", spent, estimates)]),
        ]

    def live_charts(self) -> list[Chart]:
        return [self.sketch] if self.sketch else self.charts()

    def _shown(self, points: Values) -> Values:
        return (points - self._axes.offset) * self._axes.factor
