"""Checks on shapes, hydropower, losses, returns, licences, splits and priorities."""

import itertools
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from waterapp.project.fields import Part, specs
from waterapp.project.network import Element
from waterapp.project.problems import Problem
from waterapp.project.supply import physics
from waterapp.project.supply.elements import RANKED_PRICES, Demand, Reservoir, SupplyLink, Turbine
from waterapp.project.supply.limits import Licence
from waterapp.project.supply.quantity_checks import error, warning
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import did_you_mean

_WHOLE_NUMBERS = ("delay", "return_delay", *RANKED_PRICES)


def name_problems(project: SupplyProject) -> Iterator[Problem]:
    """What is wrong whatever the values of the quantities."""
    nodes = {node.id: node for node in project.nodes}
    links = {link.id: link for link in project.links}
    elements: tuple[Element, ...] = (*project.nodes, *project.links)
    for element in elements:
        for name, cause in out_of_range(element, _WHOLE_NUMBERS):
            yield error(element, name, cause)
        for name, price in RANKED_PRICES.items():
            if getattr(element, name, None) and getattr(element, price):
                yield warning(element, price, f"it has a {name}, so its {price} is not used")
    for node in project.nodes:
        if isinstance(node, Reservoir) and (fault := _bad_shape(node)):
            yield error(node, "shape", f"its shape {fault}")
        elif isinstance(node, Reservoir) and node.net_evaporation and not node.shape:
            cause = "its net_evaporation is in millimetres, so it needs a shape with areas"
            yield error(node, "net_evaporation", cause)
        elif isinstance(node, Demand):
            yield from _onward(node, "return_share", "return_to", nodes, node.return_delay)
            if node.return_share and node.return_to is None:
                cause = "its return flow has no return_to, so it leaves the system"
                yield warning(node, "return_to", cause)
    for link in project.links:
        yield from _onward(link, "loss", "loss_to", nodes, 1)
        yield from _partners(link, links)
        for cause in _bad_licence(link.licence) if link.licence else ():
            yield error(link, "licence", f"its licence's {cause}")
        upstream = nodes.get(link.from_node)
        if isinstance(link, Turbine) and link.energy_price and link.head is None:  # noqa: SIM102
            if not getattr(upstream, "shape", None):
                cause = "its energy has a price, so it needs a head, or to start at a reservoir"
                yield error(link, "energy_price", f"{cause} with a shape")


def out_of_range(part: Part, names: Collection[str] | None = None) -> Iterator[tuple[str, str]]:
    """For plain numbers that are not quantities: by default the whole ones."""
    for name in specs(part) if names is None else names:
        value: Any = part.__dict__.get(name)
        if type(value) in ((int,) if names is None else (int, float)):  # noqa: SIM102
            if complaint := specs(part)[name].complaint(value):
                yield name, f"{name} {complaint}, but is {value}"


def _bad_shape(reservoir: Reservoir) -> str | None:
    if reservoir.shape is None:
        return None
    if len(reservoir.shape) < 2:
        return "needs at least two rows of volume, level and area"
    for row, (before, after) in enumerate(itertools.pairwise(reservoir.shape), start=2):
        if after[0] <= before[0]:
            return f"has a volume in row {row}, {after[0]:g}, that is not above the one before"
        if after[1] < before[1]:
            return f"has a level in row {row}, {after[1]:g}, that is below the one before"
    if any(volume < 0 or area < 0 for volume, _, area in reservoir.shape):
        return "has a negative volume or area"
    return None


def _onward(
    element: Element, share: str, field: str, nodes: Mapping[str, Any], delay: int
) -> Iterator[Problem]:
    """Where a loss or a return flow goes."""
    if (id := getattr(element, field)) is None:
        return
    if id not in nodes:
        yield error(element, field, f"its {field}, '{id}', is not a node{did_you_mean(id, nodes)}")
    elif nodes[id].type == "source":
        yield error(element, field, f"its {field} is the source '{id}', which only gives water")
    elif nodes[id].type == "demand" and not delay:
        cause = f"it returns water at once to the demand '{id}', which may not want it"
        yield error(element, field, f"{cause}; return it to a junction")
    elif not getattr(element, share):
        yield warning(element, share, f"it has a {field} but no {share}, so nothing goes there")


def _partners(link: SupplyLink, links: Mapping[str, SupplyLink]) -> Iterator[Problem]:
    named = {
        "licence": link.licence.links if link.licence else (),
        "split": (link.split.link,) if link.split else (),
        "shared_limit": link.shared_limit.links if link.shared_limit else (),
    }
    for field, ids in named.items():
        for id, count in Counter(ids).items() if ids else ():
            if id not in links:
                cause = f"'{id}', which is not a link{did_you_mean(id, links)}"
            elif id == link.id or count > 1:
                cause = "the link itself" if id == link.id else f"'{id}' twice"
            else:
                continue
            yield error(link, field, f"its {field} names {cause}")


def _bad_licence(licence: Licence) -> Iterator[str]:
    yield from (cause for _, cause in out_of_range(licence))
    if 1 <= licence.months <= 12 and 12 % licence.months:
        yield f"months must be 1, 2, 3, 4, 6 or 12, but is {licence.months}"
    if licence.window and licence.end_month:
        yield "window rolls on through the year, so it cannot have an end_month"


def value_problems(project: SupplyProject) -> Iterator[Problem]:
    nodes = {node.id: node for node in project.nodes}
    for node in project.nodes:
        if isinstance(node, Reservoir) and node.shape:
            capacity, last = extremes(project, node.capacity)[1], node.shape[-1][0]
            if last < 0.999 * capacity:
                cause = f"its shape ends at {last:g}, below its capacity, {capacity:g}"
                yield warning(
                    node, "shape", f"{cause}; above that its level and area stay the same"
                )
        elif isinstance(node, Demand):
            cheapest = extremes(project, node.deficit_cost)[0]
            for number, tier in enumerate(node.deficit_tiers, start=1):
                if node.priority:
                    yield error(node, "deficit_tiers", "it has a priority, so it cannot have tiers")
                    break
                if extremes(project, tier.cost)[1] < cheapest:
                    cause = f"tier {number} costs less than its deficit_cost, which prevails"
                    yield warning(node, "deficit_tiers", f"{cause}; a tier can only raise a cost")
    for link in project.links:
        upstream = nodes.get(link.from_node)
        if isinstance(link, Turbine) and link.head is None and getattr(upstream, "shape", None):
            assert isinstance(upstream, Reservoir)
            if not extremes(project, physics.head(link, upstream))[1]:
                cause = f"its tailwater is above every level of '{upstream.id}', so it has no head"
                yield warning(link, "tailwater", cause)
