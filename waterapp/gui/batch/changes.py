"""A table of changes: what is changed, which of its fields, and to what."""

import re
from dataclasses import replace
from datetime import date
from types import SimpleNamespace
from typing import Any, NamedTuple, cast, get_args, get_origin

from waterapp.errors import InputError
from waterapp.gui.batch.picker import PlacePicker, usual_place
from waterapp.gui.data.columns import Column, field_column, known_name
from waterapp.gui.data.grid import Grid
from waterapp.gui.forms.binding import alternatives
from waterapp.gui.numbers import parse_number, show_number
from waterapp.project.batch import Axis, Change
from waterapp.project.change_words import (
    example,
    field_at,
    owners,
    place_in_words,
    places,
    value_in_words,
)
from waterapp.project.changes import applied, found_at
from waterapp.project.json_text import plain
from waterapp.project.network import Project
from waterapp.project.paths import Path
from waterapp.project.supply.amounts import month_corrections, unit_shown

_TIMES = re.compile(r"\s*[×x*]\s*(?=[\d.,+-])")
_VALUE_TIP = (
    "In the units of the inspector. '× 1.2' multiplies what is there, and 'none' removes it."
    "\nA quantity can also be 'series: NAME' or 'variable: NAME'."
)


class ChangeRow(NamedTuple):
    """A job's change, or a direction of the grid. With no value, it is unfinished."""

    path: Path = ()
    values: tuple[Any, ...] = ()
    times: tuple[float, ...] = ()

    @classmethod
    def of(cls, given: Change | Axis) -> "ChangeRow":
        if isinstance(given, Axis):
            return cls(given.path, given.values, given.times)
        return (
            cls(given.path, (given.value,))
            if given.times is None
            else cls(given.path, (), (given.times,))
        )

    @property
    def finished(self) -> bool:
        return bool(self.values or self.times)

    def axis(self) -> Axis:
        return Axis(path=self.path, values=self.values, times=self.times)


