"""The sizing problem: what may change, and what a choice of diameters costs.

A design is a vector of diameters in mm, one for each sized pipe; 0 is a pipe not built. Where a
work changes the roughness or adds a duplicate, it stands in the vector as its equivalent diameter:
that of one pipe of the present roughness which carries as much. So every search can take a larger
number for a pipe that carries more, and `Sizing.work` tells what is to be built.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from waterapp.hydraulics.works import PLACEHOLDER, SAME_SIZE, Label, Work, built, offers
from waterapp.optim.problem import Vector
from waterapp.project.distribution.design import PipeClass
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.distribution.script import mentions_in

_YEAR = 365 * 86400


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
        self._switched = switched
        self.optional = np.array(
            [
                0 in self.sizes and pipe.status != "check_valve" and pipe.id not in switched
                for pipe in self.pipes
            ]
        )
        """Whether each pipe may be left unbuilt. If so, closed in the project means unbuilt."""
        closed = np.array([pipe.status == "closed" for pipe in self.pipes])
        self.existing = np.where(self.optional & closed, 0, [pipe.diameter for pipe in self.pipes])
        self.keeps = design.keep_existing and bool(design.catalogue)
        """Whether a pipe may stay as it is for nothing, which makes the job a rehabilitation."""
        self._floor = self.existing * (design.keep_existing and not design.allow_smaller)
        classes = {id: each for each in design.pipe_classes for id in each.pipes}
        ordinary = PipeClass()
        self._classes = [classes.get(pipe.id, ordinary) for pipe in self.pipes]
        self._priced_lengths = self.lengths * [each.price_factor for each in self._classes]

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
        leaks = chance and chance.leaks and chance.leaks.max_count
        return bool(chance and (chance.demand_cv or chance.breaks or leaks))

    @property
    def runs_counted(self) -> float:
        """Unmet demand is that of one run, or with breaks that of a year."""
        breaks = self.design.uncertainty and self.design.uncertainty.breaks
        return _YEAR / (round(self.project.times.duration) or 86400) if breaks else 1.0

    @cached_property
    def _offers(self) -> list[dict[Label, tuple[float, Work]]]:
        if not self.design.catalogue:
            return [{} for _ in self.pipes]
        sizes, formula = self.design.sizes, self.project.options.headloss
        return [
            offers(
                self.design, sizes, formula, pipe, self._classes[at], built=self.existing[at] > 0,
                optional=bool(self.optional[at]), switched=pipe.id in self._switched,
            )
            for at, pipe in enumerate(self.pipes)
        ]  # fmt: skip

    @cached_property
    def _works(self) -> list[dict[float, Work]]:
        return [dict(each.values()) for each in self._offers]

    @cached_property
    def _listed(self) -> tuple[Vector, Vector]:
        """The equivalent diameter and the price of each work (rows) on each pipe."""
        shape = max(map(len, self._works)), len(self.pipes)
        values, prices = np.full(shape, np.nan), np.zeros(shape)
        for at, works in enumerate(self._works):
            values[: len(works), at] = list(works)
            prices[: len(works), at] = [work.price for work in works.values()]
        return values, prices

    def work(self, at: int, diameter: float) -> Work:
        """What a design's number for one pipe stands for."""
        if known := self._works[at].get(diameter):
            return known
        pipe = self.pipes[at]
        if diameter == self.existing[at]:
            return Work("keep", diameter, pipe.roughness)
        return Work("replace" if diameter else "close", diameter, pipe.roughness)

    def works(self, diameters: Vector) -> list[Work]:
        return [self.work(at, diameter) for at, diameter in enumerate(diameters.tolist())]

    def may_be_duplicated(self, at: int) -> bool:
        return any(work.twin for work in self._works[at].values())

    def bores(self, diameters: Vector) -> Vector:
        """The true diameters of the sized pipes, without their duplicates."""
        return np.array([work.diameter for work in self.works(diameters)])

    def is_buildable(self, diameters: Vector) -> bool:
        return not ((diameters > 0) & (diameters < PLACEHOLDER)).any()

    def floored(self, diameters: Vector) -> Vector:
        """With no pipe smaller than it is, where that is not allowed."""
        return np.maximum(diameters, self._floor)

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
        return bool(np.allclose(self.floored(shared), diameters, rtol=1e-12, atol=0))

    def variable_costs(self, diameters: Vector, *, as_new: bool = False) -> Vector:
        """`pipe_costs`, summed over the pipes of each variable."""
        costs = self.pipe_costs(diameters, as_new=as_new)
        return np.bincount(self.variable_of, costs).astype(float)

    def per_variable(self, values: Vector | NDArray[np.bool_]) -> Vector:
        """The mean over the pipes of each variable."""
        return np.bincount(self.variable_of, values) / np.bincount(self.variable_of)

    def pipe_prices(self, diameters: Vector, *, as_new: bool = False) -> Vector:
        """Between the catalogue's sizes, prices are interpolated."""
        if not self.design.catalogue:
            return np.zeros(np.shape(diameters))
        prices = np.interp(diameters, self.sizes, self._prices) * self._priced_lengths
        if as_new:
            return prices
        values, listed = self._listed
        found = values == diameters
        prices = np.where(found.any(axis=0), (listed * found).sum(axis=0), prices)
        return np.where(diameters == self.existing, 0, prices) if self.keeps else prices

    def price(self, diameters: Vector) -> float | None:
        """None if there are no prices, or a pipe is of no listed size."""
        if not self.design.catalogue:
            return None
        if self.keeps:
            return float(self.pipe_prices(diameters).sum())
        listed = sorted(self.design.catalogue, key=lambda size: size.diameter)
        sizes, prices = np.array([(size.diameter, size.cost) for size in listed]).T
        bores = self.bores(diameters)
        nearest = np.abs(bores[:, None] - sizes).argmin(axis=1)
        if not np.allclose(bores, sizes[nearest], rtol=SAME_SIZE, atol=0):
            return None
        return float(prices[nearest] @ self._priced_lengths)

    def pipe_costs(self, diameters: Vector, *, as_new: bool = False) -> Vector:
        """Each pipe's share of the part of the objective that needs no simulation."""
        costs = self.weights.pipe_cost * self.pipe_prices(diameters, as_new=as_new)
        if self.weights.diameter_sum and self.design.catalogue and not as_new:
            diameters = np.array([work.diameter + work.twin for work in self.works(diameters)])
        return costs + self.weights.diameter_sum * diameters / 1000

    def option_costs(self, table: Vector) -> Vector:
        """Of each option of each variable. A hair on every change lets ties go to no change."""
        costs = np.array([self.variable_costs(row) for row in table])
        if self.design.keep_existing:
            changes = np.array([self.per_variable(row != self.existing) > 0 for row in table])
            costs = np.where(changes, np.maximum(costs * (1 + 1e-12), 1e-6), costs)
        return costs

    def options(self, sizes: Vector) -> tuple[Vector, NDArray[np.intp]]:
        """What each variable may be, from the narrowest: the works on offer, or else these sizes.

        Gives the diameter of each pipe (columns) under each option of its variable (rows), and
        how many options each variable has. Further rows repeat the last option.
        """
        if self.design.catalogue:
            return self._catalogue_options
        table = np.repeat(sizes[:, None], len(self.pipes), axis=1)
        return self.floored(table), np.full(len(self.names), len(sizes))

    @cached_property
    def _catalogue_options(self) -> tuple[Vector, NDArray[np.intp]]:
        order = np.argsort(self.variable_of, kind="stable")
        members = np.split(order, np.cumsum(np.bincount(self.variable_of))[:-1])
        options = []
        for pipes in members:
            offered = [self._offers[at] for at in pipes]
            shared = [label for label in offered[0] if all(label in each for each in offered)]
            rows = {tuple(each[label][0] for each in offered) for label in shared}
            options.append(sorted(rows or {tuple(self.existing[pipes])}, key=lambda x: (sum(x), x)))
        counts = np.array([len(rows) for rows in options], dtype=np.intp)
        table = np.empty((counts.max(), len(self.pipes)))
        for pipes, each in zip(members, options, strict=True):
            table[:, pipes] = each + each[-1:] * (len(table) - len(each))
        return table, counts

    def applied(self, diameters: Vector) -> DistributionProject:
        """The project with these works. A pipe that is not built is closed."""
        return built(self.project, self.pipes, self.works(diameters), self.optional.tolist())
