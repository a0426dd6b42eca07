"""A model's nodes and edges as a draft of a network."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from waterapp.errors import InputError
from waterapp.formats.pywr import (
    arithmetic,
    control_curves,
    licences,
    limits,
    meters,
    nodes,
    profiles,
    routes,
    stocks,
)
from waterapp.formats.pywr import values as v
from waterapp.formats.pywr.document import Document, Entry, Untranslatable, shown, unknown_type
from waterapp.formats.pywr.draft import Draft, DraftNode, Piece, Place
from waterapp.formats.pywr.nodes import Site
from waterapp.formats.pywr.parameters import MALFORMED, Parameters, Stock
from waterapp.formats.pywr.steps import Steps
from waterapp.project.supply.quantity import VolumeOf
from waterapp.project.supply.ranges import LARGEST
from waterapp.wording import did_you_mean

_PARAMETERS = profiles.TYPES | control_curves.TYPES | arithmetic.TYPES | meters.TYPES


def drafted(document: Document, steps: Steps) -> Draft:
    network = _Network(document, steps)
    for name, site in network.sites.items():
        if site.entry.type in nodes.TYPES or name in network.fed | network.feeding:
            network.add_node(site)
    for edge in network.edges:
        network.add_edge(*edge[:3])
    for name, site in network.sites.items():
        if name not in network.pieces:
            network.add_limit(site)
    network.join_meters()
    if "edge" not in str(document.data.get("solver")):
        routes.mark_differences(network.draft, network.sites, network.pieces, network.edges)
    for name, why in (document.left_out | {"Time step": steps.left_out}).items():
        if why:
            network.draft.mark(name, why)
    network.place_ends()
    network.draft.simplify()
    network.draft.data = network.known.data
    return network.draft


class _Network:
    def __init__(self, document: Document, steps: Steps) -> None:
        entries = _entries(document.nodes)
        self.draft = Draft(entries)
        self.known = Parameters(document, steps, _PARAMETERS, self._stock, self._last_volume)
        self._meters: dict[str, DraftNode] = {}
        places = _places(entries)
        self.sites = {
            name: Site(name, entry, places.get(name), self.known, self.draft)
            for name, entry in entries.items()
        }
        self.edges: list[list[Any]] = []
        for number, edge in enumerate(document.edges):
            if not isinstance(edge, list) or len(edge) < 2:
                raise InputError(f"edges[{number}]: must name two nodes, not {shown(edge)}.")
            self.edges.append([str(edge[0]), str(edge[1]), *edge[2:]])
        self.feeding, self.fed = ({edge[end] for edge in self.edges} for end in (0, 1))
        self.pieces: dict[str, Piece] = {}

    def _entry(self, name: str) -> Entry:
        if name not in self.sites:
            raise Untranslatable(f"there is no node '{name}'{did_you_mean(name, self.sites)}")
        return Entry(self.sites[name].entry.data)

    def _stock(self, name: str) -> Stock:
        entry = self._entry(name)
        try:
            return (licences if entry.type in licences.TYPES else stocks).stock(self.known, entry)
        except Untranslatable as error:
            raise Untranslatable(f"it reads '{name}', and {error}") from error

    def _last_volume(self, name: str) -> v.Value:
        """Its meter loses all that it held as each step starts."""
        self._entry(name)
        if name not in self._meters:
            self._meters[name] = self.draft.spare(f"{name} (last flow)", "reservoir")
            self._meters[name].fields |= {"initial_volume": 0.0, "evaporation": 1.0}
        return v.Reading(VolumeOf(volume=self._meters[name].id), LARGEST)

    def join_meters(self) -> None:
        for name, meter in self._meters.items():
            piece = self.pieces.get(name, Piece(None, None))
            links = [piece.link] if piece.link else piece.carriers
            meters.count(self.draft, meter, [(link, -1.0) for link in links])
            if not links:
                why = f"a parameter reads the last flow of '{name}', which is not that of a link"
                meter.fields["inflow"] = v.Missing(meter.id, why)

    def add_node(self, site: Site) -> None:
        """One that cannot be translated comes in as nearly as it can, beside a fault."""
        name, kind = site.name, site.entry.type
        why = None if kind in nodes.TYPES else unknown_type(site.entry.data)
        if why:
            kind = nodes.likeness(site.entry, name in self.fed, name in self.feeding)
        if cause := _cause(lambda: self.pieces.update({name: nodes.TYPES[kind](site)})):
            why = why or cause
            stores = "max_volume" in site.entry
            fields = {"capacity": 0.0, "initial_volume": 0.0} if stores else {}
            node = site.node("reservoir" if stores else "junction", **fields)
            self.pieces[name] = Piece(node, node)
        if why := why or _cause(site.entry.finish):
            self._fault(site, f"{why}. The rest of '{name}' is as near as it could be made")

    def _fault(self, site: Site, why: str) -> None:
        """On the node's own element, in a field that the translation has left free."""
        missing = v.Missing(site.name, _about(site, why))
        node, link = self.draft.nodes.get(site.name), self.draft.links.get(site.name)
        if node and node.type in ("reservoir", "junction") and "inflow" not in node.fields:
            node.fields["inflow"] = missing
        elif node and node.type == "demand":
            node.fields["planned_deficit_share"] = missing
        elif link and "loss" not in link.fields:
            link.fields["loss"] = missing
        else:
            self.draft.mark(f"{site.name} (left out)", missing.why)

    def add_edge(self, start: str, end: str, slot: Any = None) -> None:
        name = f"{start} to {end}"
        for each in (start, end):
            if each not in self.pieces:
                hint = did_you_mean(each, self.pieces)
                self.draft.mark(f"Edge {name}", f"there is no node '{each}'{hint}")
                return
        source, target = self.pieces[start], self.pieces[end].entry
        leaves = source.exit if slot is None or not source.slots else source.slots.get(str(slot))
        if leaves and target:
            self.draft.link(name, leaves, target)
        elif target and source.exit:
            self.draft.mark(f"Edge {name}", f"'{start}' has no slot {shown(slot)}")
        else:
            self.draft.mark(f"Edge {name}", "it leaves an output, or enters an input")

    def add_limit(self, site: Site) -> None:
        kind = site.entry.type
        if kind == "aggregatedstorage":
            return
        if kind == "aggregatednode":
            why = _cause(lambda: limits.aggregate(site, self.pieces))
        elif kind in licences.TYPES:
            why = _cause(lambda: licences.add(site, self.pieces))
        else:
            why = unknown_type(site.entry.data)
        if why := why or _cause(site.entry.finish):
            self.draft.mark(site.name, _about(site, why), site.place)

    def place_ends(self) -> None:
        """A node that became a link starts and ends a little toward its neighbours."""
        toward: dict[DraftNode, list[Any]] = defaultdict(list)
        for start, end, *_ in self.edges:
            if start in self.pieces and end in self.pieces:
                here, there = self.sites[start].place, self.sites[end].place
                for node, a, b in (
                    (self.pieces[start].exit, here, there),
                    (self.pieces[end].entry, there, here),
                ):
                    if node and a and b and not node.place:
                        toward[node].append(0.7 * np.array(a) + 0.3 * np.array(b))
        for node, places in toward.items():
            node.place = tuple(np.mean(places, axis=0).tolist())


