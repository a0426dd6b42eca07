"""Edits to the return flows, limits, tiers and priorities of a supply project."""

from typing import Any

from waterapp.errors import InputError
from waterapp.project import edits
from waterapp.project.fields import Part
from waterapp.project.network import Link, Project, Ref
from waterapp.project.rule_edits import typical_value
from waterapp.project.supply.elements import RANKED_PRICES, Conveyance, Demand
from waterapp.project.supply.limits import DeficitTier, Licence, SharedLimit, Split
from waterapp.project.supply.profiles import tidy
from waterapp.project.supply.schema import SupplyProject

_FIRST_RETURN_SHARE = 0.5


def demand_at_start(project: Project, link: object) -> Demand | None:
    """The demand that a link is drawn out of, which is often meant as a return flow."""
    start = project.find(Ref("node", link.from_node)) if isinstance(link, Conveyance) else None
    return start if isinstance(start, Demand) else None


def as_return_flow(project: SupplyProject, link: Link) -> SupplyProject:
    """With the link out of a demand replaced by that demand's return flow."""
    demand = demand_at_start(project, link)
    assert demand
    returning = demand.changed(
        return_to=link.to_node,
        return_share=demand.return_share or _FIRST_RETURN_SHARE,
        return_delay=getattr(link, "delay", 0) or demand.return_delay,
    )
    return edits.remove(edits.replace(project, {demand.ref: returning}), {link.ref})


def first_limit(project: SupplyProject, link: Conveyance, name: str) -> Part:
    """A licence for a year at capacity, or a limit with a link that starts at the same node."""
    capacity = typical_value(project, link.capacity) or 0.0
    if name == "licence":
        return Licence(volume=tidy(capacity * project.time.periods_a_year))
    others = [each for each in project.links if each.id != link.id]
    if not others:
        raise InputError("This needs a second link. Draw one first.")
    other = min(others, key=lambda each: each.from_node != link.from_node)
    if name == "split":
        return Split(link=other.id, ratio=1.0)
    return SharedLimit(links=(other.id,), max_flow=capacity)


def with_another_tier(project: SupplyProject, demand: Demand) -> Demand:
    """Beyond the last one, at twice its cost."""
    above, cost = demand.planned_deficit_share, demand.deficit_cost
    if demand.deficit_tiers:
        above, cost = demand.deficit_tiers[-1].above, demand.deficit_tiers[-1].cost
    share, price = (typical_value(project, each) or 0.0 for each in (above, cost))
    tier = DeficitTier(above=round(share + (1 - share) / 4, 2), cost=2 * price or 1.0)
    return demand.changed(deficit_tiers=(*demand.deficit_tiers, tier))


def with_rank(element: Any, name: str, rank: int | None) -> Any:
    """A priority takes the place of its price."""
    return element.changed(**{name: rank}, **({RANKED_PRICES[name]: 0.0} if rank else {}))


def idle_fields(part: Any) -> set[str]:
    """Fields of an element or a licence that are empty, and would have no effect as it stands."""
    values, idle = vars(part), set()
    if isinstance(part, Licence):
        idle |= {"end_day", "out_of_season"} if part.end_month is None else set()
        if part.window and part.end_month is None:
            idle |= {"reset_month", "reset_day", "months", "end_month"}
    if values.get("look_ahead") and not values["delay"]:
        idle.add("look_ahead")
    if values.get("priority") and not values["planned_deficit_cost"]:
        idle.add("planned_deficit_cost")
    for rank, price in RANKED_PRICES.items():
        if values.get(rank) and not values[price]:
            idle.add(price)
        elif not values.get(rank) and not values.get(rank.removesuffix("_priority"), True):
            idle |= {rank} - {"priority"}
    return idle
