"""The water economy: producers who depend on a supply network, and the authority over them."""

from collections import Counter
from collections.abc import Container, Iterator

from waterapp.project.fields import Flag, Name, Number, Part, Whole, spec, specs
from waterapp.project.problems import Problem
from waterapp.wording import did_you_mean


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


class Producer(Part):
    id: Name = spec(..., "Producer")
    market: Name = spec(..., "Market")
    capacity: Number = spec(..., "Capacity", "Units of output a year, at the start.", low=0)
    water_use: Number = spec(..., "Water use", "For each unit of output.", unit="volume", low=0)
    unit_cost: Number = spec(0.0, "Unit cost", "Of each unit of output.", unit="money", low=0)
    expansion: Number = spec(..., "Expansion", "The capacity that one investment adds.", low=0)
    investment: Number = spec(..., "Investment", "What that costs.", unit="money", low=1e-12)
    threshold: Number = spec(
        0.15, "Threshold", "It expands when the forecast return a year is above this.",
        low=0, high=1,
    )  # fmt: skip
    priority: Number = spec(
        0.5, "Priority",
        "When water is short, the share of its need that it gets is in proportion to this.",
        low=0.02, high=1,
    )  # fmt: skip


class Economy(Part):
    demand: Name = spec(
        ..., "Water from", "The demand whose deliveries the authority shares out.", refers_to="node"
    )
    years: Whole = spec(30, "Years", low=2, high=200)
    interest: Number = spec(
        0.06, "Interest", "The discount rate, and the yearly cost of capital.", low=0, high=1
    )
    authority_leads: Flag = spec(
        False, "Authority leads",
        "The authority chooses the priorities that are best for all, knowing how producers reply.",
    )  # fmt: skip
    markets: tuple[Market, ...] = ()
    producers: tuple[Producer, ...] = ()


def economy_problems(economy: Economy, demands: Container[str]) -> Iterator[Problem]:
    """They stop only the study of the economy, so to the rest they are warnings."""
    for cause in _faults(economy, demands):
        yield Problem("warning", f"Economy: {cause}.", field="economy")


def _faults(economy: Economy, demands: Container[str]) -> Iterator[str]:
    if economy.demand not in demands:
        yield f"it takes its water from '{economy.demand}', which is not a demand"
    if not economy.producers:
        yield "it has no producer"
    markets = [market.id for market in economy.markets]
    for noun, ids in (("market", markets), ("producer", [p.id for p in economy.producers])):
        yield from (f"two {noun}s have the id '{id}'" for id, n in Counter(ids).items() if n > 1)
    for producer in economy.producers:
        if producer.market not in markets:
            hint = did_you_mean(producer.market, markets)
            yield f"'{producer.id}' sells in '{producer.market}', which is not a market{hint}"
    parts: tuple[Part, ...] = (economy, *economy.markets, *economy.producers)
    for part in parts:
        owner = f" of '{id}'" if (id := getattr(part, "id", None)) else ""
        for name, field in specs(part).items():
            value = getattr(part, name)
            if isinstance(value, int | float) and (complaint := field.complaint(value)):
                yield f"{name}{owner} {complaint}, but is {value:g}"
