"""The columns of a table: how each shows a value, and how it takes typed text."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import NoneType
from typing import Any, Literal, get_args, get_origin

from waterapp.errors import InputError
from waterapp.formats.formulas import formula_text, parse_formula
from waterapp.gui.amounts import typed_with_unit
from waterapp.gui.forms.binding import alternatives, is_part
from waterapp.gui.forms.editor import sentence
from waterapp.gui.numbers import parse_number, show_number
from waterapp.project.distribution.units import stored
from waterapp.project.fields import FieldSpec, Part, specs
from waterapp.project.network import Project
from waterapp.project.references import names_of
from waterapp.project.supply.amounts import month_factors, shown_unit
from waterapp.project.supply.quantity import Formula, FromSeries, FromVariable, Monthly
from waterapp.project.supply.ranges import by_month
from waterapp.wording import did_you_mean, listed

_QUANTITY_TIP = (
    "A number; twelve numbers parted by semicolons, from January; 'series: NAME';"
    " 'variable: NAME'; or a formula after '='."
)
_YES, _NO = ("yes", "true", "1", "y", "x"), ("no", "false", "0", "n", "")


@dataclass(frozen=True)
class Column:
    title: str
    value: Callable[[Any], float | str | None]
    """Of a row, as it is shown and sorted."""
    put: Callable[[Any, str], Any] | None = None
    """The row with typed text in this column. Raises InputError. None makes it read-only."""
    numeric: bool = False
    choices: Callable[[], Sequence[str]] | None = None
    tip: str = ""

    def text(self, row: Any) -> str:
        value = self.value(row)
        return value if isinstance(value, str) else show_number(value)


def titled(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def number_column(title: str) -> Column:
    """For rows that are plain numbers."""
    return Column(title, lambda row: row, lambda _, text: parse_number(text), numeric=True)


def entry_column(
    title: str, at: int, low: float | None = None, high: float | None = None
) -> Column:
    """For rows that are tuples of numbers."""
    limits = FieldSpec(title, title, "", float, 0.0, True, low=low, high=high)

    def put(row: tuple[float, ...], text: str) -> tuple[float, ...]:
        if complaint := limits.complaint(number := parse_number(text)):
            raise InputError(sentence(complaint))
        return *row[:at], number, *row[at + 1 :]

    return Column(title, lambda row: row[at], put, numeric=True)


def known_name(text: str, names: Sequence[str] | dict[str, None], what: str) -> str:
    if text not in names:
        raise InputError(f"There is no {what} '{text}'{did_you_mean(text, names)}.")
    return text


def part_columns(part: type[Part], project: Project) -> list[Column]:
    return [field_column(field, project) for field in specs(part).values()]


def field_column(field: FieldSpec, project: Project) -> Column:
    cell = _FieldCell(field, project)
    tip = "\n".join(filter(None, [field.help, _QUANTITY_TIP * (Monthly in cell.types)]))
    tip += "\nPart the numbers by spaces, and the rows by semicolons." * bool(cell.row_types)
    return Column(
        titled(field.title, cell.unit.symbol),
        lambda row: cell.show(getattr(row, field.name)),
        None if cell.nested else lambda row, text: row.changed(**{field.name: cell.read(text)}),
        numeric=float in cell.types or int in cell.types,
        choices=cell.choices,
        tip=tip + "\nEdit this in the inspector." * cell.nested,
    )


class _FieldCell:
    def __init__(self, field: FieldSpec, project: Project) -> None:
        self.field, self.unit = field, shown_unit(project, field)
        self.project: Any = project
        self.types = alternatives(field.annotation)
        self.words = {
            word.replace("_", " "): word
            for each in self.types
            if get_origin(each) is Literal
            for word in get_args(each)
        }
        items = [get_args(each)[0] for each in self.types if get_origin(each) is tuple]
        self.is_list = bool(items)
        self.nested = float not in self.types and any(map(is_part, (*self.types, *items)))
        self.row_types = [get_args(item) for item in items if get_origin(item) is tuple]
        """For a small table of numbers, those of a row."""
        self._names: dict[str, dict[str, None]] = {}

    def names(self, what: str) -> dict[str, None]:
        if what not in self._names:
            self._names[what] = dict.fromkeys(names_of(self.project, what))
        return self._names[what]

    def choices(self) -> list[str]:
        if self.field.refers_to and not self.is_list:
            return list(self.names(self.field.refers_to))
        return ["yes", "no"] if bool in self.types else list(self.words)

    def show(self, value: Any) -> float | str | None:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, int | float):
            return value * self.unit.factor
        if self.nested:
            return str(len(value)) if value and self.is_list else "yes" if value else None
        if self.row_types:
            return "; ".join(" ".join(map(show_number, row)) for row in value or ())
        if isinstance(value, tuple):
            return "; ".join(value)
        if isinstance(value, Monthly) and not (value.shift or value.has_variables):
            return "; ".join(
                map(
                    show_number,
                    month_factors(self.project, self.field) * by_month(self.project, value),
                )
            )
        if isinstance(value, Monthly | Formula):
            return f"= {formula_text(self.project, value)}"
        if isinstance(value, FromSeries):
            return f"series: {value.series}" + f" × {show_number(value.scale)}" * (value.scale != 1)
        if isinstance(value, FromVariable):
            return f"variable: {value.variable}"
        return value.replace("_", " ") if self.words and value else value

    def read(self, text: str) -> Any:
        what = self.field.refers_to
        if not text and NoneType in self.types:
            return None
        if self.row_types:
            return tuple(self._row(line) for line in re.split(r"[;\n]", text) if line.strip())
        if bool in self.types:
            if text.lower() not in _YES + _NO:
                raise InputError("Type yes or no.")
            return text.lower() in _YES
        if self.words:
            for shown, word in self.words.items():
                if text.lower() in (shown.lower(), word.lower()):
                    return word
            raise InputError(f"Must be {listed(self.words, 'or')}.")
        if self.is_list and what:
            return ids_in(text, self.names(what), what)
        if what:
            return known_name(text, self.names(what), what)
        if Monthly in self.types:
            return self._quantity(text)
        return text if str in self.types else self._number(text)

    def _row(self, line: str) -> tuple[float, ...]:
        numbers, width = [parse_number(word) for word in line.split()], len(self.row_types[0])
        if len(numbers) != width:
            raise InputError(f"'{line.strip()}' is not {width} numbers parted by spaces.")
        return tuple(int(number) if number.is_integer() else number for number in numbers)

    def _quantity(self, text: str) -> Any:
        if text.startswith("="):
            return parse_formula(self.project, text)
        if found := re.fullmatch(r"(?i)variable:\s*(.*)", text):
            return FromVariable(variable=known_name(found[1], self.names("variable"), "variable"))
        if found := re.fullmatch(r"(?i)series:\s*(.*?)(?: [×*] (\S+))?", text):
            name = known_name(found[1], self.names("series"), "series")
            return FromSeries(series=name, scale=parse_number(found[2] or "1"))
        if ";" not in text:
            return self._number(text)
        if len(months := text.split(";")) != 12:
            raise InputError(f"A monthly profile has 12 numbers, not {len(months)}.")
        factors = month_factors(self.project, self.field).tolist()
        return Monthly(monthly=tuple(map(self._number, months, factors)))

    def _number(self, text: str, factor: float | None = None) -> float:
        if (value := typed_with_unit(self.project, self.field, text)) is None:
            value = stored(parse_number(text), factor or self.unit.factor)
        if complaint := self.field.complaint(value):
            raise InputError(sentence(complaint))
        return int(value) if float not in self.types and value.is_integer() else value


def ids_in(text: str, known: dict[str, None], what: str) -> tuple[str, ...]:
    """Ids parted by semicolons or lines, or by commas or spaces where no id has those in it."""
    ids: list[str] = []
    for piece in map(str.strip, re.split(r"[;\n\t]", text)):
        ids += [piece] if piece in known else piece.replace(",", " ").split()
    return tuple(dict.fromkeys(known_name(id, known, what) for id in ids))
