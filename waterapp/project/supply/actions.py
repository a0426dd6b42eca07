"""The actions of if–then rules.

An action gives new quantities to settings of the elements that it names. A new action is a class
here; if it needs a new setting, the element's kernel module asks `Layout.setting` for it.
"""

from typing import Annotated, Literal

from pydantic import Field

from waterapp.project.fields import Name, spec
from waterapp.project.supply.conditions import LINKS, Clause
from waterapp.project.supply.quantity import Quantity

Settings = dict[str, Quantity | None]
"""None puts a setting back to what it is without if–then rules."""


class Switch(Clause):
    title, phrase, names = "Switch a link", "switch {of} {to}", LINKS
    type: Literal["switch"] = "switch"
    of: tuple[Name, ...] = spec(..., "Links")
    to: Literal["on", "off", "normal"] = spec(
        ..., "To", "Normal hands a link back to its threshold rule, or leaves it as it began."
    )

    def settings(self) -> Settings:
        return {"switch": {"on": 1.0, "off": 0.0, "normal": None}[self.to]}


class SetCapacity(Clause):
    title, phrase, names = "Set a capacity", "set the capacity of {of} to {to}", LINKS
    type: Literal["capacity"] = "capacity"
    of: tuple[Name, ...] = spec(..., "Links")
    to: Quantity | None = spec(
        None, "Capacity", "If empty, the link has its own capacity again.", unit="flow", low=0
    )

    def settings(self) -> Settings:
        return {"capacity": self.to}


class SetRelease(Clause):
    """The link carries no more than the target, and pays the penalty for each unit less."""

    title, phrase, names = "Set a release target", "set the release target of {of} to {to}", LINKS
    type: Literal["release"] = "release"
    of: tuple[Name, ...] = spec(..., "Links")
    to: Quantity | None = spec(
        None, "Target", "If empty, the link has no target again.", unit="flow", low=0
    )
    penalty: Quantity | None = spec(
        None, "Penalty",
        "For each unit short of the target. If empty, the link's penalty below its minimum flow.",
        unit="price", low=0,
    )  # fmt: skip

    def settings(self) -> Settings:
        penalty = None if self.to is None else self.penalty
        return {"min_flow": self.to, "max_flow": self.to, "min_flow_penalty": penalty}


class Restrict(Clause):
    """What is withheld is a deficit, and is priced like any other."""

    title, phrase, names = "Restrict a demand", "restrict {of} by {by}", ("demand",)
    type: Literal["restrict"] = "restrict"
    of: tuple[Name, ...] = spec(..., "Demands")
    by: Quantity = spec(
        ..., "Restriction", "The share withheld: 10% is 0.1, and 0 lifts the restriction.",
        unit="share", low=0, high=1,
    )  # fmt: skip

    def settings(self) -> Settings:
        return {"restriction": self.by}


class SetFlag(Clause):
    title, phrase = "Set a flag", "set the flag {name} to {to}"
    type: Literal["flag"] = "flag"
    name: Name = spec(..., "Flag")
    to: Quantity = spec(1.0, "Value")


Action = Annotated[
    Switch | SetCapacity | SetRelease | Restrict | SetFlag, Field(discriminator="type")
]
