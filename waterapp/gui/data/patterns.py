"""Editors for the patterns and the curves of a distribution project."""

from typing import Any, get_args

import numpy as np

from waterapp.errors import InputError
from waterapp.gui import dialogs
from waterapp.gui.data.columns import Column, number_column, titled
from waterapp.gui.data.library import LibraryDialog
from waterapp.gui.forms.editor import Choices
from waterapp.gui.numbers import parse_number
from waterapp.gui.text import TextBox, plain_label
from waterapp.gui.workspace import Workspace
from waterapp.project.distribution import script
from waterapp.project.distribution.elements import CURVE_AXES, Curve, CurveKind, Pattern
from waterapp.project.distribution.units import stored
from waterapp.project.fields import specs
from waterapp.project.network import label
from waterapp.project.references import named
from waterapp.wording import listed, rounded


class _NetworkTables(LibraryDialog):
    def __init__(self, workspace: Workspace, title: str) -> None:
        super().__init__(workspace, title)
        self.comment = TextBox(self._take_comment)
        self.top.addWidget(plain_label("Comment"))
        self.top.addWidget(self.comment, 2)
        self._users: dict[str, list[str]] | None = None

    def _take_comment(self, text: str) -> bool:
        self.draft = self.stored(self.name, self.table.changed(comment=text))
        return True

    def stored(self, name: str, table: Any) -> Any:
        tables = {**named(self.draft, self.what), name: table.changed(id=name)}
        return self.draft.model_copy(update={f"{self.what}s": tuple(tables.values())})

    def renamed(self, name: str | None) -> Any:
        self._users = None
        return self.draft.with_table_renamed(self.what, self.name, name)

    def users(self) -> list[str]:
        if self._users is None:
            self._users = {}
            for element in (*self.draft.nodes, *self.draft.links):
                parts = getattr(element, "demands", [element])
                fields = [f.name for f in specs(element).values() if f.refers_to == self.what]
                for name in {getattr(part, field) for part in parts for field in fields} - {None}:
                    self._users.setdefault(name, []).append(label(element))
        default = self.what == "pattern" and self.draft.options.default_pattern == self.name
        sections = [
            f"[{section}]"
            for section, lines in self.draft.sections.items()
            if any(
                key == (self.what, self.name)
                for line in lines
                for _, key in script.mentions_in(section, line)
            )
        ]
        defaults = ["every demand with no pattern of its own"] * default
        return defaults + sections + self._users.get(self.name, [])

    def may_delete(self) -> bool:
        question = (
            f"'{self.name}' is used by {listed(self.users())}, which will be left without it."
        )
        return not self.users() or dialogs.ask(self, question, ["Delete", "Cancel"]) == "Delete"


class PatternsDialog(_NetworkTables):
    what = "pattern"
    hint = (
        "A pattern multiplies a demand, a head or a speed, and repeats for as long as the run"
        " lasts. Type in the last row to lengthen it, or paste from a spreadsheet."
    )

    def __init__(self, workspace: Workspace, id: str | None) -> None:
        super().__init__(workspace, "Patterns")
        self._step = self.draft.times.pattern_step or 3600
        self.grid.model.blank = lambda _: 1.0
        self.grid.model.label = lambda at: "{:.0f}:{:02.0f}".format(
            *divmod(at * self._step / 60, 60)
        )
        self.grid.model.check = self._check
        self.list_names(id)

    @staticmethod
    def _check(rows: list[float]) -> None:
        if not rows:
            raise InputError("A pattern needs at least one multiplier.")

    def fresh(self) -> Any:
        return Pattern(id="new", multipliers=(1.0,) * int(np.clip(86400 / self._step, 1, 1440)))

    def with_rows(self, rows: list[Any]) -> Any:
        return self.table.changed(multipliers=tuple(rows))

    def show_rows(self) -> None:
        self.comment.show_text(self.table.comment)
        self.grid.model.show(self.table.multipliers, [number_column("Multiplier")])

    def draw(self) -> str:
        values = self.table.multipliers
        hours = np.arange(len(values) + 1) * self._step / 3600
        self.plot.show_steps(hours, values, ("Time (h)", "Multiplier"))
        return f"Mean {rounded(sum(values) / max(len(values), 1))} over {rounded(hours[-1])} h."


