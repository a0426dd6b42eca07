"""A number that may change with the month, follow a series, or be left to the optimiser.

It may also be a formula of other quantities and of the state as a period opens. A formula is
data: the kernel works it out from a table, and nothing in it is ever run as code.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator
from typing_extensions import TypeAliasType

from waterapp.project.fields import FieldSpec, Name, Number, Part
from waterapp.project.paths import Compound, Inner

DEEPEST = 24
MOST_SHIFT_TERMS = 13


class FromSeries(Part):
    series: Name
    scale: Number = 1.0


class FromVariable(Part):
    variable: Name


def _form(value: Any) -> str | None:
    keys = value.__dict__ if isinstance(value, Part) else value
    if isinstance(keys, dict):
        return next((f"<{key}>" for key in _KEYS if key in keys), None)
    return "<number>"


Scalar = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[FromVariable, Tag("<variable>")],
    Discriminator(
        _form,
        custom_error_type="quantity",
        custom_error_message="must be a number, or have the key 'variable'",
    ),
]


class Monthly(Compound):
    """January to December: the value for each period that starts in that month.

    `shift` is a Fourier series that is added to it: a constant, and then the cosine and the sine
    of each harmonic. A shifted value is held within the range of its field.
    """

    monthly: Annotated[tuple[Scalar, ...], Field(min_length=12, max_length=12)]
    shift: Annotated[tuple[Scalar, ...], Field(max_length=MOST_SHIFT_TERMS)] = ()

    @property
    def has_variables(self) -> bool:
        return any(isinstance(each, FromVariable) for each in (*self.monthly, *self.shift))

    def parts(self, field: FieldSpec) -> Iterator[Inner]:
        """Only its variables: its numbers go with it as a whole."""
        for name, entries in (("monthly", self.monthly), ("shift", self.shift)):
            for index, entry in enumerate(entries):
                if isinstance(entry, FromVariable):
                    yield (name, index), _free(field, field.unit), entry


@cache
def harmonic(term: int, month: int) -> float:
    """What multiplies a term of a shift. January is month 0, and has the angle 0."""
    angle = 2 * math.pi * ((term + 1) // 2) * month / 12
    return round(math.cos(angle) if term % 2 or not term else math.sin(angle), 15) + 0.0


class TimeOfYear(Part):
    """The month, week or day in which a period starts. Rules read it; no file holds it."""

    unit: Literal["month", "week", "day"]
    days_on: int = 0
    months_on: int = 0
    """With either, it is the month so much later."""


class LaterSeries(FromSeries):
    """A series as it will be so many periods on. The kernel reads it; no file holds it."""

    periods: int


class LaterMonthly(Monthly):
    """The same for a profile."""

    month: TimeOfYear


class Formula(Compound):
    """Worked out as each period opens, and held within the range of its field."""

    key: ClassVar[str]
    """The key that a file knows it by."""

    @property
    def operands(self) -> "tuple[Quantity, ...]":
        return tuple(getattr(self, self.key))

    @property
    def depth(self) -> int:
        return 1 + max((q.depth for q in self.operands if isinstance(q, Formula)), default=0)

    def parts(self, field: FieldSpec) -> Iterator[Inner]:
        for index, operand in enumerate(self.operands):
            yield (self.key, index), _free(field, field.unit), operand

    @model_validator(mode="after")
    def _is_shallow(self) -> Self:
        if self.depth > DEEPEST:
            raise ValueError(f"formulas can be nested at most {DEEPEST} deep")
        return self


class _Reading(Formula):
    @property
    def operands(self) -> "tuple[Quantity, ...]":
        return ()

    def parts(self, field: FieldSpec) -> Iterator[Inner]:
        yield (self.key,), _naming(field), getattr(self, self.key)


class VolumeOf(_Reading):
    """What a reservoir holds as the period starts."""

    key = "volume"
    volume: Name


class InflowOf(_Reading):
    """The natural inflow to a reservoir or a junction in this period."""

    key = "inflow"
    inflow: Name


class LicenceLeft(_Reading):
    """What is left of a link's licence as the period starts, after any reset."""

    key = "licence_left"
    licence_left: Name

    def parts(self, field: FieldSpec) -> Iterator[Inner]:
        yield (self.key,), replace(_naming(field), refers_to="link"), self.licence_left


