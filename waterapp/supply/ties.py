"""How both solvers choose among flows that cost the same.

A tie-break is a second and a third objective, each minimised only among the optima of those
before it. Together they leave one optimum, so that a period's flows do not depend on the solver
or on its history. In order of priority:

1. a pump that is on, and has no idle penalty of its own, runs;
2. demands are served, and shorted in equal shares, band by band;
3. water stays in the system, and leaves it by an outlet rather than as spill;
4. water is kept rather than spilled to the next node;
5. reservoirs are drawn down to equal shares, band by band;
6. within a band, the earlier demand is served first and the earlier reservoir drawn first;
7. (the third objective) water takes as few links as it can, and the earlier ones.

Where periods are planned ahead, water is moved as early as it can be, and is lost or lacking as
late. Water that a link loses counts as leaving the system.
"""

import random

from waterapp.errors import InputError
from waterapp.project.supply.elements import Junction, Reservoir, SupplyLink
from waterapp.project.supply.schema import SupplyProject
from waterapp.supply.look_ahead import LookAhead

BANDS = 8
SQUARE_PIECES = 4 * BANDS
"""The LP takes a squared deficit cost as so many straight pieces."""

_ROUTE_SPREAD = 4096
_LARGEST = 2**60
_KEEPING = 100
"""Makes a loss of 1% on a link outweigh any gain in the equal shares of reservoirs."""


class Ties:
    """The tie-break costs of a unit of water in each use.

    Exchanging water round any cycle involves at most two of storage, deficit and loss, and any
    number of links and spills. Each cost below exceeds all that those after it could add up to.
    """

    def __init__(self, project: SupplyProject, ahead: LookAhead) -> None:
        self._ahead, self._running = ahead, project.running_pumps()
        self._order = {node.id: index for index, node in enumerate(project.nodes)}
        spilling = [node.id for node in project.nodes if getattr(node, "spill_to", None)]
        self.storage_band = len(project.nodes) + 1 + ahead.last
        self.spill = (BANDS + 1) * self.storage_band
        self.outlet = (len(spilling) * (ahead.last + 1) + 1) * self.spill
        self.outlet *= _KEEPING if any(link.loss for link in project.links) else 1
        self.lost = self.outlet + self.storage_band
        self.deficit_band = self.lost + self.outlet
        self.running = -(BANDS + 3) * self.deficit_band

        # Routes cost more the later they come. The scatter keeps two different paths from adding
        # up to the same; very large networks get less of it, to stay within 64 bits.
        link_layers = {link.id: ahead.link_layers(link) for link in project.links}
        routes = []
        for layer in range(ahead.last + 1):
            routes += [("link", id, layer) for id, own in link_layers.items() if layer <= len(own)]
            routes += [("spill", id, layer) for id in spilling if layer <= ahead.horizon[id]]
        ruled = len(project.temporary_links())
        longest_path = -self.running * (ruled + 2) * 2 * (len(routes) + 1) ** 2
        spread = min(_ROUTE_SPREAD, _LARGEST // longest_path)
        if spread < 1:
            raise InputError(f"The network, with {len(project.links):,} links, is too large.")
        scatter = random.Random(0)
        self._routes = {
            route: int((len(routes) + index + scatter.random()) * spread)
            for index, route in enumerate(routes)
        }
        self.weight = sum(self._routes.values()) + 1
        """Multiplies the second objective where one number has to hold the third as well."""

    def storage(self, id: str) -> int:
        """For a unit kept in the lowest band. Each band above adds `storage_band`."""
        return -BANDS * self.storage_band - self._order[id]

    def joined(self, share: int, route: int = 0) -> int:
        """The second and the third objective as one number."""
        return share * self.weight + route

    def deficit(self, id: str, layer: int) -> int:
        """For a unit short in the first band. Each further band adds `deficit_band`."""
        return self.deficit_band + len(self._order) - self._order[id] + self._sooner(layer)

    def unmet_loss(self, id: str, layer: int) -> int:
        """For a unit of a junction's negative inflow that finds no water."""
        return len(self._order) - self._order[id] + self._sooner(layer)

    def unused(self, layer: int) -> int:
        """For a unit that reaches a demand which no longer wants it."""
        return self.lost + self._sooner(layer)

    def of_link(self, link: SupplyLink, layer: int) -> tuple[int, int]:
        """In the second objective and in the third."""
        share = 0 if self._ahead.arrives(link, layer) else self.outlet + self._sooner(layer)
        share += self.running if link.id in self._running else 0
        return share, self._routes["link", link.id, layer]

    def of_spill(self, node: Reservoir | Junction, layer: int) -> tuple[int, int]:
        share = self.spill if node.spill_to in self._ahead.horizon else self.lost
        return share + self._sooner(layer), self._routes.get(("spill", node.id, layer), 0)

    def _sooner(self, layer: int) -> int:
        return self._ahead.last - layer
