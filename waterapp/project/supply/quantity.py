"""A number that may change with the month, follow a series, or be left to the optimiser."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from waterapp.project.fields import Name, Number, Part


class Monthly(Part):
    """January to December: the value for each period that starts in that month."""

    monthly: Annotated[tuple[Number, ...], Field(min_length=12, max_length=12)]


class FromSeries(Part):
    series: Name
    scale: Number = 1.0


class FromVariable(Part):
    variable: Name


class TimeOfYear(Part):
    """The month, week or day in which a period starts. Rules read it; no file holds it."""

    unit: Literal["month", "week", "day"]


def _form(value: Any) -> str | None:
    keys = value.__dict__ if isinstance(value, Part) else value
    if isinstance(keys, dict):
        return next((f"<{key}>" for key in ("monthly", "series", "variable") if key in keys), None)
    return "<number>"


Quantity = Annotated[
    Annotated[Number, Tag("<number>")]
    | Annotated[Monthly, Tag("<monthly>")]
    | Annotated[FromSeries, Tag("<series>")]
    | Annotated[FromVariable, Tag("<variable>")],
    Discriminator(
        _form,
        custom_error_type="quantity",
        custom_error_message="must be a number, or have the key 'monthly', 'series' or 'variable'",
    ),
]
