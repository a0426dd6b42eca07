"""The water economy: producers who depend on a supply network, and the authority over them."""

from collections.abc import Mapping
from typing import Self

from waterapp.project.fields import Flag, Name, Number, Part, Whole, spec
from waterapp.project.network import Ref
from waterapp.project.supply.quantity import Quantity


class Market(Part):
    """A year's price is `level - slope × output`, and the level moves at random."""

    id: Name = spec(..., "Market")
    level: Number = spec(..., "Price level", "The price at no output, in the first year.", low=0)
    slope: Number = spec(..., "Slope", "The fall in price for each unit of output.", low=1e-12)
    growth: Number = spec(0.0, "Growth", "Of the level, a year: 2% is 0.02.", low=-0.5, high=0.5)
    volatility: Number = spec(
        0.1, "Volatility", "The standard deviation of a year's change in the level, as a share.",
        low=0, high=1,
    )  # fmt: skip
    season: Quantity = spec(
        1.0, "Price by month",
        "For electricity: twelve numbers in proportion to the price level in each month.", low=0,
    )  # fmt: skip
    renewables: Number = spec(
        0.0, "Renewables",
        "The GWh a year that wind and sun sell in this market. They lower its price.", low=0,
    )  # fmt: skip
    renewables_season: Quantity = spec(
        1.0, "By month", "Twelve numbers in proportion to what the renewables make.", low=0
    )
    renewables_growth: Number = spec(
        0.0, "Their growth", "Of the renewables, a year: 2% is 0.02.", low=-0.5, high=0.5
    )
    renewables_cv: Number = spec(
        0.0, "Their variation", "The coefficient of variation of a year's renewables.",
        low=0, high=1,
    )  # fmt: skip


class Producer(Part):
    id: Name = spec(..., "Producer")
    demand: Name | None = spec(
        None, "At demand", "For a farm or a factory: the demand that waters it, and grows with it.",
        refers_to="node",
    )  # fmt: skip
    turbine: Name | None = spec(
        None, "Or turbine", "For a power company: the turbine that it owns, and enlarges.",
        refers_to="link",
    )  # fmt: skip
    market: Name = spec(..., "Market")
    capacity: Number | None = spec(
        None, "Capacity",
        "Units of output a year, at the start. For a power company it is in MW, and if empty that"
        " of its turbine.",
        low=0,
    )  # fmt: skip
    water_use: Number | None = spec(
        None, "Water use",
        "For each unit of output that it adds. If empty: what its demand now takes for each unit.",
        unit="volume", low=0,
    )  # fmt: skip
    unit_cost: Number = spec(0.0, "Unit cost", "Of each unit of output.", unit="money", low=0)
    expansion: Number = spec(..., "Expansion", "The capacity that one investment adds.", low=0)
    investment: Number = spec(..., "Investment", "What that costs.", unit="money", low=1e-12)
    threshold: Number = spec(
        0.15, "Threshold", "It expands when the forecast return a year is above this.",
        low=0, high=1,
    )  # fmt: skip
    priority: Number = spec(
        0.5, "Priority",
        "In a pool that is short, the share of its need that it gets is in proportion to this.",
        low=0.02, high=1,
    )  # fmt: skip

    @property
    def place(self) -> Ref | None:
        """The element that it belongs to."""
        if self.turbine:
            return Ref("link", self.turbine)
        return Ref("node", self.demand) if self.demand else None


class Economy(Part):
    demand: Name | None = spec(
        None, "Pool",
        "Only for producers that are not on the map: the demand whose deliveries they share.",
        refers_to="node",
    )  # fmt: skip
    years: Whole = spec(30, "Years", low=2, high=200)
    interest: Number = spec(
        0.06, "Interest", "The discount rate, and the yearly cost of capital.", low=0, high=1
    )
    authority_leads: Flag = spec(
        False, "Authority leads",
        "The authority sets the project's variables, or a pool's priorities, for the most welfare,"
        " knowing how producers reply.",
    )  # fmt: skip
    markets: tuple[Market, ...] = ()
    producers: tuple[Producer, ...] = ()

    def refs(self) -> set[Ref]:
        """The elements that it names."""
        places = {producer.place for producer in self.producers if producer.place}
        return places | ({Ref("node", self.demand)} if self.demand else set())

    def redirected(self, moves: Mapping[Ref, str | None]) -> Self:
        """With elements under their new ids. One that is gone keeps its id, as a fault to mend."""

        def moved(kind: str, id: str | None) -> str | None:
            return id and (new.get((kind, id)) or id)

        if not self.refs() & moves.keys():
            return self
        new = {(str(ref.kind), ref.id): id for ref, id in moves.items()}
        producers = tuple(
            each.changed(demand=moved("node", each.demand), turbine=moved("link", each.turbine))
            for each in self.producers
        )
        return self.changed(demand=moved("node", self.demand), producers=producers)
