"""What stops the study of a water economy."""

from collections import Counter
from collections.abc import Iterator

from waterapp.project.fields import Part, specs
from waterapp.project.problems import Problem
from waterapp.project.supply import physics
from waterapp.project.supply.economy import Economy, Market, Producer
from waterapp.project.supply.elements import Demand, Turbine
from waterapp.project.supply.options import without_options
from waterapp.project.supply.quantity import Monthly
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import did_you_mean

MOST_PRODUCERS = 60
"""On the map. A year's decisions are the bits of one integer."""


def economy_problems(project: SupplyProject) -> Iterator[Problem]:
    """They stop only the study of the economy, so to the rest they are warnings."""
    if economy := project.economy:
        placed = _in_a_pool if economy.demand else _on_the_map
        for cause in (*_of_any(economy), *placed(without_options(project), economy)):
            yield Problem("warning", f"Economy: {cause}.", field="economy")


def _of_any(economy: Economy) -> Iterator[str]:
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
    for market in economy.markets:
        for name in ("season", "renewables_season"):
            if not _is_season(getattr(market, name)):
                yield f"{name} of '{market.id}' must be twelve numbers, none negative and not all 0"


def _is_season(value: object) -> bool:
    if not isinstance(value, Monthly):
        return isinstance(value, float) and value != 0
    numbers = [each for each in value.monthly if isinstance(each, float) and each >= 0]
    return len(numbers) == 12 and any(numbers) and not value.shift


def _in_a_pool(project: SupplyProject, economy: Economy) -> Iterator[str]:
    if economy.demand not in {node.id for node in project.nodes if isinstance(node, Demand)}:
        yield f"it takes its water from '{economy.demand}', which is not a demand"
    for producer in economy.producers:
        if producer.place:
            yield (
                f"'{producer.id}' is on the map, and yet the economy has a pool. Empty the pool,"
                " and give each producer a demand or a turbine"
            )
        elif producer.capacity is None or producer.water_use is None:
            yield f"'{producer.id}' is in a pool, and so needs a capacity and a water_use"
    for market in economy.markets:
        if market.renewables or _is_seasonal(market):
            yield f"'{market.id}' has seasons or renewables, which need producers on the map"


def _is_seasonal(market: Market) -> bool:
    return isinstance(market.season, Monthly) and len(set(market.season.monthly)) > 1


def _on_the_map(project: SupplyProject, economy: Economy) -> Iterator[str]:
    if len(economy.producers) > MOST_PRODUCERS:
        yield f"it can have at most {MOST_PRODUCERS} producers"
    for producer in economy.producers:
        if bool(producer.demand) == bool(producer.turbine):
            yield f"'{producer.id}' must belong to either a demand or a turbine"
        elif producer.turbine:
            yield from _of_a_company(project, producer)
        else:
            yield from _of_a_farm(project, economy, producer)
    for id, count in Counter(each.turbine for each in economy.producers).items():
        if id and count > 1:
            yield f"the turbine '{id}' has more than one owner"
    electric = {each.market for each in economy.producers if each.turbine}
    for market in economy.markets:
        if _is_seasonal(market) and market.id not in electric:
            yield f"'{market.id}' has prices by month, which only a power company meets"
    if economy.authority_leads and not project.used_variables():
        yield (
            "the authority leads, but has nothing to choose. Make a variable of a reserve, a cut, a"
            " licence or a deficit cost"
        )


def _of_a_farm(project: SupplyProject, economy: Economy, producer: Producer) -> Iterator[str]:
    demands = {node.id: node for node in project.nodes if isinstance(node, Demand)}
    if (demand := demands.get(producer.demand or "")) is None:
        hint = did_you_mean(producer.demand or "", demands)
        yield f"'{producer.id}' belongs to '{producer.demand}', which is not a demand{hint}"
    elif producer.capacity is None:
        yield f"'{producer.id}' needs a capacity: what it can make in a year"
    elif producer.water_use is None and not (
        demand.demand and any(p.capacity for p in economy.producers if p.demand == demand.id)
    ):
        yield f"'{producer.id}' needs a water_use, since its demand or its capacity starts at 0"


def _of_a_company(project: SupplyProject, producer: Producer) -> Iterator[str]:
    turbines = {link.id: link for link in project.links if isinstance(link, Turbine)}
    nodes, owns = {node.id: node for node in project.nodes}, f"'{producer.id}' owns"
    if (turbine := turbines.get(producer.turbine or "")) is None:
        hint = did_you_mean(producer.turbine or "", turbines)
        yield f"{owns} '{producer.turbine}', which is not a turbine that is built{hint}"
    elif turbine.capacity is None:
        yield f"{owns} the turbine '{turbine.id}', which needs a capacity"
    elif turbine.from_node in nodes and not physics.head(turbine, nodes[turbine.from_node]):
        yield (
            f"{owns} the turbine '{turbine.id}', which has no head. Give it a fixed head, or its"
            " reservoir a shape"
        )
    if producer.water_use is not None:
        yield f"'{producer.id}' passes its water on through a turbine, so empty its water_use"
