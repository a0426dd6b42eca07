"""The producers of a demand or a turbine, and giving it one with numbers that run."""

from waterapp.project.edits import unused_name
from waterapp.project.network import Element, Project, Ref
from waterapp.project.supply.economy import Economy, Market, Producer
from waterapp.project.supply.elements import Demand, Turbine
from waterapp.project.supply.physics import megawatts
from waterapp.project.supply.ranges import extremes, over_time
from waterapp.project.supply.schema import SupplyProject

_ELECTRICITY, _GWH_A_MEGAWATT = "Electricity", 4.4
"""At half load."""
_PAYBACK_YEARS = 14


def can_have_producer(element: Element) -> bool:
    return isinstance(element, Demand | Turbine)


def producers_at(project: Project, place: Ref) -> list[Producer]:
    economy: Economy | None = getattr(project, "economy", None)
    return [each for each in economy.producers if each.place == place] if economy else []


def producer_notes(project: Project) -> dict[Ref, str]:
    """What the map says beside each element that has a producer."""
    economy: Economy | None = getattr(project, "economy", None)
    return {
        place: ", ".join(each.id for each in own)
        for place in (economy.refs() if economy else ())
        if (own := producers_at(project, place))
    }


def with_producer(project: SupplyProject, place: Ref) -> SupplyProject:
    """Its prices are in scale with the element's own, and an expansion is a fifth of it."""
    economy, element = project.economy or Economy(), project.find(place)
    id = unused_name("Producer", (producer.id for producer in economy.producers))
    own: dict[str, str | float]
    if isinstance(element, Turbine):
        name, size, price = _ELECTRICITY, *_power(project, element)
        output, own = size * _GWH_A_MEGAWATT, {"turbine": element.id}
    else:
        assert isinstance(element, Demand)
        name = unused_name("Market", (market.id for market in economy.markets))
        size = output = 100.0
        water, price = _farm(project, element, output)
        own = {"demand": element.id, "capacity": size}
        if economy.demand or not element.demand:
            own["water_use"] = _round(water / size)
        if economy.demand:
            del own["demand"]
    markets = economy.markets
    if name not in {market.id for market in markets}:
        level, slope = _round(1.1 * price), _round(0.1 * price / output)
        markets += (Market(id=name, level=level, slope=slope, growth=0.02),)
    investment = _round(_PAYBACK_YEARS * price * output / 5)
    producer = Producer.model_validate(
        {"id": id, "market": name, "expansion": _round(size / 5), "investment": investment, **own}
    )
    producers = (*economy.producers, producer)
    return project.changed(economy=economy.changed(markets=markets, producers=producers))


def _power(project: SupplyProject, turbine: Turbine) -> tuple[float, float]:
    """MW, and the price of a GWh."""
    try:
        size, price = megawatts(project, turbine), 1000 * extremes(project, turbine.energy_price)[1]
    except (KeyError, StopIteration):  # it names something that is missing
        size = price = 0.0
    return size or 10.0, price if price > 0 else 0.08


def _farm(project: SupplyProject, demand: Demand, output: float) -> tuple[float, float]:
    """Its water a year, and the price at which its output is worth its deficit cost."""
    time = project.time
    try:
        water = over_time(project, demand.demand, time.periods).mean() * time.periods_a_year
        cost = extremes(project, demand.deficit_cost)[1]
    except (KeyError, StopIteration):
        water = cost = 0.0
    water = float(water) if water > 0 else 100.0
    return water, water * (cost if cost > 0 else 1.0) / output


def _round(value: float) -> float:
    return float(f"{value:.2g}")