def _cause(action: Callable[[], object]) -> str | None:
    """Why it failed, if it did."""
    try:
        action()
    except Untranslatable as error:
        return str(error)
    except MALFORMED:
        return "its values do not fit it"
    return None


def _about(site: Site, why: str) -> str:
    return f"the {site.entry.data.get('type', 'untyped')} node '{site.name}': {why}"


def _entries(listed: list[Any]) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    for number, data in enumerate(listed):
        if not isinstance(data, dict) or not str(name := data.get("name", "")).strip():
            raise InputError(f"nodes[{number}]: must be an object with a name.")
        if str(name) in entries:
            raise InputError(f"nodes[{number}]: two nodes have the name '{name}'.")
        entries[str(name)] = Entry(data | {"name": str(name)})
    if not entries:
        raise InputError("the model has no nodes.")
    return entries


def _places(entries: dict[str, Entry]) -> dict[str, Place]:
    """Of whichever sort most nodes have."""
    found: dict[str, dict[str, Place]] = {"schematic": {}, "geographic": {}, "editor_position": {}}
    for name, entry in entries.items():
        for sort, places in found.items():
            try:
                x, y = map(float, entry.data["position"][sort])
            except MALFORMED:
                continue
            if math.isfinite(x + y):
                places[name] = x, -y if sort == "editor_position" else y
    return max(found.values(), key=lambda places: len(set(places.values())))
