"""A quantity as a formula that people read and type. Text is parsed into data, and never run.

    min(volume(Lake) + inflow(Lake), curve(Lake, (90, 0), (400, 80)), demand × 0.9)

A name alone is a variable or a series. One that is not a single word goes in double quotes.
"""

import math
import re
from collections.abc import Callable
from typing import Any

from pydantic import ValidationError

from waterapp.errors import InputError
from waterapp.project.faults import cause
from waterapp.project.supply.quantity import (
    DEEPEST,
    Formula,
    FromSeries,
    FromVariable,
    Greatest,
    InflowOf,
    Least,
    LicenceLeft,
    Monthly,
    Product,
    Quantity,
    Quotient,
    StorageCurve,
    Sum,
    VolumeOf,
)
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import did_you_mean

_WORD = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf'(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)|(?P<name>{_WORD}|"([^"]|"")*")|\S'
)
_SIGNS = {"-": "−", "*": "×", "÷": "/", ";": ","}
_READINGS = (VolumeOf, InflowOf, LicenceLeft)
_FUNCTIONS = ("min", "max", "curve", "monthly", "series", "variable", *(r.key for r in _READINGS))


def quoted(name: str) -> str:
    return name if re.fullmatch(_WORD, name) else '"' + name.replace('"', '""') + '"'


def formula_text(
    project: SupplyProject, quantity: Quantity | Formula, *, brief: bool = False
) -> str:
    """`parse_formula` reads it back, unless it is `brief`: without points and monthly values."""

    def text(q: Any, tightness: int = 0) -> str:
        """Sums bind with a tightness of 0, and products of 1."""
        if isinstance(q, Sum):
            words, binds = text(q.sum[0]), 0
            for term in q.sum[1:]:
                less = _subtracted(term)
                words += f" + {text(term, 1)}" if less is None else f" − {text(less, 1)}"
        elif isinstance(q, Product):
            words, binds = " × ".join(text(e, 1 + bool(at)) for at, e in enumerate(q.product)), 1
        elif isinstance(q, Quotient):
            words, binds = f"{text(q.quotient[0], 1)} / {text(q.quotient[1], 2)}", 1
        elif isinstance(q, FromSeries) and q.scale != 1:
            words, binds = f"{named('series', q.series)} × {text(q.scale)}", 1
        else:
            return single(q)
        return f"({words})" if binds < tightness else words

    def named(sort: str, name: str) -> str:
        others = project.variables if sort == "series" else project.series
        return f"{sort}({quoted(name)})" if name in others else quoted(name)

    def every(quantities: Any) -> str:
        return ", ".join(map(text, quantities))

    def single(q: Any) -> str:
        if isinstance(q, FromSeries):
            return named("series", q.series)
        if isinstance(q, FromVariable):
            return named("variable", q.variable)
        if isinstance(q, _READINGS):
            return f"{q.key}({quoted(getattr(q, q.key))})"
        if isinstance(q, Least | Greatest):
            return f"{'min' if isinstance(q, Least) else 'max'}({every(q.operands)})"
        if isinstance(q, Monthly):
            shift = f", shift({every(q.shift)})" if q.shift else ""
            return "monthly(…)" if brief else f"monthly({every(q.monthly)}{shift})"
        if isinstance(q, StorageCurve):
            at = quoted(q.of) if isinstance(q.of, str) else text(q.of)
            at = f"({at})" if isinstance(q.of, FromSeries | FromVariable) else at
            points = ", ".join(f"({every(point)})" for point in q.curve)
            return f"curve({at})" if brief else f"curve({at}, {points})"
        return f"{q + 0.0:.{5 if brief else 12}g}"

    return text(quantity)


def parse_formula(project: SupplyProject, text: str) -> Quantity:
    """Raises InputError, with the place and the cause."""
    parser = _Parser(project, text.strip().removeprefix("="))
    try:
        quantity = parser.sum()
    except ValidationError as error:
        raise InputError(f"This cannot be read: {cause(error.errors()[0])}.") from None
    if parser.next:
        raise parser.expected("+, −, × or /")
    return quantity


def _subtracted(term: Any) -> Any:
    if isinstance(term, Product) and term.product[1:] == (-1.0,):
        return term.product[0]
    return -term if isinstance(term, float) and term < 0 else None


def _negative(quantity: Any) -> Any:
    return -quantity if isinstance(quantity, float) else Product(product=(quantity, -1.0))


def _carries_unit(quantity: Any) -> bool:
    if isinstance(quantity, Sum | Product | Least | Greatest):
        return any(map(_carries_unit, quantity.operands))
    return isinstance(quantity, (*_READINGS, FromSeries))


def _product(factors: list[Any]) -> Any:
    """The first factor of a product has its unit, so a volume or a flow goes first."""
    factors.sort(key=lambda each: not _carries_unit(each))
    return Product(product=tuple(factors)) if factors[1:] else factors[0]