class StorageCurve(Formula):
    """Straight lines between points, and level beyond them.

    It is read at the volume of the reservoir `of` as the period starts, or at any other quantity
    that is a volume. A point that lies before an earlier one is moved up to it.
    """

    key = "curve"
    curve: "Annotated[tuple[tuple[Operand, Operand], ...], Field(min_length=1)]"
    of: "Name | Operand"

    @property
    def operands(self) -> "tuple[Quantity, ...]":
        """Where it is read, and then both numbers of each point."""
        at = VolumeOf(volume=self.of) if isinstance(self.of, str) else self.of
        return at, *(number for point in self.curve for number in point)

    def parts(self, field: FieldSpec) -> Iterator[Inner]:
        volume = _free(field, "volume")
        yield ("of",), _naming(field) if isinstance(self.of, str) else volume, self.of
        for index, (x, y) in enumerate(self.curve):
            yield ("curve", index, 0), volume, x
            yield ("curve", index, 1), _free(field, field.unit), y


class Sum(Formula):
    key = "sum"
    sum: "Operands"


class Product(Formula):
    key = "product"
    product: "Operands"

    def parts(self, field: FieldSpec) -> Iterator[Inner]:
        """The first factor is taken to have the unit, and the others to be plain numbers."""
        for index, operand in enumerate(self.operands):
            yield (self.key, index), _free(field, None if index else field.unit), operand


class Quotient(Formula):
    """The first divided by the second, or 0 where that is 0."""

    key = "quotient"
    quotient: "tuple[Operand, Operand]"

    def parts(self, field: FieldSpec) -> Iterator[Inner]:
        yield (self.key, 0), _free(field, field.unit), self.quotient[0]
        yield (self.key, 1), _free(field, None), self.quotient[1]


class Least(Formula):
    key = "least"
    least: "Operands"


class Greatest(Formula):
    key = "greatest"
    greatest: "Operands"


def _free(field: FieldSpec, unit: str | None) -> FieldSpec:
    """The field's range binds a whole quantity, and not its parts."""
    return replace(field, unit=unit, low=None, high=None)


def _naming(field: FieldSpec) -> FieldSpec:
    return replace(_free(field, None), refers_to="node", required=True)


_FORMULAS = (StorageCurve, Sum, Product, Quotient, Least, Greatest, VolumeOf, InflowOf, LicenceLeft)
_KEYS = ("monthly", "series", "variable", *(formula.key for formula in _FORMULAS))

Quantity = Annotated[
    Annotated[Number, Tag("<number>")]
    | Annotated[Monthly, Tag("<monthly>")]
    | Annotated[FromSeries, Tag("<series>")]
    | Annotated[FromVariable, Tag("<variable>")]
    | Annotated[StorageCurve, Tag("<curve>")]
    | Annotated[Sum, Tag("<sum>")]
    | Annotated[Product, Tag("<product>")]
    | Annotated[Quotient, Tag("<quotient>")]
    | Annotated[Least, Tag("<least>")]
    | Annotated[Greatest, Tag("<greatest>")]
    | Annotated[VolumeOf, Tag("<volume>")]
    | Annotated[InflowOf, Tag("<inflow>")]
    | Annotated[LicenceLeft, Tag("<licence_left>")],
    Discriminator(
        _form,
        custom_error_type="quantity",
        custom_error_message="must be a number, or have the key 'monthly', 'series' or 'variable',"
        " or that of a formula, such as 'curve' or 'sum'",
    ),
]
# A named alias, so that code which walks the annotations of a project comes to an end.
Operand = TypeAliasType("Operand", Quantity)
Operands = Annotated[tuple[Operand, ...], Field(min_length=1)]
for _formula in _FORMULAS:
    _formula.model_rebuild()

FORMS: tuple[type, ...] = (float, Monthly, FromSeries, FromVariable, Formula)
"""What a quantity can be an instance of."""


def within(quantity: "Quantity | None") -> "Iterator[Quantity]":
    """A quantity and all that it is made of."""
    if quantity is not None:
        yield quantity
    if isinstance(quantity, Formula):
        for operand in quantity.operands:
            yield from within(operand)
    elif isinstance(quantity, Monthly):
        yield from (q for q in (*quantity.monthly, *quantity.shift) if isinstance(q, FromVariable))


def reads_storage(quantity: "Quantity | None") -> bool:
    """Whether it depends on how the system has been run."""
    return any(isinstance(each, VolumeOf | LicenceLeft) for each in within(quantity))
