"""What limits a link beyond its own capacity, and what prices a demand's deeper deficits."""

from typing import Literal

from waterapp.project.fields import Name, Part, Whole, spec
from waterapp.project.supply.quantity import Quantity

LONGEST_DELAY = 400
LONGEST_WINDOW = 10_000
DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def day_of_year(month: int, day: int) -> int:
    """From 1 to 365. A day beyond the end of its month is the month's last."""
    return sum(DAYS_IN_MONTH[: month - 1]) + min(day, DAYS_IN_MONTH[month - 1])


class Licence(Part):
    """At most `volume` enters between resets. A period belongs to the day on which it starts."""

    volume: Quantity = spec(..., "Volume", "It is whole at the start.", unit="volume", low=0)
    reset_month: Whole = spec(1, "Reset in month", "January is 1.", low=1, high=12)
    reset_day: Whole = spec(1, "Reset on day", low=1, high=31)
    months: Whole = spec(
        12, "Months between resets", "1, 2, 3, 4, 6 or 12.", low=1, high=12
    )  # fmt: skip
    end_month: Whole | None = spec(
        None, "Season ends in month", "A seasonal licence runs from its reset to this month.",
        low=1, high=12,
    )  # fmt: skip
    end_day: Whole = spec(31, "Season's last day", low=1, high=31)
    out_of_season: Literal["closed", "free"] = spec(
        "closed", "Out of season", "Closed: nothing may be taken. Free: nothing is counted."
    )
    window: Whole | None = spec(
        None, "Rolling window", "In place of resets: any so many periods in a row.",
        unit="periods", low=1, high=LONGEST_WINDOW,
    )  # fmt: skip
    links: tuple[Name, ...] = spec(
        (), "Shared with", "Other links that draw on the same licence.", refers_to="link"
    )

    @property
    def reset_days(self) -> list[int]:
        """Days of the year."""
        months = range(self.reset_month - 1, self.reset_month + 11, self.months)
        return [] if self.window else [day_of_year(m % 12 + 1, self.reset_day) for m in months]

    @property
    def season(self) -> tuple[int, int]:
        """Its first and last days of the year. It runs through the new year if the last is less."""
        if self.end_month is None:
            return 1, 365
        first = day_of_year(self.reset_month, self.reset_day)
        return first, day_of_year(self.end_month, self.end_day)


class Split(Part):
    """A link carries a fixed multiple of what enters another."""

    link: Name = spec(..., "Other link", refers_to="link")
    ratio: Quantity = spec(
        ..., "Ratio", "For a split of 30 to 70, the first link has 0.43 of the second.", low=0
    )


class SharedLimit(Part):
    """A limit on what enters a link and some others together."""

    links: tuple[Name, ...] = spec(..., "Shared with", refers_to="link")
    max_flow: Quantity = spec(..., "Together at most", unit="flow", low=0)


class DeficitTier(Part):
    """Each unit short beyond a share of the demand costs at least this."""

    above: Quantity = spec(
        ..., "Beyond", "The share of the demand: 20% is 0.2.", unit="share", low=0, high=1
    )
    cost: Quantity = spec(..., "Cost", "For each unit short beyond it.", unit="price", low=0)
