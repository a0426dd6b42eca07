"""What a plan over many years is made of: its span, and the works that it may build."""

from typing import Literal

from waterapp.project.fields import Name, Number, Part, Whole, spec


class Plan(Part):
    start: Whole = spec(..., "First year", low=1, high=9000)
    years: Whole = spec(..., "Years", low=1, high=200)
    discount_rate: Number = spec(
        0.0, "Discount rate", "All costs of year k, counted from 0, are divided by (1 + rate)ᵏ.",
        unit="share", low=0, high=1,
    )  # fmt: skip
    drying: Number = spec(
        0.0, "Drying", "A share a year. In year k every inflow is times (1 − drying)ᵏ.",
        unit="share", low=-0.5, high=0.5,
    )  # fmt: skip


class Trigger(Part):
    """A work is begun at the end of the first year in which a sign has shown."""

    measure: Literal["storage", "deficit", "demand", "dry_years"] = spec(
        ..., "Sign",
        "Storage: the reservoirs' share of capacity fell to the value or below. Deficit: the share"
        " of the year's demand that went short reached it. Demand: the year's demand reached that"
        " multiple of the plan's first year's. Dry years: so many years on end had less than"
        " the mean inflow.",
    )  # fmt: skip
    value: Number = spec(..., "Value", low=0)
    of: tuple[Name, ...] = spec(
        (), "Of", "Reservoirs or demands, taken together. With none, all of them.", refers_to="node"
    )


class Option(Part):
    """A work that may be built. It does not exist outside a plan."""

    capital_cost: Number = spec(
        ..., "Capital cost", "Paid in its first year of service.", unit="money", low=0
    )
    lead_years: Whole = spec(
        0, "Lead time, years", "Years from its start to its service.", low=0, high=200
    )
    needs: tuple[Name, ...] = spec(
        (), "Needs", "Options that must be in service no later.", refers_to="option"
    )
    excludes: tuple[Name, ...] = spec(
        (), "Excludes", "Options that cannot be built as well.", refers_to="option"
    )
    trigger: Trigger | None = spec(None, "Trigger", "With one, it waits for a sign, not a date.")
