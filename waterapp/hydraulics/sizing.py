"""The sizing problem: what may change, and what a choice of diameters costs.

A design is a vector of diameters in mm, one for each sized pipe; 0 is a pipe not built.
"""

import numpy as np
from numpy.typing import NDArray

from waterapp.optim.problem import Vector
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.distribution.script import mentions_in

_SAME_SIZE = 1e-3
"""Diameters within this share of each other are one size: 304.8 mm and 305 mm."""


class Sizing:
    def __init__(self, project: DistributionProject) -> None:
        assert project.design
        self.project, self.design = project, project.design
        design = self.design
        self.weights = design.weights
        chosen = None if design.pipes == "all" else set(design.pipes)
        self.pipes = [pipe for pipe in project.pipes if chosen is None or pipe.id in chosen]
        self.lengths = np.array([pipe.length for pipe in self.pipes])
        self.sizes = np.array([size.diameter for size in design.sizes])
        self._prices = np.array([size.cost for size in design.sizes])
        # A closed pipe would not stay closed under a control, and a check valve cannot be closed.
        switched = {
            key[1]
            for section, lines in (("CONTROLS", project.controls), ("RULES", project.rules))
            for line in lines
            for _, key in mentions_in(section, line)
            if key[0] == "link"
        }
        self.optional = np.array(
            [
                0 in self.sizes and pipe.status != "check_valve" and pipe.id not in switched
                for pipe in self.pipes
            ]
        )
        """Whether each pipe may be left unbuilt. If so, closed in the project means unbuilt."""
        closed = np.array([pipe.status == "closed" for pipe in self.pipes])
        self.existing = np.where(self.optional & closed, 0, [pipe.diameter for pipe in self.pipes])
        self._keeps = design.keep_existing and bool(design.catalogue)

        group_of = {id: index for index, group in enumerate(design.groups) for id in group.pipes}
        keys: dict[int | str, int] = {}
        self.variable_of = np.array(
            [keys.setdefault(group_of.get(pipe.id, pipe.id), len(keys)) for pipe in self.pipes]
        )
        """The variable of each pipe. The pipes of a group share one."""
        self.names = [
            key if isinstance(key, str) else design.groups[key].name or f"Group {key + 1}"
            for key in keys
        ]

    @property
    def is_random(self) -> bool:
        """Whether chance sways the objective."""
        return bool(self.weights.unmet_volume) and self.has_scenarios

    @property
    def has_scenarios(self) -> bool:
        chance = self.design.uncertainty
        return bool(chance and (chance.demand_cv or (chance.leaks and chance.leaks.max_count)))

    @property
    def span(self) -> tuple[float, float]:
        """The smallest and the largest diameter that may be laid."""
        if self.design.catalogue:
            return float(self.sizes[self.sizes > 0][0]), float(self.sizes[-1])
        assert self.design.diameters
        return self.design.diameters.min, self.design.diameters.max

    def tidied(self, diameters: Vector) -> Vector:
        """Within the span, and to a hundredth of a millimetre."""
        return np.clip(np.round(diameters, 2), *self.span)

    def allows(self, diameters: Vector) -> bool:
        """Whether a design is among those that may be chosen."""
        if self.design.catalogue:
            equal = self.options(self.sizes)[0] == diameters
            misses = np.array([np.bincount(self.variable_of, ~row) for row in equal])
            return bool((misses == 0).any(axis=0).all())
        shared = np.clip(self.per_variable(diameters)[self.variable_of], *self.span)
        return bool(np.allclose(shared, diameters, rtol=1e-12, atol=0))

    def variable_costs(self, diameters: Vector, *, as_new: bool = False) -> Vector:
        """`pipe_costs`, summed over the pipes of each variable."""
        costs = self.pipe_costs(diameters, as_new=as_new)
        return np.bincount(self.variable_of, costs).astype(float)

    def per_variable(self, values: Vector) -> Vector:
        """The mean over the pipes of each variable."""
        return np.bincount(self.variable_of, values) / np.bincount(self.variable_of)

    def pipe_prices(self, diameters: Vector, *, as_new: bool = False) -> Vector:
        """Between the catalogue's sizes, prices are interpolated."""
        if not self.design.catalogue:
            return np.zeros(np.shape(diameters))
        prices = np.interp(diameters, self.sizes, self._prices) * self.lengths
        return (
            np.where(diameters == self.existing, 0, prices)
            if self._keeps and not as_new
            else prices
        )

    def price(self, diameters: Vector) -> float | None:
        """None if there are no prices, or a pipe is of no listed size."""
        if not self.design.catalogue:
            return None
        if self._keeps:
            return float(self.pipe_prices(diameters).sum())
        listed = sorted(self.design.catalogue, key=lambda size: size.diameter)
        sizes, prices = np.array([(size.diameter, size.cost) for size in listed]).T
        nearest = np.abs(diameters[:, None] - sizes).argmin(axis=1)
        if not np.allclose(diameters, sizes[nearest], rtol=_SAME_SIZE, atol=0):
            return None
        return float(prices[nearest] @ self.lengths)

    def pipe_costs(self, diameters: Vector, *, as_new: bool = False) -> Vector:
        """Each pipe's share of the part of the objective that needs no simulation."""
        prices = self.pipe_prices(diameters, as_new=as_new)
        return self.weights.pipe_cost * prices + self.weights.diameter_sum * diameters / 1000

    def options(self, sizes: Vector) -> tuple[Vector, NDArray[np.intp]]:
        """What each variable may be, from the narrowest, if these sizes are on offer.

        Gives the diameter of each pipe (columns) under each option of its variable (rows), and
        how many options each variable has. Further rows repeat the last option.
        """
        table = np.empty((len(sizes) + 1, len(self.pipes)))
        counts = np.empty(len(self.names), dtype=np.intp)
        order = np.argsort(self.variable_of, kind="stable")
        members = np.split(order, np.cumsum(np.bincount(self.variable_of))[:-1])
        for variable, pipes in enumerate(members):
            offered = sizes if self.optional[pipes].all() else sizes[sizes > 0]
            rows = np.repeat(offered[:, None], len(pipes), axis=1)
            if self._keeps:
                existing = self.existing[pipes]
                rows = np.where(np.isclose(rows, existing, rtol=_SAME_SIZE, atol=0), existing, rows)
                if not (rows == existing).all(axis=1).any():
                    rows = np.insert(rows, np.searchsorted(offered, existing.mean()), existing, 0)
            counts[variable] = len(rows)
            table[:, pipes] = rows[np.minimum(np.arange(len(table)), len(rows) - 1)]
        return table, counts

    def applied(self, diameters: Vector) -> DistributionProject:
        """The project with these diameters. A pipe that is not built is closed."""
        sized = {}
        for pipe, diameter, optional in zip(self.pipes, diameters, self.optional, strict=True):
            status = ("open" if diameter else "closed") if optional else pipe.status
            update = {"diameter": float(diameter) or pipe.diameter, "status": status}
            if (update["diameter"], status) != (pipe.diameter, pipe.status):
                sized[pipe.id] = pipe.model_copy(update=update)
        links = tuple([sized.get(link.id, link) for link in self.project.links])
        return self.project.model_copy(update={"links": links})
