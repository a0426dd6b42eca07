"""The parts of an operating policy that belong to one element."""

from typing import Annotated, Literal

from pydantic import Field

from waterapp.project.fields import Name, Number, Part, spec
from waterapp.project.supply.quantity import Quantity


class Donor(Part):
    """Keeps a link off while the storage that it draws on is low."""

    reservoirs: tuple[Name, ...] = spec(
        ..., "Donors", "Their volumes are added up, as a share of their capacity.", refers_to="node"
    )
    margin: Quantity | None = spec(
        None, "Fuller by",
        "The link runs only while the donors' share is at least this much above that of the"
        " reservoirs which the rule watches.",
        unit="share",
    )  # fmt: skip
    min_level: Quantity | None = spec(
        None, "Donors at or above", "The link runs only while the donors hold this share.",
        unit="share",
    )  # fmt: skip


class ThresholdRule(Part):
    """Turns a link on for a period when Σ weight·volume ≤ level·Σ weight·capacity at its start."""

    type: Literal["threshold"] = "threshold"
    weights: dict[Name, Quantity] = spec(
        ..., "Weight", "How much each reservoir counts in the rule.", low=0
    )
    level: Quantity = spec(
        ..., "On at or below", "The share of capacity at which the link turns on.", unit="share"
    )
    off_level: Quantity | None = spec(
        None, "Stay on until", "Once on, the link stays on until this share is reached.",
        unit="share",
    )  # fmt: skip
    donor: Donor | None = spec(None, "Donor", "The storage that the link draws on.")


class Stage(Part):
    """A drought stage: a cut in a demand while the storage that serves it is low."""

    reservoirs: tuple[Name, ...] = spec(
        ..., "Reservoirs", "Their volumes are added up, as a share of their capacity.",
        refers_to="node",
    )  # fmt: skip
    level: Quantity = spec(
        ..., "Starts at or below", "The share of capacity at which the stage starts.", unit="share"
    )
    off_level: Quantity | None = spec(
        None, "Lifted above", "If empty, it is lifted above the level at which it starts.",
        unit="share",
    )  # fmt: skip
    cut: Quantity = spec(
        ..., "Cut", "The share of the demand that is withheld: 10% is 0.1.",
        unit="share", low=0, high=1,
    )  # fmt: skip


class WaterValues(Part):
    """What stored water is worth, by volume and month. It steers, and is not counted as a cost."""

    prices: tuple[Number, ...] = spec(
        ..., "Prices", "From the highest to the lowest.", unit="price", low=0
    )
    levels: tuple[Annotated[tuple[Number, ...], Field(min_length=12, max_length=12)], ...] = spec(
        ..., "Levels",
        "For each price, twelve shares of capacity. Water that is kept below that level at the end"
        " of a period is worth at least that price.",
        unit="share", low=0, high=1,
    )  # fmt: skip