class _Parser:
    """Recursive descent."""

    def __init__(self, project: SupplyProject, text: str) -> None:
        self._project, self._text = project, text
        self._tokens, self._at, self._depth = list(_TOKEN.finditer(text)), 0, 0

    def _peek(self, ahead: int) -> str:
        found = self._tokens[self._at + ahead : self._at + ahead + 1]
        return _SIGNS.get(found[0][0], found[0][0]) if found else ""

    @property
    def next(self) -> str:
        return self._peek(0)

    def _is(self, kind: str) -> bool:
        return bool(self.next and self._tokens[self._at][kind])

    def _took(self, sign: str) -> bool:
        self._at += (found := self.next == sign)
        return found

    def _take(self, sign: str) -> None:
        if not self._took(sign):
            raise self.expected(f"'{sign}'")

    def expected(self, what: str) -> InputError:
        if not self.next:
            return InputError(f"The formula ends where {what} should come.")
        start = self._tokens[self._at].start()
        return InputError(f"Expected {what} at '{self._text[start : start + 20].strip()}'.")

    def sum(self) -> Any:
        if (depth := self._depth) > DEEPEST:
            raise InputError(f"Formulas can be nested at most {DEEPEST} deep.")
        self._depth += 1
        terms = [self._term()]
        while self.next in ("+", "−"):
            self._took("+")
            terms.append(_negative(self._term()) if self._took("−") else self._term())
        self._depth = depth
        return Sum(sum=tuple(terms)) if terms[1:] else terms[0]

    def _term(self) -> Any:
        factors = [self._factor()]
        while self.next in ("×", "/"):
            if self._took("/"):
                factors = [Quotient(quotient=(_product(factors), self._factor()))]
            elif self._took("×"):
                factors.append(self._factor())
        return _product(factors)

    def _factor(self) -> Any:
        return _negative(self._single()) if self._took("−") else self._single()

    def _single(self) -> Any:
        if self._is("number"):
            if not math.isfinite(number := float(self.next)):
                raise InputError(f"'{self.next[:30]}' is too large.")
            self._at += 1
            return number
        if self._took("("):
            inner = self.sum()
            self._take(")")
            return inner
        if not self._is("name"):
            raise self.expected("a number or a name")
        name = self._name()
        if not self._took("("):
            return self._named(name)
        if name.lower() not in _FUNCTIONS:
            raise InputError(f"There is no function '{name}'{did_you_mean(name, _FUNCTIONS)}.")
        inner = self._call(name.lower())
        self._take(")")
        return inner

    def _name(self) -> str:
        if not self._is("name"):
            raise self.expected("a name")
        name, self._at = self.next, self._at + 1
        return name[1:-1].replace('""', '"') if name.startswith('"') else name

    def _known(self, sort: str, names: Any) -> str:
        if (name := self._name()) not in names:
            raise InputError(f"There is no {sort} '{name}'{did_you_mean(name, names)}.")
        return name

    def _nodes(self, *types: str) -> list[str]:
        return [node.id for node in self._project.nodes if node.type in types]

    def _named(self, name: str) -> Any:
        variables, series, shown = self._project.variables, self._project.series, quoted(name)
        if name in variables and name in series:
            raise InputError(f"Write series({shown}) or variable({shown}): there are both.")
        if name in variables or name in series:
            return FromSeries(series=name) if name in series else FromVariable(variable=name)
        if name in self._nodes("reservoir"):
            raise InputError(f"Write volume({shown}) or inflow({shown}).")
        hint = did_you_mean(name, [*variables, *series])
        raise InputError(f"There is no variable or series '{name}'{hint}.")

    def _list(self, item: Callable[[], Any]) -> tuple[Any, ...]:
        items = [item()]
        while self._peek(1) != "shift" or self._peek(2) != "(":
            if not self._took(","):
                break
            items.append(item())
        return tuple(items)

    def _point(self) -> tuple[Any, ...]:
        self._take("(")
        x = self.sum()
        self._take(",")
        y = self.sum()
        self._take(")")
        return x, y

    def _call(self, name: str) -> Any:
        if name == "volume":
            return VolumeOf(volume=self._known("reservoir", self._nodes("reservoir")))
        if name == "inflow":
            nodes = self._nodes("reservoir", "junction")
            return InflowOf(inflow=self._known("reservoir or junction", nodes))
        if name == "licence_left":
            licensed = [link.id for link in self._project.links if link.licence]
            return LicenceLeft(licence_left=self._known("link with a licence", licensed))
        if name == "series":
            return FromSeries(series=self._known(name, self._project.series))
        if name == "variable":
            return FromVariable(variable=self._known(name, self._project.variables))
        if name == "curve":
            alone = self._is("name") and self._peek(1) == ","
            at = self._known("reservoir", self._nodes("reservoir")) if alone else self.sum()
            self._take(",")
            return StorageCurve(curve=self._list(self._point), of=at)
        items = self._list(self.sum)
        if name != "monthly":
            return Least(least=items) if name == "min" else Greatest(greatest=items)
        if len(items) != 12:
            raise InputError(f"A monthly profile has 12 numbers, not {len(items)}.")
        shift: tuple[Any, ...] = ()
        if self._took(",") and self._took("shift") and self._took("("):
            shift = self._list(self.sum)
            self._take(")")
        return Monthly(monthly=items, shift=shift)
