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
"""

import random

from waterapp.errors import InputError
from waterapp.project.supply.schema import SupplyProject

BANDS = 8

_ROUTE_SPREAD = 4096
_LARGEST = 2**60


class Ties:
    """The tie-break costs of a unit of water in each use.

    Exchanging water round any cycle involves at most two of storage, deficit and loss, and any
    number of links and spills. Each cost below exceeds all that those after it could add up to.
    """

    def __init__(self, project: SupplyProject) -> None:
        self._order = {node.id: index for index, node in enumerate(project.nodes)}
        spilling = [node.id for node in project.nodes if getattr(node, "spill_to", None)]
        self.storage_band = len(project.nodes) + 1
        self.spill = (BANDS + 1) * self.storage_band
        self.outlet = (len(spilling) + 1) * self.spill
        self.lost = self.outlet + self.storage_band
        self.deficit_band = self.lost + self.outlet
        self.running = -(BANDS + 3) * self.deficit_band

        # Routes cost more the later they come. The scatter keeps two different paths from adding
        # up to the same; very large networks get less of it, to stay within 64 bits.
        routes = [("link", link.id) for link in project.links] + [("spill", id) for id in spilling]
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

    def deficit(self, id: str) -> int:
        """For a unit short in the first band. Each further band adds `deficit_band`."""
        return self.deficit_band + len(self._order) - self._order[id]

    def unmet_loss(self, id: str) -> int:
        """For a unit of a junction's negative inflow that finds no water."""
        return len(self._order) - self._order[id]

    def link_route(self, id: str) -> int:
        return self._routes["link", id]

    def spill_route(self, id: str) -> int:
        return self._routes["spill", id]