class ChangeTable(Grid):
    """With `several`, a line takes a list of values, parted by semicolons."""

    def __init__(self, project: Project, *, several: bool) -> None:
        self._several = several
        self.follow(project)
        title = "Values, parted by semicolons" if several else "New value"
        columns = [
            Column("Change", self._owner_text, self._put_owner, choices=lambda: list(self._paths)),
            Column("Field", self._field_text, self._put_field, choices=self._field_choices),
            Column("Now", self._now),
            Column(title, self._value_text, self._put_values, tip=_VALUE_TIP),
        ]
        super().__init__([], columns, blank=lambda _: ChangeRow())
        for at, width in enumerate((210, 230, 160)):
            self.view.setColumnWidth(at, width)
        self.view.horizontalHeader().setStretchLastSection(True)

    def follow(self, project: Project) -> None:
        self._project, self._titles = project, owners(project)
        self._paths = {title: path for path, title in self._titles.items()}

    def add_line(self) -> None:
        """Ask what to change, and then wait for its value to be typed."""
        picker = PlacePicker(self, self._project)
        if picker.run():
            self.model.take([*self.rows, ChangeRow(picker.path)], set())
            cell = self.model.index(len(self.rows) - 1, len(self.model.columns) - 1)
            self.view.setFocus()
            self.view.setCurrentIndex(cell)
            self.view.edit(cell)

    def _owner(self, line: ChangeRow) -> Path | None:
        return next((line.path[:end] for end in (2, 1) if line.path[:end] in self._titles), None)

    def _fields(self, line: ChangeRow) -> dict[Path, str]:
        return places(self._project, owner) if (owner := self._owner(line)) else {}

    def _owner_text(self, line: ChangeRow) -> str:
        if owner := self._owner(line):
            return self._titles[owner]
        return place_in_words(self._project, line.path[:2]) if line.path else ""

    def _put_owner(self, line: ChangeRow, text: str) -> ChangeRow:
        owner = self._paths[known_name(text, list(self._paths), "part of the project called")]
        fields, before = list(places(self._project, owner)), self._owner(line)
        if before and (same := (*owner, *line.path[len(before) :])) in fields:
            return line._replace(path=same)
        return ChangeRow(usual_place(fields) or owner)

    def _field_text(self, line: ChangeRow) -> str:
        whole = len(line.path) <= len(self._owner(line) or line.path[:2])
        if not line.path or whole:
            return "All of it" if line.path else ""
        return self._fields(line).get(line.path) or place_in_words(self._project, line.path)

    def _field_choices(self) -> list[str]:
        row = self.view.currentIndex().row()
        return list(self._fields(self.rows[row]).values()) if 0 <= row < len(self.rows) else []

    def _put_field(self, line: ChangeRow, text: str) -> ChangeRow:
        if not line.path:
            raise InputError("Choose what to change first.")
        paths = {title: path for path, title in self._fields(line).items()}
        return ChangeRow(paths[known_name(text, list(paths), "field")])

    def _now(self, line: ChangeRow) -> str:
        if not line.path or example(self._project, line.path) != line.path:
            return ""
        text = value_in_words(self._project, line.path, found_at(self._project, line.path))
        return "–" if text == "a new one" else text

    def _value_text(self, line: ChangeRow) -> str:
        if line.times:
            return "× " + "; ".join(map(show_number, line.times))
        return "; ".join(self._shown(line.path, value) for value in line.values)

    def _shown(self, path: Path, value: Any) -> str:
        if isinstance(value, int | float) and not isinstance(value, bool):
            field = field_at(self._project, path)
            unit = unit_shown(self._project, field.unit if field else None)
            return show_number(value * unit.factor)
        if isinstance(value, dict) and not self._several and isinstance(value.get("monthly"), list):
            field, project = field_at(self._project, path), cast(Any, self._project)
            months = zip(
                value["monthly"],
                month_corrections(project, field.unit if field else None),
                strict=True,
            )
            return "; ".join(
                self._shown(path, x if isinstance(x, dict) else float(x * by)) for x, by in months
            )
        words = value_in_words(self._project, path, value)
        return re.sub(r"^(series|variable) ", r"\1: ", words) if isinstance(value, dict) else words

    def _put_values(self, line: ChangeRow, text: str) -> ChangeRow:
        if not line.path:
            raise InputError("Choose what to change first.")
        pieces = [piece.strip() for piece in (text.split(";") if self._several else [text])]
        pieces = list(filter(None, pieces))
        if _TIMES.match(text):
            line = ChangeRow(
                line.path, (), tuple(parse_number(_TIMES.sub("", each)) for each in pieces)
            )
        else:
            line = ChangeRow(line.path, tuple(self._read(line.path, each) for each in pieces))
        # What the project lacks may be there by then, from an earlier change.
        if line.finished and self._owner(line):
            for change in line.axis().changes():
                applied(self._project, change)
        return line

    def _read(self, path: Path, text: str) -> Any:
        """Typed text as it would stand in the file."""
        if text.lower() == "none":
            return None
        field = field_at(self._project, path)
        if field is None:
            raise InputError("Type 'none' to remove it. To change it, use From Recent Edits.")
        types = alternatives(field.annotation)
        if date in types:
            return text
        if get_origin(types[0]) is dict:
            field = replace(field, annotation=get_args(types[0])[1])
        elif get_origin(types[0]) is tuple and float in alternatives(get_args(types[0])[0]):
            factor = unit_shown(self._project, field.unit).factor
            return [parse_number(word) / factor for word in text.replace(";", " ").split()]
        put = field_column(field, self._project).put
        if put is None:
            raise InputError("Type 'none' to remove it. To replace it, use From Recent Edits.")
        return plain(put(SimpleNamespace(changed=lambda **values: values[field.name]), text))
