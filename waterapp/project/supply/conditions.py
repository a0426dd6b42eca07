"""The conditions of if–then rules.

A new reading is a class here, and its row in `supply/kernel/gauges.py`. The checks, the
sentences and the editor go by what the class declares.
"""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator
from typing_extensions import TypeAliasType

from waterapp.project.fields import Name, Part, spec
from waterapp.project.network import Ref
from waterapp.project.supply.quantity import Quantity

DEEPEST = 16
LINKS = ("channel", "pump", "turbine")

Operator = Literal["<", "<=", ">", ">=", "=", "!="]
DateUnit = Literal["month", "week", "day"]


class Clause(Part):
    """A condition or an action."""

    title: ClassVar[str]
    """What the editor's list calls it."""
    phrase: ClassVar[str] = ""
    """The clause in words, with its fields in braces."""
    names: ClassVar[tuple[str, ...]] = ()
    """The types of element that its lists of ids can hold."""

    type: str

    def refs(self, field: str = "of") -> list[Ref]:
        kind: Literal["node", "link"] = "link" if self.names == LINKS else "node"
        return [Ref(kind, id) for id in getattr(self, field, ())]


def _operator(default: Any = ...) -> Any:
    return Field(default, alias="is", title="Comparison")


class Reading(Clause):
    """Compares a sum over elements with a value, or with another such sum plus the value."""

    of: tuple[Name, ...] = spec(..., "Of", "With several, they are taken together.")
    operator: Operator = _operator()
    against: tuple[Name, ...] = spec((), "Against", "Others, whose reading is added to the value.")
    value: Quantity = 0.0


class Volume(Reading):
    title, phrase, names = "Volume", "the volume in {of} {operator} {value}", ("reservoir",)
    type: Literal["volume"] = "volume"
    value: Quantity = spec(0.0, "Volume", "At the start of the period.", unit="volume")


class ShareOfCapacity(Reading):
    title, names = "Share of capacity", ("reservoir",)
    phrase = "the storage in {of} {operator} {value}"
    type: Literal["share"] = "share"
    value: Quantity = spec(0.0, "Share", "At the start of the period: 30% is 0.3.", unit="share")


class Inflow(Reading):
    title, names = "Inflow", ("reservoir", "junction")
    phrase = "the inflow to {of} {operator} {value}"
    type: Literal["inflow"] = "inflow"
    value: Quantity = spec(0.0, "Inflow", "In the period that is starting.", unit="flow")


class LastFlow(Reading):
    title, phrase, names = "Last flow", "the last flow through {of} {operator} {value}", LINKS
    type: Literal["flow"] = "flow"
    value: Quantity = spec(0.0, "Flow", "In the period before; 0 in the first.", unit="flow")


class LastDeficit(Reading):
    title, names = "Last deficit", ("demand",)
    phrase = "the last deficit of {of} {operator} {value}"
    type: Literal["deficit"] = "deficit"
    value: Quantity = spec(
        0.0, "Deficit", "In the period before, with what a restriction withheld.", unit="flow"
    )


class Season(Clause):
    """Holds every year from `first` to `last`, through the new year if `last` is the smaller."""

    title, phrase = "Time of year", "the date is from {first} to {last}"
    type: Literal["season"] = "season"
    unit: DateUnit = spec("month", "Counted in", "Months 1–12, weeks 1–52 or days 1–365.")
    first: Quantity = spec(..., "First")
    last: Quantity = spec(..., "Last")


class PeriodNumber(Clause):
    title, phrase = "Period of the run", "the period's number {operator} {value}"
    type: Literal["period"] = "period"
    operator: Operator = _operator()
    value: Quantity = spec(..., "Period", "The first period of a run is 1.")


class FlagIs(Clause):
    title, phrase = "Flag", "the flag {name} {operator} {value}"
    type: Literal["flag"] = "flag"
    name: Name = spec(..., "Flag", "Every flag begins at 0.")
    operator: Operator = _operator("=")
    value: Quantity = spec(1.0, "Value")


class Group(Clause):
    """AND, OR or NOT. With several conditions, `not` holds when none of them does."""

    title = "Group"
    type: Literal["and", "or", "not"] = "and"
    conditions: "tuple[Nested, ...]" = spec((), "Conditions")

    @property
    def depth(self) -> int:
        return 1 + max((c.depth for c in self.conditions if isinstance(c, Group)), default=0)

    @model_validator(mode="after")
    def _is_shallow(self) -> Self:
        if self.depth > DEEPEST:
            raise ValueError(f"groups can be nested at most {DEEPEST} deep")
        return self


Condition = Annotated[
    ShareOfCapacity
    | Volume
    | Inflow
    | LastFlow
    | LastDeficit
    | Season
    | PeriodNumber
    | FlagIs
    | Group,
    Field(discriminator="type"),
]
# A named alias, so that code which walks the annotations of a project comes to an end.
Nested = TypeAliasType("Nested", Condition)
Group.model_rebuild()
