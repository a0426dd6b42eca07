"""Uses of water that a model prices alike.

Between those Pywr takes whichever its solver comes to first, and waterapp follows its own rules
for ties, so the two may differ although both are optimal.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from waterapp.formats.pywr import values as v
from waterapp.formats.pywr.draft import Draft, DraftLink, DraftNode
from waterapp.project.supply.import_faults import ImportFault
from waterapp.wording import listed

_PRICES = {"demand": "deficit_cost", "reservoir": "storage_value"}
_MOST_PRICES = 32


def tie_warnings(draft: Draft) -> Iterator[ImportFault]:
    """For each group of nodes between which water can be moved at no gain and no loss.

    It sees prices that keep to a few values, along one shortest way between each two nodes.
    """
    ways: dict[DraftNode, list[tuple[DraftNode, set[float]]]] = defaultdict(list)
    for link in draft.links.values():
        if link.fields.get("capacity") != 0 and (costs := _costs(link)):
            ways[link.start].append((link.end, costs))
            ways[link.end].append((link.start, {-cost for cost in costs}))
    nodes = [node for node in draft.nodes.values() if node.type != "junction" and not node.counts]
    worth = {node: _worth(node) for node in sorted(nodes, key=lambda n: n.type not in _PRICES)}
    told: set[DraftNode] = set()
    for first in worth:
        if first in told:
            continue
        cost_at, reached = {first: worth[first]}, [first]
        for node in reached:
            for other, costs in ways[node]:
                if other not in cost_at:
                    cost_at[other] = _sums(cost_at[node], costs)
                    reached.append(other)
        if alike := [node for node in reached[1:] if cost_at[node] & worth.get(node, set())]:
            told.update([first, *alike])
            yield _warning(first, alike)


def _levels(price: Any) -> set[float]:
    """The values that it keeps for a while. A sloping line keeps none."""
    if isinstance(price, v.Combined) and price.stepped:
        return set().union(*map(_levels, price.operands[2::2]))
    if not v.is_known(price):
        return set()
    values = np.unique(getattr(price, "values", price))
    return set(values.tolist()) if len(values) <= _MOST_PRICES else set()


def _sums(first: set[float], second: set[float]) -> set[float]:
    return set(sorted({round(a + b, 9) for a in first for b in second})[:_MOST_PRICES])


def _costs(link: DraftLink) -> set[float]:
    savings = {-penalty for penalty in _levels(link.fields.get("min_flow_penalty"))}
    return _sums(_levels(link.fields.get("cost", 0.0)), {0.0} | savings)


def _worth(node: DraftNode) -> set[float]:
    paid = {-penalty for penalty in _levels(node.fields.get("flood_penalty"))}
    return _sums(_levels(node.fields.get(_PRICES.get(node.type, ""), 0.0)), paid or {0.0})


def _warning(node: DraftNode, others: list[DraftNode]) -> ImportFault:
    message = (
        f"the Pywr model prices water here as at {listed((repr(n.id) for n in others), most=4)}."
        " Where they compete Pywr's solver chooses by no rule, so results may differ from Pywr's"
    )
    field = _PRICES.get(node.type, "")
    if not isinstance(value := node.fields.get(field, 0.0), float) or not field:
        return ImportFault(message=message, node=node.id)
    return ImportFault(message=message, node=node.id, field=field, value=value)