class CurvesDialog(_NetworkTables):
    what = "curve"
    hint = (
        "Give the points from left to right. One point makes a pump curve through that duty;"
        " three, from zero flow, make a smooth one; more are joined by straight lines."
    )

    def __init__(self, workspace: Workspace, id: str | None) -> None:
        super().__init__(workspace, "Curves")
        self.kind = Choices()
        self.kind.addItems([kind.capitalize() for kind in get_args(CurveKind)])
        self.kind.setMinimumContentsLength(9)
        self.kind.activated.connect(self._take_kind)
        self.top.insertWidget(2, plain_label("Kind"))
        self.top.insertWidget(3, self.kind)
        self.grid.model.blank = lambda rows: rows[-1] if rows else (0.0, 0.0)
        self.list_names(id)

    def _axes(self, curve: Curve) -> list[tuple[str, float]]:
        units = [(title, self.draft.unit(dimension)) for title, dimension in CURVE_AXES[curve.kind]]
        return [(titled(title, unit.symbol), unit.factor) for title, unit in units]

    def _take_kind(self, at: int) -> None:
        """The numbers stay as they are shown, and take the new kind's units."""
        curve = self.table.changed(kind=get_args(CurveKind)[at])
        (_, old_x), (_, old_y) = self._axes(self.table)
        (_, new_x), (_, new_y) = self._axes(curve)
        points = [(stored(x * old_x, new_x), stored(y * old_y, new_y)) for x, y in curve.points]
        if curve != self.table:
            self.draft = self.stored(self.name, curve.changed(points=points))
            self.list_names(self.name)

    def fresh(self) -> Any:
        return Curve(id="new")

    def with_rows(self, rows: list[Any]) -> Any:
        return self.table.changed(points=tuple(rows))

    def show_rows(self) -> None:
        def axis(at: int, title: str, factor: float) -> Column:
            def put(point: tuple[float, float], text: str) -> tuple[float, float]:
                value = stored(parse_number(text), factor)
                return (point[0], value) if at else (value, point[1])

            return Column(title, lambda point: point[at] * factor, put, numeric=True)

        self.comment.show_text(self.table.comment)
        self.kind.setCurrentIndex(get_args(CurveKind).index(self.table.kind))
        columns = [axis(at, *each) for at, each in enumerate(self._axes(self.table))]
        self.grid.model.show(self.table.points, columns)

    def draw(self) -> str:
        (across, x_factor), (up, y_factor) = self._axes(self.table)
        points = np.reshape(self.table.points, (-1, 2)) * (x_factor, y_factor)
        line = _pump_curve(points) if self.table.kind == "pump" else points
        self.plot.show_curve(line, points, (across, up))
        if (np.diff(points[:, 0]) <= 0).any():
            return f"{across} must rise from each point to the next."
        return "" if len(points) else "Type or paste its points."


def _pump_curve(points: np.ndarray) -> np.ndarray:
    """EPANET's h = h0 − b·q^c, where it fits one."""
    if len(points) == 1:
        [(flow, head)] = points
        fitted = np.array([(0, head * 4 / 3), (flow, head), (2 * flow, 0)])
    elif len(points) == 3:
        fitted = points
    else:
        return points
    (q0, h0), (q1, h1), (q2, h2) = fitted
    if not (0 == q0 < q1 < q2 and h0 > h1 > h2):
        return points
    flows = np.linspace(0, q2, 60)
    power = np.log((h0 - h2) / (h0 - h1)) / np.log(q2 / q1)
    return np.column_stack([flows, h0 - (h0 - h1) * (flows / q1) ** power])
