"""One launch of a study, as the list of runs keeps it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from waterapp.formats.chart import Chart, Curve
from waterapp.optim.monitor import Progress
from waterapp.project import edits
from waterapp.project.network import Project, Ref, label

_MOST_POINTS, _MOST_VARIABLES = 400, 8
# The fields of results that hold something for each element, under its id.
_BY_ID = {"node": ("final_volumes", "demands", "reservoirs"), "link": ("links", "pipes")}


@dataclass
class Track:
    """The path of a search, thinned as it grows, for the live plots."""

    names: Sequence[str]
    value_label: str
    spent_label: str
    estimate_label: str
    shown: Callable[[Any], Any] = np.asarray
    """Turns a Progress's `x` into the plotted values."""
    _points: list[Progress] = field(default_factory=list)
    _seen: int = 0
    _stride: int = 1

    def add(self, progress: Progress) -> None:
        if progress.x is None or len(progress.x) != len(self.names):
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
        x_label = self.spent_label
        if self._points[-1].budget > 500_000:
            spent, x_label = spent / 1e6, f"{x_label} (millions)"
        iterates = self.shown(np.array([point.x for point in self._points]))
        answers = self.shown(
            np.array([p.x if p.answer is None else p.answer for p in self._points])
        )
        count, curves = min(len(self.names), _MOST_VARIABLES), []
        for colour, index in enumerate(np.linspace(0, len(self.names) - 1, count).astype(int)):
            curves.append(Curve("", spent, iterates[:, index], "faint", colour=colour))
            curves.append(Curve(self.names[index], spent, answers[:, index], colour=colour))
        title = (
            "Variables" if count == len(self.names) else f"{count} of {len(self.names):,} variables"
        )
        estimates = np.array([point.estimate for point in self._points], dtype=float)
        return [
            Chart(title, x_label, self.value_label, curves),
            Chart("Estimate", x_label, self.estimate_label, [Curve("", spent, estimates)]),
        ]


@dataclass(eq=False)
class Run:
    title: str
    project: Project
    """As it was when the run began."""
    view: Callable[..., Any]
    """Makes the widget that shows the result: a ResultView, or a class derived from it."""
    settings: dict[str, Any] = field(default_factory=dict)
    track: Track | None = None
    result: Any = None
    number: int = 0
    began: datetime = field(default_factory=datetime.now)

    @property
    def caption(self) -> str:
        """What tells it from the other runs, and is needed to repeat it."""
        settings = self.settings | getattr(self.result, "settings", {})
        given = [
            f"{name.replace('_', ' ')} {value:{',' if type(value) is int else ''}}"
            for name, value in settings.items()
            if isinstance(value, int | float | str) and name != "jobs"
        ]
        return " · ".join(
            filter(None, [f"{self.number}. {self.title}", f"{self.began:%H:%M}", ", ".join(given)])
        )

    def follow_rename(self, old: Ref, new_id: str) -> None:
        element = self.project.find(old)
        if element is None or self.project.find(Ref(old.kind, new_id)):
            return
        named = label(element)[1:]  # its first letter may be in either case

        def followed(name: str, value: Any) -> Any:
            if isinstance(value, Project):
                free = value.find(old) and not value.find(Ref(old.kind, new_id))
                return edits.rename(value, old, new_id) if free else value
            if name in ("notes", "warnings"):
                return [text.replace(named, f"{element.type[1:]} '{new_id}'") for text in value]
            if name in _BY_ID[old.kind] and isinstance(value, dict):
                return {new_id if id == old.id else id: item for id, item in value.items()}
            if name in _BY_ID[old.kind] and all(hasattr(item, "_replace") for item in value):
                return [item._replace(id=new_id) if item.id == old.id else item for item in value]
            return value

        self.project = followed("project", self.project)
        if is_dataclass(self.result) and not isinstance(self.result, type):
            values = {
                f.name: followed(f.name, getattr(self.result, f.name)) for f in fields(self.result)
            }
            self.result = replace(self.result, **values)
