"""The plots of an outlook."""

from typing import TYPE_CHECKING, Any

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.results.chart import Chart, Curve
from waterapp.studies.outlook.traces import DRY, LOWER, MEDIAN, UPPER, WET

if TYPE_CHECKING:
    from waterapp.studies.outlook.result import Outlook

_MOST_CURVES, _MOST_LINES = 6, 6
_DRIEST = "#8a5a2b"
_LINE_COLOURS = (1, 5, 3, 7)


def fan_chart(outlook: "Outlook", at: int) -> Chart:
    store, fan, dates = outlook.questions.stores[at], outlook.usual.fans[at], outlook.dates
    driest = "Driest trace"
    if outlook.inflows == "record":
        driest = f"Driest: as from {outlook.names[outlook.usual.driest_trace]}"
    curves = [
        Curve("10–90%", dates, np.full(len(dates), np.nan), "band", fan[DRY], fan[WET], 4),
        Curve("25–75% and median", dates, fan[MEDIAN], "band", fan[LOWER], fan[UPPER], 0),
        Curve(driest, dates, outlook.usual.driest[at], colour=_DRIEST),
    ]
    if outlook.what_if:
        other = outlook.what_if.fans[at]
        curves.append(Curve("What if: median", dates, other[MEDIAN], colour=2))
        curves.append(Curve("What if: 10%", dates, other[DRY], "dashed", colour=2))
    for place, (label, volumes) in enumerate(_merged(store.lines)[:_MOST_LINES]):
        colour = _LINE_COLOURS[place % len(_LINE_COLOURS)]
        x, y = np.repeat(dates, 2)[1:-1], np.repeat(volumes, 2)
        curves.append(Curve(label, x, y, "dashed", colour=colour))
    for place, (_, volumes) in enumerate(_merged(store.lifts)[:_MOST_LINES]):
        x, y = np.repeat(dates, 2)[1:-1], np.repeat(volumes, 2)
        curves.append(Curve("Lifted or stopped above" * (not place), x, y, "faint", colour=6))
    unit = outlook.project.unit("volume").symbol
    return Chart(f"{store.name}: storage", "", f"Volume ({unit})", curves)


def chance_charts(outlook: "Outlook", title: str, events: list[int]) -> list[Chart]:
    """Of the likeliest, where there are many."""
    overall, curves = outlook.usual.overall(), []
    events = sorted(sorted(events, key=lambda at: -overall[at])[:_MOST_CURVES])
    for answers, suffix in outlook.cases():
        chances = 100 * answers.chances()
        for colour, at in enumerate(events):
            label = outlook.questions.events[at].label + suffix
            style: Any = "dashed" if suffix else "line"
            curves.append(Curve(label, outlook.dates[1:], chances[:, at], style, colour=colour))
    return [Chart(title, "", "Has happened by then (%)", curves)] if curves else []


def _merged(lines: list[tuple[str, Vector]]) -> list[tuple[str, Vector]]:
    """Triggers at the same volumes are one line."""
    labels: dict[tuple[float, ...], list[str]] = {}
    for label, volumes in lines:
        labels.setdefault(tuple(volumes.tolist()), []).append(label)
    return [
        (first + f", and {len(rest)} more" * bool(rest), np.array(volumes))
        for volumes, (first, *rest) in labels.items()
    ]
