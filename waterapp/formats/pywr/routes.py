"""Where Pywr's usual solver, which sends water along whole routes, differs from flows in links.

Its other solver, glpk-edge, agrees with waterapp in these cases.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import networkx

from waterapp.formats.pywr import values as v
from waterapp.formats.pywr.draft import Draft, Piece
from waterapp.formats.pywr.nodes import Site

_AS_BY_EDGES = "as with Pywr's solver glpk-edge, but not with its usual one"


def mark_differences(
    draft: Draft, sites: Mapping[str, Site], pieces: Mapping[str, Piece], edges: Sequence[Any]
) -> None:
    passing = {name for name in pieces if "max_volume" not in sites[name].entry}
    graph = networkx.DiGraph(edge[:2] for edge in edges if passing.issuperset(edge[:2]))
    for loop in networkx.strongly_connected_components(graph):
        for name in sorted(loop) if len(loop) > 1 else ():
            fields = getattr(draft.links.get(name), "fields", {})
            if "min_flow" in fields or v.span(fields.get("cost", 0.0))[0] < 0:
                why = f"'{name}' draws water, and lies on a loop that water can go round here"
                draft.mark(f"Loop at {name}", f"{why}, {_AS_BY_EDGES}")
    for name, site in sites.items():
        members = site.entry.data.get("nodes")
        limits = any(key in site.entry for key in ("max_volume", "max_flow", "min_flow"))
        if not (limits and isinstance(members, list)):
            continue
        members = [each for each in map(str, members) if each in graph]
        below = {each: networkx.descendants(graph, each) for each in members}
        if pair := next(((a, b) for a in members for b in members if b in below[a]), None):
            why = "water that passes '{}' and then '{}' counts twice".format(*pair)
            draft.mark(f"Route in {name}", f"{why} toward '{name}' here, {_AS_BY_EDGES}")
