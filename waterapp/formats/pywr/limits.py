"""Aggregated nodes as shared limits and fixed splits."""

from collections.abc import Mapping
from typing import Any

from waterapp.formats.pywr import meters
from waterapp.formats.pywr import values as v
from waterapp.formats.pywr.document import Untranslatable, as_number
from waterapp.formats.pywr.draft import DraftLink, Piece
from waterapp.formats.pywr.nodes import Site, ratio


def members(site: Site, pieces: Mapping[str, Piece], key: str) -> list[tuple[DraftLink, Any]]:
    """The links of the nodes that it names, each with its entry in the list `key`, or None."""
    names = [str(name) for name in site.entry.items("nodes")]
    for name in names:
        if name not in pieces or pieces[name].link is None:
            raise Untranslatable(f"'{name}' is not an input, a link or an output")
    factors = site.entry.items(key, default=[None] * len(names))
    if not names or len(factors) != len(names) or len(set(names)) < len(names):
        raise Untranslatable(f"its nodes and its {key} do not fit one another")
    links: list[Any] = [pieces[name].link for name in names]
    return list(zip(links, factors, strict=True))


def weights_of(site: Site, pieces: Mapping[str, Piece], key: str) -> dict[DraftLink, float]:
    """Of the links that count."""
    listed = members(site, pieces, key)
    weights = {link: 1.0 if given is None else as_number(given, key) for link, given in listed}
    return {link: weight for link, weight in weights.items() if weight}


def weighted(site: Site, pieces: Mapping[str, Piece], key: str) -> tuple[list[DraftLink], float]:
    """The links that count, and the weight that they all have."""
    weights = weights_of(site, pieces, key)
    if len(distinct := set(weights.values())) != 1 or min(distinct) < 0:
        raise Untranslatable(f"its {key} differ or are negative, and here all links count alike")
    return list(weights), min(distinct)


def _limit_sum(site: Site, weights: dict[DraftLink, float], terms: dict[str, Any]) -> None:
    """A meter that stores nothing: the weighted flows all pass one link, which has the limits."""
    if min(weights.values(), default=0) <= 0:
        raise Untranslatable("its flow_weights are negative, or all 0")
    meter, end = site.node("junction"), site.draft.spare(f"{site.name} (total)", "outlet")
    meters.count(site.draft, meter, [(link, -weight) for link, weight in weights.items()])
    end.counts = True
    site.link(meter, end, **terms | {"cost": 0.0})


def attach(site: Site, links: list[DraftLink], name: str, terms: dict[str, Any]) -> DraftLink:
    for link in links:
        link.named = True
    holder = site.draft.with_room(links[0], name)
    holder.fields[name] = terms | {"links": [link.id for link in links[1:]]}
    return holder


def aggregate(site: Site, pieces: Mapping[str, Piece]) -> None:
    entry, terms = site.entry, site.terms()
    if terms["capacity"] is not None or terms["min_flow"] != 0:
        weights = weights_of(site, pieces, "flow_weights")
        if terms["min_flow"] == 0 and len(set(weights.values())) == 1:
            links, weight = weighted(site, pieces, "flow_weights")
            attach(site, links, "shared_limit", {"max_flow": v.quotient(terms["capacity"], weight)})
        else:
            _limit_sum(site, weights, terms)
    entry.get("flow_weights", "nodes", default=None)
    if "factors" in entry:
        (first, base), *others = members(site, pieces, "factors")
        first.named = True
        for link, factor in others:
            share = ratio(site.value("factor", factor), site.value("factor", base))
            site.draft.with_room(link, "split").fields["split"] = {"link": first.id, "ratio": share}
