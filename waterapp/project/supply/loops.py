"""Loops round which it pays to send water.

A period's flows are solved all at once, so water that goes round a loop need not exist: each node
gets back what it gives.
"""

from collections.abc import Iterator
from typing import NamedTuple

from waterapp.project.network import Element
from waterapp.project.problems import Problem
from waterapp.project.supply.actions import SetRelease
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject

_MOST_TOLD = 3


class _Way(NamedTuple):
    start: str
    end: str
    element: Element
    cost: float
    """The least for a unit, net of revenue."""
    penalty: float
    """The most that a unit saves below a minimum flow or a release target."""


def loop_problems(project: SupplyProject) -> Iterator[Problem]:
    ways = list(_ways(project))
    for _ in range(_MOST_TOLD):
        loop = _paying_loop(ways) if any(way.cost < way.penalty for way in ways) else []
        if not loop:
            return
        earns = sum(way.cost for way in loop) < 0
        best = min(loop, key=lambda way: way.cost if earns else -way.penalty)
        loop = loop[loop.index(best) :] + loop[: loop.index(best)]
        names = " → ".join([*(way.start for way in loop), best.start])
        links = ", ".join(repr(way.element.id) for way in loop if way.element.ref.kind == "link")
        effect = (
            "earns more than it costs" if earns else f"meets the minimum of '{best.element.id}'"
        )
        message = (
            f"The loop {names} (links {links}) {effect} even with no water, by passing the same"
            " flow round within one period. Break the loop, or raise its cost."
        )
        yield Problem("warning", message, best.element.ref)
        ways.remove(best)


def _ways(project: SupplyProject) -> Iterator[_Way]:
    releases = [
        action
        for rule in project.rules
        for action in rule.all_actions
        if rule.enabled and isinstance(action, SetRelease) and action.to is not None
    ]
    for link in project.links:
        shut = link.capacity is not None and extremes(project, link.capacity)[1] <= 0
        if shut or vars(link).get("delay") or link.from_node == link.to_node:
            continue
        penalties = [link.min_flow_penalty] * (extremes(project, link.min_flow)[1] > 0)
        penalties += [a.penalty or link.min_flow_penalty for a in releases if link.id in a.of]
        penalty = max((extremes(project, each)[1] for each in penalties), default=0.0)
        revenue = extremes(project, getattr(link, "revenue", None))[1]
        cost = extremes(project, link.cost)[0] - revenue
        yield _Way(link.from_node, link.to_node, link, cost, penalty)
    for node in project.nodes:
        if end := getattr(node, "spill_to", None):
            yield _Way(
                node.id, end, node, extremes(project, getattr(node, "spill_cost", 0.0))[0], 0
            )


def _paying_loop(ways: list[_Way]) -> list[_Way]:
    """A cycle of negative net cost, by Bellman–Ford: it shows as a cycle among the best ways in."""
    best = dict.fromkeys((id for way in ways for id in (way.start, way.end)), 0.0)
    via: dict[str, _Way] = {}
    rounding = 1e-12 * max(abs(way.cost) + way.penalty for way in ways)
    for _ in range(len(best) + 1):
        last = None
        for way in ways:
            if (net := best[way.start] + way.cost - way.penalty) < best[way.end] - rounding:
                best[way.end], via[way.end], last = net, way, way.end
        if last is None:
            break
        behind: dict[str, _Way] = {}
        while last in via and last not in behind:
            behind[last] = via[last]
            last = via[last].start
        if last in behind:
            return list(behind.values())[list(behind).index(last) :][::-1]
    return []
