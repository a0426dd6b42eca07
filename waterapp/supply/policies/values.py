"""Designing seasonal water values for every reservoir.

SQG follows their exact gradient, which costs one more pass however many there are. Where the
network has something that this gradient cannot see, or misses a service target, SQG then goes on
by finite differences in fewer directions.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from waterapp import optim
from waterapp.errors import InputError
from waterapp.optim.problem import Vector, child_seed
from waterapp.optim.statistics import margin
from waterapp.project.network import Ref
from waterapp.project.rule_edits import without_abandoned_variables
from waterapp.project.supply.elements import Demand, Pump, Reservoir
from waterapp.project.supply.lowering import lowered
from waterapp.project.supply.options import without_options
from waterapp.project.supply.quantity import FromVariable, within
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject
from waterapp.running.monitor import Monitor, Progress
from waterapp.supply.gradient import unseen_by_gradient
from waterapp.supply.model import Model
from waterapp.supply.policies.values_capacity import capacity_values
from waterapp.supply.policies.values_cost import CostByDifferences, CostWithGradient
from waterapp.supply.policies.values_curves import LevelCurves, price_ladder, usable
from waterapp.supply.prepare import SEARCH, prepared, seed_for, threads
from waterapp.wording import listed

# Tuned on the reference cases of benchmarks/water_values.py.
_PERIODS, _WORK, _YEARS_IF_NOT_RANDOM = 2_200_000, 2.2e8, 40_000
"""The default budget at monthly steps: so many periods, or so many periods times nodes."""
_UPDATES, _SHORTEST_BLOCK, _LONGEST_BLOCK = 1000, 20, 200
"""A block, in years, must hold droughts: the steps are normalised, and would undervalue them."""
_CAPACITY_SHARE, _CHECK_SHARE = 0.05, 0.05
_DIFFERENCES_FACTOR = 3
"""Differences get this many times the budget of the gradient."""
_REACH, _TARGET_REACH, _TARGET_SAFETY = 0.25, 1.0, 3.0
_MOST_DIRECTIONS, _MOST_PLOTTED, _BATCHES = 30, 12, 20


class DesignedValues(NamedTuple):
    project: SupplyProject
    spent: int
    stopped_by: str
    capacity_values: dict[Ref, float]
    """What a unit more of each capacity saves a period, before any cost of that capacity."""
    notes: list[str]


class NothingToValue(InputError):
    pass


def design_values(
    project: SupplyProject, *, budget: int | None = None, seed: int = 0, jobs: int | None = None,
    monitor: Monitor | None = None, plot: Callable[[list[str]], None] | None = None,
    keep: Collection[str] = (),
) -> DesignedValues:  # fmt: skip
    """The project with water values in place of its threshold rules and drought stages.

    budget: periods to simulate, over all trajectories.
    plot: is told what a Progress's `x` holds: the mean level of the middle price, by reservoir.
    keep: the links, demands and reservoirs to leave as they are. If–then rules all stay.
    """
    monitor = monitor or Monitor()
    prepared(project, monitor)
    free, notes = _freed(project, keep)
    curves = _curves(free, keep)
    start = curves.raw(curves.start)
    model = Model(curves.written(free, start))
    unseen = unseen_by_gradient(model)
    factor = 1 + _DIFFERENCES_FACTOR * bool(unseen or project.targets)
    budget = budget or factor * _default_budget(model)
    search = _Search(model, curves, budget, seed_for(SEARCH, seed), jobs, monitor)
    if plot:
        plot(curves.ids[:_MOST_PLOTTED])
    left = 1 - _CAPACITY_SHARE - 3 * _CHECK_SHARE * (factor > 1)
    levels = search.by_gradient(left / factor)
    if not monitor.stopping and (unseen or (project.targets and search.misses(levels)[0].any())):
        levels, missed = search.by_differences(levels, left - left / factor)
        notes += [
            f"No water values were found that keep the service target: {target.title}."
            for target, by in zip(project.targets, missed, strict=True)
            if by > 0
        ]
        if unseen:
            notes.append(
                f"The exact gradient cannot see {listed(unseen)}, so the water values were"
                " finished by finite differences."
            )
    designed = without_abandoned_variables(project, curves.written(free, levels))
    worth: dict[Ref, float] = {}
    if not monitor.stopping:
        periods, own_seed = int(_CAPACITY_SHARE * search.budget), child_seed(search.seed, 3)
        worth, spent, remarks = capacity_values(designed, periods, own_seed, jobs, monitor)
        search.spent += spent
        notes += remarks
    stopped_by = "user" if monitor.stopping else "budget"
    return DesignedValues(designed, search.spent, stopped_by, worth, notes)


def first_values(project: SupplyProject) -> SupplyProject:
    """The project with the water values that a design starts from."""
    free = _freed(project, ())[0]
    curves = _curves(free, ())
    return curves.written(free, curves.raw(curves.start))


def _freed(project: SupplyProject, keep: Collection[str]) -> tuple[SupplyProject, list[str]]:
    """Without the rules, stages and other steering that water values take the place of."""
    nodes, links, notes = list(project.nodes), list(project.links), []
    for index, node in enumerate(nodes):
        if isinstance(node, Demand) and node.stages and node.id not in keep:
            nodes[index] = node.changed(stages=())
        elif isinstance(node, Reservoir) and node.id not in keep:
            tuned = any(isinstance(each, FromVariable) for each in within(node.storage_value))
            nodes[index] = node.changed(storage_value=0.0) if tuned else node
    for index, link in enumerate(links):
        if link.rule and link.id not in keep:
            links[index] = link.changed(rule=None)
    if started := [k.id for k in links if isinstance(k, Pump) and k.start_cost and not k.rule]:
        notes.append(
            f"Under water values nothing keeps a pump running once it has started. With the start"
            f" cost of {listed(map(repr, started), most=4)}, rule curves may do better."
        )
    return project.model_copy(update={"nodes": tuple(nodes), "links": tuple(links)}), notes


def _curves(project: SupplyProject, keep: Collection[str]) -> LevelCurves:
    ids = [
        node.id
        for node in without_options(project).nodes
        if isinstance(node, Reservoir) and extremes(project, node.capacity)[1] > 0
        if node.id not in keep
    ]
    if not ids:
        cause = f"the network has no reservoir{', apart from what is kept' * bool(keep)}"
        raise NothingToValue(f"There is no stored water to give a value to: {cause}.")
    if not (prices := price_ladder(lowered(without_options(project)))):
        cause = "no deficit has a cost, and no turbine earns anything"
        raise NothingToValue(f"Stored water has no value here: {cause}.")
    return LevelCurves(ids, prices)


def _default_budget(model: Model) -> int:
    year = model.inputs.year
    # A year of days takes thirty times the work of a year of months, and teaches no more.
    periods = min(_PERIODS, _WORK / len(model.project.nodes)) * math.sqrt(year / 12)
    return int(periods if model.inputs.random else min(periods, _YEARS_IF_NOT_RANDOM * year))


class _Relay(Monitor):
    """Passes on a pass's progress as part of the whole, with one number for each reservoir."""

    def __init__(self, search: "_Search", levels: Callable[[Vector], Vector]) -> None:
        super().__init__()
        self._search, self._levels = search, levels

    def report(self, progress: Progress) -> None:
        def shown(point: Vector | None) -> Vector | None:
            if point is None:
                return None
            levels = usable(self._levels(point)[:_MOST_PLOTTED])
            return levels[:, :, levels.shape[2] // 2].mean(axis=1)

        search = self._search
        whole = replace(progress, spent=search.spent + progress.spent, budget=search.budget)
        search.monitor.report(replace(whole, x=shown(progress.x), answer=shown(progress.answer)))
        self.stopping = search.monitor.stopping


@dataclass
class _Search:
    model: Model
    curves: LevelCurves
    budget: int
    seed: SeedSequence
    jobs: int | None
    monitor: Monitor
    spent: int = 0

    def by_gradient(self, share: float) -> Vector:
        curves, budget, year = self.curves, int(share * self.budget), self.model.inputs.year
        if budget < year:
            raise InputError(f"budget: one step takes {math.ceil(year / share):,} periods.")
        years = budget // year
        block = min(max(years // _UPDATES, _SHORTEST_BLOCK), _LONGEST_BLOCK, max(years // 50, 1))
        ends = zip(curves.start.flat, curves.reach.flat, strict=True)
        bounds = [(start - reach, start + reach) for start, reach in ends]
        result = optim.minimize(
            CostWithGradient(self.model, curves, block), curves.start, bounds,
            budget=budget, check_share=0, seed=child_seed(self.seed, 0),
            monitor=_Relay(self, curves.raw),
        )  # fmt: skip
        self.spent += result.spent
        return curves.raw(result.x)

    def by_differences(self, start: Vector, share: float) -> tuple[Vector, Vector]:
        """Better levels, or else `start`; and by how much they miss each target."""
        directions, budget = self._directions(), int(share * self.budget)

        def levels(points: Vector) -> Vector:
            return start + np.tensordot(points, directions, axes=1)

        found = start
        if budget >= (2 * len(directions) + 1) * self.model.inputs.year:
            with threads(self.jobs) as (pool, count):
                result = optim.minimize(
                    CostByDifferences(self.model, self.curves.ids, levels, pool, count),
                    np.zeros(len(directions)), [(-1, 1)] * len(directions), budget=budget,
                    check_share=0, seed=child_seed(self.seed, 1), monitor=_Relay(self, levels),
                    safety=_TARGET_SAFETY,
                )  # fmt: skip
            self.spent += result.spent
            found = levels(result.x)
        limits = np.array([target.max or 1e-6 for target in self.model.project.targets])
        scores = [(each, *self.misses(each)) for each in (start, found)]
        best, missed, _ = min(scores, key=lambda s: ((s[1] / limits).sum(), s[2]))
        return best, missed

    def _directions(self) -> Vector:
        """The ways in which differences may move the levels, each as far as it may go.

        Few reservoirs each get all their terms, and more of them only the first. A target also
        needs each price to move by itself: a town that may seldom be short is seldom restricted.
        """
        curves, count, rungs = self.curves, len(self.curves.ids), len(self.curves.prices)
        targets = bool(self.model.project.targets)
        room = _MOST_DIRECTIONS - rungs * targets
        sizes = (len(curves.basis), curves.steady_terms, 1)
        terms = next((size for size in sizes[targets:] if size * count <= room), 0)
        who = np.eye(count) if terms else np.ones((1, count))
        what = _REACH * curves.basis[: terms or len(curves.basis)].reshape(-1, 12, rungs)
        directions = np.einsum("ar,bmk->abrmk", who, what).reshape(-1, count, 12, rungs)
        if not targets:
            return directions
        by_price = np.eye(rungs)[:, np.newaxis, np.newaxis] * np.ones((count, 12, 1))
        return np.concatenate([directions, _TARGET_REACH * by_price])

    def misses(self, levels: Vector) -> tuple[Vector, float]:
        """By how much each target may be missed, and the cost: on the same years at every call."""
        self.monitor.report(Progress("Checking the water values"))
        inputs = self.model.inputs
        length = max(1, int(_CHECK_SHARE * self.budget) // ((_BATCHES + 1) * inputs.year))
        cost = CostByDifferences(self.model, self.curves.ids, lambda _: levels)
        run = cost.begin(1, child_seed(self.seed, 2))
        rows = np.array([run(levels, length * inputs.year)[0] for _ in range(_BATCHES + 1)])[1:]
        self.spent += (_BATCHES + 1) * length * inputs.year
        doubt = np.array([margin(each) * inputs.random for each in rows[:, 1:].T])
        return np.maximum(rows[:, 1:].mean(axis=0) + doubt, 0), float(rows[:, 0].mean())
